//! Workflow tasks, which are steps only when something is wrong with them.

use std::time::Duration;

use super::{Builder, name_of, non_empty, reason};
use crate::api::enums::v1::{TimeoutType, WorkflowTaskFailedCause as Cause};
use crate::api::history::v1::{WorkflowTaskFailedEventAttributes, WorkflowTaskScheduledEventAttributes};
use crate::history::step::{Kind, Status, Step};
use crate::history::time::Time;

/// Two events this close were written in one go.
const AT_ONCE: Duration = Duration::from_millis(100);

#[derive(Clone, Default)]
pub struct Tasks {
    /// The queue and attempt of the latest task.
    queue: String,
    pub attempt: i32,
    /// The event and time that scheduled a task that no worker has taken.
    waiting: Option<(i64, Time)>,
    /// The event, time and reason of a failure that no task has completed since.
    failing: Option<(i64, Time, Option<String>)>,
    /// The event and time that completed the latest task.
    completed: Option<(i64, Time)>,
    /// Whether the latest task only carries on the one before, whose local activities were still running.
    is_heartbeat: bool,
    /// When the worker began what it is doing.
    pub working_since: Option<Time>,
}

impl Tasks {
    /// The task that an open run waits for. The server records only the first of its failures.
    pub fn stuck(self) -> Option<Step> {
        let (status, (event_id, start, failure)) = match (self.failing, self.waiting) {
            (Some(failing), _) => (Status::Retrying, failing),
            (_, Some((event_id, start))) => (Status::Scheduled, (event_id, start, None)),
            _ => return None,
        };
        let step = Step::new(event_id, Kind::Task, format!("on {}", self.queue), start);
        Some(Step { status, attempts: self.attempt.max(1), failure, ..step })
    }
}

impl Builder {
    pub(super) fn task_scheduled(&mut self, task: WorkflowTaskScheduledEventAttributes) {
        if let Some(began) = self.delay.take() {
            self.end(Kind::Timer, began, Status::Completed, None);
        }
        let (tasks, queue) = (&mut self.tasks, task.task_queue.unwrap_or_default());
        (tasks.queue, tasks.attempt) = (non_empty(queue.normal_name).unwrap_or(queue.name), task.attempt);
        tasks.waiting = Some((self.event_id, self.time));
        tasks.is_heartbeat = (tasks.completed.take()).is_some_and(|(id, time)| {
            id.checked_add(1) == Some(self.event_id) && self.time.since(time) < AT_ONCE
        });
    }

    pub(super) fn task_started(&mut self) {
        let tasks = &mut self.tasks;
        tasks.waiting = None;
        tasks.working_since = tasks.working_since.filter(|_| tasks.is_heartbeat).or(Some(self.time));
    }

    pub(super) fn task_completed(&mut self) {
        (self.tasks.waiting, self.tasks.failing) = (None, None);
        self.tasks.completed = Some((self.event_id, self.time));
    }

    pub(super) fn task_failed(&mut self, task: WorkflowTaskFailedEventAttributes) {
        self.tasks.waiting = None;
        match task.cause() {
            // A reset copies the start of the old run's history, with that run's ID.
            cause if cause == Cause::ResetWorkflow || !task.new_run_id.is_empty() => {
                if let Some(id) = non_empty(task.new_run_id) {
                    self.run.run_id = id;
                }
                self.tasks.failing = None;
                self.instant(Kind::Reset, reason(task.failure).unwrap_or_default(), Status::Completed, None);
            }
            // This is only how a pause takes back a task that is queued.
            Cause::WorkflowPauseRequestedBeforeTaskStarted => {}
            cause => self.task_lost(name_of(cause), Status::Failed, reason(task.failure), !is_race(cause)),
        }
    }

    pub(super) fn task_timed_out(&mut self, timeout: TimeoutType) {
        self.tasks.waiting = None;
        // A task that no worker took just moves from one worker's queue to the common one.
        self.task_lost(name_of(timeout), Status::TimedOut, None, timeout != TimeoutType::ScheduleToStart);
    }

    fn task_lost(&mut self, cause: Option<String>, status: Status, failure: Option<String>, may_recur: bool) {
        if may_recur {
            let timeout = (status == Status::TimedOut).then(|| "a timeout".into());
            self.tasks.failing =
                Some((self.event_id, self.time, failure.clone().or(timeout).or(cause.clone())));
        }
        self.instant(Kind::Task, cause.unwrap_or_default(), status, failure);
        if let Some(step) = self.run.steps.last_mut() {
            step.attempts = self.tasks.attempt.max(1);
        }
    }
}

/// Whether a task failed in a race with the server, which is no fault of the workflow's.
pub(crate) fn is_race(cause: Cause) -> bool {
    matches!(
        cause,
        Cause::UnhandledCommand
            | Cause::UnhandledUpdate
            | Cause::ForceCloseCommand
            | Cause::FailoverCloseCommand
    )
}
