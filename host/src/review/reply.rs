//! The first step after a call's reply. Calls overlap, so this happens apart from the reviewer.

use std::sync::Arc;

use prost_reflect::DynamicMessage;
use temporal_cli_core::CallError;
use temporal_cli_core::api::Method;
use temporal_cli_core::api::reflect::text_at;
use temporal_cli_core::client::Delivery;

use super::log::Outcome;
use super::redactor::Redactor;
use super::schedules_seen::{ScheduleKey, SchedulesSeen};
use super::updates::OwnUpdates;
use super::{ActivityLog, Write};

/// What the reviewer shares with the calls that are under way.
#[derive(Default)]
pub(super) struct Shared {
    pub log: ActivityLog,
    pub redactor: Redactor,
    pub updates: OwnUpdates,
    pub schedules: SchedulesSeen,
}

impl Shared {
    pub(super) fn new(log: ActivityLog) -> Self {
        Self { log, ..Self::default() }
    }
}

/// A call that may be sent. Its reply must pass through [`Approved::finish`].
pub struct Approved {
    method: &'static Method,
    shared: Arc<Shared>,
    described_schedule: Option<ScheduleKey>,
    pub(super) write: Option<Box<Write>>,
    pub(super) hides_payloads: bool,
    pub(super) notes_updates: bool,
}

impl Approved {
    pub(super) fn new(
        method: &'static Method,
        request: &DynamicMessage,
        hides_payloads: bool,
        shared: Arc<Shared>,
    ) -> Self {
        let text = |field| text_at(request, field).unwrap_or_default().to_owned();
        let described_schedule =
            (method.name() == "DescribeSchedule").then(|| (text("namespace"), text("schedule_id")));
        Self { method, shared, described_schedule, write: None, hides_payloads, notes_updates: false }
    }

    pub fn hides_payloads(&self) -> bool {
        self.hides_payloads
    }

    /// Logs a write that did not certainly succeed, and takes hidden payloads out of the reply or the error.
    pub fn finish(self, reply: Result<Vec<u8>, CallError>, delivery: Delivery) -> Result<Vec<u8>, CallError> {
        let Shared { log, redactor, updates, schedules } = &*self.shared;
        match (&reply, &self.write, self.described_schedule) {
            (Ok(reply), None, Some(schedule)) => schedules.note(schedule, reply),
            (Ok(reply), ..) if self.notes_updates => updates.note(self.method.name(), reply),
            (Err(error), Some(write), _) => {
                // Only the code: a worker's message could quote a payload.
                let code = error.code().map(|code| format!("gRPC code {code}"));
                match delivery {
                    Delivery::NotApplied => {
                        log.miss(write, Outcome::Failed, code.as_deref().unwrap_or("not sent"))
                    }
                    Delivery::Unknown => {
                        log.miss(write, Outcome::Unknown, code.as_deref().unwrap_or("no answer"))
                    }
                    Delivery::Applied => {}
                }
            }
            _ => {}
        }
        match reply {
            Ok(reply) if self.hides_payloads => {
                let redacted = self.method.response_type().and_then(|kind| redactor.redact(kind, &reply));
                redacted.map_err(|error| CallError::Other(format!("invalid reply: {error:#}")))
            }
            Err(CallError::Rpc { code, message, details }) if self.hides_payloads => {
                Err(CallError::Rpc { code, message, details: redactor.redact_details(&details) })
            }
            reply => reply,
        }
    }
}
