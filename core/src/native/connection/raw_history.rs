//! A server may be set to send a history as the blobs that it stores. Callers get events all the same.

use anyhow::{Context, Result, bail};
use bytes::Bytes;
use prost::Message;

use crate::api::common::v1::DataBlob;
use crate::api::enums::v1::{EncodingType, HistoryEventFilterType};
use crate::api::workflowservice::v1::GetWorkflowExecutionHistoryRequest;
use crate::api::{self, history};

/// The reply, with its events left encoded, so that a newer server's fields survive.
#[derive(Message)]
struct Page {
    #[prost(message, optional, tag = "1")]
    history: Option<Events>,
    #[prost(message, repeated, tag = "2")]
    blobs: Vec<DataBlob>,
    #[prost(bytes = "bytes", tag = "3")]
    next_page_token: Bytes,
    #[prost(bool, tag = "4")]
    archived: bool,
}

#[derive(Message)]
struct Events {
    #[prost(bytes = "bytes", repeated, tag = "1")]
    events: Vec<Bytes>,
}

/// Only the blobs, so that an ordinary reply is passed over without a copy.
#[derive(Message)]
struct Blobs {
    #[prost(message, repeated, tag = "2")]
    blobs: Vec<()>,
}

/// `reply` with its blobs turned into events.
pub(super) fn unpack(request: &[u8], reply: Vec<u8>) -> Result<Vec<u8>> {
    if Blobs::decode(&reply[..])?.blobs.is_empty() {
        return Ok(reply);
    }
    let mut page = Page::decode(Bytes::from(reply))?;
    let history = page.history.get_or_insert_default();
    for blob in page.blobs.drain(..) {
        let batch = match blob.encoding_type() {
            EncodingType::Proto3 => blob.data,
            EncodingType::Json => {
                api::from_json::<history::v1::History>(str::from_utf8(&blob.data)?)?.encode_to_vec()
            }
            EncodingType::Unspecified => bail!("a batch has the unknown encoding {}", blob.encoding_type),
        };
        history.merge(Bytes::from(batch)).context("a batch is damaged")?;
    }
    // Asked for the closing event, the server sends the whole batch that ends with it.
    let filter = GetWorkflowExecutionHistoryRequest::decode(request)?.history_event_filter_type();
    if filter == HistoryEventFilterType::CloseEvent {
        history.events = Vec::from_iter(history.events.pop());
    }
    Ok(page.encode_to_vec())
}
