//! A guest's calls on their way to the server: through the gate, then the review, and back.

use std::sync::{Mutex, MutexGuard, PoisonError};

use prost_reflect::DynamicMessage;
use temporal_cli_core::api::workflowservice::v1::DescribeWorkflowExecutionRequest;
use temporal_cli_core::api::{Encoding, Method};
use temporal_cli_core::native::config::Target;
use temporal_cli_core::native::{Call, Connection};
use temporal_cli_core::{CallError, text};
use tokio::sync::Semaphore;

use crate::policy::{Gate, Grants, OwnNames, is_read, logged, server_label};
use crate::review::{self, ActivityLog, Approved, Pretended, Refusal, Reviewed, Reviewer};

/// Further calls queue.
const CONCURRENT_CALLS: usize = 64;

pub(super) struct Session {
    gate: Gate,
    own_names: Mutex<OwnNames>,
    log: ActivityLog,
    connection: Result<Connection, CallError>,
    turns: Semaphore,
}

/// A call as a guest makes it.
#[derive(Clone, Copy)]
pub(super) struct Asked<'a> {
    pub name: &'a str,
    pub request: &'a [u8],
    pub encoding: Encoding,
    /// Whether it is from Temporal's own client, for which `default` stands for the selected namespace.
    pub is_own_client: bool,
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
    pub(super) fn new(
        grants: Grants,
        own_names: OwnNames,
        target: Option<Result<Target, CallError>>,
        log: ActivityLog,
    ) -> Self {
        let target =
            target.unwrap_or_else(|| Err(CallError::Unavailable("this run has no connection".into())));
        Self {
            gate: Gate::new(grants),
            own_names: own_names.into(),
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

    pub(super) fn may_call(&self, name: &str) -> bool {
        self.gate.method(name).is_ok()
    }

    pub(super) fn check_address(&self, address: &str, reviewer: &mut Reviewer) -> Result<(), CallError> {
        self.gate.grants().require_any_client("connecting")?;
        let selected = self.connection()?.target();
        if self.own_names().means(address, selected) {
            return Ok(());
        }
        // Only the user may be told which server that is. A password has no place in an address, but people put one there.
        let address = text::excerpt(address.rsplit('@').next().unwrap_or_default(), 120);
        let advice = "to use that one, select it with --address or --profile";
        reviewer.note_other_server(
            &address,
            &format!(
                "the extension asks for the server {address}, but you selected {}; {advice}",
                server_label(selected)
            ),
        );
        logged(
            "client",
            "address",
            Err(CallError::Invalid(format!("{address} is not the server that you selected; {advice}"))),
        )
    }

    pub(super) async fn admit(&self, asked: Asked<'_>, reviewer: &mut Reviewer) -> Result<Admitted, Refusal> {
        let Asked { name, request, encoding, .. } = asked;
        let (method, mut request) = self.check(asked).await.inspect_err(|error| {
            let Ok(method) = Method::named(name) else { return };
            let is_denied = matches!(error, CallError::Denied { .. });
            match method.decode_request(request, encoding) {
                Ok(mut request) if is_denied || !is_read(method) && self.connection.is_ok() => {
                    let _ = self.complete(method, &mut request, asked);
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
    async fn check(&self, asked: Asked<'_>) -> Result<(&'static Method, DynamicMessage), CallError> {
        let (method, connection) = (self.gate.method(asked.name)?, self.connection()?);
        let mut request = method.decode_request(asked.request, asked.encoding)?;
        self.complete(method, &mut request, asked)?;

        // The guest sees none of what is looked up here. A workflow that is not found is an error, since a
        // batch job could take its ID a moment later.
        for check in self.gate.check(method, &mut request, connection.target().namespace())? {
            let (namespace, execution) = (check.namespace.clone(), Some(check.execution.clone()));
            let reply = connection.call(DescribeWorkflowExecutionRequest { namespace, execution }).await?;
            self.gate.resolve(&check, &reply.workflow_execution_info.unwrap_or_default())?;
        }
        Ok((method, request))
    }

    fn complete(
        &self,
        method: &Method,
        request: &mut DynamicMessage,
        asked: Asked<'_>,
    ) -> Result<(), CallError> {
        let connection = self.connection()?;
        if asked.is_own_client {
            self.own_names().select_namespace(method, request, connection.target().namespace())?;
        }
        connection.fill_in(request)
    }

    fn own_names(&self) -> MutexGuard<'_, OwnNames> {
        self.own_names.lock().unwrap_or_else(PoisonError::into_inner)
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
