//! The last step before a call is sent, and the first after its reply.
//!
//! The caller waits throughout. So a guest cannot draw over a question, read the answer, or have a second write
//! overtake the first.

use std::sync::Arc;

use prost_reflect::DynamicMessage;
use temporal_cli_core::api::workflowservice::v1::{
    CountActivityExecutionsRequest, CountWorkflowExecutionsRequest,
};
use temporal_cli_core::api::{Method, Request, reflect};
use temporal_cli_core::{CallError, Problem, error};

use super::guards::Decision;
use super::log::Outcome;
use super::question::{Answer, Confirmations};
use super::redactor::Redactor;
use super::write::{self, Selection};
use super::{ActivityLog, Ask, Guards, Namespaces, Write, dry_run};
use crate::policy;
use crate::status::NOT_APPROVED;

/// How a review looks things up. The caller sees none of these replies.
pub trait Server: Sync {
    fn read<R: Request>(&self, request: R) -> impl Future<Output = Result<R::Response, CallError>> + Send;
}

/// A call to Temporal, with its namespaces filled in.
pub struct Call<'a> {
    pub method: &'static Method,
    pub request: &'a mut DynamicMessage,
    /// Whether it could act in a namespace that it does not name.
    pub may_act_anywhere: bool,
    /// Whether the caller may see payloads, unless a guard or a flag hides them.
    pub may_see_payloads: bool,
}

/// What to do with a call that was not refused.
pub enum Reviewed {
    Send(Approved),
    /// Give this reply, and send nothing.
    Pretend(Vec<u8>),
}

/// What to do with a write that was not refused.
#[derive(Debug, PartialEq, Eq)]
pub enum Verdict {
    Send,
    Pretend,
}

#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    /// The caller gets this error, and may go on.
    #[error(transparent)]
    Call(#[from] CallError),
    /// The run ends here.
    #[error(transparent)]
    Run(Problem),
}

/// Reviews the calls of one run.
pub struct Reviewer {
    extension: String,
    guards: Guards,
    log: ActivityLog,
    confirmations: Confirmations,
    redactor: Arc<Redactor>,
    has_warned: bool,
}

impl Reviewer {
    pub fn new(extension: String, address: String, guards: Guards, log: ActivityLog, ask: Ask) -> Self {
        let confirmations = Confirmations::new(extension.clone(), address, ask);
        Self { extension, guards, log, confirmations, redactor: Arc::default(), has_warned: false }
    }

    pub fn log(&self) -> &ActivityLog {
        &self.log
    }

    pub fn is_dry_run(&self) -> bool {
        self.guards.is_dry_run()
    }

    pub async fn review(&mut self, call: Call<'_>, server: &impl Server) -> Result<Reviewed, Refusal> {
        let Call { method, request, .. } = call;
        let invalid = |error| CallError::Invalid(format!("invalid request: {error:#}"));
        self.redactor.restore_token(request);
        let namespaces = match call.may_act_anywhere {
            true => Namespaces::Unknown,
            false => write::namespaces_of(request).map_err(invalid)?,
        };
        let hides_payloads = !call.may_see_payloads || self.guards.hides_payloads(&namespaces);
        let (redactor, log) = (hides_payloads.then(|| self.redactor.clone()), self.log.clone());
        if policy::is_read(method) {
            log.read(method.name());
            return Ok(Reviewed::Send(Approved { method, write: None, redactor, log }));
        }

        let mut write = Write::of(method.name(), request, namespaces).map_err(invalid)?;
        if let Some(selection) = &write.selection
            && self.guards.needs_count(&write.namespaces)
        {
            let namespace = reflect::text_field(request, "namespace").unwrap_or_default();
            write.count = count(server, namespace, selection).await?;
        }
        Ok(match self.review_write(&write, Some(request))? {
            Verdict::Send => Reviewed::Send(Approved { method, write: Some(write.into()), redactor, log }),
            Verdict::Pretend => Reviewed::Pretend(dry_run::reply(method)),
        })
    }

    /// Decides on a write, which need not be a call to Temporal, and logs it.
    pub fn review_write(
        &mut self,
        write: &Write,
        request: Option<&DynamicMessage>,
    ) -> Result<Verdict, Refusal> {
        let is_counted =
            write.count > 1 || write.selection.is_some() && self.guards.needs_count(&write.namespaces);
        let count = write.count.max(1);
        let verdict = match self.guards.decide(&write.namespaces, count) {
            Decision::Send => Verdict::Send,
            Decision::Pretend => Verdict::Pretend,
            Decision::Refuse(reason) => return Err(self.refuse(write, &reason)),
            Decision::Ask => self.ask(write, request).map(|()| Verdict::Send)?,
        };
        self.guards.spend(&write.namespaces, count);
        let outcome = if verdict == Verdict::Send { Outcome::Sent } else { Outcome::DryRun };
        self.log.write(write, outcome, is_counted.then_some(write.count));
        Ok(verdict)
    }

    fn ask(&mut self, write: &Write, request: Option<&DynamicMessage>) -> Result<(), Refusal> {
        match self.confirmations.ask(write, request) {
            Answer::Yes => Ok(()),
            Answer::No => Err(self.refuse(write, "the user declined it")),
            Answer::Nobody => {
                Err(self.refuse(write, "it must be confirmed, and there is no terminal to ask on"))
            }
            Answer::Quit => {
                self.log.miss(write, Outcome::Denied, "the user quit");
                let message = format!("you stopped `{}`; that write was not sent", self.extension);
                Err(Refusal::Run(Problem::new(message).status(NOT_APPROVED)))
            }
        }
    }

    fn refuse(&mut self, write: &Write, reason: &str) -> Refusal {
        self.log.miss(write, Outcome::Denied, reason);
        // A guest may keep the error to itself, and report success.
        if !std::mem::replace(&mut self.has_warned, true) {
            error::warn(format!("{} was not sent: {reason}", write.method));
        }
        CallError::Other(format!("denied: {} was not sent: {reason}", write.method)).into()
    }
}

async fn count(server: &impl Server, namespace: &str, selection: &Selection) -> Result<u64, CallError> {
    let (namespace, query) = (namespace.to_owned(), selection.query.clone());
    let count = match selection.of_activities {
        true => server.read(CountActivityExecutionsRequest { namespace, query }).await?.count,
        false => server.read(CountWorkflowExecutionsRequest { namespace, query }).await?.count,
    };
    Ok(count.unsigned_abs())
}

/// A call that may be sent. Its reply must pass through [`Approved::finish`].
pub struct Approved {
    method: &'static Method,
    write: Option<Box<Write>>,
    /// Present if payloads are hidden.
    redactor: Option<Arc<Redactor>>,
    log: ActivityLog,
}

impl Approved {
    pub fn hides_payloads(&self) -> bool {
        self.redactor.is_some()
    }

    /// Logs a write that failed, and takes hidden payloads out of the reply or the error.
    pub fn finish(self, reply: Result<Vec<u8>, CallError>) -> Result<Vec<u8>, CallError> {
        if let (Err(error), Some(write)) = (&reply, &self.write) {
            // Only the code: a worker's message could quote a payload.
            let reason = error.code().map_or("no answer".into(), |code| format!("gRPC code {code}"));
            self.log.miss(write, Outcome::Failed, &reason);
        }
        let Some(redactor) = self.redactor else { return reply };
        match reply {
            Ok(reply) => {
                let redacted = self.method.response_type().and_then(|kind| redactor.redact(kind, &reply));
                redacted.map_err(|error| CallError::Other(format!("invalid reply: {error:#}")))
            }
            Err(CallError::Rpc { code, message, details }) => {
                Err(CallError::Rpc { code, message, details: redactor.redact_details(&details) })
            }
            Err(other) => Err(other),
        }
    }
}
