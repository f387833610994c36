//! Payloads, which tools write as they are stored, decoded, or anywhere between.
//!
//! Any JSON can be a decoded payload, so nothing here fails.

use std::collections::HashMap;

use serde::de::IgnoredAny;
use serde_json::Value;

use super::scalar;
use crate::api::common::v1::payload::ExternalPayloadDetails;
use crate::payload::{self, Payload, Payloads};

pub fn list(json: &Value) -> Payloads {
    let items = match json {
        Value::Object(fields) if fields.keys().all(|key| scalar::same_name("payloads", key)) => {
            fields.values().next().unwrap_or(&Value::Null)
        }
        _ => json,
    };
    let payloads = match items {
        Value::Null => Vec::new(),
        Value::Array(items) => items.iter().map(one).collect(),
        item => vec![one(item)],
    };
    Payloads { payloads }
}

pub fn one(json: &Value) -> Payload {
    stored(json).unwrap_or_else(|| decoded(json))
}

/// Undoes the shorthand of the HTTP API and the CLI.
fn decoded(json: &Value) -> Payload {
    const TYPE: &str = "_protoMessageType";
    match json {
        Value::Null => payload::raw("binary/null", []),
        Value::Object(fields) if let Some(Value::String(name)) = fields.get(TYPE) => {
            let mut fields = fields.clone();
            fields.shift_remove(TYPE);
            let mut payload = payload::raw("json/protobuf", Value::Object(fields).to_string());
            payload.metadata.insert("messageType".into(), name.clone().into());
            payload
        }
        _ => payload::raw("json/plain", json.to_string()),
    }
}

/// Metadata and data, each of which may have been decoded.
fn stored(json: &Value) -> Option<Payload> {
    let (mut metadata, mut data, mut external) = (None, &Value::Null, &Value::Null);
    for (key, value) in json.as_object()? {
        match scalar::loose(key).as_str() {
            "metadata" => metadata = Some(value),
            "data" => data = value,
            "externalpayloads" => external = value,
            _ => return None,
        }
    }
    let mut payload = Payload { metadata: self::metadata(metadata?)?, ..Default::default() };
    payload.data = self::data(data, payload::encoding(&payload).starts_with("json/"));
    let size = |details: &Value| details.as_object()?.values().find_map(scalar::integer);
    let sizes = external.as_array().into_iter().flatten().map(|details| size(details).unwrap_or(0));
    payload.external_payloads = sizes.map(|size_bytes| ExternalPayloadDetails { size_bytes }).collect();
    Some(payload)
}

fn metadata(json: &Value) -> Option<HashMap<String, Vec<u8>>> {
    // "binary/plain" is valid base64 too, but not of a name.
    let is_name = |bytes: Vec<u8>| bytes.iter().all(u8::is_ascii_graphic);
    let is_plain = json.get("encoding").is_some_and(|name| !scalar::bytes(name).is_some_and(is_name));
    let bytes = |value: &Value| {
        let plain = || value.as_str().map(|text| text.as_bytes().to_vec());
        if is_plain { plain() } else { scalar::bytes(value).or_else(plain) }
    };
    // A web UI added `encodingDecoded` for people to read.
    let entries = json.as_object()?.iter().filter(|(key, _)| *key != "encodingDecoded");
    entries.map(|(key, value)| Some((key.clone(), bytes(value)?))).collect()
}

fn data(json: &Value, holds_json: bool) -> Vec<u8> {
    // Decoded text can be valid base64 by chance. It is hardly ever base64 of JSON.
    let is_json = |bytes: &[u8]| bytes.is_empty() || serde_json::from_slice::<IgnoredAny>(bytes).is_ok();
    match (scalar::bytes(json), json) {
        (Some(bytes), _) if !holds_json || is_json(&bytes) => bytes,
        (_, Value::Null) => Vec::new(),
        (_, Value::String(text)) if !holds_json => text.clone().into(),
        _ => json.to_string().into(),
    }
}
