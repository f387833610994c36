//! The rules by which a run gets its diagnosis.

use std::ops::ControlFlow::{Break, Continue};
use std::time::Duration;

use anyhow::Result;

use super::reader::{Reader, unless_gone};
use super::{Cause, Diagnosis};
use crate::api::Timestamp;
use crate::api::common::v1::WorkflowExecution;
use crate::api::enums::v1::{
    ApplicationErrorCategory, PendingActivityState, PendingWorkflowTaskState, TaskQueueType, TimeoutType,
    WorkflowExecutionStatus as Status, WorkflowTaskFailedCause,
};
use crate::api::failure::v1::failure::FailureInfo;
use crate::api::failure::v1::{Failure, TimeoutFailureInfo};
use crate::api::history::v1::history_event::Attributes;
use crate::api::workflow::v1::{PendingActivityInfo, WorkflowExecutionInfo};
use crate::api::workflowservice::v1::DescribeWorkflowExecutionResponse as Description;
use crate::client::{Client, WorkflowFailure};
use crate::history::{Time, is_race};

const WORKFLOW_TASK: &str = "the workflow task";
/// Every task waits in its queue for a moment.
const USUAL_WAIT: Duration = Duration::from_secs(5);
/// An attempt that has run this long is taken to be working, whatever became of those before it.
const LONG_ATTEMPT: Duration = Duration::from_secs(60);

/// Makes diagnoses. It asks about each task queue once, so make a new one for a fresh look.
pub struct Examiner<'a> {
    reader: Reader<'a>,
    patience: Duration,
}

/// A run under examination.
#[derive(Clone, Copy)]
struct Case<'a> {
    description: &'a Description,
    info: &'a WorkflowExecutionInfo,
    run: &'a WorkflowExecution,
}

impl<'a> Case<'a> {
    fn of(description: &'a Description) -> Option<Self> {
        let info = description.workflow_execution_info.as_ref()?;
        Some(Self { description, info, run: info.execution.as_ref()? })
    }

    fn is_open(self) -> bool {
        self.info.close_time.is_none()
    }

    /// How long ago something began, or how long before the run closed.
    fn age(self, since: Time) -> Duration {
        self.info.close_time.map_or_else(Time::now, Time::from).since(since)
    }
}

impl<'a> Examiner<'a> {
    /// One that reports trouble as soon as it begins, and calls as fast as the server answers.
    pub fn new(client: Client<'a>) -> Self {
        Self { reader: Reader::new(client), patience: Duration::ZERO }
    }

    /// Lets a running workflow pass as healthy until its trouble has lasted this long.
    #[must_use]
    pub fn patience(self, patience: Duration) -> Self {
        Self { patience, ..self }
    }

    /// Makes at most this many calls in a second.
    #[must_use]
    pub fn rate(mut self, calls: u32) -> Self {
        self.reader.gap = Duration::from_secs(1) / calls.max(1);
        self
    }

    /// Describes a run, within the rate. An empty run ID means the latest.
    pub async fn describe(&self, workflow_id: &str, run_id: &str) -> Result<Description> {
        self.reader.describe(workflow_id, run_id).await
    }

    /// Why the run failed, timed out or is stuck. `None` if it did none of these: to wait for a timer or a
    /// signal is healthy.
    pub async fn diagnose(&self, description: &Description) -> Result<Option<Diagnosis>> {
        let Some(case) = Case::of(description) else { return Ok(None) };
        let ended = |cause| Diagnosis::new(cause, String::new(), time(case.info.close_time));
        Ok(match case.info.status() {
            Status::Running => self.hindrance(case).await?,
            // The server goes on describing what was pending when the run closed.
            Status::TimedOut => Some(self.hindrance(case).await?.unwrap_or_else(|| ended(Cause::TimedOut))),
            Status::Failed => {
                let failure = match self.reader.close_event(case.run).await?.attributes {
                    Some(Attributes::WorkflowExecutionFailedEventAttributes(end)) => end.failure,
                    #[allow(deprecated, reason = "this is how the server reports a run that was retried")]
                    Some(Attributes::WorkflowExecutionContinuedAsNewEventAttributes(end)) => end.failure,
                    _ => None,
                };
                let failure = Some(WorkflowFailure(failure.unwrap_or_default()));
                Some(Diagnosis { failure, ..ended(Cause::Failed) })
            }
            _ => None,
        })
    }

    /// Whether a run's work has passed to a newer run of one of its ancestors, which starts its own children.
    pub async fn has_replaced_ancestor(&self, info: &WorkflowExecutionInfo) -> Result<bool> {
        let mut ancestor = info.parent_execution.clone();
        while let Some(WorkflowExecution { workflow_id, run_id }) = ancestor {
            let Some(own) = unless_gone(self.describe(&workflow_id, &run_id).await)? else { break };
            let own_info = own.workflow_execution_info.unwrap_or_default();
            let was_reset = own.workflow_extended_info.is_some_and(|more| !more.reset_run_id.is_empty());
            if (was_reset
                || matches!(own_info.status(), Status::Failed | Status::TimedOut | Status::Terminated))
                && let Some(latest) = unless_gone(self.describe(&workflow_id, "").await)?
            {
                // A child that outlives its parent's reset belongs to the new run.
                let started = latest.workflow_execution_info.and_then(|own| own.start_time);
                let reset = latest.workflow_extended_info.and_then(|more| more.last_reset_time);
                if time(started).max(time(reset)) > time(info.close_time) {
                    return Ok(true);
                }
            }
            ancestor = own_info.parent_execution;
        }
        Ok(false)
    }

    /// What holds a run up. Its own trouble comes before that of a child.
    async fn hindrance(&self, case: Case<'_>) -> Result<Option<Diagnosis>> {
        let has_lasted = |found: &Diagnosis| !case.is_open() || case.age(found.since) >= self.patience;
        if let Some(found) = self.of_task(case).await?.filter(has_lasted) {
            return Ok(Some(found));
        }
        // The server's order changes from call to call.
        let mut activities = Vec::from_iter(&case.description.pending_activities);
        activities.sort_by_key(|own| (own.activity_id.len(), &own.activity_id));
        for activity in activities {
            if let Some(found) = self.of_activity(case, activity).await?.filter(has_lasted) {
                return Ok(Some(found));
            }
        }
        let operations = case.description.pending_nexus_operations.iter().filter_map(|operation| {
            let subject = format!("Nexus operation {}.{}", operation.service, operation.operation);
            Some(Diagnosis {
                failure: Some(WorkflowFailure(operation.last_attempt_failure.clone()?)),
                attempt: operation.attempt,
                ..Diagnosis::new(Cause::Retrying, subject, time(operation.scheduled_time))
            })
        });
        match operations.filter(has_lasted).min_by_key(|found| found.since) {
            Some(found) => Ok(Some(found)),
            None => self.of_children(case).await,
        }
    }

    async fn of_task(&self, case: Case<'_>) -> Result<Option<Diagnosis>> {
        let Some(task) = &case.description.pending_workflow_task else {
            // The server drops the task when the run closes.
            return if case.is_open() { Ok(None) } else { self.task_failure(case).await };
        };
        let mut waiting = None;
        if task.state() == PendingWorkflowTaskState::Scheduled {
            let (queue, since) = (&case.info.task_queue, time(task.scheduled_time));
            waiting =
                self.in_queue(case, WORKFLOW_TASK.into(), queue, TaskQueueType::Workflow, since).await?;
        }
        if task.attempt <= 1 && waiting.as_ref().is_some_and(|own| own.cause == Cause::NoWorker) {
            return Ok(waiting);
        }
        // A signal makes the server count the attempts from one again, so only the history tells.
        let failing = self.task_failure(case).await?;
        Ok(failing.map(|found| Diagnosis { attempt: task.attempt, ..found }).or(waiting))
    }

    /// The latest failure since a task last completed, and the time of the first.
    async fn task_failure(&self, case: Case<'_>) -> Result<Option<Diagnosis>> {
        let mut found: Option<Diagnosis> = None;
        let reading = self.reader.read_back(case.run, |event| {
            let failure = match event.attributes {
                Some(Attributes::WorkflowTaskCompletedEventAttributes(_)) => return Break(()),
                Some(Attributes::WorkflowTaskFailedEventAttributes(task)) => match task.cause() {
                    WorkflowTaskFailedCause::ResetWorkflow => return Break(()),
                    cause if is_race(cause) => return Continue(()),
                    cause => task
                        .failure
                        .unwrap_or(Failure { message: format!("{cause:?}"), ..Default::default() }),
                },
                // A task that no worker took just moves from one worker's queue to the common one.
                Some(Attributes::WorkflowTaskTimedOutEventAttributes(task))
                    if task.timeout_type() != TimeoutType::ScheduleToStart =>
                {
                    let info = TimeoutFailureInfo { timeout_type: task.timeout_type, ..Default::default() };
                    Failure {
                        failure_info: Some(FailureInfo::TimeoutFailureInfo(info)),
                        ..Default::default()
                    }
                }
                _ => return Continue(()),
            };
            let (failure, since) = (Some(WorkflowFailure(failure)), time(event.event_time));
            let latest =
                Diagnosis { failure, ..Diagnosis::new(Cause::TaskFailing, WORKFLOW_TASK.into(), since) };
            found.get_or_insert(latest).since = since;
            Continue(())
        });
        reading.await.map(|()| found)
    }

    async fn of_activity(&self, case: Case<'_>, activity: &PendingActivityInfo) -> Result<Option<Diagnosis>> {
        let subject = format!("activity {}", activity.activity_type.as_ref().map_or("", |own| &own.name));
        let due = time(activity.scheduled_time);
        let is_queued = activity.state() == PendingActivityState::Scheduled && case.age(due) > Duration::ZERO;
        let is_working = case.is_open()
            && activity.state() != PendingActivityState::Scheduled
            && case.age(time(activity.last_started_time)) >= LONG_ATTEMPT.max(self.patience);
        let failure = activity.last_failure.clone().filter(|failure| !is_working && !is_benign(failure));
        if activity.state() == PendingActivityState::Paused && case.is_open() {
            let since =
                activity.pause_info.as_ref().and_then(|pause| pause.pause_time).map_or(due, Time::from);
            return Ok(Some(Diagnosis::new(Cause::Paused, subject, since)));
        } else if !is_queued && failure.is_none() {
            return Ok(None);
        }

        // Its one attempt so far may have made progress for hours.
        let only_failure = activity.last_attempt_complete_time.filter(|_| activity.attempt == 2);
        // A description has only the time of the latest attempt, and on older servers no queue.
        let described = activity.activity_options.as_ref().and_then(|own| own.task_queue.clone());
        let (mut queue, mut since) = (described, due);
        if queue.is_none() || (failure.is_some() && only_failure.is_none()) {
            let reading = self.reader.read_back(case.run, |event| match event.attributes {
                Some(Attributes::ActivityTaskScheduledEventAttributes(own))
                    if own.activity_id == activity.activity_id =>
                {
                    (queue, since) = (queue.take().or(own.task_queue), time(event.event_time));
                    Break(())
                }
                _ => Continue(()),
            });
            reading.await?;
        }
        let since = only_failure.map_or(since, Time::from);
        let mut waiting = None;
        if is_queued {
            let queue = queue.unwrap_or_default().name;
            waiting = self.in_queue(case, subject.clone(), &queue, TaskQueueType::Activity, due).await?;
        }
        let found = match (waiting, failure) {
            (Some(waiting), Some(_)) if waiting.cause == Cause::NoWorker => {
                Some(Diagnosis { since, ..waiting })
            }
            (_, Some(failure)) => Some(Diagnosis {
                failure: Some(WorkflowFailure(failure)),
                ..Diagnosis::new(Cause::Retrying, subject, since)
            }),
            (waiting, None) => waiting,
        };
        Ok(found.map(|found| Diagnosis { attempt: activity.attempt, ..found }))
    }

    /// The trouble of a task that no worker has taken. Who polled when a run closed is no longer known.
    async fn in_queue(
        &self,
        case: Case<'_>,
        subject: String,
        queue: &str,
        kind: TaskQueueType,
        since: Time,
    ) -> Result<Option<Diagnosis>> {
        let cause = match case.is_open() {
            true if !self.reader.is_polled(queue, kind).await? => Cause::NoWorker,
            true if case.age(since) >= USUAL_WAIT => Cause::Queued,
            _ => return Ok(None),
        };
        Ok(Some(Diagnosis { task_queue: Some(queue.into()), ..Diagnosis::new(cause, subject, since) }))
    }

    async fn of_children(&self, case: Case<'_>) -> Result<Option<Diagnosis>> {
        // A parent that closes takes its children with it.
        let wanted = if case.is_open() { Status::Running } else { Status::Terminated };
        let mut children = Vec::from_iter(&case.description.pending_children);
        children.sort_by_key(|child| child.initiated_id);
        for child in children {
            // It may have continued as new, or another workflow may have taken its ID.
            let Some(latest) = unless_gone(self.describe(&child.workflow_id, "").await)? else { continue };
            if let Some(own) = Case::of(&latest)
                && (own.info.status(), &own.info.first_run_id) == (wanted, &child.run_id)
                && let Some(mut found) = Box::pin(self.hindrance(own)).await?
            {
                found.child.get_or_insert_with(|| child.workflow_id.clone());
                return Ok(Some(found));
            }
        }
        Ok(None)
    }
}

/// An activity that polls by failing marks its error so.
fn is_benign(failure: &Failure) -> bool {
    matches!(&failure.failure_info, Some(FailureInfo::ApplicationFailureInfo(info))
        if info.category() == ApplicationErrorCategory::Benign)
}

fn time(time: Option<Timestamp>) -> Time {
    time.unwrap_or_default().into()
}
