//! Payloads as the values that they hold, where that loses nothing.

use std::collections::BTreeMap;

use serde_json::value::RawValue;
use temporal_extension::payload::{self, Payload};

use super::node::{Checked, Node, Value};
use super::yaml::looks_like_a_number;

/// The one key of a mapping that spells a payload out, as its metadata and its data.
pub(crate) const SPELLED_OUT: &str = "$payload";

const MAX_DEPTH: usize = 64;
/// YAML takes a key of up to 1,024 characters, and one character can take six to write.
const MAX_KEY: usize = 160;

/// `None` if it has to be spelled out. In a mapping a null means "remove", so there it is no value.
pub(crate) fn show(payload: &Payload, is_argument: bool) -> Option<Node> {
    if payload::is_hidden(payload) {
        return Some(Value::Hidden.into());
    }
    // The server adds `type` to a search attribute.
    let is_typed = payload.metadata.contains_key("type");
    if payload.metadata.len() != 1 + usize::from(is_typed) || !payload.external_payloads.is_empty() {
        return None;
    }
    match payload::encoding(payload) {
        "binary/null" if is_argument && payload.data.is_empty() => Some(Value::Null.into()),
        "json/plain" => of_json(serde_json::from_slice(&payload.data).ok()?, 0)
            .filter(|node| node.value != Value::Null && node.get(SPELLED_OUT).is_none()),
        _ => None,
    }
}

/// Keys are sorted, and numbers keep their digits.
fn of_json(json: &RawValue, depth: usize) -> Option<Node> {
    let (json, inner) = (Some(json.get()).filter(|_| depth < MAX_DEPTH)?, |json| of_json(json, depth + 1));
    let value = match json.as_bytes().first()? {
        b'n' => Value::Null,
        b'"' => Value::Text(serde_json::from_str(json).ok()?),
        b'[' => Value::List(
            serde_json::from_str::<Vec<_>>(json).ok()?.into_iter().map(inner).collect::<Option<_>>()?,
        ),
        b'{' => {
            let entries = serde_json::from_str::<BTreeMap<String, _>>(json).ok()?.into_iter();
            let entry = |(key, json): (String, _)| {
                Some((Some(key).filter(|key| key.len() <= MAX_KEY)?, inner(json)?))
            };
            Value::Map(entries.map(entry).collect::<Option<_>>()?)
        }
        _ => Value::Bare(json.into()),
    };
    Some(value.into())
}

pub(crate) fn read(node: &Node) -> Checked<Payload> {
    match node.value {
        Value::Null => Ok(payload::raw("binary/null", [])),
        _ => payload::json(&typed(node)?).map_err(|error| node.mistake(error.to_string())),
    }
}

/// Settles what each bare scalar is.
fn typed(node: &Node) -> Checked<Node> {
    let value = match &node.value {
        Value::Bare(text) => match text.as_str() {
            "true" | "True" | "TRUE" | "false" | "False" | "FALSE" => Value::Bare(text.to_lowercase()),
            _ if !looks_like_a_number(text) => Value::Text(text.clone()),
            _ if serde_json::from_str::<&RawValue>(text).is_ok() => Value::Bare(text.clone()),
            _ => return Err(node.is_not("a number as JSON writes it, or text in quotes")),
        },
        Value::List(items) => Value::List(items.iter().map(typed).collect::<Checked<_>>()?),
        Value::Map(entries) => Value::Map(
            entries.iter().map(|(key, node)| Ok((key.clone(), typed(node)?))).collect::<Checked<_>>()?,
        ),
        other => other.clone(),
    };
    Ok(value.into())
}

#[cfg(test)]
mod tests {
    use serde_json::{Value as Json, json};

    use super::super::yaml;
    use super::*;

    fn random(rng: &mut fastrand::Rng, depth: u8) -> Json {
        let pieces = [
            "a", "é", " ", "0", "7", "x", "o", "e", ".", "-", ":", "#", "\"", "'", "\\", "\n", "\r", "\t",
            "\0", "\u{85}", "\u{2028}", "\u{feff}", "😀", "null", "no", "true", "<<", "---", "~", "*", ",",
            "inf", "$",
        ];
        let text = |rng: &mut fastrand::Rng| {
            String::from_iter((0..rng.u8(..4)).map(|_| rng.choice(pieces).unwrap()))
        };
        match rng.u8(..if depth == 0 { 5 } else { 7 }) {
            0 => json!([null, true, false, -3, 1.5e300, u64::MAX])[rng.usize(..6)].clone(),
            5 => (0..rng.u8(..4)).map(|_| random(rng, depth - 1)).collect(),
            6 => (0..rng.u8(..4)).map(|_| (text(rng), random(rng, depth - 1))).collect(),
            _ => text(rng).into(),
        }
    }

    #[test]
    fn any_json_survives_a_trip_through_a_file() {
        let mut rng = fastrand::Rng::with_seed(41);
        for _ in 0..10_000 {
            let json = json!({ "value": random(&mut rng, 3) });
            let text = yaml::write(&show(&payload::json(&json).unwrap(), true).unwrap());
            let back = read(&yaml::read(&text).unwrap_or_else(|mistake| panic!("{mistake:?} in {text}"))[0]);
            assert_eq!(payload::decode::<Json>(&back.unwrap()).unwrap(), json, "{text}");
        }
    }

    #[test]
    fn numbers_keep_their_digits_and_doubtful_ones_are_refused() {
        let data = |text| {
            read(&yaml::read(text).unwrap()[0]).map(|payload| String::from_utf8(payload.data).unwrap())
        };
        assert_eq!(
            data("[123456789012345678901234567890, 1.50, no]").unwrap(),
            r#"[123456789012345678901234567890,1.50,"no"]"#
        );
        assert!(["007", "0x1f", "+1", ".5", ".inf"].iter().all(|doubtful| data(doubtful).is_err()));
    }
}
