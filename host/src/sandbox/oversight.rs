//! The last step before a write: the user's bounds, their answer, and the record.
//!
//! All of it happens inside the guest's call, while the guest is suspended. So it cannot draw over a question,
//! read the answer, or have a second write overtake the first.

use prost_reflect::DynamicMessage;
use temporal_cli_core::{CallError, Problem, error};

use crate::activity::{Journal, Outcome};
use crate::consent::{Answer, Confirmations};
use crate::policy::{Bounds, Ruling, Write};
use crate::status::NOT_APPROVED;

/// Watches over one run. The default has no bounds, and records nothing.
#[derive(Default)]
pub struct Overseer {
    pub(super) bounds: Bounds,
    pub(super) journal: Journal,
    /// For questions.
    extension: String,
    address: String,
    confirmations: Confirmations,
    has_warned: bool,
}

#[derive(PartialEq, Eq)]
pub(super) enum Verdict {
    Send,
    Pretend,
}

impl Overseer {
    pub fn new(extension: String, address: String, bounds: Bounds, journal: Journal) -> Self {
        Self { bounds, journal, extension, address, ..Self::default() }
    }

    /// The outer error ends the run, and the inner one is the guest's to handle.
    pub(super) fn review(
        &mut self,
        write: &Write,
        request: Option<&DynamicMessage>,
    ) -> Result<Result<Verdict, CallError>, Problem> {
        let is_counted =
            write.count > 1 || write.selection.is_some() && self.bounds.needs_count(&write.namespaces);
        let count = write.count.max(1);
        let verdict = match self.bounds.rule(&write.namespaces, count) {
            Ruling::Send => Ok(Verdict::Send),
            Ruling::Pretend => Ok(Verdict::Pretend),
            Ruling::Refuse(reason) => Err(reason),
            Ruling::Ask => self.ask(write, request)?,
        };
        match &verdict {
            Ok(verdict) => {
                self.bounds.spend(&write.namespaces, count);
                let outcome = if *verdict == Verdict::Send { Outcome::Sent } else { Outcome::DryRun };
                self.journal.write(write, outcome, is_counted.then_some(write.count));
            }
            Err(reason) => {
                self.journal.miss(write, Outcome::Denied, reason);
                // The guest may keep it to itself, and report success.
                if !std::mem::replace(&mut self.has_warned, true) {
                    error::warn(format!("{} was not sent: {reason}", write.method));
                }
            }
        }
        Ok(verdict
            .map_err(|reason| CallError::Other(format!("denied: {} was not sent: {reason}", write.method))))
    }

    fn ask(
        &mut self,
        write: &Write,
        request: Option<&DynamicMessage>,
    ) -> Result<Result<Verdict, String>, Problem> {
        match self.confirmations.ask(&self.extension, &self.address, write, request) {
            Ok(Answer::Yes) => Ok(Ok(Verdict::Send)),
            Ok(Answer::No) => Ok(Err("the user declined it".into())),
            Ok(Answer::Nobody) | Err(_) => {
                Ok(Err("it must be confirmed, and there is no terminal to ask on".into()))
            }
            Ok(Answer::Quit) => {
                self.journal.miss(write, Outcome::Denied, "the user quit");
                Err(Problem::new(format!("you stopped `{}`; that write was not sent", self.extension))
                    .status(NOT_APPROVED))
            }
        }
    }
}
