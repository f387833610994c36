//! `temporal:cli/client`: the guest's side of a call. `session` has the server's.

use std::sync::Arc;

use temporal_cli_core::api::{Encoding, Method};
use temporal_cli_core::{CallError, Problem};
use wasmtime::component::Resource;
use wasmtime_wasi::p2::{DynPollable, Pollable, subscribe};
use wasmtime_wasi::runtime::{AbortOnDropJoinHandle, spawn};

use super::bindings::temporal::cli::client;
use super::limits::{Budget, Held};
use super::session::Session;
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
}

impl Guest {
    async fn start_call(&mut self, name: &str, request: &[u8], encoding: Encoding) -> Answer<PendingCall> {
        let Client { session, budget, request_size } = &self.client;
        if request.len() > request_size.bytes() {
            return Err(over_limit("a request to Temporal", "request_size", request_size).into());
        }
        let admitted =
            match logged("client", name, session.admit(name, request, encoding, &mut self.reviewer).await) {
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
        Ok(Ok(PendingCall { task, outcome: None }))
    }

    async fn whole_call(&mut self, name: &str, request: &[u8], encoding: Encoding) -> Answer<Vec<u8>> {
        match self.start_call(name, request, encoding).await? {
            Ok(call) => call.finish().await,
            Err(refusal) => Ok(Err(refusal)),
        }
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
        Ok(self.client.session.namespace().map_err(Into::into))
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
        match self.start_call(&method, &request, encoding).await? {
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
