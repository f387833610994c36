//! The values that are one word or one string in a file.

use std::fmt::Write;
use std::time::Duration;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use jiff::SignedDuration;
use jiff::civil::date;
use jiff::fmt::temporal::Pieces;
use prost_reflect::{EnumDescriptor, Kind, Value as Proto};
use temporal_extension::api::schedule::v1::IntervalSpec;
use temporal_extension::api::{self, Timestamp};
use temporal_extension::options::parse_duration;
use temporal_extension::text::is_unsafe;

use super::node::{Checked, Node, Value};

const BASE64: &str = "base64:";
/// 9999-12-31T23:59:59Z
const LAST_SECOND: i64 = 253_402_300_799;

pub(crate) fn show(kind: &Kind, value: &Proto) -> Option<Value> {
    Some(match value {
        Proto::Bool(value) => Value::Bare(value.to_string()),
        Proto::I32(value) => Value::Bare(value.to_string()),
        Proto::I64(value) => Value::Bare(value.to_string()),
        Proto::F32(value) if value.is_finite() => Value::Bare(value.to_string()),
        Proto::F64(value) if value.is_finite() => Value::Bare(value.to_string()),
        Proto::String(text) => Value::Text(text.clone()),
        Proto::Bytes(bytes) => Value::Text(match str::from_utf8(bytes) {
            Ok(text) if !text.contains(is_unsafe) && !text.starts_with(BASE64) => text.into(),
            _ => format!("{BASE64}{}", STANDARD.encode(bytes)),
        }),
        Proto::EnumNumber(number) => match names(kind.as_enum()?).find(|(own, _)| own == number) {
            Some((_, name)) => Value::Text(name),
            None => Value::Bare(number.to_string()),
        },
        _ => return None,
    })
}

pub(crate) fn read(kind: &Kind, node: &Node) -> Checked<Proto> {
    let text = node.text();
    let parsed = |wanted: &str, parse: &dyn Fn(&str) -> Option<Proto>| {
        text.as_ref().ok().and_then(|text| parse(text)).ok_or_else(|| node.is_not(wanted))
    };
    let amount =
        |text: &str| text.parse::<f64>().ok().filter(|amount| (0.0..=f32::MAX.into()).contains(amount));
    match kind {
        Kind::Bool => parsed("true or false", &|text| text.to_lowercase().parse().ok().map(Proto::Bool)),
        Kind::Int32 => {
            parsed("a whole number", &|text| text.parse().ok().filter(|n| *n >= 0).map(Proto::I32))
        }
        Kind::Int64 => {
            parsed("a whole number", &|text| text.parse().ok().filter(|n| *n >= 0).map(Proto::I64))
        }
        Kind::Float => parsed("a number", &|text| amount(text).map(|amount| Proto::F32(amount as f32))),
        Kind::Double => parsed("a number", &|text| amount(text).map(Proto::F64)),
        Kind::Bytes => parsed("text, or base64: and its digits", &|text| match text.strip_prefix(BASE64) {
            Some(digits) => STANDARD.decode(digits).ok().map(|bytes| Proto::Bytes(bytes.into())),
            None => Some(Proto::Bytes(text.to_owned().into())),
        }),
        Kind::Enum(kind) => {
            let all = Vec::from_iter(names(kind).map(|(_, name)| name));
            parsed(&format!("one of {}", all.join(", ")), &|text| {
                let named =
                    names(kind).find(|(_, name)| name.eq_ignore_ascii_case(&text.replace(['_', '-'], "")));
                let newer = || text.parse().ok().filter(|&number| number > 0);
                named.map(|(number, _)| number).or_else(newer).map(Proto::EnumNumber)
            })
        }
        _ => parsed("text", &|text| Some(Proto::String(text.into()))),
    }
}

/// `SCHEDULE_OVERLAP_POLICY_BUFFER_ONE` is `BufferOne`.
fn names(kind: &EnumDescriptor) -> impl Iterator<Item = (i32, String)> {
    let prefix = kind.default_value().name().trim_end_matches("UNSPECIFIED").to_owned();
    let capitalised = |word: &str| {
        word.get(..1).unwrap_or_default().to_owned() + &word.get(1..).unwrap_or_default().to_lowercase()
    };
    let named = kind.values().filter(|value| value.number() != 0);
    named.map(move |value| {
        (value.number(), value.name().trim_start_matches(&prefix).split('_').map(capitalised).collect())
    })
}

/// `None` for zero, which the API takes for "not set".
pub(crate) fn show_duration(duration: api::Duration) -> Option<String> {
    let duration = Duration::try_from(duration).ok().filter(|duration| !duration.is_zero())?;
    let (seconds, mut text) = (duration.as_secs(), String::new());
    for (count, unit) in [(seconds / 86_400, 'd'), (seconds % 86_400 / 3600, 'h'), (seconds % 3600 / 60, 'm')]
    {
        if count > 0 {
            let _ = write!(text, "{count}{unit}");
        }
    }
    let rest = format!("{}.{:09}", seconds % 60, duration.subsec_nanos());
    Some(match rest.trim_end_matches('0').trim_end_matches('.') {
        "0" => text,
        rest => format!("{text}{rest}s"),
    })
}

fn duration(text: &str) -> Option<api::Duration> {
    parse_duration(text.trim()).ok()?.try_into().ok()
}

pub(crate) fn read_duration(node: &Node) -> Checked<api::Duration> {
    node.text().ok().and_then(duration).ok_or_else(|| node.is_not("a duration such as 30s, 1h30m or 2d"))
}

/// "1h", or "1h/5m" for five minutes past each hour.
pub(crate) fn show_interval(IntervalSpec { interval, phase }: IntervalSpec) -> String {
    Vec::from_iter([interval, phase].into_iter().flatten().filter_map(show_duration)).join("/")
}

pub(crate) fn read_interval(node: &Node) -> Checked<IntervalSpec> {
    let parse = |text: &str| {
        let (interval, phase) = text.split_once('/').unwrap_or((text, "0"));
        let (interval, phase) = (duration(interval)?, duration(phase)?);
        let fits = interval.seconds >= 1 && (phase.seconds, phase.nanos) < (interval.seconds, interval.nanos);
        fits.then_some(IntervalSpec { interval: Some(interval), phase: Some(phase) })
    };
    let wanted = "an interval of a second or more such as 1h, or one with a shorter offset such as 1h/5m";
    node.text().ok().and_then(parse).ok_or_else(|| node.is_not(wanted))
}

/// It goes by the date, since the API's times reach a day further than jiff's: to the end of the year 9999.
pub(crate) fn parse_time(text: &str) -> Option<Timestamp> {
    let pieces = Pieces::parse(text).ok()?;
    let since_1970 = pieces.date().to_datetime(pieces.time()?).duration_since(date(1970, 1, 1).into());
    let time = since_1970 - SignedDuration::from_secs(pieces.to_numeric_offset()?.seconds().into());
    Some(Timestamp { seconds: time.as_secs(), nanos: time.subsec_nanos() })
}

pub(crate) fn read_time(node: &Node) -> Checked<Timestamp> {
    let time = node.text().ok().and_then(parse_time).filter(|time| (1..=LAST_SECOND).contains(&time.seconds));
    time.ok_or_else(|| node.is_not("a time with its zone, such as 2030-01-31T09:00:00Z"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_duration_reads_back() {
        let mut rng = fastrand::Rng::with_seed(42);
        for _ in 0..5000 {
            let (unit, nanos) =
                (rng.choice([1, 10, 60, 3600, 86_400]).unwrap(), rng.choice([0, 0, 1, 500_000_000]).unwrap());
            let own = api::Duration { seconds: rng.i64(1..400) * unit, nanos };
            assert_eq!(duration(&show_duration(own).unwrap()), Some(own));
        }
        assert_eq!(show_duration(api::Duration { seconds: 90_060, nanos: 0 }).unwrap(), "1d1h1m");
    }
}
