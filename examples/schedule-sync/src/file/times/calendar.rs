//! The moments that one calendar matches in a time zone, as the server reckons them.
//!
//! The server walks the wall clock hour by hour. Where daylight saving time changes, that has effects of its own,
//! and they are kept here, because what counts is when the schedule will really fire.

use jiff::civil::{Date, DateTime, Weekday};
use jiff::tz::{Offset, TimeZone};
use jiff::{SignedDuration, Timestamp};
use temporal_extension::api::schedule::v1::{Range, StructuredCalendarSpec};

pub const LAST_YEAR: i16 = 2100;
const HOUR: SignedDuration = SignedDuration::from_hours(1);

pub struct Calendar<'a> {
    pub spec: &'a StructuredCalendarSpec,
    pub zone: &'a TimeZone,
}

fn holds(ranges: &[Range], value: impl Into<i32>) -> bool {
    let value = value.into();
    ranges.iter().any(|&Range { start, end, step }| {
        (start..=end.max(start)).contains(&value) && (value - start) % step.max(1) == 0
    })
}

impl Calendar<'_> {
    pub fn matches(&self, time: Timestamp) -> bool {
        let (wall, spec) = (self.zone.to_datetime(time), self.spec);
        self.has_month(wall.date())
            && holds(&spec.day_of_month, wall.day())
            && self.has_weekday(wall.weekday())
            && holds(&spec.hour, wall.hour())
            && holds(&spec.minute, wall.minute())
            && holds(&spec.second, wall.second())
    }

    /// Its first moment that is later than `after`.
    pub fn next(&self, after: Timestamp) -> Option<Timestamp> {
        let wall = self.zone.to_datetime(after);
        let mut hour = wall.date().at(wall.hour(), 0, 0, 0);
        let mut from = wall.duration_since(hour).as_secs() + 1;
        // Whether this is the second pass through an hour that the clock repeats.
        let mut is_repeat = self.zone.to_datetime(after - HOUR).hour() == wall.hour();
        self.second_within_hour(0).filter(|_| !self.spec.hour.is_empty())?;
        while hour.year() <= LAST_YEAR {
            let day = hour.date();
            // Where the clock jumps over midnight, the server takes that day for the weekday before.
            let weekday = || Some(self.zone.to_datetime(self.instant(hour)?).weekday());
            let is_the_day = self.has_month(day)
                && holds(&self.spec.day_of_month, day.day())
                && self.has_weekday(weekday()?);
            let Some(own) = (hour.hour()..24).find(|&own| is_the_day && holds(&self.spec.hour, own)) else {
                let last = if self.has_month(day) { day } else { day.last_of_month() };
                (hour, from, is_repeat) = (last.tomorrow().ok()?.into(), 0, false);
                continue;
            };
            if own != hour.hour() {
                (hour, from, is_repeat) = (day.at(own, 0, 0, 0), 0, false);
            }
            if let Some(second) = self.second_within_hour(from) {
                let time = self.instant(hour + SignedDuration::from_secs(second))?;
                // A time that the clock jumps over does not fire.
                if self.zone.to_datetime(time).hour() == own {
                    return Some(if is_repeat { time + HOUR } else { time });
                }
            } else if !is_repeat && self.instant(hour + HOUR)?.duration_since(self.instant(hour)?) > HOUR {
                (from, is_repeat) = (0, true);
                continue;
            }
            (hour, from, is_repeat) = (hour + HOUR, 0, false);
        }
        None
    }

    fn has_month(&self, day: Date) -> bool {
        (self.spec.year.is_empty() || holds(&self.spec.year, day.year()))
            && holds(&self.spec.month, day.month())
    }

    fn has_weekday(&self, weekday: Weekday) -> bool {
        holds(&self.spec.day_of_week, weekday.to_sunday_zero_offset())
    }

    /// The first matching second of an hour, counted from its start, that is not before `from`.
    fn second_within_hour(&self, from: i64) -> Option<i64> {
        let minutes =
            (0..60).filter(|&minute| i64::from(minute) >= from / 60 && holds(&self.spec.minute, minute));
        let seconds_of = |minute: i32| {
            (0..60).filter(|&second| holds(&self.spec.second, second)).map(move |second| minute * 60 + second)
        };
        minutes.flat_map(seconds_of).map(i64::from).find(|&second| second >= from)
    }

    /// The moment of a time on the wall clock. Of a time that comes twice, Go takes the earlier west of
    /// Greenwich, and the later east of it.
    fn instant(&self, wall: DateTime) -> Option<Timestamp> {
        let guess = self.zone.to_offset(Offset::UTC.to_timestamp(wall).ok()?).to_timestamp(wall).ok()?;
        self.zone.to_offset(guess).to_timestamp(wall).ok()
    }
}
