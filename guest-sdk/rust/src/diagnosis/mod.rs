//! Why a run failed, or why it makes no progress.
//!
//! A history alone does not tell: the server writes nothing there while an activity retries or a task waits in
//! its queue. An [`Examiner`] puts the run's description, its history and its task queues together. It only
//! reads, and `client:read-metadata` is enough for it.
//!
//! ```no_run
//! use temporal_extension::diagnosis::Examiner;
//!
//! # async fn run(cx: &temporal_extension::Context) -> temporal_extension::Result<()> {
//! let examiner = Examiner::new(cx.client());
//! let description = examiner.describe("order-1", "").await?;
//! if let Some(diagnosis) = examiner.diagnose(&description).await? {
//!     cx.printer().line(diagnosis.to_string())?;
//! }
//! # Ok(())
//! # }
//! ```

mod examiner;
mod reader;

use std::fmt;

pub use examiner::Examiner;
pub use reader::unless_gone;
use serde::Serialize;

use crate::api::enums::v1::TimeoutType;
use crate::api::failure::v1::Failure;
use crate::api::failure::v1::failure::FailureInfo;
use crate::client::WorkflowFailure;
use crate::history::Time;

/// What ended a run badly, or what holds it up.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Diagnosis {
    /// What kind of trouble it is.
    pub cause: Cause,
    /// What is in trouble, such as "activity Charge". Empty if it is the run as a whole.
    pub subject: String,
    /// The queue of the task that no worker has taken.
    pub task_queue: Option<String>,
    /// The latest failure.
    pub failure: Option<WorkflowFailure>,
    /// When the trouble began.
    pub since: Time,
    /// The number of the latest attempt.
    pub attempt: i32,
    /// The workflow ID of the child, or the child's child, that the trouble is in.
    pub child: Option<String>,
}

/// A kind of trouble.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Cause {
    /// The run ended with a failure.
    Failed,
    /// The run's time ran out, and nothing in it was failing.
    TimedOut,
    /// An activity or a Nexus operation keeps failing.
    Retrying,
    /// The workflow task keeps failing.
    TaskFailing,
    /// A task waits on a queue that no worker polls.
    NoWorker,
    /// A task waits on a queue that workers poll, or did a moment ago.
    Queued,
    /// Someone paused an activity.
    Paused,
}

impl Diagnosis {
    fn new(cause: Cause, subject: String, since: Time) -> Self {
        Self { cause, subject, task_queue: None, failure: None, since, attempt: 1, child: None }
    }

    /// The type of the root cause, such as `CardDeclined` or `HeartbeatTimeout`.
    pub fn error_type(&self) -> String {
        let Some(failure) = &self.failure else {
            return if self.cause == Cause::Failed { "Failure" } else { "WorkflowTimeout" }.into();
        };
        // What lies inside a timeout is the failure of an earlier attempt, which did not end the step.
        let is_timeout =
            |inner: &&Failure| matches!(inner.failure_info, Some(FailureInfo::TimeoutFailureInfo(_)));
        match &failure.chain().find(is_timeout).unwrap_or(failure.root_cause()).failure_info {
            Some(FailureInfo::ApplicationFailureInfo(info)) if !info.r#type.is_empty() => info.r#type.clone(),
            Some(FailureInfo::NexusHandlerFailureInfo(info)) if !info.r#type.is_empty() => {
                info.r#type.clone()
            }
            Some(FailureInfo::TimeoutFailureInfo(info)) => match info.timeout_type() {
                TimeoutType::Unspecified => "Timeout".into(),
                known => format!("{known:?}Timeout"),
            },
            Some(FailureInfo::CanceledFailureInfo(_)) => "Canceled".into(),
            Some(FailureInfo::TerminatedFailureInfo(_)) => "Terminated".into(),
            _ => "Failure".into(),
        }
    }

    /// The same diagnosis in words that are equal for equal troubles: the first line of the failure, with `#`
    /// for each word that has a digit in it. `temporal workflow retry --match` takes these words.
    pub fn group_message(&self) -> String {
        let Some(failure) = &self.failure else { return TIME_LIMIT.into() };
        // Where the type stands in for a message, `error_type` already has it.
        let message = match failure.reason() {
            reason if reason == self.error_type() => WorkflowFailure::message_of(failure.root_cause()),
            reason => reason,
        };
        masked(&message)
    }

    /// One sentence that is equal for equal troubles, and names no workflow.
    pub fn group(&self) -> String {
        let place = if self.child.is_some() { "in a child, " } else { "" };
        format!("{place}{}", self.sentence(|failure| masked(&failure.reason())))
    }

    fn sentence(&self, word: impl Fn(&WorkflowFailure) -> String) -> String {
        let (subject, queue) = (&self.subject, self.task_queue.as_deref().unwrap_or_default());
        match (self.cause, self.failure.as_ref().map(word)) {
            (Cause::Failed, reason) => reason.unwrap_or_default(),
            (Cause::TimedOut, _) => TIME_LIMIT.into(),
            (Cause::Retrying | Cause::TaskFailing, Some(reason)) => {
                format!("{subject} keeps failing: {reason}")
            }
            (Cause::Retrying | Cause::TaskFailing, None) => format!("{subject} keeps failing"),
            (Cause::NoWorker, _) => format!("no worker polls the queue {queue} for {subject}"),
            (Cause::Queued, _) => format!("{subject} waits on the queue {queue}"),
            (Cause::Paused, _) => format!("{subject} is paused"),
        }
    }
}

const TIME_LIMIT: &str = "the run reached its time limit";

impl fmt::Display for Diagnosis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(child) = &self.child {
            write!(f, "in the child {child}, ")?;
        }
        f.write_str(&self.sentence(WorkflowFailure::reason))
    }
}

fn masked(message: &str) -> String {
    let words = message.lines().next().unwrap_or_default().split(' ');
    let masked = words.map(|word| if word.contains(|c: char| c.is_ascii_digit()) { "#" } else { word });
    masked.collect::<Vec<_>>().join(" ")
}
