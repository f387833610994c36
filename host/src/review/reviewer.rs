//! The last step before a call is sent.
//!
//! The caller waits throughout. So a guest cannot draw over a question, read the answer, or have a second write
//! overtake the first.

use std::sync::Arc;

use prost_reflect::DynamicMessage;
use temporal_cli_core::api::Method;
use temporal_cli_core::api::reflect::text_at;
use temporal_cli_core::api::workflowservice::v1::{DescribeScheduleRequest, DescribeScheduleResponse};
use temporal_cli_core::client::Delivery;
use temporal_cli_core::{CallError, Problem, text};

use super::dry_run::{DryRun, Pretended};
use super::guards::Decision;
use super::log::Outcome;
use super::question::{Answer, Confirmations};
use super::reply::{Approved, Shared};
use super::server::Lookup;
use super::{ActivityLog, Guards, Namespaces, Server, User, Write};
use crate::policy::{self, Payloads};
use crate::settings::{self, Guard, Writes};
use crate::status::NOT_APPROVED;

/// A call to Temporal, with its namespaces filled in.
pub struct Call<'a> {
    pub method: &'static Method,
    pub request: &'a mut DynamicMessage,
    /// Whether it could act in a namespace that it does not name.
    pub may_act_anywhere: bool,
    /// Those that the caller may see, unless a guard or a flag hides them.
    pub payloads: Payloads,
}

/// What to do with a call that was not refused.
pub enum Reviewed {
    Send(Approved),
    /// Send nothing.
    Pretend(Pretended),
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

impl Refusal {
    pub fn into_problem(self) -> Problem {
        match self {
            Self::Call(error) => Problem::new(error.to_string()),
            Self::Run(problem) => problem,
        }
    }
}

/// Reviews the calls of one run.
pub struct Reviewer {
    guards: Guards,
    user: Box<dyn User>,
    confirmations: Confirmations,
    dry_run: DryRun,
    shared: Arc<Shared>,
    ends_at_a_refusal: bool,
    has_warned: bool,
    has_named_other_server: bool,
}

impl Reviewer {
    /// `server` is how to name it to the user.
    pub fn new(
        extension: String,
        server: String,
        guards: Guards,
        log: ActivityLog,
        user: Box<dyn User>,
    ) -> Self {
        let (confirmations, shared) = (Confirmations::new(extension, server), Shared::new(log).into());
        Self {
            guards,
            user,
            confirmations,
            dry_run: DryRun::default(),
            shared,
            ends_at_a_refusal: false,
            has_warned: false,
            has_named_other_server: false,
        }
    }

    /// For a command, which unlike an extension has no use for going on.
    pub fn ending_at_a_refusal(self) -> Self {
        Self { ends_at_a_refusal: true, ..self }
    }

    /// Whether it matters how many workflows the write's query matches.
    pub fn needs_count(&self, write: &Write) -> bool {
        write.selection.is_some() && self.guards.needs_count(&write.namespaces)
    }

    /// What the question would show.
    pub fn lines_for(&self, write: &Write) -> Vec<String> {
        self.confirmations.describe(write)
    }

    /// For a command whose output we cannot take the payloads out of.
    pub fn refuse_if_hidden(&mut self, words: &str, namespaces: &Namespaces) -> Result<(), Problem> {
        self.warn_of_near_misses(namespaces, false);
        if !self.guards.hides_payloads(namespaces) {
            return Ok(());
        }
        let reason = "it can print payloads, and those are hidden here";
        self.log().denial(words, "", reason);
        let guards = self.guards.named(namespaces, |guard| guard.payloads == Some(settings::Payloads::Hide));
        Err(refused(format!("`{words}` was not run: {reason}"), guards))
    }

    pub fn log(&self) -> &ActivityLog {
        &self.shared.log
    }

    pub fn is_dry_run(&self) -> bool {
        self.guards.is_dry_run()
    }

    pub async fn review(&mut self, call: Call<'_>, server: &impl Server) -> Result<Reviewed, Refusal> {
        let Call { method, request, payloads, .. } = call;
        self.shared.redactor.restore_token(request);
        let mut namespaces = Namespaces::of(request).map_err(invalid)?;
        namespaces.is_open |= call.may_act_anywhere;
        let hides_payloads = payloads == Payloads::None || self.guards.hides_payloads(&namespaces);
        let namespace = text_at(request, "namespace").unwrap_or_default().to_owned();
        let lookup = Lookup { server, namespace, hides_payloads };
        let mut approved = Approved::new(method, request, hides_payloads, self.shared.clone());

        let pretended = if policy::is_read(method) {
            self.warn_of_near_misses(&namespaces, false);
            self.log().read(method.name());
            if self.is_dry_run() { self.dry_run.read(method, request, &lookup).await } else { None }
        } else {
            let write = self.describe(method, request, namespaces, &lookup).await?;
            match self.review_write(&write, Some(request))? {
                Verdict::Pretend => Some(self.dry_run.write(method, request, write.count, &lookup).await?),
                Verdict::Send => {
                    approved.write = Some(write.into());
                    if payloads == Payloads::OwnResults && !hides_payloads {
                        approved.hides_payloads = self.shared.updates.may_be_foreign(request, &lookup).await;
                        approved.notes_updates = !approved.hides_payloads;
                    }
                    None
                }
            }
        };
        let Some(mut pretended) = pretended else { return Ok(Reviewed::Send(approved)) };
        pretended.made_up.take().into_iter().for_each(|what| self.log().made_up(what));
        pretended.reply = approved.finish(pretended.reply, Delivery::NotApplied);
        Ok(Reviewed::Pretend(pretended))
    }

    /// Records a call that was not allowed to come this far.
    pub fn note_refused(&self, method: &'static Method, request: &mut DynamicMessage, reason: &str) {
        let described =
            Namespaces::of(request).and_then(|namespaces| Write::of(method.name(), request, namespaces));
        match described {
            Ok(write) if !policy::is_read(method) => self.log().miss(&write, Outcome::Denied, reason),
            read => {
                self.log().denial(method.name(), &read.map(|read| read.target).unwrap_or_default(), reason)
            }
        }
    }

    /// Records that the caller asked for a server that is not the selected one, and tells the user the first time.
    pub fn note_other_server(&mut self, address: &str, warning: &str) {
        if !std::mem::replace(&mut self.has_named_other_server, true) {
            self.log().denial("connect", address, "it is not the selected server");
            self.user.warn(warning);
        }
    }

    /// It asks the server only if the answer is shown to the user, or counts against a guard.
    async fn describe(
        &self,
        method: &'static Method,
        request: &mut DynamicMessage,
        namespaces: Namespaces,
        lookup: &Lookup<'_, impl Server>,
    ) -> Result<Write, CallError> {
        let mut write = Write::of(method.name(), request, namespaces).map_err(invalid)?;
        if self.needs_count(&write) {
            write.count_matches(lookup.server, &lookup.namespace).await?;
        }
        if let Some(id) = text_at(request, "schedule_id") {
            let seen = self.shared.schedules.take(&(lookup.namespace.clone(), id.into()));
            if method.name() == "UpdateSchedule" {
                let before =
                    if self.guards.shows(&write.namespaces) { self.schedule(id, lookup).await } else { seen };
                before.map_or(Ok(()), |before| write.compare_with(request, before)).map_err(invalid)?;
            }
        }
        Ok(write)
    }

    async fn schedule(&self, id: &str, lookup: &Lookup<'_, impl Server>) -> Option<DescribeScheduleResponse> {
        let request = DescribeScheduleRequest { namespace: lookup.namespace.clone(), schedule_id: id.into() };
        match self.dry_run.schedule(&lookup.namespace, id) {
            None => lookup.get_decoded(request).await.ok(),
            pretended => pretended,
        }
    }

    fn warn_of_near_misses(&mut self, namespaces: &Namespaces, is_write: bool) {
        for guard in self.guards.take_near_misses(namespaces, is_write) {
            let namespace = text::excerpt(&namespaces.listed().unwrap_or_else(|| "*".into()), 80);
            self.user.warn(&format!(
                "a guard nearly matches namespace {namespace} at {}, and is NOT in force:\n{guard}\n\
                 Correct it, or add a guard for this place with writes = \"allow\".",
                self.confirmations.server
            ));
        }
    }

    /// Decides on a write, which need not be a call to Temporal, and logs it.
    pub fn review_write(
        &mut self,
        write: &Write,
        request: Option<&DynamicMessage>,
    ) -> Result<Verdict, Refusal> {
        self.warn_of_near_misses(&write.namespaces, true);
        let is_counted = write.count > 1 || self.needs_count(write);
        let count = write.count.max(1);
        let verdict = match self.guards.decide(&write.namespaces, count) {
            Decision::Send => Verdict::Send,
            Decision::Pretend => Verdict::Pretend,
            Decision::Refuse(reason) => return Err(self.refuse(write, &reason)),
            Decision::Ask => self.ask(write, request).map(|()| Verdict::Send)?,
        };
        self.guards.spend(&write.namespaces, count);
        let outcome = if verdict == Verdict::Send { Outcome::Sent } else { Outcome::DryRun };
        self.log().write(write, outcome, is_counted.then_some(write.count));
        Ok(verdict)
    }

    fn ask(&mut self, write: &Write, request: Option<&DynamicMessage>) -> Result<(), Refusal> {
        match self.confirmations.ask(&mut *self.user, write, request) {
            Answer::Yes => Ok(()),
            Answer::No => Err(self.refuse(write, "the user declined it")),
            Answer::Nobody => {
                Err(self.refuse(write, "it must be confirmed, and there is no terminal to ask on"))
            }
            Answer::Quit => {
                self.log().miss(write, Outcome::Denied, "the user quit");
                let message =
                    format!("you stopped `{}`; that write was not sent", self.confirmations.extension);
                Err(Refusal::Run(Problem::new(message).status(NOT_APPROVED)))
            }
        }
    }

    fn refuse(&mut self, write: &Write, reason: &str) -> Refusal {
        self.log().miss(write, Outcome::Denied, reason);
        let message = format!("{} was not sent: {reason}", write.method);
        let restricts = |guard: &Guard| guard.writes > Some(Writes::Allow) || guard.max_writes.is_some();
        let guards = self.guards.named(&write.namespaces, restricts);
        if self.ends_at_a_refusal {
            return Refusal::Run(refused(message, guards));
        }
        // A guest may keep the error to itself, and report success. It is not told of the user's files.
        if !std::mem::replace(&mut self.has_warned, true) {
            self.user.warn(&[vec![message.clone()], guards].concat().join("\n"));
        }
        CallError::Other(format!("denied: {message}")).into()
    }
}

fn refused(message: String, guards: Vec<String>) -> Problem {
    guards.into_iter().fold(Problem::new(message).status(NOT_APPROVED), Problem::hint)
}

fn invalid(error: anyhow::Error) -> CallError {
    CallError::Invalid(format!("invalid request: {error:#}"))
}
