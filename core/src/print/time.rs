//! Times and durations for people.

use std::time::Duration;

use jiff::SignedDuration;
use jiff::civil::{DateTime, date};
use jiff::tz::Offset;

use crate::api::Timestamp;

#[derive(Clone, Copy)]
pub(super) enum Format {
    Relative,
    Iso,
    Raw,
}

impl Format {
    pub(super) fn named(name: Option<&str>) -> Self {
        match name {
            Some("iso") => Self::Iso,
            Some("raw") => Self::Raw,
            _ => Self::Relative,
        }
    }

    pub(super) fn apply(self, time: &Timestamp) -> String {
        // Go's zero time, the year 1, is how the server says "never".
        let Some(utc) = in_utc(time).filter(|_| time.seconds > 0) else { return String::new() };
        match self {
            Self::Relative => {
                relative(Offset::UTC.to_datetime(jiff::Timestamp::now()).duration_since(utc).as_secs())
            }
            Self::Iso => format!("{utc:.0}Z"),
            Self::Raw => format!("{} {} +0000 UTC", utc.date(), utc.time()),
        }
    }
}

/// As a date, because jiff's own moments end a day before the API's, and people write 9999-12-31 for "never".
fn in_utc(time: &Timestamp) -> Option<DateTime> {
    let seconds =
        date(1970, 1, 1).at(0, 0, 0, 0).checked_add(SignedDuration::from_secs(time.seconds)).ok()?;
    seconds.checked_add(SignedDuration::from_nanos(time.nanos.into())).ok()
}

/// Writes a time in UTC with all of its digits, as `2024-01-02T03:04:05.6Z`.
pub fn rfc3339(time: &Timestamp) -> String {
    in_utc(time).map(|utc| format!("{utc}Z")).unwrap_or_default()
}

fn relative(seconds_ago: i64) -> String {
    const DAY: u64 = 86_400;
    let units = [
        ("year", 365 * DAY),
        ("month", 30 * DAY),
        ("week", 7 * DAY),
        ("day", DAY),
        ("hour", 3600),
        ("minute", 60),
        ("second", 1),
    ];
    let seconds = seconds_ago.unsigned_abs();
    let Some((unit, size)) = units.into_iter().find(|&(_, size)| seconds >= size) else {
        return "now".into();
    };
    let (count, when) = (seconds / size, if seconds_ago > 0 { "ago" } else { "from now" });
    format!("{count} {unit}{} {when}", if count == 1 { "" } else { "s" })
}

/// Writes a duration in its two largest units.
///
/// ```
/// # use {std::time::Duration, temporal_cli_core::print::duration};
/// assert_eq!(duration(Duration::from_millis(1250)), "1.25s");
/// assert_eq!(duration(Duration::from_secs(3725)), "1h2m");
/// ```
pub fn duration(duration: Duration) -> String {
    match duration.as_secs() {
        0 => format!("{}ms", duration.as_millis()),
        1..60 => format!("{}s", (duration.as_millis() / 10) as f64 / 100.0),
        s @ 60..3600 => format!("{}m{}s", s / 60, s % 60),
        s @ 3600..86_400 => format!("{}h{}m", s / 3600, s % 3600 / 60),
        s => format!("{}d{}h", s / 86_400, s % 86_400 / 3600),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_format_reads_like_the_official_one() {
        let time = Timestamp { seconds: 1_704_164_645, nanos: 600_000_000 };
        assert_eq!(Format::Iso.apply(&time), "2024-01-02T03:04:05Z");
        assert_eq!(Format::Raw.apply(&time), "2024-01-02 03:04:05.6 +0000 UTC");
        assert_eq!(
            [0, 1, 7200, -90].map(relative),
            ["now", "1 second ago", "2 hours ago", "1 minute from now"]
        );
    }
}
