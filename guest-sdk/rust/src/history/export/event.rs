//! One event: its type, and the attributes that must go with it.

use anyhow::{Result, bail, ensure};
use prost::Name;
use prost_reflect::{DynamicMessage, FieldDescriptor, ReflectMessage};
use serde_json::Value;

use super::message::Reader;
use super::{Found, scalar};
use crate::api::enums::v1::EventType;
use crate::api::history::v1::HistoryEvent;
use crate::api::reflect;
use crate::history::time::Time;

const ATTRIBUTES: &str = "_event_attributes";

pub fn id(json: &Value) -> Option<i64> {
    scalar::integer(field(json, "eventid")?)
}

/// Those events count nanoseconds in `timestamp`. The web UI's `timestamp` is text for people.
pub fn is_before_1_0(json: &Value) -> bool {
    json.get("timestamp").and_then(scalar::integer).is_some() && field(json, "eventtime").is_none()
}

pub fn read(json: &Value, found: &mut Found) -> Result<HistoryEvent> {
    let mut reader = Reader::default();
    let mut message = reader.message(reflect::descriptor(&HistoryEvent::full_name())?, json)?;
    let stated = message.get_field_by_name("event_type").and_then(|number| number.as_enum_number());
    let stated = stated.and_then(|number| EventType::try_from(number).ok()).unwrap_or_default();

    // The first web UI had every type's attributes in `details`.
    if attributes(&message).is_none()
        && let Some(details) = json.get("details")
        && let Some(field) = message.descriptor().fields().find(|field| type_of(field) == Some(stated))
    {
        reader.set(&mut message, &field, details).map_err(|error| error.within("details"))?;
    }
    let mut event: HistoryEvent = message.transcode_to()?;
    match attributes(&message).as_ref().and_then(type_of) {
        Some(actual) if stated == actual || stated == EventType::Unspecified => event.set_event_type(actual),
        Some(actual) => bail!("its type is {stated:?}, but its attributes are those of {actual:?}"),
        None => {}
    }
    for unknown in &reader.unknown {
        found.warn(|| {
            format!("event {}: {unknown} is not known to this version, and is left out", event.event_id)
        });
    }
    // A type's name from a newer API leaves no number behind, and has had its warning.
    let is_newer = event.event_type == 0 && !reader.unknown.is_empty();
    if is_newer { in_range(event) } else { check(event, found) }
}

/// Refuses an event that does not say what happened. One from a newer API is only passed over.
pub fn check(event: HistoryEvent, found: &mut Found) -> Result<HistoryEvent> {
    match EventType::try_from(event.event_type) {
        _ if event.attributes.is_some() => {}
        Ok(EventType::Unspecified) => bail!("it has neither a type nor attributes"),
        Ok(known) => bail!("its type is {known:?}, but it has no attributes"),
        Err(_) => found.warn(|| {
            let (id, number) = (event.event_id, event.event_type);
            format!("event {id}: the type {number} is not known to this version, and is left out")
        }),
    }
    in_range(event)
}

fn in_range(event: HistoryEvent) -> Result<HistoryEvent> {
    let time = Time::from(event.event_time.unwrap_or_default());
    ensure!(time.is_unset() || time.is_real(), "its time is too far in the future to be true");
    ensure!(event.event_id >= 0, "its ID is negative");
    Ok(event)
}

fn field<'a>(json: &'a Value, loose_name: &str) -> Option<&'a Value> {
    json.as_object()?
        .iter()
        .find(|(key, value)| !value.is_null() && scalar::loose(key) == loose_name)
        .map(|(_, value)| value)
}

fn attributes(event: &DynamicMessage) -> Option<FieldDescriptor> {
    event.fields().map(|(field, _)| field).find(|field| field.name().ends_with(ATTRIBUTES))
}

/// The type of the events that have `attributes`.
fn type_of(attributes: &FieldDescriptor) -> Option<EventType> {
    let name = attributes.name().strip_suffix(ATTRIBUTES)?;
    EventType::from_str_name(&format!("EVENT_TYPE_{}", name.to_ascii_uppercase()))
}
