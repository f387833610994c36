//! Hidden payloads: what is left of a reply for a guest that may see only metadata.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::Result;
use bytes::Bytes;
use prost_reflect::prost::Message;
use prost_reflect::prost_types::Any;
use prost_reflect::{DynamicMessage, MessageDescriptor, ReflectMessage, Value};
use temporal_cli_core::api::reflect::{self, Inside};
use temporal_cli_core::client::random_id;
use temporal_cli_core::payload;

const TOKEN: &str = "next_page_token";

/// Empties payloads, and stands between the guest and the server's page tokens, which could hold anything.
#[derive(Default)]
pub struct Redactor {
    tokens: Mutex<HashMap<Bytes, Bytes>>,
}

/// `google.rpc.Status`.
#[derive(Message)]
#[prost(prost_path = "prost_reflect::prost")]
pub(super) struct Status {
    #[prost(int32, tag = "1")]
    pub code: i32,
    #[prost(string, tag = "2")]
    pub message: String,
    #[prost(message, repeated, tag = "3")]
    pub details: Vec<Any>,
}

impl Redactor {
    /// An encoded message of this kind, without its payloads.
    pub fn redact(&self, kind: MessageDescriptor, encoded: &[u8]) -> Result<Vec<u8>> {
        let mut message = DynamicMessage::decode(kind, encoded)?;
        reflect::walk(&mut message, &mut |message| self.redact_one(message))?;
        Ok(message.encode_to_vec())
    }

    /// An error's details, without their payloads, and without those that cannot be looked into.
    pub fn redact_details(&self, details: &[u8]) -> Vec<u8> {
        let Ok(mut status) = Status::decode(details) else { return Vec::new() };
        status.details.retain_mut(|detail| {
            let kind = reflect::descriptor(detail.type_url.rsplit('/').next().unwrap_or_default());
            kind.and_then(|kind| self.redact(kind, &detail.value))
                .map(|redacted| detail.value = redacted)
                .is_ok()
        });
        status.encode_to_vec()
    }

    /// Puts the server's page token back in place of the one that the guest was given.
    pub fn restore_token(&self, request: &mut DynamicMessage) {
        let given = request.get_field_by_name(TOKEN).and_then(|token| token.as_bytes().cloned());
        if let Some(real) = given.and_then(|given| self.tokens().get(&given).cloned()) {
            request.set_field_by_name(TOKEN, Value::Bytes(real));
        }
    }

    fn redact_one(&self, message: &mut DynamicMessage) -> Result<Inside> {
        // A newer server's field may hold a payload that we cannot recognise.
        message.take_unknown_fields().for_each(drop);
        match message.descriptor().full_name() {
            "temporal.api.common.v1.Payload" => {
                message.clear();
                message.transcode_from(&payload::hidden())?;
                return Ok(Inside::Skip);
            }
            "temporal.api.common.v1.DataBlob" => message.clear(),
            // Whoever may list workflows can ask about these, and a count is grouped by them.
            "temporal.api.common.v1.SearchAttributes" => return Ok(Inside::Skip),
            name if name.ends_with(".AggregationGroup") => return Ok(Inside::Skip),
            _ => {}
        }
        // A callback's and a Nexus operation's headers are plain text, and carry tokens.
        for (field, value) in message.fields_mut() {
            match value {
                Value::Map(headers) if field.name().ends_with("header") => {
                    headers.values_mut().filter_map(Value::as_string_mut).for_each(String::clear);
                }
                Value::Bytes(token) if field.name() == TOKEN => {
                    let stand_in = Bytes::from(random_id());
                    self.tokens().insert(stand_in.clone(), std::mem::replace(token, stand_in));
                }
                _ => {}
            }
        }
        Ok(Inside::Visit)
    }

    fn tokens(&self) -> MutexGuard<'_, HashMap<Bytes, Bytes>> {
        self.tokens.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use prost_reflect::{Kind, MapKey};
    use temporal_cli_core::api::Method;

    use super::*;

    const MARKER: &str = "MARKER";

    fn is_marked(bytes: &[u8]) -> bool {
        bytes.windows(MARKER.len()).any(|window| window == MARKER.as_bytes())
    }

    /// One message for each way from `kind` to a place that can hold a payload, with the marker there.
    /// Each field is entered once, and `rng` picks the way that comes first.
    fn planted(
        kind: &MessageDescriptor,
        seen: &mut BTreeSet<String>,
        rng: &mut fastrand::Rng,
    ) -> Vec<DynamicMessage> {
        let decoded = |bytes: Vec<u8>| vec![DynamicMessage::decode(kind.clone(), &bytes[..]).unwrap()];
        match kind.name() {
            "Payload" => return decoded(payload::raw(MARKER, MARKER).encode_to_vec()),
            "DataBlob" => return decoded([b"\x12\x06", MARKER.as_bytes()].concat()),
            "SearchAttributes" | "AggregationGroup" => return Vec::new(),
            "Any" => {
                let name = "temporal.api.update.v1.Request";
                let inner = planted(&kind.parent_pool().get_message_by_name(name).unwrap(), seen, rng);
                let pack = |inner: DynamicMessage| Any {
                    type_url: format!("a/{name}"),
                    value: inner.encode_to_vec(),
                };
                return inner.into_iter().flat_map(|inner| decoded(pack(inner).encode_to_vec())).collect();
            }
            _ => {}
        }
        // Field 2047 is one that a newer server could add.
        let (mut all, mut fields) =
            (decoded([b"\xfa\x7f\x06", MARKER.as_bytes()].concat()), Vec::from_iter(kind.fields()));
        rng.shuffle(&mut fields);
        for field in fields {
            let values = match field.kind() {
                Kind::Bytes if field.name() == TOKEN => vec![Value::Bytes(MARKER.into())],
                Kind::Message(inner) if seen.insert(field.full_name().into()) => {
                    let inner =
                        if field.is_map() { inner.map_entry_value_field().kind() } else { field.kind() };
                    let messages =
                        inner.as_message().map(|inner| planted(inner, seen, rng)).unwrap_or_default();
                    messages.into_iter().map(Value::Message).collect()
                }
                _ => Vec::new(),
            };
            for value in values {
                let key = || {
                    field.kind().as_message().unwrap().map_entry_key_field().default_value().into_map_key()
                };
                let mut message = DynamicMessage::new(kind.clone());
                let whole = match value {
                    _ if field.is_map() => Value::Map([(key().unwrap_or(MapKey::I32(0)), value)].into()),
                    _ if field.is_list() => Value::List(vec![value]),
                    _ => value,
                };
                message.set_field(&field, whole);
                all.push(message);
            }
        }
        all
    }

    #[test]
    fn no_payload_of_any_reply_or_error_is_left() {
        let (redactor, mut rng, mut count) = (Redactor::default(), fastrand::Rng::with_seed(19), 0);
        let detail = reflect::descriptor("temporal.api.errordetails.v1.QueryFailedFailure").unwrap();
        for kind in Method::all().iter().map(|method| method.response_type().unwrap()).chain([detail]) {
            for message in planted(&kind, &mut BTreeSet::new(), &mut rng) {
                let encoded = message.encode_to_vec();
                assert!(
                    is_marked(&encoded) && !is_marked(&redactor.redact(kind.clone(), &encoded).unwrap()),
                    "{message:?}"
                );

                let packed = |name: &str| Any { type_url: format!("a/{name}"), value: encoded.clone() };
                let status = Status {
                    details: vec![packed(kind.full_name()), packed("future")],
                    ..Default::default()
                };
                let redacted = redactor.redact_details(&status.encode_to_vec());
                assert!(!is_marked(&redacted) && Status::decode(&redacted[..]).unwrap().details.len() == 1);
                count += 1;
            }
        }
        assert!(count > 2000, "only {count} were tried");
    }
}
