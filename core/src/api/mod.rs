//! Temporal's API: its message types, its methods, and proto JSON.

mod json;
pub mod reflect;

use anyhow::Result;
pub use json::{Json, Payloads, dynamic_to_json, from_json, to_json};

use prost::{Message, Name};
use prost_reflect::{DynamicMessage, MessageDescriptor};
pub use prost_wkt_types::{Duration, Timestamp};
pub use temporalio_protos::temporal::api::*;

use crate::CallError;

/// A request of WorkflowService or OperatorService.
pub trait Request: Message + Name + Default {
    /// The name of the method that takes it.
    const METHOD: &str;
    /// The reply.
    type Response: Message + Name + Default;
}

/// A request whose reply comes in pages.
pub trait Paged: Request + Clone {
    /// The request for the page after `response`, if there is one.
    fn after(self, response: &Self::Response) -> Option<Self>;
}

macro_rules! paged {
    ($request:ty) => {
        impl Paged for $request {
            fn after(mut self, response: &Self::Response) -> Option<Self> {
                self.next_page_token.clone_from(&response.next_page_token);
                (!self.next_page_token.is_empty()).then_some(self)
            }
        }
    };
}

include!(concat!(env!("OUT_DIR"), "/methods.rs"));

/// How a request and its reply are written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    /// Protobuf's binary format.
    Protobuf,
    /// Canonical proto JSON in UTF-8.
    Json,
}

/// A method of WorkflowService or OperatorService.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Method {
    name: &'static str,
    path: &'static str,
    request: &'static str,
    response: &'static str,
}

impl Method {
    /// Every method, sorted by name.
    pub fn all() -> &'static [Self] {
        METHODS
    }

    /// The method with this bare name, such as `ListWorkflowExecutions`.
    pub fn named(name: &str) -> Result<&'static Self, CallError> {
        let index = METHODS.binary_search_by_key(&name, |method| method.name);
        index.map(|index| &METHODS[index]).map_err(|_| {
            let name = crate::text::truncate(name, 80);
            CallError::Invalid(format!("{name:?} is not a method of WorkflowService or OperatorService"))
        })
    }

    /// The bare name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The path of its gRPC requests.
    pub fn path(&self) -> &'static str {
        self.path
    }

    /// The type of its request.
    pub fn request_type(&self) -> Result<MessageDescriptor> {
        reflect::descriptor(self.request)
    }

    /// The type of its reply.
    pub fn response_type(&self) -> Result<MessageDescriptor> {
        reflect::descriptor(self.response)
    }

    /// Reads a request for this method.
    pub fn decode_request(&self, request: &[u8], encoding: Encoding) -> Result<DynamicMessage, CallError> {
        let decoded = self.request_type().and_then(|kind| match encoding {
            Encoding::Protobuf => Ok(DynamicMessage::decode(kind, request)?),
            Encoding::Json => json::parse(kind, request, json::Unknown::Refuse),
        });
        decoded.map_err(|error| CallError::Invalid(format!("invalid request for {}: {error:#}", self.name)))
    }

    /// Writes this method's protobuf reply in `encoding`.
    pub fn encode_response(&self, response: Vec<u8>, encoding: Encoding) -> Result<Vec<u8>, CallError> {
        if encoding == Encoding::Protobuf {
            return Ok(response);
        }
        let json = self.response_type().and_then(|kind| {
            json::dynamic_to_json(&DynamicMessage::decode(kind, &response[..])?, Payloads::Canonical)
        });
        let json =
            json.map_err(|error| CallError::Other(format!("cannot write the reply as JSON: {error:#}")))?;
        Ok(String::from(Box::<str>::from(json)).into_bytes())
    }
}
