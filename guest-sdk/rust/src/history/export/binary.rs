//! Binary protobuf: a `History`, or the `WorkflowExecutions` of Temporal Cloud's export.
//!
//! Each of those, and the `WorkflowExecution` between them, has nothing but messages in field 1. They are
//! taken apart here, so that an error can name its event and the limit holds before memory is spent.

use anyhow::{Context, Result};
use prost::Message;

use super::{Found, event, problem};
use crate::api::history::v1::HistoryEvent;

/// The key of a message in field 1. In text it is a line feed, so it alone decides nothing.
const MESSAGE: u8 = 0x0a;
/// The key of an event's ID, which is a control character that no JSON holds.
const EVENT_ID: u8 = 0x08;

pub fn is_binary(bytes: &[u8]) -> bool {
    depth(bytes).is_some()
}

/// How many messages lie around the first event.
fn depth(mut bytes: &[u8]) -> Option<usize> {
    for depth in 1..=3 {
        bytes = bytes.strip_prefix(&[MESSAGE])?;
        prost::decode_length_delimiter(&mut bytes).ok()?;
        if bytes.first() == Some(&EVENT_ID) {
            return Some(depth);
        }
    }
    None
}

pub fn read(bytes: &[u8], found: &mut Found) -> Result<()> {
    unwrap(bytes, 0, depth(bytes).unwrap_or(1), found)
}

fn unwrap(bytes: &[u8], offset: usize, depth: usize, found: &mut Found) -> Result<()> {
    if depth == 1 {
        found.begin_batch();
    }
    let mut rest = bytes;
    while !rest.is_empty() {
        let (number, start) = (found.events + 1, offset + bytes.len() - rest.len());
        let place = || problem(format!("cannot read event {number} of the protobuf, at byte {start}"));
        let message = next(&mut rest).context("the data is damaged or cut short").with_context(place)?;
        if depth > 1 {
            unwrap(message, offset + bytes.len() - rest.len() - message.len(), depth - 1, found)?;
            continue;
        }
        let event = HistoryEvent::decode(message).with_context(place)?;
        let event = event::check(event, found).with_context(place)?;
        found.push(event)?;
    }
    Ok(())
}

fn next<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    *bytes = bytes.strip_prefix(&[MESSAGE])?;
    let length = prost::decode_length_delimiter(&mut *bytes).ok()?;
    bytes.split_off(..length)
}
