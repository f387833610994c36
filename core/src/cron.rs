//! Cron strings, in the server's dialect.
//!
//! The server keeps only calendars. So a string is made a calendar here, and every calendar is shown
//! as the one string for the moments that it matches. Two spellings of the same times are then equal.

use crate::api::schedule::v1::{Range, StructuredCalendarSpec as Calendar};
use crate::text::excerpt;

struct Unit {
    name: &'static str,
    first: i32,
    last: i32,
    /// The names of its values from the first on, and how much of one must be typed.
    words: (&'static [&'static str], usize),
}

const MONTHS: [&str; 12] = [
    "JANUARY",
    "FEBRUARY",
    "MARCH",
    "APRIL",
    "MAY",
    "JUNE",
    "JULY",
    "AUGUST",
    "SEPTEMBER",
    "OCTOBER",
    "NOVEMBER",
    "DECEMBER",
];
const DAYS: [&str; 7] = ["SUNDAY", "MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY", "SATURDAY"];

const fn numbered(name: &'static str, first: i32, last: i32) -> Unit {
    Unit { name, first, last, words: (&[], 0) }
}

/// In the order of a string with seven fields.
const UNITS: [Unit; 7] = [
    numbered("second", 0, 59),
    numbered("minute", 0, 59),
    numbered("hour", 0, 23),
    numbered("day of the month", 1, 31),
    Unit { words: (&MONTHS, 3), ..numbered("month", 1, 12) },
    Unit { words: (&DAYS, 2), ..numbered("day of the week", 0, 6) },
    numbered("year", 2000, 2100),
];

/// Ours alone: a calendar with an empty field, which cron cannot spell.
const NEVER: &str = "@never";
const MAX_COMMENT: usize = 200;

/// Reads five, six or seven fields, or a word such as `@daily`, and a comment after `#`.
pub fn parse(text: &str) -> Result<Calendar, String> {
    let (fields, comment) = text.split_once('#').unwrap_or((text, ""));
    let comment = comment.trim().to_owned();
    if comment.len() > MAX_COMMENT {
        return Err(format!("a cron string's comment may have {MAX_COMMENT} bytes"));
    }
    let fields = match fields.trim() {
        NEVER => return Ok(Calendar { comment, ..Default::default() }),
        "@yearly" | "@annually" => "0 0 1 1 *",
        "@monthly" => "0 0 1 * *",
        "@weekly" => "0 0 * * 0",
        "@daily" | "@midnight" => "0 0 * * *",
        "@hourly" => "0 * * * *",
        fields => fields,
    };
    let fields = match Vec::from_iter(fields.split_whitespace().take(8)) {
        five if five.len() == 5 => [&["0"], &five[..], &["*"]].concat(),
        six if six.len() == 6 => [&["0"], &six[..]].concat(),
        seven if seven.len() == 7 => seven,
        _ => return Err(format!("`{}` is not a cron string such as `30 2 * * MON-FRI`", excerpt(text, 60))),
    };
    let field = |index: usize| UNITS[index].parse(fields[index]);
    Ok(Calendar {
        second: field(0)?,
        minute: field(1)?,
        hour: field(2)?,
        day_of_month: field(3)?,
        month: field(4)?,
        day_of_week: field(5)?,
        year: if fields[6] == "*" { Vec::new() } else { field(6)? },
        comment,
    })
}

/// Writes the shortest string for the moments that `calendar` matches.
pub fn show(calendar: &Calendar) -> String {
    let every_year = vec![Range { start: UNITS[6].first, end: UNITS[6].last, step: 1 }];
    let Calendar { second, minute, hour, day_of_month, month, day_of_week, year, comment } = calendar;
    let ranges = [
        second,
        minute,
        hour,
        day_of_month,
        month,
        day_of_week,
        if year.is_empty() { &every_year } else { year },
    ];
    let fields = Vec::from_iter(UNITS.iter().zip(ranges).map(|(unit, ranges)| unit.show(ranges)));
    let times = match (fields[0].as_str(), fields[6].as_str()) {
        _ if fields.iter().any(String::is_empty) => NEVER.into(),
        ("0", "*") => fields[1..6].join(" "),
        ("0", _) => fields[1..].join(" "),
        _ => fields.join(" "),
    };
    if comment.trim().is_empty() { times } else { format!("{times} # {}", comment.trim()) }
}

impl Unit {
    fn is_weekday(&self) -> bool {
        self.words.0 == DAYS
    }

    fn parse(&self, field: &str) -> Result<Vec<Range>, String> {
        let mut values = Vec::new();
        for part in field.split(',') {
            let (first, last, name) = (self.first, self.last, self.name);
            let wrong = || {
                format!("`{}` does not fit the {name}, which runs from {first} to {last}", excerpt(part, 30))
            };
            values.extend(self.values_of(part).ok_or_else(wrong)?);
            values.sort_unstable();
            values.dedup();
        }
        Ok(self.ranges(&values))
    }

    fn values_of(&self, part: &str) -> Option<Vec<i32>> {
        // Sunday is 7 as well as 0.
        let last = self.last + i32::from(self.is_weekday());
        let (span, step) = part.split_once('/').map_or((part, None), |(span, step)| (span, Some(step)));
        let (start, end) = match span.split_once('-') {
            _ if span == "*" => (self.first, last),
            Some((start, end)) => (self.value(start)?, self.value(end)?),
            None => (self.value(span)?, if step.is_some() { last } else { self.value(span)? }),
        };
        let step = step.map_or(Some(1), |step| step.parse().ok().filter(|&step| step > 0))?;
        let wrapped = |value| if value > self.last { self.first } else { value };
        (self.first <= start && start <= end && end <= last)
            .then(|| (start..=end).step_by(step).map(wrapped).collect())
    }

    fn value(&self, text: &str) -> Option<i32> {
        let ((words, shortest), typed) = (self.words, text.to_uppercase());
        let named =
            (self.first..).zip(words).find(|(_, word)| text.len() >= shortest && word.starts_with(&typed));
        named.map(|(value, _)| value).or_else(|| text.parse().ok())
    }

    /// Few ranges for these values, which are sorted: one if they are evenly spaced.
    fn ranges(&self, values: &[i32]) -> Vec<Range> {
        if let [start, second, .., end] = *values
            && values.array_windows().all(|[a, b]| b - a == second - start)
            && (self.words.0.is_empty() || values.len() > 4)
        {
            return vec![Range { start, end, step: second - start }];
        }
        let runs = values.chunk_by(|a, b| a + 1 == *b);
        runs.map(|run| Range { start: run[0], end: run[run.len() - 1], step: 1 }).collect()
    }

    fn show(&self, ranges: &[Range]) -> String {
        let holds = |value: &i32| {
            let within = |range: &Range| (range.start..=range.end.max(range.start)).contains(value);
            ranges.iter().any(|range| {
                within(range) && value.abs_diff(range.start).is_multiple_of(range.step.max(1).unsigned_abs())
            })
        };
        let word = |value: i32| match self.words.0.get(value.abs_diff(self.first) as usize) {
            Some(word) => word[..3].to_owned(),
            None => value.to_string(),
        };
        let spelled = |Range { start, end, step }| match (start == self.first && end + step > self.last, step)
        {
            (true, 1) => "*".into(),
            (true, _) => format!("*/{step}"),
            _ if start == end => word(start),
            (_, 1) => format!("{}-{}", word(start), word(end)),
            _ => format!("{}-{}/{step}", word(start), word(end)),
        };
        let values = Vec::from_iter((self.first..=self.last).filter(holds));
        Vec::from_iter(self.ranges(&values).into_iter().map(spelled)).join(",")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_the_same_times_are_shown_alike() {
        for (typed, shown) in [
            ("30 2 * * 1,2,3,4,5", "30 2 * * MON-FRI"),
            ("0,15,30,45 9-17 * jan,July su", "*/15 9-17 * JAN,JUL SUN"),
            ("5/20 0 1 */2 5-7", "5-45/20 0 1 */2 SUN,FRI-SAT"),
            ("0 0 * * 1-7/2", "0 0 * * SUN-MON,WED,FRI"),
            ("0 0 0 * * 0-7 *", "0 0 * * *"),
            ("1 0 0 * * * 2030", "1 0 0 * * * 2030"),
            (" @weekly  #  rest # day", "0 0 * * SUN # rest # day"),
        ] {
            assert_eq!(show(&parse(typed).unwrap()), shown);
        }
        for wrong in [
            "",
            "* * * *",
            "60 * * * *",
            "* * 0 * *",
            "*/0 * * * *",
            "5-1 * * * *",
            "* * * ja *",
            "1,,2 * * * *",
            "1/2/3 * * * *",
            "* * * * * 1999",
        ] {
            assert!(parse(wrong).is_err(), "{wrong}");
        }
    }

    #[test]
    fn any_calendar_is_shown_as_a_string_for_the_same_times() {
        let mut rng = fastrand::Rng::with_seed(40);
        let matched = |unit: &Unit, ranges: &[Range]| {
            let values =
                ranges.iter().flat_map(|r| (r.start..=r.end.max(r.start)).step_by(r.step.max(1) as usize));
            std::collections::BTreeSet::from_iter(values.filter(|value| *value <= unit.last))
        };
        for _ in 0..20_000 {
            let unit = rng.choice(&UNITS).unwrap();
            let count = rng.u8(1..4);
            let mut range = || Range {
                start: rng.i32(unit.first..=unit.last),
                end: rng.i32(unit.first..=unit.last + 3),
                step: rng.i32(0..9),
            };
            let ranges = Vec::from_iter((0..count).map(|_| range()));
            let shown = unit.show(&ranges);
            assert_eq!(matched(unit, &unit.parse(&shown).unwrap()), matched(unit, &ranges), "{shown}");
        }
        assert_eq!(show(&parse(&show(&Calendar::default())).unwrap()), NEVER);
    }
}
