//! One row of a timeline.

use serde::Serialize;

use super::time::Time;

/// Something that the workflow did, or that happened to it.
///
/// Its times are those of its own events, and `start <= picked_up <= end`.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Step {
    /// The ID of the event that began it.
    pub event_id: i64,
    /// What it is.
    pub kind: Kind,
    /// Its type, length or target, and the summary that the workflow gave it.
    pub name: String,
    /// How it ended, or where it stands.
    pub status: Status,
    /// When it began.
    pub start: Time,
    /// Whether `start` is only that of the workflow task: some SDKs record no start for a local activity.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub start_is_estimate: bool,
    /// When its last attempt began. Until then it was queued, or failing.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub picked_up: Option<Time>,
    /// When it ended, if it did.
    pub end: Option<Time>,
    /// The number of its last known attempt.
    pub attempts: i32,
    /// Why it failed, or why the attempt before its last one did.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
}

/// What a step is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kind {
    /// An activity, local or not.
    Activity,
    /// A timer, or the delay before a run starts.
    Timer,
    /// A child workflow.
    Child,
    /// A signal that it received.
    Signal,
    /// An update that it received.
    Update,
    /// A Nexus operation.
    Nexus,
    /// A request to cancel this workflow.
    Cancel,
    /// A signal or a request to cancel that it sent to another.
    Send,
    /// A workflow task that failed, or that waits for a worker.
    Task,
    /// The point that this run was reset to.
    Reset,
    /// A time for which the workflow was paused.
    Pause,
}

/// How a run or a step ended, or where it stands.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub enum Status {
    /// It is under way.
    #[default]
    Running,
    /// No worker has it.
    Scheduled,
    /// It has not ended, and the history does not tell whether work on it began.
    Pending,
    /// Its last attempt failed, and another is to come.
    Retrying,
    /// Someone paused it.
    Paused,
    /// It succeeded.
    Completed,
    /// It ended with an error.
    Failed,
    /// Its time ran out.
    TimedOut,
    /// It was canceled.
    Canceled,
    /// It was terminated.
    Terminated,
    /// It handed over to a new run.
    ContinuedAsNew,
    /// It was still under way when its workflow closed.
    Abandoned,
    /// It was still under way where the export was cut short.
    Unknown,
}

impl Kind {
    /// Its name, as in JSON.
    pub fn label(self) -> &'static str {
        match self {
            Self::Activity => "activity",
            Self::Timer => "timer",
            Self::Child => "child",
            Self::Signal => "signal",
            Self::Update => "update",
            Self::Nexus => "nexus",
            Self::Cancel => "cancel",
            Self::Send => "send",
            Self::Task => "task",
            Self::Reset => "reset",
            Self::Pause => "pause",
        }
    }
}

impl Status {
    /// Whether it is an end that nobody wanted.
    pub fn is_bad(self) -> bool {
        matches!(self, Self::Failed | Self::TimedOut | Self::Terminated)
    }

    /// Whether it is held up: by a queue, by failures, or by a pause.
    pub fn is_waiting(self) -> bool {
        matches!(self, Self::Scheduled | Self::Retrying | Self::Paused)
    }
}

impl Step {
    pub(super) fn new(event_id: i64, kind: Kind, name: String, start: Time) -> Self {
        Self {
            event_id,
            kind,
            name,
            status: Status::Running,
            start,
            start_is_estimate: false,
            picked_up: None,
            end: None,
            attempts: 1,
            failure: None,
        }
    }

    /// Its times can come from different clocks, so none may be before its start.
    pub(super) fn pick_up(&mut self, time: Time) {
        (self.status, self.picked_up) = (Status::Running, Some(time.max(self.start)));
    }

    pub(super) fn finish(&mut self, status: Status, time: Time, failure: Option<String>) {
        let end = time.max(self.start);
        (self.status, self.end, self.picked_up) = (status, Some(end), self.picked_up.map(|at| at.min(end)));
        self.failure = failure.or(self.failure.take());
    }

    /// When work on it began, unless it has only ever waited.
    pub fn working_from(&self) -> Option<Time> {
        let needs_worker = matches!(self.kind, Kind::Activity | Kind::Task) && self.status != Status::Running;
        self.picked_up.or((!needs_worker).then_some(self.start))
    }

    /// Whether nothing tells waiting from work. An activity's start is written only when it ends.
    pub fn is_opaque(&self) -> bool {
        let is_unfinished = matches!(self.status, Status::Abandoned | Status::Unknown);
        self.picked_up.is_none()
            && (self.status == Status::Pending || self.kind == Kind::Activity && is_unfinished)
    }

    /// Whether it is a moment, not a stretch of time.
    pub fn is_instant(&self) -> bool {
        self.picked_up.is_none() && self.end == Some(self.start)
    }

    /// "Completed, attempt 2"
    pub fn verdict(&self) -> String {
        let status = match (self.kind, self.status) {
            (Kind::Timer, Status::Completed) => "Fired".into(),
            (Kind::Pause, Status::Completed) => "Unpaused".into(),
            (Kind::Signal | Kind::Cancel, _) => "Received".into(),
            (_, status) => format!("{status:?}"),
        };
        if self.attempts > 1 { format!("{status}, attempt {}", self.attempts) } else { status }
    }

    /// The failure, worded so that a retry that succeeded does not read as a failure.
    pub fn note(&self) -> Option<String> {
        let failure = self.failure.as_ref()?;
        Some(if self.status.is_bad() { failure.clone() } else { format!("retried after: {failure}") })
    }
}
