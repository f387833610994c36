//! Proto JSON, with the official CLI's shorthand for payloads.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use prost::{Message, Name};
use prost_reflect::{
    DeserializeOptions, DynamicMessage, Kind, MapKey, MessageDescriptor, ReflectMessage, Value,
};
use serde::ser::{Error, Serialize, Serializer};
use serde_json::value::{RawValue, to_raw_value};

use super::common::v1 as common;
use super::reflect;

/// JSON text that serde embeds as it is, so that no number loses a digit.
pub type Json = Box<RawValue>;

/// How payloads appear in JSON.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Payloads {
    /// As metadata and base64 data, which SDK replayers read.
    Canonical,
    /// As the JSON value that they hold, where that loses nothing.
    Shorthand,
}

/// Writes an API message as proto JSON.
///
/// ```
/// # use temporal_cli_core::api::{self, Payloads, common::v1::WorkflowExecution};
/// let execution = WorkflowExecution { workflow_id: "order-1".into(), run_id: String::new() };
/// assert_eq!(api::to_json(&execution, Payloads::Canonical)?.get(), r#"{"workflowId":"order-1"}"#);
/// # anyhow::Ok(())
/// ```
pub fn to_json<M: Name>(message: &M, payloads: Payloads) -> Result<Json> {
    let kind = reflect::descriptor(&M::full_name())?;
    dynamic_to_json(&DynamicMessage::decode(kind, &message.encode_to_vec()[..])?, payloads)
}

/// Reads an API message from canonical proto JSON, and passes over fields from a newer API.
pub fn from_json<M: Name + Default>(json: &str) -> Result<M> {
    let message = parse(reflect::descriptor(&M::full_name())?, json.as_bytes(), Unknown::Ignore)?;
    Ok(M::decode(&message.encode_to_vec()[..])?)
}

/// [`to_json`], for a message whose type is known only at run time.
pub fn dynamic_to_json(message: &DynamicMessage, payloads: Payloads) -> Result<Json> {
    Ok(to_raw_value(&AsJson { message, payloads })?)
}

#[derive(PartialEq, Eq)]
pub(super) enum Unknown {
    Refuse,
    Ignore,
}

pub(super) fn parse(kind: MessageDescriptor, json: &[u8], unknown: Unknown) -> Result<DynamicMessage> {
    let options = DeserializeOptions::new().deny_unknown_fields(unknown == Unknown::Refuse);
    let mut reader = serde_json::Deserializer::from_slice(json);
    let message = DynamicMessage::deserialize_with_options(kind, &mut reader, &options)?;
    reader.end().context("more follows the JSON value")?;
    Ok(message)
}

/// The JSON value in `payload`, if the payload could be rebuilt from it.
fn shorthand(payload: &common::Payload) -> Option<Json> {
    let meta = |key: &str| str::from_utf8(payload.metadata.get(key)?).ok();
    let value = match (meta("encoding")?, payload.metadata.len()) {
        ("binary/null", _) => None,
        ("json/plain", 1) => serde_json::from_slice::<Option<Json>>(&payload.data).ok()?,
        ("json/protobuf", 2) => {
            let mut fields: BTreeMap<String, Json> = serde_json::from_slice(&payload.data).ok()?;
            fields.insert("_protoMessageType".into(), to_raw_value(meta("messageType")?).ok()?);
            Some(to_raw_value(&fields).ok()?)
        }
        _ => return None,
    };
    // The official CLI spells a null as the payload that encodes it.
    value.or_else(|| RawValue::from_string(r#"{"metadata":{"encoding":"YmluYXJ5L251bGw="}}"#.into()).ok())
}

struct AsJson<'a> {
    message: &'a DynamicMessage,
    payloads: Payloads,
}

impl AsJson<'_> {
    fn shorthand(&self, name: &str) -> Option<Json> {
        match name {
            _ if self.payloads == Payloads::Canonical => None,
            "temporal.api.common.v1.Payload" => shorthand(&self.message.transcode_to().ok()?),
            "temporal.api.common.v1.Payloads" => {
                let list: common::Payloads = self.message.transcode_to().ok()?;
                to_raw_value(&list.payloads.iter().map(shorthand).collect::<Option<Vec<_>>>()?).ok()
            }
            _ => None,
        }
    }
}

impl Serialize for AsJson<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let kind = self.message.descriptor();
        if kind.package_name() == "google.protobuf" {
            return self.message.serialize(out);
        }
        if let Some(value) = self.shorthand(kind.full_name()) {
            return value.serialize(out);
        }
        let fields: Vec<_> = self.message.fields().collect();
        out.collect_map(fields.iter().map(|(field, value)| {
            (field.json_name(), Field { value, kind: field.kind(), payloads: self.payloads })
        }))
    }
}

struct Field<'a> {
    value: &'a Value,
    kind: Kind,
    payloads: Payloads,
}

impl Serialize for Field<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let inner = |value, kind| Field { value, kind, payloads: self.payloads };
        match self.value {
            Value::Bool(value) => out.serialize_bool(*value),
            Value::I32(value) => out.serialize_i32(*value),
            Value::U32(value) => out.serialize_u32(*value),
            Value::I64(value) => out.collect_str(value),
            Value::U64(value) => out.collect_str(value),
            Value::F32(value) if value.is_finite() && value.fract() != 0.0 => out.serialize_f32(*value),
            Value::F32(value) => float(f64::from(*value), out),
            Value::F64(value) => float(*value, out),
            Value::String(value) => out.serialize_str(value),
            Value::Bytes(value) => out.serialize_str(&STANDARD.encode(value)),
            Value::EnumNumber(number) => match self.kind.as_enum().and_then(|kind| kind.get_value(*number)) {
                Some(value) => out.serialize_str(value.name()),
                None => out.serialize_i32(*number),
            },
            Value::Message(message) => AsJson { message, payloads: self.payloads }.serialize(out),
            Value::List(items) => out.collect_seq(items.iter().map(|item| inner(item, self.kind.clone()))),
            Value::Map(entries) => {
                let entry =
                    self.kind.as_message().ok_or_else(|| S::Error::custom("a map has no entry type"))?;
                let kind = entry.map_entry_value_field().kind();
                let sorted = entries.iter().map(|(key, value)| (key_text(key), inner(value, kind.clone())));
                out.collect_map(sorted.collect::<BTreeMap<_, _>>())
            }
        }
    }
}

fn float<S: Serializer>(value: f64, out: S) -> Result<S::Ok, S::Error> {
    match value {
        f64::INFINITY => out.serialize_str("Infinity"),
        f64::NEG_INFINITY => out.serialize_str("-Infinity"),
        _ if value.is_nan() => out.serialize_str("NaN"),
        _ if value.fract() == 0.0 && value.abs() < 1e15 => out.serialize_i64(value as i64),
        _ => out.serialize_f64(value),
    }
}

fn key_text(key: &MapKey) -> String {
    match key {
        MapKey::String(key) => key.clone(),
        MapKey::Bool(key) => key.to_string(),
        MapKey::I32(key) => key.to_string(),
        MapKey::I64(key) => key.to_string(),
        MapKey::U32(key) => key.to_string(),
        MapKey::U64(key) => key.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::api::history::v1::HistoryEvent;
    use crate::payload;

    fn short(payloads: Vec<common::Payload>) -> String {
        to_json(&common::Payloads { payloads }, Payloads::Shorthand).unwrap().to_string()
    }

    #[test]
    fn shorthand_keeps_every_digit() {
        let big = "123456789012345678901234567890";
        assert_eq!(short(vec![payload::raw("json/plain", big)]), format!("[{big}]"));
    }

    #[test]
    fn one_opaque_payload_keeps_the_whole_list_canonical() {
        let json = short(vec![payload::raw("json/plain", "1"), payload::raw("json/plain", "{")]);
        assert_eq!(json, r#"{"payloads":[1,{"metadata":{"encoding":"anNvbi9wbGFpbg=="},"data":"ew=="}]}"#);
    }

    #[test]
    fn canonical_json_survives_a_round_trip() {
        let json = concat!(
            r#"{"eventId":"5","eventTime":"2024-01-02T03:04:05.600Z","#,
            r#""eventType":"EVENT_TYPE_ACTIVITY_TASK_SCHEDULED","activityTaskScheduledEventAttributes":"#,
            r#"{"heartbeatTimeout":"1.500s","retryPolicy":{"backoffCoefficient":2,"maximumAttempts":3}}}"#
        );
        assert_eq!(
            to_json(&from_json::<HistoryEvent>(json).unwrap(), Payloads::Canonical).unwrap().get(),
            json
        );
    }
}
