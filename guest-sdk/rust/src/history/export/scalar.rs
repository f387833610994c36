//! Names, numbers, times and bytes, as each tool spells them.

use base64::Engine;
use base64::engine::general_purpose::{STANDARD_NO_PAD, URL_SAFE_NO_PAD};
use prost_reflect::{EnumDescriptor, prost_types};
use serde_json::Value;

use crate::api::{Duration, Timestamp};
use crate::history::time;

/// What is left of a name in any of camelCase, PascalCase, snake_case and SCREAMING_CASE.
pub fn loose(name: &str) -> String {
    letters(name).collect()
}

fn letters(name: &str) -> impl Iterator<Item = char> {
    name.chars().filter(|&c| c != '_').map(|c| c.to_ascii_lowercase())
}

/// Whether `written` is a spelling of the API's `name`.
pub fn same_name(name: &str, written: &str) -> bool {
    // Until April 2024, an update that is admitted was called requested.
    let is_renamed = || loose(name) == loose(written).replace("updaterequested", "updateadmitted");
    letters(name).eq(letters(written))
        || (name.contains("admitted") || name.contains("ADMITTED")) && is_renamed()
}

/// A number, or a name in any case, with or without the prefix that the enum's values share.
pub fn enumeration(kind: &EnumDescriptor, json: &Value) -> Option<i32> {
    if let Some(number) = integer(json) {
        return number.try_into().ok();
    }
    let (written, unspecified) = (json.as_str()?, kind.default_value());
    let prefix = unspecified.name().strip_suffix("UNSPECIFIED").unwrap_or_default();
    let value = kind.get_value_by_name(written).or_else(|| {
        kind.values().find(|value| {
            same_name(value.name().trim_start_matches(prefix), written) || same_name(value.name(), written)
        })
    });
    value.map(|value| value.number())
}

/// A number, digits in a string, or JavaScript's `Long`.
pub fn integer(json: &Value) -> Option<i64> {
    match json {
        Value::Number(number) => number.as_i64().or_else(|| {
            // Beyond 2^53, a float has lost digits.
            let whole = number.as_f64().filter(|number| number.fract() == 0.0 && number.abs() < 9e15)?;
            Some(whole as i64)
        }),
        Value::String(digits) => digits.parse().ok(),
        _ => Some(json["high"].as_i64()? << 32 | json["low"].as_i64()? & 0xffff_ffff),
    }
}

pub fn float(json: &Value) -> Option<f64> {
    json.as_f64().or_else(|| json.as_str()?.parse().ok())
}

/// Base64 of either alphabet, or what JavaScript makes of bytes.
pub fn bytes(json: &Value) -> Option<Vec<u8>> {
    let Some(text) = json.as_str() else { return buffer(json) };
    let text = text.trim_end_matches('=');
    STANDARD_NO_PAD.decode(text).or_else(|_| URL_SAFE_NO_PAD.decode(text)).ok()
}

/// Node's `{"type":"Buffer","data":[1,2]}`, or a `Uint8Array`, which is `{"0":1,"1":2}`.
pub fn buffer(json: &Value) -> Option<Vec<u8>> {
    let byte = |value: &Value| u8::try_from(value.as_u64()?).ok();
    if json["type"] == "Buffer" {
        return json["data"].as_array()?.iter().map(byte).collect();
    }
    let entries = json.as_object().filter(|entries| !entries.is_empty())?.iter().enumerate();
    entries.map(|(index, (key, value))| byte(value).filter(|_| key.parse() == Ok(index))).collect()
}

pub fn time(json: &Value) -> Option<Timestamp> {
    match json.as_str() {
        Some(text) => time::parse(text),
        None => seconds_and_nanos(json).map(|(seconds, nanos)| Timestamp { seconds, nanos }),
    }
}

pub fn duration(json: &Value) -> Option<Duration> {
    let (seconds, nanos) = match (json.as_str(), json.get("duration")) {
        (Some(text), _) => {
            text.parse().ok().map(|length: prost_types::Duration| (length.seconds, length.nanos))?
        }
        // The first web UI.
        (_, Some(seconds)) => (integer(seconds)?, 0),
        _ => seconds_and_nanos(json)?,
    };
    Some(Duration { seconds, nanos })
}

/// A time or a duration written as the plain message that it is.
fn seconds_and_nanos(json: &Value) -> Option<(i64, i32)> {
    let (mut seconds, mut nanos) = (0, 0);
    for (key, value) in json.as_object()?.iter().filter(|(_, value)| !value.is_null()) {
        match loose(key).as_str() {
            "seconds" => seconds = integer(value)?,
            "nanos" => nanos = integer(value).filter(|nanos| nanos.unsigned_abs() < 1_000_000_000)?,
            _ => return None,
        }
    }
    Some((seconds, nanos as i32))
}
