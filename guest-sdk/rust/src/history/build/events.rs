//! What each type of event does to the timeline.

use std::time::Duration;

use super::{Builder, name_of, non_empty, reason};
use crate::api::common::v1::WorkflowExecution;
use crate::api::enums::v1::ContinueAsNewInitiator;
use crate::api::history::v1::history_event::Attributes as A;
use crate::api::history::v1::{
    WorkflowExecutionContinuedAsNewEventAttributes, WorkflowExecutionStartedEventAttributes,
};
use crate::history::step::{Kind, Status};
use crate::print;

impl Builder {
    #[rustfmt::skip]
    pub(super) fn apply(&mut self, attributes: A) {
        use Kind::{Activity, Cancel, Child, Nexus, Send, Signal, Timer};
        use Status::{Canceled, Completed, Failed, Pending, Running, Terminated, TimedOut};
        match attributes {
            A::WorkflowExecutionStartedEventAttributes(a) => self.start(a),
            A::WorkflowExecutionCompletedEventAttributes(a) => self.close(Completed, None, a.new_execution_run_id),
            A::WorkflowExecutionFailedEventAttributes(a) => self.close(Failed, reason(a.failure), a.new_execution_run_id),
            A::WorkflowExecutionTimedOutEventAttributes(a) => self.close(TimedOut, None, a.new_execution_run_id),
            A::WorkflowExecutionCanceledEventAttributes(_) => self.close(Canceled, None, String::new()),
            A::WorkflowExecutionTerminatedEventAttributes(a) => self.close(Terminated, Some(a.reason), String::new()),
            A::WorkflowExecutionContinuedAsNewEventAttributes(a) => self.continue_as_new(a),
            A::WorkflowExecutionPausedEventAttributes(a) => self.pause(a.reason),
            A::WorkflowExecutionUnpausedEventAttributes(_) => self.unpause(),

            A::WorkflowTaskScheduledEventAttributes(a) => self.task_scheduled(a),
            A::WorkflowTaskStartedEventAttributes(_) => self.task_started(),
            A::WorkflowTaskCompletedEventAttributes(_) => self.task_completed(),
            A::WorkflowTaskFailedEventAttributes(a) => self.task_failed(a),
            A::WorkflowTaskTimedOutEventAttributes(a) => self.task_timed_out(a.timeout_type()),

            A::ActivityTaskScheduledEventAttributes(a) => {
                self.activities.insert(a.activity_id, self.event_id);
                self.begin(Activity, a.activity_type.unwrap_or_default().name, Pending);
            }
            A::ActivityTaskStartedEventAttributes(a) => self.pick_up(Activity, a.scheduled_event_id, a.attempt, a.last_failure),
            A::ActivityTaskCompletedEventAttributes(a) => self.end(Activity, a.scheduled_event_id, Completed, None),
            A::ActivityTaskFailedEventAttributes(a) => self.end(Activity, a.scheduled_event_id, Failed, reason(a.failure)),
            A::ActivityTaskTimedOutEventAttributes(a) => self.end(Activity, a.scheduled_event_id, TimedOut, reason(a.failure)),
            A::ActivityTaskCanceledEventAttributes(a) => self.end(Activity, a.scheduled_event_id, Canceled, None),
            A::MarkerRecordedEventAttributes(a) => self.marker(a),

            A::TimerStartedEventAttributes(a) => {
                let length = a.start_to_fire_timeout.and_then(|length| length.try_into().ok());
                self.begin(Timer, length.map_or(a.timer_id, print::duration), Running);
            }
            A::TimerFiredEventAttributes(a) => self.end(Timer, a.started_event_id, Completed, None),
            A::TimerCanceledEventAttributes(a) => self.end(Timer, a.started_event_id, Canceled, None),

            A::StartChildWorkflowExecutionInitiatedEventAttributes(a) => {
                self.begin(Child, format!("{} {}", a.workflow_type.unwrap_or_default().name, a.workflow_id), Running);
            }
            A::StartChildWorkflowExecutionFailedEventAttributes(a) => self.end(Child, a.initiated_event_id, Failed, name_of(a.cause())),
            A::ChildWorkflowExecutionStartedEventAttributes(a) => self.pick_up(Child, a.initiated_event_id, 1, None),
            A::ChildWorkflowExecutionCompletedEventAttributes(a) => self.end(Child, a.initiated_event_id, Completed, None),
            A::ChildWorkflowExecutionFailedEventAttributes(a) => self.end(Child, a.initiated_event_id, Failed, reason(a.failure)),
            A::ChildWorkflowExecutionTimedOutEventAttributes(a) => self.end(Child, a.initiated_event_id, TimedOut, None),
            A::ChildWorkflowExecutionCanceledEventAttributes(a) => self.end(Child, a.initiated_event_id, Canceled, None),
            A::ChildWorkflowExecutionTerminatedEventAttributes(a) => self.end(Child, a.initiated_event_id, Terminated, None),

            A::WorkflowExecutionSignaledEventAttributes(a) => self.instant(Signal, a.signal_name, Completed, None),
            A::WorkflowExecutionCancelRequestedEventAttributes(_) => self.instant(Cancel, "request".into(), Completed, None),
            A::WorkflowExecutionUpdateAdmittedEventAttributes(a) => self.update_admitted(a),
            A::WorkflowExecutionUpdateAcceptedEventAttributes(a) => self.update_accepted(a),
            A::WorkflowExecutionUpdateRejectedEventAttributes(a) => self.update_rejected(a),
            A::WorkflowExecutionUpdateCompletedEventAttributes(a) => self.update_completed(a),

            A::SignalExternalWorkflowExecutionInitiatedEventAttributes(a) => self.send(&a.signal_name, a.workflow_execution),
            A::ExternalWorkflowExecutionSignaledEventAttributes(a) => self.end(Send, a.initiated_event_id, Completed, None),
            A::SignalExternalWorkflowExecutionFailedEventAttributes(a) => self.end(Send, a.initiated_event_id, Failed, name_of(a.cause())),
            A::RequestCancelExternalWorkflowExecutionInitiatedEventAttributes(a) => self.send("cancel", a.workflow_execution),
            A::ExternalWorkflowExecutionCancelRequestedEventAttributes(a) => self.end(Send, a.initiated_event_id, Completed, None),
            A::RequestCancelExternalWorkflowExecutionFailedEventAttributes(a) => self.end(Send, a.initiated_event_id, Failed, name_of(a.cause())),

            A::NexusOperationScheduledEventAttributes(a) => self.begin(Nexus, format!("{}.{}", a.service, a.operation), Running),
            A::NexusOperationStartedEventAttributes(a) => self.pick_up(Nexus, a.scheduled_event_id, 1, None),
            A::NexusOperationCompletedEventAttributes(a) => self.end(Nexus, a.scheduled_event_id, Completed, None),
            A::NexusOperationFailedEventAttributes(a) => self.end(Nexus, a.scheduled_event_id, Failed, reason(a.failure)),
            A::NexusOperationTimedOutEventAttributes(a) => self.end(Nexus, a.scheduled_event_id, TimedOut, reason(a.failure)),
            A::NexusOperationCanceledEventAttributes(a) => self.end(Nexus, a.scheduled_event_id, Canceled, None),
            _ => {}
        }
    }

    fn start(&mut self, started: WorkflowExecutionStartedEventAttributes) {
        let run = &mut self.run;
        if let Some(id) = non_empty(started.workflow_id) {
            run.workflow_id = id;
        }
        if let Some(id) = non_empty(started.original_execution_run_id) {
            run.run_id = id;
        }
        run.workflow_type = started.workflow_type.unwrap_or_default().name;
        run.previous_run_id = non_empty(started.continued_execution_run_id);
        (run.start, run.attempt) = (self.time, Some(started.attempt).filter(|&attempt| attempt > 1));

        // The server delays a quick continue-as-new by less than a second, which is only noise.
        let delay = started.first_workflow_task_backoff.and_then(|length| length.try_into().ok());
        if let Some(length) = delay.filter(|length: &Duration| length.as_secs() > 0) {
            self.begin(Kind::Timer, format!("{} before starting", print::duration(length)), Status::Running);
            self.delay = Some(self.event_id);
        }
    }

    #[allow(deprecated, reason = "this is how older servers end a run that failed and is retried")]
    fn continue_as_new(&mut self, next: WorkflowExecutionContinuedAsNewEventAttributes) {
        self.run.continued_by =
            name_of(next.initiator()).filter(|_| next.initiator() != ContinueAsNewInitiator::Workflow);
        self.close(Status::ContinuedAsNew, reason(next.failure), next.new_execution_run_id);
    }

    fn pause(&mut self, reason: String) {
        if self.pause.is_none() {
            self.begin(Kind::Pause, reason, Status::Paused);
            (self.run.status, self.pause) = (Status::Paused, Some(self.event_id));
        }
    }

    fn unpause(&mut self) {
        if let Some(began) = self.pause.take() {
            self.end(Kind::Pause, began, Status::Completed, None);
            self.run.status = Status::Running;
        }
    }

    fn send(&mut self, what: &str, to: Option<WorkflowExecution>) {
        self.begin(Kind::Send, format!("{what} to {}", to.unwrap_or_default().workflow_id), Status::Running);
    }
}
