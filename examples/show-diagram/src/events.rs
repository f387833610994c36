//! Folds a history's events into steps, one event at a time.

use std::collections::HashMap;
use std::time::Duration;

use serde_json::Value;
use temporal_extension::api::Timestamp;
use temporal_extension::api::common::v1::WorkflowExecution;
use temporal_extension::api::enums::v1::PendingActivityState;
use temporal_extension::api::failure::v1::Failure;
use temporal_extension::api::history::v1::history_event::Attributes as A;
use temporal_extension::api::history::v1::{HistoryEvent, MarkerRecordedEventAttributes};
use temporal_extension::api::taskqueue::v1::TaskQueue;
use temporal_extension::api::update::v1::{Request, outcome};
use temporal_extension::api::workflow::v1::PendingActivityInfo;
use temporal_extension::client::WorkflowFailure;
use temporal_extension::{payload, print};

use crate::timeline::{Kind, Run, Status, Step, Time};

const FIRST_EVENT: i64 = 1;

#[derive(Default)]
pub struct Builder {
    pub workflow_id: String,
    pub run: Run,
    /// The steps under way, by the ID of the event that began them.
    open: HashMap<i64, usize>,
    /// The server describes a pending activity by the ID that the workflow gave it.
    activities: HashMap<String, usize>,
    /// Updates that were admitted and whose acceptance, which will not repeat their name, is to come.
    admitted: HashMap<String, String>,
    /// The workflow task that no worker has taken yet: its event, time and queue.
    waiting_task: Option<(i64, Time, TaskQueue)>,
    event_id: i64,
    summary: Option<String>,
}

impl Builder {
    pub fn add(&mut self, event: HistoryEvent) {
        self.event_id = event.event_id;
        self.run.horizon = event.event_time.map_or(self.run.horizon, Time::from).max(self.run.horizon);
        self.summary = event.user_metadata.and_then(|metadata| payload::decode(&metadata.summary?).ok());
        if let Some(attributes) = event.attributes {
            self.apply(attributes);
        }
    }

    #[rustfmt::skip]
    fn apply(&mut self, attributes: A) {
        use Status::{Canceled, Completed, ContinuedAsNew, Failed, Terminated, TimedOut};
        match attributes {
            A::WorkflowExecutionStartedEventAttributes(a) => {
                self.workflow_id = a.workflow_id;
                self.run.run_id = a.original_execution_run_id;
                self.run.workflow_type = a.workflow_type.unwrap_or_default().name;
                self.run.previous_run_id = Some(a.continued_execution_run_id).filter(|id| !id.is_empty());
                self.run.start = self.run.horizon;
                let backoff = a.first_workflow_task_backoff.and_then(|length| length.try_into().ok());
                if let Some(length) = backoff.filter(|length: &Duration| length.as_secs() > 0) {
                    self.begin(Kind::Timer, format!("{} before starting", print::duration(length)));
                }
            }
            A::WorkflowTaskScheduledEventAttributes(a) => {
                self.end(FIRST_EVENT, Completed, None);
                self.waiting_task = Some((self.event_id, self.run.horizon, a.task_queue.unwrap_or_default()));
            }
            A::WorkflowTaskStartedEventAttributes(_) => self.waiting_task = None,
            A::WorkflowExecutionCompletedEventAttributes(a) => self.close(Completed, None, a.new_execution_run_id),
            A::WorkflowExecutionFailedEventAttributes(a) => self.close(Failed, reason(a.failure), a.new_execution_run_id),
            A::WorkflowExecutionTimedOutEventAttributes(a) => self.close(TimedOut, None, a.new_execution_run_id),
            A::WorkflowExecutionCanceledEventAttributes(_) => self.close(Canceled, None, String::new()),
            A::WorkflowExecutionTerminatedEventAttributes(a) => self.close(Terminated, Some(a.reason), String::new()),
            A::WorkflowExecutionContinuedAsNewEventAttributes(a) => self.close(ContinuedAsNew, None, a.new_execution_run_id),

            A::ActivityTaskScheduledEventAttributes(a) => {
                self.activities.insert(a.activity_id, self.run.steps.len());
                self.begin(Kind::Activity, a.activity_type.unwrap_or_default().name);
            }
            A::ActivityTaskStartedEventAttributes(a) => self.pick_up(a.scheduled_event_id, a.attempt, a.last_failure),
            A::ActivityTaskCompletedEventAttributes(a) => self.end(a.scheduled_event_id, Completed, None),
            A::ActivityTaskFailedEventAttributes(a) => self.end(a.scheduled_event_id, Failed, a.failure),
            A::ActivityTaskTimedOutEventAttributes(a) => self.end(a.scheduled_event_id, TimedOut, a.failure),
            A::ActivityTaskCanceledEventAttributes(a) => self.end(a.scheduled_event_id, Canceled, None),
            A::MarkerRecordedEventAttributes(a) => self.marker(a),

            A::TimerStartedEventAttributes(a) => {
                let length = a.start_to_fire_timeout.and_then(|length| length.try_into().ok());
                self.begin(Kind::Timer, print::duration(length.unwrap_or_default()));
            }
            A::TimerFiredEventAttributes(a) => self.end(a.started_event_id, Completed, None),
            A::TimerCanceledEventAttributes(a) => self.end(a.started_event_id, Canceled, None),

            A::StartChildWorkflowExecutionInitiatedEventAttributes(a) => {
                self.begin(Kind::Child, format!("{} {}", a.workflow_type.unwrap_or_default().name, a.workflow_id));
            }
            A::StartChildWorkflowExecutionFailedEventAttributes(a) => self.end(a.initiated_event_id, Failed, because(a.cause())),
            A::ChildWorkflowExecutionStartedEventAttributes(a) => self.pick_up(a.initiated_event_id, 1, None),
            A::ChildWorkflowExecutionCompletedEventAttributes(a) => self.end(a.initiated_event_id, Completed, None),
            A::ChildWorkflowExecutionFailedEventAttributes(a) => self.end(a.initiated_event_id, Failed, a.failure),
            A::ChildWorkflowExecutionTimedOutEventAttributes(a) => self.end(a.initiated_event_id, TimedOut, None),
            A::ChildWorkflowExecutionCanceledEventAttributes(a) => self.end(a.initiated_event_id, Canceled, None),
            A::ChildWorkflowExecutionTerminatedEventAttributes(a) => self.end(a.initiated_event_id, Terminated, None),

            A::WorkflowExecutionSignaledEventAttributes(a) => self.instant(Kind::Signal, a.signal_name, Completed, None),
            A::WorkflowExecutionCancelRequestedEventAttributes(_) => self.instant(Kind::Cancel, "request".into(), Completed, None),
            A::WorkflowExecutionUpdateAdmittedEventAttributes(a) => {
                let id = a.request.as_ref().and_then(|request| request.meta.clone()).unwrap_or_default().update_id;
                self.admitted.extend(update_name(a.request).map(|name| (id, name)));
            }
            A::WorkflowExecutionUpdateAcceptedEventAttributes(a) => {
                let name = update_name(a.accepted_request).or_else(|| self.admitted.remove(&a.protocol_instance_id));
                self.begin(Kind::Update, name.unwrap_or(a.protocol_instance_id));
            }
            A::WorkflowExecutionUpdateCompletedEventAttributes(a) => match a.outcome.and_then(|outcome| outcome.value) {
                Some(outcome::Value::Failure(failure)) => self.end(a.accepted_event_id, Failed, Some(failure)),
                _ => self.end(a.accepted_event_id, Completed, None),
            },

            A::SignalExternalWorkflowExecutionInitiatedEventAttributes(a) => self.send(&a.signal_name, a.workflow_execution),
            A::ExternalWorkflowExecutionSignaledEventAttributes(a) => self.end(a.initiated_event_id, Completed, None),
            A::SignalExternalWorkflowExecutionFailedEventAttributes(a) => self.end(a.initiated_event_id, Failed, because(a.cause())),
            A::RequestCancelExternalWorkflowExecutionInitiatedEventAttributes(a) => self.send("cancel", a.workflow_execution),
            A::ExternalWorkflowExecutionCancelRequestedEventAttributes(a) => self.end(a.initiated_event_id, Completed, None),
            A::RequestCancelExternalWorkflowExecutionFailedEventAttributes(a) => self.end(a.initiated_event_id, Failed, because(a.cause())),

            A::NexusOperationScheduledEventAttributes(a) => self.begin(Kind::Nexus, format!("{}.{}", a.service, a.operation)),
            A::NexusOperationStartedEventAttributes(a) => self.pick_up(a.scheduled_event_id, 1, None),
            A::NexusOperationCompletedEventAttributes(a) => self.end(a.scheduled_event_id, Completed, None),
            A::NexusOperationFailedEventAttributes(a) => self.end(a.scheduled_event_id, Failed, a.failure),
            A::NexusOperationTimedOutEventAttributes(a) => self.end(a.scheduled_event_id, TimedOut, a.failure),
            A::NexusOperationCanceledEventAttributes(a) => self.end(a.scheduled_event_id, Canceled, None),

            // A reset copies the start of the old run's history, with that run's ID.
            A::WorkflowTaskFailedEventAttributes(a) if !a.new_run_id.is_empty() => {
                self.run.run_id = a.new_run_id;
                self.instant(Kind::Reset, reason(a.failure).unwrap_or_default(), Completed, None);
            }
            A::WorkflowTaskFailedEventAttributes(a) => self.instant(Kind::Task, format!("{:?}", a.cause()), Failed, a.failure),
            A::WorkflowTaskTimedOutEventAttributes(a) => self.instant(Kind::Task, format!("{:?}", a.timeout_type()), TimedOut, None),
            _ => {}
        }
    }

    /// Adds what a history does not show until an activity ends: its attempts so far.
    pub fn add_pending(&mut self, pending: PendingActivityInfo) {
        let is_started = pending.state() != PendingActivityState::Scheduled;
        let step = self.activities.get(&pending.activity_id).map(|&index| &mut self.run.steps[index]);
        if let Some(step) = step.filter(|step| step.end.is_none()) {
            (step.attempts, step.failure) = (pending.attempt, reason(pending.last_failure));
            step.status = if is_started { Status::Running } else { Status::Scheduled };
            step.picked_up = pending.last_started_time.map(Time::from).filter(|_| is_started);
        }
    }

    /// The run. If it is open and waits for a worker, that is its last step.
    pub fn finish(mut self) -> Run {
        if let Some((event_id, start, queue)) = self.waiting_task.take().filter(|_| self.run.end.is_none()) {
            let name = if queue.normal_name.is_empty() { queue.name } else { queue.normal_name };
            self.run.steps.push(Step {
                status: Status::Scheduled,
                ..Step::new(event_id, Kind::Task, format!("on {name}"), start)
            });
        }
        self.run
    }

    fn begin(&mut self, kind: Kind, name: String) {
        let name = self.summary.take().map(|summary| format!("{name}: {summary}")).unwrap_or(name);
        self.open.insert(self.event_id, self.run.steps.len());
        self.run.steps.push(Step::new(self.event_id, kind, name, self.run.horizon));
    }

    fn send(&mut self, what: &str, to: Option<WorkflowExecution>) {
        self.begin(Kind::Send, format!("{what} to {}", to.unwrap_or_default().workflow_id));
    }

    fn pick_up(&mut self, began: i64, attempts: i32, last_failure: Option<Failure>) {
        if let Some(step) = self.open.get(&began).map(|&index| &mut self.run.steps[index]) {
            (step.picked_up, step.attempts, step.failure) =
                (Some(self.run.horizon), attempts.max(1), reason(last_failure));
        }
    }

    fn end(&mut self, began: i64, status: Status, failure: Option<Failure>) {
        if let Some(step) = self.open.remove(&began).map(|index| &mut self.run.steps[index]) {
            (step.status, step.end, step.failure) =
                (status, Some(self.run.horizon), reason(failure).or(step.failure.take()));
        }
    }

    fn instant(&mut self, kind: Kind, name: String, status: Status, failure: Option<Failure>) {
        self.begin(kind, name);
        self.end(self.event_id, status, failure);
    }

    /// A local activity leaves only a marker, whose details each SDK writes in its own way.
    fn marker(&mut self, marker: MarkerRecordedEventAttributes) {
        if !matches!(marker.marker_name.as_str(), "core_local_activity" | "LocalActivity") {
            return;
        }
        let detail = |key| payload::decode_first::<Value>(marker.details.get(key)).unwrap_or_default();
        let (data, java_type) = (detail("data"), detail("type"));
        let name =
            [&data["activity_type"], &data["ActivityType"], &java_type].into_iter().find_map(Value::as_str);
        let status = if marker.failure.is_some() { Status::Failed } else { Status::Completed };
        self.instant(
            Kind::Activity,
            format!("{} (local)", name.unwrap_or("activity")),
            status,
            marker.failure,
        );
        let time = |value: &Value| {
            Some(Time::from(Timestamp {
                seconds: value["seconds"].as_i64()?,
                nanos: value["nanos"].as_i64()?.try_into().ok()?,
            }))
        };
        let Some(step) = self.run.steps.last_mut() else { return };
        step.attempts = data["attempt"]
            .as_i64()
            .or(data["Attempt"].as_i64())
            .and_then(|count| count.try_into().ok())
            .unwrap_or(1);
        if let Some((start, end)) = time(&data["original_schedule_time"]).zip(time(&data["complete_time"])) {
            // The two come from different clocks.
            (step.start, step.picked_up, step.end) = (start, Some(start), Some(end.max(start)));
        }
    }

    fn close(&mut self, status: Status, failure: Option<String>, next_run_id: String) {
        let run = &mut self.run;
        (run.status, run.end, run.failure) =
            (status, Some(run.horizon), failure.filter(|text| !text.is_empty()));
        run.next_run_id = Some(next_run_id).filter(|id| !id.is_empty());
        self.open.drain().for_each(|(_, index)| run.steps[index].status = Status::Abandoned);
    }
}

/// The innermost message, which is the one that says what went wrong.
fn reason(failure: Option<Failure>) -> Option<String> {
    failure.map(|failure| WorkflowFailure::message_of(WorkflowFailure(failure).root_cause()))
}

fn because(cause: impl std::fmt::Debug) -> Option<Failure> {
    Some(Failure { message: format!("{cause:?}"), ..Default::default() })
}

fn update_name(request: Option<Request>) -> Option<String> {
    Some(request?.input?.name)
}
