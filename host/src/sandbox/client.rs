//! `temporal:cli/client`.

use std::sync::Arc;

use temporal_extension::api::workflowservice::v1::DescribeWorkflowExecutionRequest;
use temporal_extension::api::{Encoding, Method};
use temporal_extension::native::config::Target;
use temporal_extension::native::{Call, Connection};
use temporal_extension::{CallError, Problem};
use tokio::sync::Semaphore;
use wasmtime::component::Resource;
use wasmtime_wasi::p2::{DynPollable, Pollable, subscribe};
use wasmtime_wasi::runtime::{AbortOnDropJoinHandle, spawn};

use super::bindings::temporal::cli::client;
use super::limits::{Budget, Held};
use super::{Answer, Guest};
use crate::policy::{Doubt, Gate, Grants, logged};
use crate::settings::{Limits, Size, over_limit};

/// Further calls queue.
const CONCURRENT_CALLS: usize = 64;

pub(super) struct Client(Arc<Shared>);

struct Shared {
    gate: Gate,
    connection: Result<Connection, CallError>,
    budget: Arc<Budget>,
    request_size: Size,
    turns: Semaphore,
}

/// A request that has passed the gate.
struct Admitted {
    method: &'static Method,
    call: Call,
    doubts: Vec<Doubt>,
}

/// The reply, unless holding it would pass a limit.
type Outcome = Result<(Result<Vec<u8>, CallError>, Held), Problem>;

pub struct PendingCall {
    task: AbortOnDropJoinHandle<Outcome>,
    outcome: Option<Outcome>,
}

impl Client {
    pub(super) fn new(
        grants: Grants,
        target: Option<Result<Target, CallError>>,
        budget: Arc<Budget>,
        limits: &Limits,
    ) -> Self {
        let target =
            target.unwrap_or_else(|| Err(CallError::Unavailable("this run has no connection".into())));
        let (gate, connection) = (Gate::new(grants), target.map(Connection::new));
        Self(Arc::new(Shared {
            gate,
            connection,
            budget,
            request_size: limits.request_size,
            turns: Semaphore::new(CONCURRENT_CALLS),
        }))
    }

    fn start(
        &self,
        name: &str,
        request: &[u8],
        encoding: Encoding,
    ) -> Result<Result<PendingCall, CallError>, Problem> {
        let shared = self.0.clone();
        if request.len() > shared.request_size.bytes() {
            return Err(over_limit("a request to Temporal", "request_size", shared.request_size));
        }
        let Admitted { method, call, doubts } = match shared.admit(name, request, encoding) {
            Ok(admitted) => admitted,
            Err(refusal) => return Ok(logged("client", name, Err(refusal))),
        };
        let held = shared.budget.hold(call.size())?;
        // A guest that exits at once would leave the task no time to log.
        let verdict = doubts.is_empty().then(|| logged("client", name, Ok(())));
        let task = spawn(async move {
            let reply = async {
                let _turn = shared.turns.acquire().await;
                match verdict {
                    Some(verdict) => verdict,
                    None => logged("client", method.name(), shared.settle(&doubts).await),
                }?;
                shared.send(method, call, encoding).await
            };
            let reply = reply.await;
            drop(held);
            let held =
                shared.budget.hold(reply.as_ref().map_or_else(|error| error.to_string().len(), Vec::len))?;
            Ok((reply, held))
        });
        Ok(Ok(PendingCall { task, outcome: None }))
    }

    async fn call(&self, name: &str, request: &[u8], encoding: Encoding) -> Answer<Vec<u8>> {
        match self.start(name, request, encoding)? {
            Ok(call) => call.finish().await,
            Err(refusal) => Ok(Err(refusal.into())),
        }
    }
}

impl Shared {
    fn connection(&self) -> Result<&Connection, CallError> {
        self.connection.as_ref().map_err(Clone::clone)
    }

    fn admit(&self, name: &str, request: &[u8], encoding: Encoding) -> Result<Admitted, CallError> {
        let (method, connection) = (self.gate.method(name)?, self.connection()?);
        let mut request = method.decode_request(request, encoding)?;
        connection.fill_in(&mut request)?;
        let doubts = self.gate.check(method, &mut request, connection.target().namespace())?;
        Ok(Admitted { method, call: Call::new(method, &request), doubts })
    }

    /// Looks up what the gate needs to know, which the guest does not get to see. A workflow that is not
    /// found is an error, since a batch job could take its ID a moment later.
    async fn settle(&self, doubts: &[Doubt]) -> Result<(), CallError> {
        for doubt in doubts {
            let (namespace, execution) = (doubt.namespace.clone(), Some(doubt.execution.clone()));
            let reply =
                self.connection()?.call(DescribeWorkflowExecutionRequest { namespace, execution }).await?;
            self.gate.settle(doubt, &reply.workflow_execution_info.unwrap_or_default())?;
        }
        Ok(())
    }

    async fn send(&self, method: &Method, call: Call, encoding: Encoding) -> Result<Vec<u8>, CallError> {
        let reply = self.connection()?.send(call).await?;
        self.gate
            .note_reply(method, &reply)
            .map_err(|error| CallError::Other(format!("invalid reply: {error:#}")))?;
        method.encode_response(reply, encoding)
    }
}

impl PendingCall {
    async fn finish(self) -> Answer<Vec<u8>> {
        let (reply, _held) = match self.outcome {
            Some(outcome) => outcome?,
            None => self.task.await?,
        };
        Ok(reply.map_err(Into::into))
    }
}

#[wasmtime_wasi::async_trait]
impl Pollable for PendingCall {
    async fn ready(&mut self) {
        if self.outcome.is_none() {
            self.outcome = Some((&mut self.task).await);
        }
    }
}

impl client::Host for Guest {
    async fn namespace(&mut self) -> Answer<String> {
        let shared = &self.client.0;
        let allowed =
            logged("client", "namespace", shared.gate.grants().require_any_client("learning the namespace"));
        Ok(allowed
            .and_then(|()| Ok(shared.connection()?.target().namespace().to_owned()))
            .map_err(Into::into))
    }

    async fn call(&mut self, method: String, request: Vec<u8>) -> Answer<Vec<u8>> {
        self.client.call(&method, &request, Encoding::Protobuf).await
    }

    async fn call_json(&mut self, method: String, request: String) -> Answer<String> {
        let reply = self.client.call(&method, request.as_bytes(), Encoding::Json).await?;
        Ok(reply.map(|json| String::from_utf8_lossy(&json).into_owned()))
    }
}

impl client::HostPendingCall for Guest {
    async fn start(
        &mut self,
        method: String,
        request: Vec<u8>,
        encoding: client::Encoding,
    ) -> Answer<Resource<PendingCall>> {
        let encoding = match encoding {
            client::Encoding::Protobuf => Encoding::Protobuf,
            client::Encoding::Json => Encoding::Json,
        };
        match self.client.start(&method, &request, encoding)? {
            Ok(call) => Ok(Ok(self.table.push(call)?)),
            Err(refusal) => Ok(Err(refusal.into())),
        }
    }

    async fn subscribe(&mut self, call: Resource<PendingCall>) -> wasmtime::Result<Resource<DynPollable>> {
        subscribe(&mut self.table, call)
    }

    async fn finish(&mut self, call: Resource<PendingCall>) -> Answer<Vec<u8>> {
        self.table.delete(call)?.finish().await
    }

    async fn drop(&mut self, call: Resource<PendingCall>) -> wasmtime::Result<()> {
        self.table.delete(call)?;
        Ok(())
    }
}
