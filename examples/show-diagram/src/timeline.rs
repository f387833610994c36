//! What is drawn, which is also the JSON output.

use std::time::Duration;

use serde::{Serialize, Serializer};
use temporal_extension::api::Timestamp;
use temporal_extension::print;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Timeline {
    pub workflow_id: String,
    /// Oldest first.
    pub runs: Vec<Run>,
}

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Run {
    pub run_id: String,
    pub workflow_type: String,
    pub status: Status,
    pub start: Time,
    pub end: Option<Time>,
    /// Where the drawing stops: the end, or the latest moment that is known.
    #[serde(skip)]
    pub horizon: Time,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub previous_run_id: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub next_run_id: Option<String>,
    pub steps: Vec<Step>,
}

/// Something that the workflow did, or that happened to it.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Step {
    /// The ID of the event that began it.
    pub event_id: i64,
    pub kind: Kind,
    pub name: String,
    pub status: Status,
    pub start: Time,
    /// When its last attempt began. Until then it was queued, or failing.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub picked_up: Option<Time>,
    pub end: Option<Time>,
    pub attempts: i32,
    /// Why it failed, or why the attempt before its last one did.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Activity,
    Timer,
    Child,
    Signal,
    Update,
    Nexus,
    /// A request to cancel this workflow.
    Cancel,
    /// A signal or a request to cancel that it sent to another.
    Send,
    /// A workflow task that failed, or that waits for a worker.
    Task,
    Reset,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
pub enum Status {
    #[default]
    Running,
    /// No worker has it.
    Scheduled,
    Completed,
    Failed,
    TimedOut,
    Canceled,
    Terminated,
    ContinuedAsNew,
    /// It was still under way when its workflow closed.
    Abandoned,
}

/// Milliseconds since 1970.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Time(pub i64);

impl Kind {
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
        }
    }
}

impl Status {
    pub fn is_bad(self) -> bool {
        matches!(self, Self::Failed | Self::TimedOut | Self::Terminated)
    }
}

impl Time {
    pub fn since(self, earlier: Self) -> Duration {
        Duration::from_millis(self.0.saturating_sub(earlier.0).max(0).unsigned_abs())
    }

    pub fn timestamp(self) -> Timestamp {
        Timestamp { seconds: self.0.div_euclid(1000), nanos: self.0.rem_euclid(1000) as i32 * 1_000_000 }
    }
}

impl From<Timestamp> for Time {
    fn from(time: Timestamp) -> Self {
        Self(time.seconds.saturating_mul(1000).saturating_add(i64::from(time.nanos) / 1_000_000))
    }
}

impl Serialize for Time {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_str(&print::rfc3339(&self.timestamp()))
    }
}

impl Run {
    pub fn length(&self) -> Duration {
        self.horizon.since(self.start)
    }

    /// Where `time` lies between the start (0) and the horizon (1).
    pub fn fraction(&self, time: Time) -> f64 {
        (time.since(self.start).as_secs_f64() / self.length().as_secs_f64().max(0.001)).min(1.0)
    }

    /// "Completed after 2.1s"
    pub fn verdict(&self) -> String {
        format!(
            "{:?} {} {}",
            self.status,
            if self.end.is_some() { "after" } else { "for" },
            print::duration(self.length())
        )
    }
}

impl Step {
    pub fn new(event_id: i64, kind: Kind, name: String, start: Time) -> Self {
        Self {
            event_id,
            kind,
            name,
            status: Status::Running,
            start,
            picked_up: None,
            end: None,
            attempts: 1,
            failure: None,
        }
    }

    /// When work on it began, unless it has only ever waited.
    pub fn working_from(&self) -> Option<Time> {
        let needs_worker = matches!(self.kind, Kind::Activity | Kind::Task) && self.status != Status::Running;
        self.picked_up.or((!needs_worker).then_some(self.start))
    }

    /// Whether it is a moment, not a stretch of time.
    pub fn is_instant(&self) -> bool {
        self.picked_up.is_none() && self.end == Some(self.start)
    }

    pub fn until(&self, run: &Run) -> Time {
        self.end.unwrap_or(run.horizon)
    }

    /// How long it took, or nothing for a moment.
    pub fn took(&self, run: &Run) -> String {
        if self.is_instant() { String::new() } else { print::duration(self.until(run).since(self.start)) }
    }

    /// "Completed, attempt 2"
    pub fn verdict(&self) -> String {
        let status = match (self.kind, self.status) {
            (Kind::Timer, Status::Completed) => "Fired".into(),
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
