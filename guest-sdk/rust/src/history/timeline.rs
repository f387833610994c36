//! Runs as rows of steps. This is also the JSON output of `workflow show-diagram`.

use std::time::Duration;

use serde::Serialize;

use super::step::{Kind, Status, Step};
use super::time::Time;
use crate::print;

/// Some runs, usually of one workflow.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Timeline {
    /// Empty if the history does not say, or if the runs are of several workflows.
    pub workflow_id: String,
    /// Oldest first.
    pub runs: Vec<Run>,
}

/// One run of a workflow.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Run {
    /// Empty if the history does not say.
    pub workflow_id: String,
    /// Empty if the history does not say.
    pub run_id: String,
    /// The name of the workflow's type.
    pub workflow_type: String,
    /// How it ended, or where it stands.
    pub status: Status,
    /// When it was started.
    pub start: Time,
    /// When it closed, if it did.
    pub end: Option<Time>,
    /// The latest moment that is known, where a drawing stops.
    #[serde(skip)]
    pub horizon: Time,
    /// Which attempt it is, if it retries a run that failed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub attempt: Option<i32>,
    /// Why it failed or was terminated.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
    /// Why it is stuck, or what held it up until it timed out. The events do not tell, so this is empty unless
    /// you fill it in from a [diagnosis](crate::diagnosis).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub diagnosis: Option<String>,
    /// `Retry` or `CronSchedule`, if it was the server that continued it as new.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub continued_by: Option<String>,
    /// The run that it continues.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub previous_run_id: Option<String>,
    /// The run that continues it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub next_run_id: Option<String>,
    /// In the order of the events that began them.
    pub steps: Vec<Step>,
}

impl Timeline {
    /// A timeline of these runs, which are oldest first.
    pub fn new(runs: Vec<Run>) -> Self {
        let mut ids = runs.iter().map(|run| &run.workflow_id).filter(|id| !id.is_empty());
        let shared = ids.next().filter(|&first| ids.all(|id| id == first));
        Self { workflow_id: shared.cloned().unwrap_or_default(), runs }
    }
}

impl Run {
    /// From the start to the horizon.
    pub fn length(&self) -> Duration {
        self.horizon.since(self.start)
    }

    /// Its failure, or else its diagnosis.
    pub fn trouble(&self) -> Option<&str> {
        self.failure.as_deref().or(self.diagnosis.as_deref())
    }

    /// Where `time` lies between the start (0) and the horizon (1).
    pub fn fraction(&self, time: Time) -> f64 {
        (time.since(self.start).as_secs_f64() / self.length().as_secs_f64().max(0.001)).min(1.0)
    }

    /// "Completed after 2.1s"
    pub fn verdict(&self) -> String {
        let until = |time: Time| print::duration(time.since(self.start));
        let last = |kind| self.steps.iter().rfind(|step| step.kind == kind);
        match (self.status, self.end) {
            (status, Some(end)) => {
                let by = self.continued_by.as_ref().map(|by| format!(" ({by})")).unwrap_or_default();
                format!("{status:?} after {}{by}", until(end))
            }
            (Status::Paused, _) => {
                format!("Paused after {}", until(last(Kind::Pause).map_or(self.horizon, |pause| pause.start)))
            }
            (Status::Unknown, _) => format!("Cut short after {}", until(self.horizon)),
            _ if last(Kind::Task).is_some_and(|task| task.status == Status::Retrying) => {
                format!("Running for {}, failing", until(self.horizon))
            }
            (status, _) => format!("{status:?} for {}", until(self.horizon)),
        }
    }

    /// Where the bar of one of its steps stops.
    pub fn end_of(&self, step: &Step) -> Time {
        step.end.or(self.end).unwrap_or(self.horizon).max(step.start)
    }

    /// How long one of its steps took, or nothing for a moment. `~` marks an estimate.
    pub fn took(&self, step: &Step) -> String {
        let length = print::duration(self.end_of(step).since(step.start));
        match step.start_is_estimate {
            _ if step.is_instant() => String::new(),
            true => format!("~{length}"),
            false => length,
        }
    }
}
