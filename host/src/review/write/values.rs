//! Single values, as a person would write them.

use prost_reflect::{DynamicMessage, FieldDescriptor, ReflectMessage, Value};
use temporal_cli_core::api::common::v1::Payload;
use temporal_cli_core::api::enums::v1::ScheduleOverlapPolicy;
use temporal_cli_core::api::reflect::text_at;
use temporal_cli_core::api::schedule::v1::{BackfillRequest, IntervalSpec, StructuredCalendarSpec};
use temporal_cli_core::api::{Duration, Timestamp};
use temporal_cli_core::{cron, payload, print, text};
use url::Url;

/// More of one value is never shown, apart from in the whole request.
const COLUMNS: usize = 200;

/// `None` for a message that is more than one value.
pub(super) fn show(field: &FieldDescriptor, value: &Value) -> Option<String> {
    Some(match value {
        Value::Message(message) => return message_as_one(message),
        Value::EnumNumber(number) => {
            let known =
                field.kind().as_enum().and_then(|kind| Some((kind.get_value(0)?, kind.get_value(*number)?)));
            known.map_or(number.to_string(), |(zero, own)| {
                words(own.name().trim_start_matches(zero.name().trim_end_matches("UNSPECIFIED")))
            })
        }
        Value::String(url) if field.name() == "url" => origin(url),
        Value::String(text) => quoted(text),
        Value::Bytes(bytes) => format!("{} bytes", bytes.len()),
        Value::Bool(on) => if *on { "yes" } else { "no" }.into(),
        Value::I32(number) => number.to_string(),
        Value::I64(number) => number.to_string(),
        Value::U32(number) => number.to_string(),
        Value::U64(number) => number.to_string(),
        Value::F32(number) => number.to_string(),
        Value::F64(number) => number.to_string(),
        Value::List(_) | Value::Map(_) => return None,
    })
}

fn message_as_one(message: &DynamicMessage) -> Option<String> {
    let kind = message.descriptor();
    Some(match kind.name() {
        "Payload" => of_payload(&message.transcode_to().ok()?),
        "Duration" => duration(&message.transcode_to().ok()?),
        "Timestamp" => time(&message.transcode_to().ok()?),
        "WorkflowType" | "ActivityType" => quoted(text_at(message, "name").unwrap_or_default()),
        "StructuredCalendarSpec" => calendar(message.transcode_to().ok()?),
        "IntervalSpec" => interval(&message.transcode_to().ok()?),
        "Callback" => origin(text_at(message, "nexus.url")?),
        "Empty" | "WorkerHeartbeat" => "yes".into(),
        "Any" => return None,
        _ if kind.package_name() == "google.protobuf" => {
            text::excerpt(serde_json::to_string(message).ok()?.trim_end_matches(".0"), COLUMNS)
        }
        _ => return None,
    })
}

pub(super) fn words(name: &str) -> String {
    name.to_lowercase().replace('_', " ")
}

/// Escaped, so that no text can pass for the end of its value and the start of another.
pub(super) fn quoted(text: &str) -> String {
    let start = &text[..text.ceil_char_boundary(8 * COLUMNS + 1)];
    format!("\"{}\"", text::excerpt(&start.replace('\\', r"\\").replace('"', "\\\""), COLUMNS))
}

fn of_payload(own: &Payload) -> String {
    match payload::encoding(own) {
        "binary/null" => "null".into(),
        _ if payload::is_hidden(own) => "(hidden)".into(),
        json if json.starts_with("json/") => {
            let start = &own.data[..own.data.len().min(8 * COLUMNS + 1)];
            format!("\"{}\"", text::excerpt(&String::from_utf8_lossy(start), 60))
        }
        _ => format!("{} bytes", own.data.len()),
    }
}

/// Only this much of a URL, since the rest may hold a secret.
fn origin(url: &str) -> String {
    let place = Url::parse(url).ok().and_then(|url| {
        let port = url.port().map(|port| format!(":{port}")).unwrap_or_default();
        // A long name is cut at its start, since its end says whose it is.
        let host = url.host_str()?;
        let end = &host[host.ceil_char_boundary(host.len().saturating_sub(60))..];
        let cut = if end.len() < host.len() { "…" } else { "" };
        Some(format!("{}://{cut}{}{port}", text::excerpt(url.scheme(), 10), text::clean(end)))
    });
    place.unwrap_or_else(|| "a URL with no host that can be read".into())
}

pub(super) fn time(time: &Timestamp) -> String {
    Some(print::rfc3339(time))
        .filter(|shown| !shown.is_empty())
        .unwrap_or_else(|| format!("{}s after 1970", time.seconds))
}

/// With all of its units, as `1d2h3.5s`.
pub(super) fn duration(duration: &Duration) -> String {
    let nanos = i128::from(duration.seconds) * 1_000_000_000 + i128::from(duration.nanos);
    let (mut shown, mut rest) = (String::from(if nanos < 0 { "-" } else { "" }), nanos.unsigned_abs());
    for (unit, seconds) in [("d", 86_400), ("h", 3600), ("m", 60)] {
        let size = seconds * 1_000_000_000;
        if rest >= size {
            shown += &format!("{}{unit}", rest / size);
            rest %= size;
        }
    }
    if rest > 0 || nanos == 0 {
        shown += &format!("{}s", rest as f64 / 1e9);
    }
    shown
}

fn calendar(calendar: StructuredCalendarSpec) -> String {
    quoted(&cron::show(&calendar))
}

fn interval(interval: &IntervalSpec) -> String {
    let phase = interval.phase.filter(|phase| *phase != Duration::default());
    let offset = phase.map(|phase| format!(" offset by {}", duration(&phase)));
    format!("every {}{}", duration(&interval.interval.unwrap_or_default()), offset.unwrap_or_default())
}

pub(super) fn backfill(backfill: &BackfillRequest) -> String {
    let [start, end] = [backfill.start_time, backfill.end_time].map(Option::<Timestamp>::unwrap_or_default);
    let length = duration(&Duration { seconds: end.seconds.saturating_sub(start.seconds), nanos: 0 });
    let overlap =
        Some(backfill.overlap_policy()).filter(|policy| *policy != ScheduleOverlapPolicy::Unspecified);
    let overlap = overlap.map(|policy| words(policy.as_str_name().trim_start_matches("SCHEDULE_")));
    let overlap = overlap.map(|words| format!(", {words}")).unwrap_or_default();
    format!("{length} from {} to {}{overlap}", time(&start), time(&end))
}
