//! A schedule as a tree, and a tree merged into a schedule. Both follow the API's descriptors.
//!
//! A merge changes only what is stated and differs: mappings merge, a list or a payload is replaced whole, and
//! null removes. A value that reads the same keeps the very form that the server has.

use prost_reflect::prost::Message;
use prost_reflect::{
    DynamicMessage, FieldDescriptor, Kind, MapKey, MessageDescriptor, ReflectMessage, Value as Proto,
};
use temporal_extension::api::Timestamp;
use temporal_extension::api::reflect::value_at;
use temporal_extension::cron;
use temporal_extension::print::rfc3339;
use temporal_extension::text::excerpt;

use super::node::{Checked, Node, Value};
use super::payload::{self, SPELLED_OUT};
use super::scalar;

/// A file's keys, in the order of an export, each with its path in a `CreateScheduleRequest`.
const SCHEDULE: &[(&str, &str)] = &[
    ("id", "schedule_id"),
    ("cron", "schedule.spec.structured_calendar"),
    ("every", "schedule.spec.interval"),
    ("skip", "schedule.spec.exclude_structured_calendar"),
    ("timezone", "schedule.spec.timezone_name"),
    ("timezoneData", "schedule.spec.timezone_data"),
    ("startTime", "schedule.spec.start_time"),
    ("endTime", "schedule.spec.end_time"),
    ("jitter", "schedule.spec.jitter"),
    ("workflow", "schedule.action.start_workflow"),
    ("overlap", "schedule.policies.overlap_policy"),
    ("catchupWindow", "schedule.policies.catchup_window"),
    ("pauseOnFailure", "schedule.policies.pause_on_failure"),
    ("keepWorkflowId", "schedule.policies.keep_original_workflow_id"),
    ("paused", "schedule.state.paused"),
    ("note", "schedule.state.notes"),
    ("memo", "memo.fields"),
    ("searchAttributes", "search_attributes.indexed_fields"),
    ("remainingActions", "schedule.state.remaining_actions"),
];

const WORKFLOW: &[(&str, &str)] = &[
    ("type", "workflow_type.name"),
    ("id", "workflow_id"),
    ("taskQueue", "task_queue.name"),
    ("input", "input.payloads"),
    ("executionTimeout", "workflow_execution_timeout"),
    ("runTimeout", "workflow_run_timeout"),
    ("taskTimeout", "workflow_task_timeout"),
    ("retry", "retry_policy"),
    ("memo", "memo.fields"),
    ("searchAttributes", "search_attributes.indexed_fields"),
    ("headers", "header.fields"),
    ("summary", "user_metadata.summary"),
    ("details", "user_metadata.details"),
    ("versioning", "versioning_override"),
    ("priority", "priority"),
];

/// Other messages have the keys of their proto JSON.
fn keys(kind: &MessageDescriptor) -> Vec<(String, String)> {
    let table = match kind.name() {
        "CreateScheduleRequest" => SCHEDULE,
        "NewWorkflowExecutionInfo" => WORKFLOW,
        _ => return kind.fields().map(|field| (field.json_name().into(), field.name().into())).collect(),
    };
    table.iter().map(|&(key, path)| (key.into(), path.into())).collect()
}

fn field_at(kind: &MessageDescriptor, path: &str) -> FieldDescriptor {
    let (name, below) = path.split_once('.').unwrap_or((path, ""));
    let field = kind.get_field_by_name(name).expect("a test checks the tables");
    match field.kind() {
        Kind::Message(inner) if !below.is_empty() => field_at(&inner, below),
        _ => field,
    }
}

fn set_at(message: &mut DynamicMessage, path: &str, value: Option<Proto>) {
    match (path.split_once('.'), value) {
        (None, Some(value)) => message.set_field_by_name(path, value),
        (None, None) => message.clear_field_by_name(path),
        (Some((name, below)), value) => {
            if let Some(Proto::Message(inner)) = message.get_field_by_name_mut(name) {
                set_at(inner, below, value);
            }
        }
    }
}

pub(crate) fn show(message: &DynamicMessage) -> Vec<(String, Node)> {
    let kind = message.descriptor();
    let entry = |(key, path): (String, String)| {
        Some((key, show_field(&field_at(&kind, &path), value_at(message, &path)?)?))
    };
    keys(&kind).into_iter().filter_map(entry).collect()
}

/// `None` for what is as good as not set.
fn show_field(field: &FieldDescriptor, value: &Proto) -> Option<Node> {
    let shown = match value {
        _ if value.is_default_for_field(field) && !field.supports_presence() => return None,
        Proto::List(items) => {
            Value::List(items.iter().filter_map(|item| show_one(&field.kind(), item, true)).collect())
        }
        Proto::Map(map) => {
            let entry =
                |(key, value): (&MapKey, _)| Some((key.as_str()?.to_owned(), show_entry(field, value)?));
            let mut entries = Vec::from_iter(map.iter().filter_map(entry));
            entries.sort_by(|a, b| a.0.cmp(&b.0));
            Value::Map(entries)
        }
        _ => show_one(&field.kind(), value, false)?.value,
    };
    // An empty retry policy means the default one, and none means no retry.
    let is_empty =
        shown == Value::Map(Vec::new()) && matches!(field.name(), "priority" | "versioning_override");
    (!is_empty).then(|| shown.into())
}

fn show_entry(map: &FieldDescriptor, value: &Proto) -> Option<Node> {
    let mut node = show_one(&entry_kind(map), value, false)?;
    // The server writes a schedule's search attributes anew, and 1.0 comes back as 1.
    if let (Value::Bare(raw), "indexed_fields") = (&mut node.value, map.name())
        && let Some(number) =
            raw.parse::<f64>().ok().filter(|number| number.is_finite() && raw.contains(['.', 'e', 'E']))
    {
        *raw = number.to_string();
    }
    Some(node)
}

fn entry_kind(map: &FieldDescriptor) -> Kind {
    map.kind().as_message().map_or(Kind::String, |entry| entry.map_entry_value_field().kind())
}

fn show_one(kind: &Kind, value: &Proto, is_item: bool) -> Option<Node> {
    let Proto::Message(message) = value else { return scalar::show(kind, value).map(Into::into) };
    let text = match message.descriptor().name() {
        "Duration" => scalar::show_duration(message.transcode_to().ok()?)?,
        "Timestamp" => rfc3339(&message.transcode_to().ok().filter(|time: &Timestamp| time.seconds > 0)?),
        "StructuredCalendarSpec" => cron::show(&message.transcode_to().ok()?),
        "IntervalSpec" => scalar::show_interval(message.transcode_to().ok()?),
        "Payload" => {
            let spelled_out =
                || Value::Map(vec![(SPELLED_OUT.into(), Value::Map(show(message)).into())]).into();
            return Some(payload::show(&message.transcode_to().ok()?, is_item).unwrap_or_else(spelled_out));
        }
        _ => return Some(Value::Map(show(message)).into()),
    };
    Some(Value::Text(text).into())
}

pub(crate) fn merge(message: &mut DynamicMessage, entries: &[(String, Node)]) -> Checked<()> {
    let (kind, keys) = (message.descriptor(), keys(&message.descriptor()));
    for (key, node) in entries {
        let (_, path) =
            keys.iter().find(|(known, _)| known == key).ok_or_else(|| node.mistake(unknown(key, &keys)))?;
        let (field, old) = (field_at(&kind, path), value_at(message, path));
        let new = read_field(&field, node, old)?;
        let shown = |value: Option<&Proto>| show_field(&field, value?);
        if shown(new.as_ref()) != shown(old) {
            set_at(message, path, new);
        }
    }
    Ok(())
}

fn unknown(key: &str, keys: &[(String, String)]) -> String {
    let (key, known) = (excerpt(key, 40), Vec::from_iter(keys.iter().map(|(known, _)| known.as_str())));
    let plain = |text: &str| text.replace(['_', '-'], "").to_lowercase();
    match known.iter().find(|known| strsim::osa_distance(&plain(known), &plain(&key)) <= known.len() / 4) {
        Some(near) => format!("`{key}` is unknown; did you mean `{near}`?"),
        None => format!("`{key}` is unknown; the keys here are {}", known.join(", ")),
    }
}

fn read_field(field: &FieldDescriptor, node: &Node, old: Option<&Proto>) -> Checked<Option<Proto>> {
    let kind = field.kind();
    Ok(Some(match node.value {
        Value::Null => return Ok(None),
        _ if field.is_map() => {
            let mut map = old.and_then(Proto::as_map).cloned().unwrap_or_default();
            for (key, node) in node.entries()? {
                let key = MapKey::String(key.clone());
                let new = (node.value != Value::Null)
                    .then(|| read_one(&entry_kind(field), node, None))
                    .transpose()?;
                match new {
                    None => _ = map.remove(&key),
                    Some(new)
                        if map.get(&key).map(|old| show_entry(field, old))
                            == Some(show_entry(field, &new)) => {}
                    Some(new) => _ = map.insert(key, new),
                }
            }
            Proto::Map(map)
        }
        Value::Bare(_) | Value::Text(_) | Value::Map(_) if field.name() == "payloads" => {
            return Err(node.is_not("a list, with an item for each argument"));
        }
        _ if field.is_list() => {
            Proto::List(node.items().iter().map(|item| read_one(&kind, item, None)).collect::<Checked<_>>()?)
        }
        _ => read_one(&kind, node, old)?,
    }))
}

fn read_one(kind: &Kind, node: &Node, old: Option<&Proto>) -> Checked<Proto> {
    let Kind::Message(kind) = kind else { return scalar::read(kind, node) };
    let merged = |mut message: DynamicMessage, node: &Node| {
        merge(&mut message, node.entries()?).map(|()| Proto::Message(message))
    };
    let encoded = match (kind.name(), node.get(SPELLED_OUT)) {
        ("Duration", _) => scalar::read_duration(node)?.encode_to_vec(),
        ("Timestamp", _) => scalar::read_time(node)?.encode_to_vec(),
        ("StructuredCalendarSpec", _) => {
            cron::parse(node.text()?).map_err(|why| node.mistake(why))?.encode_to_vec()
        }
        ("IntervalSpec", _) => scalar::read_interval(node)?.encode_to_vec(),
        ("Payload", None) => payload::read(node)?.encode_to_vec(),
        ("Payload", Some(_)) if node.entries()?.len() > 1 => {
            return Err(node.mistake(format!("{SPELLED_OUT} must stand alone")));
        }
        ("Payload", Some(parts)) => return merged(DynamicMessage::new(kind.clone()), parts),
        _ => {
            let start = old.and_then(Proto::as_message).cloned();
            return merged(start.unwrap_or_else(|| DynamicMessage::new(kind.clone())), node);
        }
    };
    let decoded = DynamicMessage::decode(kind.clone(), &encoded[..]);
    decoded.map(Proto::Message).map_err(|error| node.mistake(error.to_string()))
}

#[cfg(test)]
mod tests {
    use temporal_extension::api::reflect::descriptor;

    use super::*;

    /// The paths below `prefix` that no key of `table` reaches.
    fn unreached(kind: &MessageDescriptor, prefix: &str, table: &[(&str, &str)]) -> Vec<String> {
        let of_field = |field: FieldDescriptor| {
            let path = format!("{prefix}{}", field.name());
            match field.kind() {
                _ if table.iter().any(|(_, own)| *own == path) => Vec::new(),
                Kind::Message(inner) if table.iter().any(|(_, own)| own.starts_with(&format!("{path}."))) => {
                    unreached(&inner, &format!("{path}."), table)
                }
                _ => vec![path],
            }
        };
        kind.fields().flat_map(of_field).collect()
    }

    #[test]
    fn every_field_that_a_schedule_keeps_has_a_key() {
        let request = descriptor("temporal.api.workflowservice.v1.CreateScheduleRequest").unwrap();
        let workflow =
            field_at(&request, "schedule.action.start_workflow").kind().as_message().unwrap().clone();
        for (kind, table, others) in [
            (
                request,
                SCHEDULE,
                "namespace schedule.spec.calendar schedule.spec.exclude_calendar schedule.spec.cron_string \
                 schedule.state.limited_actions initial_patch identity request_id",
            ),
            (
                workflow,
                WORKFLOW,
                "task_queue.kind task_queue.normal_name workflow_id_reuse_policy cron_schedule",
            ),
        ] {
            assert!(table.iter().all(|(_, path)| path.ends_with(field_at(&kind, path).name())));
            assert_eq!(unreached(&kind, "", table).join(" "), others);
        }
    }
}
