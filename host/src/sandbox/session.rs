//! A guest's calls on their way to the server: through the gate, then the review, and back.

use prost_reflect::DynamicMessage;
use temporal_cli_core::CallError;
use temporal_cli_core::api::workflowservice::v1::DescribeWorkflowExecutionRequest;
use temporal_cli_core::api::{Encoding, Method};
use temporal_cli_core::native::config::Target;
use temporal_cli_core::native::{Call, Connection};
use tokio::sync::Semaphore;

use crate::policy::{Gate, Grants, is_read, logged};
use crate::review::{self, ActivityLog, Approved, Pretended, Refusal, Reviewed, Reviewer};

/// Further calls queue.
const CONCURRENT_CALLS: usize = 64;

pub(super) struct Session {
    gate: Gate,
    log: ActivityLog,
    connection: Result<Connection, CallError>,
    turns: Semaphore,
}

/// A call that may go ahead.
pub(super) struct Admitted {
    method: &'static Method,
    step: Step,
}

enum Step {
    Send(Call, Approved),
    Reply(Pretended),
}

impl Admitted {
    pub(super) fn size(&self) -> usize {
        match &self.step {
            Step::Send(call, _) => call.size(),
            Step::Reply(pretended) => pretended.reply.as_ref().map_or(0, Vec::len),
        }
    }

    /// The method, if the host will have to decode its reply.
    pub(super) fn decoded(&self, encoding: Encoding) -> Option<&'static Method> {
        let is_redacted = matches!(&self.step, Step::Send(_, approved) if approved.hides_payloads());
        (is_redacted || encoding == Encoding::Json).then_some(self.method)
    }
}

impl review::Server for Connection {
    async fn read(
        &self,
        method: &'static Method,
        request: &DynamicMessage,
        decodes: bool,
    ) -> Result<Vec<u8>, CallError> {
        self.send(Call::new(method, request).decoding(decodes)).await
    }
}

impl Session {
    pub(super) fn new(grants: Grants, target: Option<Result<Target, CallError>>, log: ActivityLog) -> Self {
        let target =
            target.unwrap_or_else(|| Err(CallError::Unavailable("this run has no connection".into())));
        Self {
            gate: Gate::new(grants),
            log,
            connection: target.map(Connection::new),
            turns: Semaphore::new(CONCURRENT_CALLS),
        }
    }

    pub(super) fn namespace(&self) -> Result<String, CallError> {
        let allowed =
            logged("client", "namespace", self.gate.grants().require_any_client("learning the namespace"));
        allowed.inspect_err(|denial| self.log.denial("namespace", "", &denial.to_string()))?;
        Ok(self.connection()?.target().namespace().to_owned())
    }

    pub(super) async fn admit(
        &self,
        name: &str,
        request: &[u8],
        encoding: Encoding,
        reviewer: &mut Reviewer,
    ) -> Result<Admitted, Refusal> {
        let (method, mut request) = self.check(name, request, encoding).await.inspect_err(|error| {
            let Ok(method) = Method::named(name) else { return };
            let is_denied = matches!(error, CallError::Denied { .. });
            match method.decode_request(request, encoding) {
                Ok(mut request) if is_denied || !is_read(method) && self.connection.is_ok() => {
                    let _ = self.connection().and_then(|connection| connection.fill_in(&mut request));
                    reviewer.note_refused(method, &mut request, &error.to_string());
                }
                Err(_) if is_denied => self.log.denial(name, "", &error.to_string()),
                _ => {}
            }
        })?;
        let call = review::Call {
            method,
            may_act_anywhere: self.gate.may_have_foreign_token(&request),
            payloads: self.gate.grants().payloads(method),
            request: &mut request,
        };
        let step = match reviewer.review(call, self.connection()?).await? {
            Reviewed::Send(approved) => {
                Step::Send(Call::new(method, &request).decoding(!approved.hides_payloads()), approved)
            }
            Reviewed::Pretend(reply) => Step::Reply(reply),
        };
        Ok(Admitted { method, step })
    }

    /// The request as it will be sent, if the grants allow it.
    async fn check(
        &self,
        name: &str,
        request: &[u8],
        encoding: Encoding,
    ) -> Result<(&'static Method, DynamicMessage), CallError> {
        let (method, connection) = (self.gate.method(name)?, self.connection()?);
        let mut request = method.decode_request(request, encoding)?;
        connection.fill_in(&mut request)?;

        // The guest sees none of what is looked up here. A workflow that is not found is an error, since a
        // batch job could take its ID a moment later.
        for check in self.gate.check(method, &mut request, connection.target().namespace())? {
            let (namespace, execution) = (check.namespace.clone(), Some(check.execution.clone()));
            let reply = connection.call(DescribeWorkflowExecutionRequest { namespace, execution }).await?;
            self.gate.resolve(&check, &reply.workflow_execution_info.unwrap_or_default())?;
        }
        Ok((method, request))
    }

    pub(super) async fn send(&self, admitted: Admitted, encoding: Encoding) -> Result<Vec<u8>, CallError> {
        let Admitted { method, step } = admitted;
        let reply = match step {
            Step::Reply(Pretended { reply, delay, .. }) => {
                if !delay.is_zero() {
                    tokio::time::sleep(delay).await;
                }
                reply?
            }
            Step::Send(call, approved) => {
                let _turn = self.turns.acquire().await;
                let (reply, delivery) = self.connection()?.deliver(call).await;
                if let Ok(reply) = &reply {
                    let noted = self.gate.note_reply(method, reply);
                    noted.map_err(|error| CallError::Other(format!("invalid reply: {error:#}")))?;
                }
                approved.finish(reply, delivery)?
            }
        };
        method.encode_response(reply, encoding)
    }

    fn connection(&self) -> Result<&Connection, CallError> {
        self.connection.as_ref().map_err(Clone::clone)
    }
}
