//! `temporal:cli/client`: the guest's side of a call. `session` has the server's.

use std::sync::Arc;

use temporal_cli_core::api::{Encoding, Method};
use temporal_cli_core::{CallError, Problem};
use wasmtime::component::Resource;
use wasmtime_wasi::p2::{DynPollable, Pollable, subscribe};
use wasmtime_wasi::runtime::{AbortOnDropJoinHandle, spawn};

use super::bindings::temporal::cli::client;
use super::limits::{Budget, Held};
use super::session::{Asked, Session};
use super::{Answer, Guest, refused};
use crate::policy::logged;
use crate::settings::{Size, over_limit};

pub(super) struct Client {
    pub session: Arc<Session>,
    pub budget: Arc<Budget>,
    pub request_size: Size,
}

/// The reply, unless holding it would pass a limit.
type Outcome = Result<(Result<Vec<u8>, CallError>, Held), Problem>;

pub struct PendingCall {
    task: AbortOnDropJoinHandle<Outcome>,
    outcome: Option<Outcome>,
    /// What the guest gets in place of a reply that is no error.
    substitute: Option<Vec<u8>>,
}

impl Guest {
    pub(super) async fn begin(&mut self, asked: Asked<'_>) -> Answer<PendingCall> {
        let Asked { name, request, encoding, .. } = asked;
        let Client { session, budget, request_size } = &self.client;
        if request.len() > request_size.bytes() {
            return Err(over_limit("a request to Temporal", "request_size", request_size).into());
        }
        let admitted = match logged("client", name, session.admit(asked, &mut self.reviewer).await) {
            Ok(admitted) => admitted,
            Err(refusal) => return refused(refusal),
        };
        let (held, session, budget) = (budget.hold(admitted.size())?, session.clone(), budget.clone());
        let decoded = admitted.decoded(encoding);
        let task = spawn(async move {
            let reply = session.send(admitted, encoding).await;
            drop(held);
            let held = budget.hold(reply.as_ref().map_or_else(|error| error.to_string().len(), Vec::len))?;
            Ok((reply, held))
        });
        // Loading the reply's type takes milliseconds the first time, which the server now takes anyway.
        let _ = decoded.map(Method::response_type);
        Ok(Ok(PendingCall { task, outcome: None, substitute: None }))
    }

    async fn whole_call(&mut self, name: &str, request: &[u8], encoding: Encoding) -> Answer<Vec<u8>> {
        match self.begin(Asked { name, request, encoding, is_own_client: false }).await? {
            Ok(call) => call.finish().await,
            Err(refusal) => Ok(Err(refusal)),
        }
    }
}

impl PendingCall {
    pub(super) fn answered(reply: Vec<u8>, client: &Client) -> Result<Self, Problem> {
        let held = client.budget.hold(reply.len())?;
        Ok(Self { task: spawn(async { Ok((Ok(reply), held)) }), outcome: None, substitute: None })
    }

    pub(super) fn replying(self, substitute: Vec<u8>) -> Self {
        Self { substitute: Some(substitute), ..self }
    }

    async fn finish(self) -> Answer<Vec<u8>> {
        let (reply, _held) = match self.outcome {
            Some(outcome) => outcome?,
            None => self.task.await?,
        };
        Ok(reply.map(|reply| self.substitute.unwrap_or(reply)).map_err(Into::into))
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
        Ok(self.client.session.namespace().map_err(Into::into))
    }

    async fn check_address(&mut self, address: String) -> Answer<()> {
        Ok(self.client.session.check_address(&address, &mut self.reviewer).map_err(Into::into))
    }

    async fn call(&mut self, method: String, request: Vec<u8>) -> Answer<Vec<u8>> {
        self.whole_call(&method, &request, Encoding::Protobuf).await
    }

    async fn call_json(&mut self, method: String, request: String) -> Answer<String> {
        let reply = self.whole_call(&method, request.as_bytes(), Encoding::Json).await?;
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
        match self.begin(Asked { name: &method, request: &request, encoding, is_own_client: false }).await? {
            Ok(call) => Ok(Ok(self.table.push(call)?)),
            Err(refusal) => Ok(Err(refusal)),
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
