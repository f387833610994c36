//! Folds a history's events into steps, one event at a time.

mod events;
mod local;
mod tasks;
#[cfg(test)]
mod tests;
mod updates;

use std::collections::HashMap;

use anyhow::{Result, bail};

pub(crate) use self::tasks::is_race;
use super::export::ExportedRun;
use super::step::{Kind, Status, Step};
use super::time::Time;
use super::timeline::{Run, Timeline};
use crate::api::enums::v1::PendingActivityState;
use crate::api::failure::v1::Failure;
use crate::api::history::v1::HistoryEvent;
use crate::api::workflowservice::v1::DescribeWorkflowExecutionResponse;
use crate::client::WorkflowFailure;
use crate::{Problem, payload};

/// Builds a [`Run`] from its events, oldest first. It keeps none of them, so pages can be streamed.
#[derive(Clone, Default)]
pub struct Builder {
    run: Run,
    /// The ID, time and summary of the event at hand.
    event_id: i64,
    time: Time,
    summary: Option<String>,
    /// The steps under way, by the ID of the event that later ones refer to.
    open: HashMap<i64, usize>,
    /// The server describes a pending activity by the ID that the workflow gave it.
    activities: HashMap<String, i64>,
    /// The keys in `open` of updates by their own IDs, of the delay before the start, and of a pause.
    updates: HashMap<String, i64>,
    delay: Option<i64>,
    pause: Option<i64>,
    tasks: tasks::Tasks,
    retrying: local::Retrying,
    /// The first event that refers to a step that is not under way, and the ID that it gave.
    stray: Option<(i64, i64)>,
}

impl Timeline {
    /// The timeline of the runs in a file. It is an error if an event ends a step that none began.
    pub fn of(exported: Vec<ExportedRun>) -> Result<Self> {
        let mut runs = exported.into_iter().map(replay).collect::<Result<Vec<_>>>()?;
        runs.sort_by_cached_key(|run| run.start);
        Ok(Self::new(runs))
    }
}

fn replay(exported: ExportedRun) -> Result<Run> {
    let is_whole = (1..).zip(&exported.events).all(|(id, event)| event.event_id == id);
    let mut builder = Builder::new(&exported.workflow_id);
    builder.run.run_id = exported.run_id;
    exported.events.into_iter().for_each(|event| builder.add(event));
    if let Some((event, began)) = builder.stray.filter(|_| is_whole) {
        bail!(
            Problem::new(format!(
                "event {event} refers to event {began}, which began no such step that is under way"
            ))
            .hint("export the history again, and do not renumber its events")
        );
    }
    if exported.is_cut_short && builder.is_open() {
        builder.run.status = Status::Unknown;
        builder.leave_open_steps(Status::Unknown);
    }
    Ok(builder.finish())
}

impl Builder {
    /// A builder for a run of this workflow. Older histories do not hold its ID.
    pub fn new(workflow_id: &str) -> Self {
        Self { run: Run { workflow_id: workflow_id.into(), ..Default::default() }, ..Default::default() }
    }

    /// Takes the next event.
    pub fn add(&mut self, event: HistoryEvent) {
        // Times go backwards: an event that was buffered, or written late, keeps the time when it happened.
        (self.event_id, self.time) = (event.event_id, event.event_time.map_or(self.time, Time::from));
        self.run.horizon = self.run.horizon.max(self.time);
        self.summary = event.user_metadata.and_then(|metadata| payload::decode(&metadata.summary?).ok());
        if let Some(attributes) = event.attributes {
            self.apply(attributes);
        }
    }

    /// Whether no event has closed the run yet.
    pub fn is_open(&self) -> bool {
        self.run.end.is_none()
    }

    /// Adds what a history does not show of an open run: the attempts that are under way at `now`.
    pub fn add_pending(&mut self, description: DescribeWorkflowExecutionResponse, now: Time) {
        self.run.horizon = self.run.horizon.max(now);
        for pending in description.pending_activities {
            let began = self.activities.get(&pending.activity_id).copied();
            let Some(step) = began.and_then(|began| self.under_way(began, Kind::Activity)) else { continue };
            match (pending.state(), pending.last_started_time) {
                (PendingActivityState::Paused, _) => step.status = Status::Paused,
                (PendingActivityState::Scheduled, _) | (_, None) => step.status = Status::Scheduled,
                (_, Some(started)) => step.pick_up(started.into()),
            }
            (step.attempts, step.failure) = (pending.attempt.max(1), reason(pending.last_failure));
        }
        for pending in description.pending_nexus_operations {
            if let Some(step) = self.under_way(pending.scheduled_event_id, Kind::Nexus) {
                (step.attempts, step.failure) =
                    (pending.attempt.max(1), reason(pending.last_attempt_failure));
            }
        }
        if let Some(task) = description.pending_workflow_task {
            self.tasks.attempt = task.attempt;
        }
    }

    /// The run. If it is open and its workflow task is stuck, that is its last step.
    pub fn finish(mut self) -> Run {
        if self.run.status == Status::Running {
            self.run.steps.extend(self.tasks.stuck());
        }
        self.run
    }

    fn begin(&mut self, kind: Kind, name: String, status: Status) {
        let name = self.summary.take().map(|summary| format!("{name}: {summary}")).unwrap_or(name);
        self.open.insert(self.event_id, self.run.steps.len());
        self.run.steps.push(Step { status, ..Step::new(self.event_id, kind, name, self.time) });
    }

    fn under_way(&mut self, began: i64, kind: Kind) -> Option<&mut Step> {
        self.run.steps.get_mut(*self.open.get(&began)?).filter(|step| step.kind == kind)
    }

    /// The step that the event at hand refers to.
    fn referred(&mut self, began: i64, kind: Kind) -> Option<&mut Step> {
        if self.under_way(began, kind).is_none() {
            self.stray.get_or_insert((self.event_id, began));
        }
        self.under_way(began, kind)
    }

    fn pick_up(&mut self, kind: Kind, began: i64, attempt: i32, last_failure: Option<Failure>) {
        let time = self.time;
        if let Some(step) = self.referred(began, kind) {
            step.pick_up(time);
            (step.attempts, step.failure) = (attempt.max(1), reason(last_failure));
        }
    }

    fn end(&mut self, kind: Kind, began: i64, status: Status, failure: Option<String>) {
        let time = self.time;
        if let Some(step) = self.referred(began, kind) {
            step.finish(status, time, failure);
            self.open.remove(&began);
        }
    }

    fn instant(&mut self, kind: Kind, name: String, status: Status, failure: Option<String>) {
        self.begin(kind, name, status);
        self.end(kind, self.event_id, status, failure);
    }

    fn close(&mut self, status: Status, failure: Option<String>, next_run_id: String) {
        let run = &mut self.run;
        (run.status, run.end) = (status, Some(self.time.max(run.start)));
        (run.failure, run.next_run_id) = (failure.and_then(non_empty), non_empty(next_run_id));
        self.leave_open_steps(Status::Abandoned);
    }

    fn leave_open_steps(&mut self, status: Status) {
        self.open.values().for_each(|&index| self.run.steps[index].status = status);
    }
}

fn reason(failure: Option<Failure>) -> Option<String> {
    failure.map(|failure| WorkflowFailure(failure).reason())
}

/// The name of an enum's value, unless there is none.
fn name_of<E: std::fmt::Debug + Default + PartialEq>(value: E) -> Option<String> {
    (value != E::default()).then(|| format!("{value:?}"))
}

fn non_empty(text: String) -> Option<String> {
    Some(text).filter(|text| !text.is_empty())
}
