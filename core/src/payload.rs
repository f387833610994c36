//! Payloads, from and to values and raw data.

use anyhow::{Context, Result, bail};
use serde::Serialize;
use serde::de::DeserializeOwned;

pub use crate::api::common::v1::{Payload, Payloads};

/// A payload that holds `data` as it is.
pub fn raw(encoding: &str, data: impl Into<Vec<u8>>) -> Payload {
    Payload {
        metadata: [("encoding".into(), encoding.into())].into(),
        data: data.into(),
        ..Default::default()
    }
}

/// A payload that holds `value` as JSON, which every Temporal SDK reads.
pub fn json(value: &(impl Serialize + ?Sized)) -> Result<Payload> {
    Ok(raw("json/plain", serde_json::to_vec(value)?))
}

/// The encoding of a payload that the host has emptied.
const HIDDEN: &str = "binary/hidden";

/// What a component gets in place of each payload that it may not see.
pub fn hidden() -> Payload {
    raw(HIDDEN, [])
}

/// Whether the host has emptied it: under `client:read-metadata`, `--hide-payloads` or a guard.
pub fn is_hidden(payload: &Payload) -> bool {
    encoding(payload) == HIDDEN
}

/// The name of the payload's encoding, or nothing.
pub fn encoding(payload: &Payload) -> &str {
    payload.metadata.get("encoding").and_then(|name| str::from_utf8(name).ok()).unwrap_or_default()
}

/// Reads the value in a JSON or null payload.
pub fn decode<T: DeserializeOwned>(payload: &Payload) -> Result<T> {
    let json = match encoding(payload) {
        "binary/null" => b"null",
        "json/plain" | "json/protobuf" => &payload.data[..],
        HIDDEN => bail!("a payload is hidden from this extension"),
        other => bail!("a payload is encoded as {other:?}, not JSON; a --codec-endpoint may decode it"),
    };
    serde_json::from_slice(json).context("a payload does not hold the expected JSON")
}

/// Reads the first of `payloads`. None at all reads as null.
pub fn decode_first<T: DeserializeOwned>(payloads: Option<&Payloads>) -> Result<T> {
    decode(payloads.and_then(|list| list.payloads.first()).unwrap_or(&raw("binary/null", [])))
}

/// Wraps a call's arguments as requests take them.
pub fn arguments(payloads: impl Into<Vec<Payload>>) -> Option<Payloads> {
    Some(Payloads { payloads: payloads.into() }).filter(|list| !list.payloads.is_empty())
}
