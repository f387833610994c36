//! Reads JSON as the message that a descriptor says it is, in whatever spelling.

use std::collections::HashMap;

use prost::Message;
use prost_reflect::{DynamicMessage, FieldDescriptor, Kind, MapKey, MessageDescriptor, Value};
use serde_json::Value as Json;

use super::{payloads, scalar};
use crate::text;

/// A value that is not what its field holds.
#[derive(Debug, thiserror::Error)]
#[error("`{}` {fault}", path.trim_start_matches('.'))]
pub struct Mismatch {
    path: String,
    fault: String,
}

impl Mismatch {
    fn new(json: &Json, expected: &str) -> Self {
        Self { path: String::new(), fault: format!("is {}, which is not {expected}", brief(json)) }
    }

    pub fn within(self, key: &str) -> Self {
        Self { path: format!(".{}{}", text::truncate(key, 80), self.path), ..self }
    }
}

#[derive(Default)]
pub struct Reader {
    /// The enum values that the API lacks, each with its field. They are left unset.
    pub unknown: Vec<String>,
}

impl Reader {
    /// Keys that the API lacks are passed over: they are from an older or newer one, or from a UI.
    pub fn message(&mut self, kind: MessageDescriptor, json: &Json) -> Result<DynamicMessage, Mismatch> {
        let entries = json.as_object().ok_or_else(|| Mismatch::new(json, "an object"))?;
        let mut message = DynamicMessage::new(kind.clone());
        for (key, json) in entries.iter().filter(|(_, json)| !json.is_null()) {
            if let Some((field, json)) = find(&kind, key, json) {
                self.set(&mut message, &field, json).map_err(|mismatch| mismatch.within(key))?;
            }
        }
        Ok(message)
    }

    pub fn set(
        &mut self,
        message: &mut DynamicMessage,
        field: &FieldDescriptor,
        json: &Json,
    ) -> Result<(), Mismatch> {
        if let Some(oneof) = field.containing_oneof()
            && let Some((rival, _)) =
                message.fields().find(|(set, _)| set.containing_oneof().as_ref() == Some(&oneof))
        {
            return Err(Mismatch {
                path: String::new(),
                fault: format!("cannot stand beside `{}`", rival.json_name()),
            });
        }
        let value = match field.kind() {
            Kind::Message(entry) if field.is_map() => self.map(&entry, json)?,
            _ if field.is_list() => {
                let items = json.as_array().ok_or_else(|| Mismatch::new(json, "a list"))?.iter().enumerate();
                let item = |(index, item): (usize, _)| {
                    self.single(field, item).map_err(|mismatch| mismatch.within(&index.to_string()))
                };
                Value::List(items.map(item).collect::<Result<_, _>>()?)
            }
            _ => self.single(field, json)?,
        };
        message.try_set_field(field, value).map_err(|_| Mismatch::new(json, "of this field's type"))
    }

    fn map(&mut self, entry: &MessageDescriptor, json: &Json) -> Result<Value, Mismatch> {
        let (keys, values) = (entry.map_entry_key_field(), entry.map_entry_value_field());
        let mut map = HashMap::<MapKey, Value>::new();
        for (key, json) in json.as_object().ok_or_else(|| Mismatch::new(json, "an object"))? {
            let value = self.single(&values, json).map_err(|mismatch| mismatch.within(key))?;
            map.extend(self.single(&keys, &key.as_str().into())?.into_map_key().map(|key| (key, value)));
        }
        Ok(Value::Map(map))
    }

    fn single(&mut self, field: &FieldDescriptor, json: &Json) -> Result<Value, Mismatch> {
        let (value, expected) = match field.kind() {
            Kind::Message(kind) => return self.nested(kind, json).map(Value::Message),
            Kind::Enum(kind) => {
                let number = scalar::enumeration(&kind, json);
                if number.is_none() && json.is_string() {
                    self.unknown.push(format!("the `{}` {}", field.json_name(), brief(json)));
                }
                (number.or(json.is_string().then_some(0)).map(Value::EnumNumber), "a name or a number")
            }
            Kind::String => (json.as_str().map(|text| Value::String(text.into())), "text"),
            Kind::Bytes => (scalar::bytes(json).map(|bytes| Value::Bytes(bytes.into())), "base64"),
            Kind::Bool => (json.as_bool().map(Value::Bool), "true or false"),
            Kind::Double => (scalar::float(json).map(Value::F64), "a number"),
            Kind::Float => (scalar::float(json).map(|number| Value::F32(number as f32)), "a number"),
            Kind::Int32 | Kind::Sint32 | Kind::Sfixed32 => {
                (fitting(json).map(Value::I32), "a 32-bit integer")
            }
            Kind::Int64 | Kind::Sint64 | Kind::Sfixed64 => (fitting(json).map(Value::I64), "an integer"),
            Kind::Uint32 | Kind::Fixed32 => (fitting(json).map(Value::U32), "a 32-bit count"),
            Kind::Uint64 | Kind::Fixed64 => (fitting(json).map(Value::U64), "a count"),
        };
        value.ok_or_else(|| Mismatch::new(json, expected))
    }

    /// Some messages have a JSON form of their own.
    fn nested(&mut self, kind: MessageDescriptor, json: &Json) -> Result<DynamicMessage, Mismatch> {
        fn encoded(message: impl Message) -> Vec<u8> {
            message.encode_to_vec()
        }
        let (bytes, expected) = match kind.full_name() {
            "google.protobuf.Timestamp" => {
                (scalar::time(json).map(encoded), "a time like \"2024-01-02T03:04:05Z\"")
            }
            "google.protobuf.Duration" => (scalar::duration(json).map(encoded), "a duration like \"1.5s\""),
            "temporal.api.common.v1.Payload" => (Some(encoded(payloads::one(json))), "a payload"),
            "temporal.api.common.v1.Payloads" => (Some(encoded(payloads::list(json))), "a list of payloads"),
            _ => return self.message(kind, json),
        };
        let message = bytes.and_then(|bytes| DynamicMessage::decode(kind, &bytes[..]).ok());
        message.ok_or_else(|| Mismatch::new(json, expected))
    }
}

/// The field that `key` names, and its value.
fn find<'a>(kind: &MessageDescriptor, key: &str, json: &'a Json) -> Option<(FieldDescriptor, &'a Json)> {
    if let Some(field) = kind.get_field_by_json_name(key).or_else(|| kind.get_field_by_name(key)) {
        return Some((field, json));
    }
    if let Some(field) = kind.fields().find(|field| scalar::same_name(field.name(), key)) {
        return Some((field, json));
    }
    // Go's own encoder puts a oneof's member in an object under the oneof's name.
    let oneof = kind.oneofs().find(|oneof| scalar::same_name(oneof.name(), key))?;
    let (key, json) = json.as_object().filter(|members| members.len() == 1)?.iter().next()?;
    oneof.fields().find(|field| scalar::same_name(field.name(), key)).map(|field| (field, json))
}

fn fitting<T: TryFrom<i64>>(json: &Json) -> Option<T> {
    scalar::integer(json)?.try_into().ok()
}

fn brief(json: &Json) -> String {
    text::truncate(&json.to_string(), 60).into_owned()
}
