//! One connection for every method: defaults, credentials, retries and the codec.

mod call;
mod failure;
mod lazy;
mod link;
mod raw_history;
mod retry;

use std::sync::atomic::AtomicBool;
use std::sync::{Mutex, OnceLock};
use std::time::Instant;

use anyhow::{Context, anyhow};
use futures_util::future::BoxFuture;
use prost::Message;
use prost_reflect::{DynamicMessage, ReflectMessage, Value};

pub use self::call::Call;
use self::call::Repeat;
use self::failure::Failure;
pub use self::lazy::LazyConnection;
use self::link::Link;
use super::codec::{Codec, Direction};
use super::config::Target;
use super::dial;
use crate::CallError;
use crate::api::Request;
use crate::api::reflect::{self, Inside};
use crate::api::workflowservice::v1::{
    DescribeWorkflowExecutionRequest, DescribeWorkflowExecutionResponse, GetWorkflowExecutionHistoryRequest,
};
use crate::client::Delivery;

/// Whose calls they are, which decides their turn at a server that is at its rate limit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Caller {
    /// A person's single command, which goes ahead of workers.
    Operator,
    /// Code that may make any number of calls.
    Extension,
}

/// A connection to the user's server, dialled at the first call.
pub struct Connection {
    target: Target,
    caller: Caller,
    parts: OnceLock<Result<(Link, Option<Codec>), CallError>>,
    /// Whether the server has ever answered. Until it has, a failure is not worth waiting out.
    has_answered: AtomicBool,
    /// When the user was last told of retries.
    announced: Mutex<Option<Instant>>,
}

impl Connection {
    /// Remembers `target`. Nothing is dialled yet.
    pub fn new(target: Target) -> Self {
        Self::of(Caller::Extension, target)
    }

    /// The same, for calls of this kind.
    #[doc(hidden)]
    pub fn of(caller: Caller, target: Target) -> Self {
        Self { target, caller, parts: OnceLock::new(), has_answered: false.into(), announced: None.into() }
    }

    /// Where it leads.
    pub fn target(&self) -> &Target {
        &self.target
    }

    /// Sets every empty `namespace` in `request`, its own empty `request_id`, and the empty `identity` of it and
    /// of each operation in it.
    pub fn fill_in(&self, request: &mut DynamicMessage) -> Result<(), CallError> {
        let fill = |message: &mut DynamicMessage, name: &str, value: &dyn Fn() -> String| {
            if message.get_field_by_name(name).is_some_and(|field| field.as_str() == Some("")) {
                message.set_field_by_name(name, Value::String(value()));
            }
        };
        fill(request, "request_id", &crate::client::random_id);
        let mut outermost = true;
        let filled = reflect::walk(request, &mut |message| {
            let kind = message.descriptor();
            // The server takes a namespace by name or by ID, not both.
            let by_id = if kind.name() == "DescribeNamespaceRequest" { "id" } else { "namespace_id" };
            if reflect::text_field(message, by_id).is_none() {
                fill(message, "namespace", &|| self.target.namespace().to_owned());
            }
            let is_operation = kind.name().starts_with("BatchOperation")
                || kind.name() == "StartWorkflowExecutionRequest"
                || kind.full_name() == "temporal.api.update.v1.Meta";
            if std::mem::take(&mut outermost) || is_operation {
                fill(message, "identity", &|| self.target.identity());
            }
            Ok(Inside::Visit)
        });
        filled.map_err(|error| CallError::Invalid(format!("invalid request: {error:#}")))
    }

    /// Looks something up. The request is sent as it stands, and payloads in the reply stay encoded.
    pub async fn call<R: Request>(&self, request: R) -> Result<R::Response, CallError> {
        let reply = self.send(Call::of(&request)?).await?;
        R::Response::decode(&reply[..]).map_err(|error| CallError::Other(format!("invalid reply: {error}")))
    }

    /// Boxed, because a retry calls it.
    fn describe(
        &self,
        request: DescribeWorkflowExecutionRequest,
    ) -> BoxFuture<'_, Result<DescribeWorkflowExecutionResponse, CallError>> {
        Box::pin(self.call(request))
    }

    /// Sends `call` and returns the encoded reply.
    pub async fn send(&self, call: Call) -> Result<Vec<u8>, CallError> {
        self.deliver(call).await.0
    }

    /// [`Connection::send`], which also tells what became of the request.
    #[doc(hidden)]
    pub async fn deliver(&self, mut call: Call) -> (Result<Vec<u8>, CallError>, Delivery) {
        let reply = self.exchange(&mut call).await.map_err(|error| match call.delivery {
            Delivery::Applied if !call.is_read() => {
                CallError::Unavailable(format!("the server carried out {}, but {error}", call.method.name()))
            }
            _ => error,
        });
        (reply, call.delivery)
    }

    async fn exchange(&self, call: &mut Call) -> Result<Vec<u8>, CallError> {
        let build = || {
            let codec = Codec::of(&self.target).context("the codec server is unusable")?;
            anyhow::Ok((Link::new(&self.target, self.caller)?, codec))
        };
        let parts =
            self.parts.get_or_init(|| build().map_err(|error| self.unreachable(&format!("{error:#}"))));
        let (link, codec) = parts.as_ref().map_err(Clone::clone)?;
        let failed = |error| self.unavailable(error);

        let namespace = if call.namespace.is_empty() { self.target.namespace() } else { &call.namespace };
        let codec = codec.as_ref().map(|codec| codec.in_namespace(namespace));
        if let Some(codec) = &codec {
            let kind = call.method.request_type().map_err(failed)?;
            call.request = codec
                .apply(Direction::Encode, kind, std::mem::take(&mut call.request))
                .await
                .map_err(failed)?;
        }
        let codec = codec.filter(|_| call.decodes);
        let mut reply = match (self.send_with_retries(link, call).await, &codec) {
            (Err(CallError::Rpc { code, message, details }), Some(codec)) => {
                return Err(CallError::Rpc { code, message, details: codec.decode_details(details).await });
            }
            (reply, _) => reply?,
        };
        if call.method.name() == GetWorkflowExecutionHistoryRequest::METHOD {
            let unpacked = raw_history::unpack(&call.request, reply);
            reply = unpacked.context("the server's history is unreadable").map_err(failed)?;
        }
        let Some(codec) = codec else { return Ok(reply) };
        codec
            .apply(Direction::Decode, call.method.response_type().map_err(failed)?, reply)
            .await
            .map_err(failed)
    }

    async fn explain(&self, link: &Link, failure: &Failure, repeat: &Repeat) -> CallError {
        let (message, code) = (link.redact(&self.target, &failure.to_string()).await, failure.code());
        let unknown_fate_note =
            if failure.may_follow_effect() { retry::unknown_fate_note(repeat) } else { "" };
        let (message, details) = match failure {
            Failure::Unsent(_) => return self.unreachable(&message),
            Failure::Lost(_) => return self.unreachable(&(message + unknown_fate_note)),
            Failure::Gateway(_) => (format!("at {}, {message}", dial::route(&self.target)), &[][..]),
            Failure::TimedOut(_) => (message, &[][..]),
            Failure::Status(status) => (message, status.details()),
        };
        let readable = String::from_utf8_lossy(details);
        let details = if link.redact(&self.target, &readable).await == readable {
            details.to_vec()
        } else {
            Vec::new()
        };
        CallError::Rpc { code: code as u32, message: message + unknown_fate_note, details }
    }

    /// The error for a server that has never answered.
    fn absent(&self, cause: &str) -> CallError {
        let tls = if self.target.uses_tls() { "on" } else { "off" };
        self.unreachable(&format!("{cause}; check that it runs there, and the TLS settings (TLS is {tls})"))
    }

    fn unreachable(&self, cause: &str) -> CallError {
        self.unavailable(anyhow!(
            "cannot reach the Temporal server at {}: {cause}",
            dial::route(&self.target)
        ))
    }

    fn unavailable(&self, error: anyhow::Error) -> CallError {
        CallError::Unavailable(self.target.redact(&format!("{error:#}")))
    }
}
