package main

import (
	"cmp"
	"context"
	"strings"

	"go.temporal.io/api/common/v1"
	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/failure/v1"
	historypb "go.temporal.io/api/history/v1"
	"go.temporal.io/sdk/client"
)

// history is what a retry needs of a run's events. A task is known by the event that ended it.
type history struct {
	// failure is what ended the run, or what its workflow task still fails with.
	failure *failure.Failure
	// taskCause is the server's name for why the task fails, such as NonDeterministicError.
	taskCause string
	// isRetry tells whether this command started the run.
	isRetry bool
	// previousRun and nextRun are its neighbours by continue-as-new or a retry policy.
	previousRun, nextRun string

	firstTask, failingTask int64
	// firstScheduled is the event that asked for the first task, which perhaps no worker ever took.
	firstScheduled int64
	completedTasks []int64

	steps   []*step
	byEvent map[int64]*step
}

func readHistory(ctx context.Context, c client.Client, run *common.WorkflowExecution) (*history, error) {
	h := &history{byEvent: map[int64]*step{}}
	events := c.GetWorkflowHistory(ctx, run.GetWorkflowId(), run.GetRunId(), false, enums.HISTORY_EVENT_FILTER_TYPE_ALL_EVENT)
	for events.HasNext() {
		event, err := events.Next()
		if err != nil {
			return nil, err
		}
		h.add(event, run.GetRunId())
		h.addToSteps(event)
	}
	return h, nil
}

func (h *history) add(event *historypb.HistoryEvent, runID string) {
	switch id := event.GetEventId(); event.GetEventType() {
	case enums.EVENT_TYPE_WORKFLOW_EXECUTION_STARTED:
		h.previousRun = event.GetWorkflowExecutionStartedEventAttributes().GetContinuedExecutionRunId()
	case enums.EVENT_TYPE_WORKFLOW_TASK_SCHEDULED:
		h.firstScheduled = cmp.Or(h.firstScheduled, id)
	case enums.EVENT_TYPE_WORKFLOW_TASK_COMPLETED:
		h.firstTask, h.completedTasks = cmp.Or(h.firstTask, id), append(h.completedTasks, id)
		h.failure, h.taskCause, h.failingTask = nil, "", 0
	case enums.EVENT_TYPE_WORKFLOW_TASK_FAILED:
		h.firstTask = cmp.Or(h.firstTask, id)
		task := event.GetWorkflowTaskFailedEventAttributes()
		switch task.GetCause() {
		case enums.WORKFLOW_TASK_FAILED_CAUSE_RESET_WORKFLOW:
			h.failure, h.taskCause, h.failingTask = nil, "", 0
			h.isRetry = task.GetNewRunId() == runID && strings.HasPrefix(task.GetFailure().GetMessage(), reasonPrefix)
		case enums.WORKFLOW_TASK_FAILED_CAUSE_UNHANDLED_COMMAND, enums.WORKFLOW_TASK_FAILED_CAUSE_UNHANDLED_UPDATE,
			enums.WORKFLOW_TASK_FAILED_CAUSE_FORCE_CLOSE_COMMAND, enums.WORKFLOW_TASK_FAILED_CAUSE_FAILOVER_CLOSE_COMMAND:
			// These are races with the server, and no fault of the workflow's.
		default:
			h.failure, h.taskCause = cmp.Or(task.GetFailure(), &failure.Failure{}), task.GetCause().String()
			h.failingTask = cmp.Or(h.failingTask, id)
		}
	case enums.EVENT_TYPE_WORKFLOW_TASK_TIMED_OUT:
		// A task that no worker took just moves from one worker's queue to the common one.
		if timeout := event.GetWorkflowTaskTimedOutEventAttributes().GetTimeoutType(); timeout != enums.TIMEOUT_TYPE_SCHEDULE_TO_START {
			h.failure, h.taskCause = timeoutFailure(timeout), ""
			h.firstTask, h.failingTask = cmp.Or(h.firstTask, id), cmp.Or(h.failingTask, id)
		}
	case enums.EVENT_TYPE_WORKFLOW_EXECUTION_FAILED:
		end := event.GetWorkflowExecutionFailedEventAttributes()
		h.failure, h.taskCause, h.failingTask = end.GetFailure(), "", 0
		h.retriedAs(end.GetRetryState(), end.GetNewExecutionRunId())
	case enums.EVENT_TYPE_WORKFLOW_EXECUTION_TIMED_OUT:
		end := event.GetWorkflowExecutionTimedOutEventAttributes()
		h.retriedAs(end.GetRetryState(), end.GetNewExecutionRunId())
	case enums.EVENT_TYPE_WORKFLOW_EXECUTION_CONTINUED_AS_NEW:
		h.nextRun = event.GetWorkflowExecutionContinuedAsNewEventAttributes().GetNewExecutionRunId()
	}
}

// retriedAs ignores the next run of a cron workflow, which is other work.
func (h *history) retriedAs(state enums.RetryState, runID string) {
	if state == enums.RETRY_STATE_IN_PROGRESS {
		h.nextRun = runID
	}
}

func (h *history) addToSteps(event *historypb.HistoryEvent) {
	id := event.GetEventId()
	begin := func(s *step) {
		s.task, s.began = h.taskBefore(id), id
		h.steps, h.byEvent[id] = append(h.steps, s), s
	}
	of := func(began int64) *step { return cmp.Or(h.byEvent[began], &step{}) }
	complete := func(began int64) { of(began).ended, of(began).isCompleted = id, true }
	fail := func(began int64, why *failure.Failure) { of(began).ended, of(began).failure = id, why }

	switch a := event.GetAttributes().(type) {
	case *historypb.HistoryEvent_ActivityTaskScheduledEventAttributes:
		s := a.ActivityTaskScheduledEventAttributes
		begin(&step{purpose: purposeOf(activity, s.GetActivityType().GetName(), s.GetInput().GetPayloads()...), id: s.GetActivityId()})
	case *historypb.HistoryEvent_ActivityTaskStartedEventAttributes:
		of(a.ActivityTaskStartedEventAttributes.GetScheduledEventId()).started = id
	case *historypb.HistoryEvent_ActivityTaskCompletedEventAttributes:
		complete(a.ActivityTaskCompletedEventAttributes.GetScheduledEventId())
	case *historypb.HistoryEvent_ActivityTaskFailedEventAttributes:
		fail(a.ActivityTaskFailedEventAttributes.GetScheduledEventId(), a.ActivityTaskFailedEventAttributes.GetFailure())
	case *historypb.HistoryEvent_ActivityTaskTimedOutEventAttributes:
		fail(a.ActivityTaskTimedOutEventAttributes.GetScheduledEventId(), a.ActivityTaskTimedOutEventAttributes.GetFailure())
	case *historypb.HistoryEvent_ActivityTaskCanceledEventAttributes:
		fail(a.ActivityTaskCanceledEventAttributes.GetScheduledEventId(), nil)

	case *historypb.HistoryEvent_MarkerRecordedEventAttributes:
		if name, attempt, ok := localActivityOf(a.MarkerRecordedEventAttributes); ok {
			why := a.MarkerRecordedEventAttributes.GetFailure()
			s := &step{purpose: purposeOf(localActivity, name), attempt: attempt, ended: id, isCompleted: why == nil}
			if why.GetCanceledFailureInfo() == nil {
				s.failure = why
			}
			begin(s)
		}

	case *historypb.HistoryEvent_StartChildWorkflowExecutionInitiatedEventAttributes:
		s := a.StartChildWorkflowExecutionInitiatedEventAttributes
		begin(&step{
			purpose:        purposeOf(child, s.GetWorkflowType().GetName(), s.GetInput().GetPayloads()...),
			id:             s.GetWorkflowId(),
			outlivesParent: s.GetParentClosePolicy() == enums.PARENT_CLOSE_POLICY_ABANDON,
		})
	case *historypb.HistoryEvent_StartChildWorkflowExecutionFailedEventAttributes:
		s := a.StartChildWorkflowExecutionFailedEventAttributes
		fail(s.GetInitiatedEventId(), &failure.Failure{Message: s.GetCause().String()})
	case *historypb.HistoryEvent_ChildWorkflowExecutionStartedEventAttributes:
		s := a.ChildWorkflowExecutionStartedEventAttributes
		of(s.GetInitiatedEventId()).runID = s.GetWorkflowExecution().GetRunId()
	case *historypb.HistoryEvent_ChildWorkflowExecutionCompletedEventAttributes:
		complete(a.ChildWorkflowExecutionCompletedEventAttributes.GetInitiatedEventId())
	case *historypb.HistoryEvent_ChildWorkflowExecutionFailedEventAttributes:
		s := a.ChildWorkflowExecutionFailedEventAttributes
		fail(s.GetInitiatedEventId(), s.GetFailure())
	case *historypb.HistoryEvent_ChildWorkflowExecutionTimedOutEventAttributes:
		fail(a.ChildWorkflowExecutionTimedOutEventAttributes.GetInitiatedEventId(), timeoutFailure(enums.TIMEOUT_TYPE_START_TO_CLOSE))
	case *historypb.HistoryEvent_ChildWorkflowExecutionTerminatedEventAttributes:
		fail(a.ChildWorkflowExecutionTerminatedEventAttributes.GetInitiatedEventId(), &failure.Failure{Message: "terminated"})
	case *historypb.HistoryEvent_ChildWorkflowExecutionCanceledEventAttributes:
		fail(a.ChildWorkflowExecutionCanceledEventAttributes.GetInitiatedEventId(), nil)

	case *historypb.HistoryEvent_NexusOperationScheduledEventAttributes:
		s := a.NexusOperationScheduledEventAttributes
		begin(&step{purpose: purposeOf(nexus, s.GetService()+"."+s.GetOperation(), s.GetInput())})
	case *historypb.HistoryEvent_NexusOperationStartedEventAttributes:
		of(a.NexusOperationStartedEventAttributes.GetScheduledEventId()).started = id
	case *historypb.HistoryEvent_NexusOperationCompletedEventAttributes:
		complete(a.NexusOperationCompletedEventAttributes.GetScheduledEventId())
	case *historypb.HistoryEvent_NexusOperationFailedEventAttributes:
		fail(a.NexusOperationFailedEventAttributes.GetScheduledEventId(), a.NexusOperationFailedEventAttributes.GetFailure())
	case *historypb.HistoryEvent_NexusOperationTimedOutEventAttributes:
		fail(a.NexusOperationTimedOutEventAttributes.GetScheduledEventId(), a.NexusOperationTimedOutEventAttributes.GetFailure())
	case *historypb.HistoryEvent_NexusOperationCanceledEventAttributes:
		fail(a.NexusOperationCanceledEventAttributes.GetScheduledEventId(), nil)
	}
}

// taskBefore returns the last task that completed before an event, or zero.
func (h *history) taskBefore(event int64) int64 {
	for i := len(h.completedTasks) - 1; i >= 0; i-- {
		if h.completedTasks[i] < event {
			return h.completedTasks[i]
		}
	}
	return 0
}

// failedSteps returns the steps that failed, and that the workflow did not then try again with success.
func (h *history) failedSteps() (failed []*step) {
	lastSuccess := map[purpose]int64{}
	for _, s := range h.steps {
		// A marker has no input, so only its attempt tells another try from another call.
		if s.isCompleted && (s.kind != localActivity || s.attempt > 1) {
			lastSuccess[s.purpose] = s.task
		}
	}
	for _, s := range h.steps {
		if s.failure != nil && lastSuccess[s.purpose] <= max(s.ended, s.began) {
			failed = append(failed, s)
		}
	}
	return failed
}

// blamedStep returns the step that the run's failure names, if any.
func (h *history) blamedStep() *step {
	for cause := range causes(h.failure) {
		// Only the outermost is of this run: deeper IDs are in a child's history.
		if began := cmp.Or(
			cause.GetActivityFailureInfo().GetScheduledEventId(),
			cause.GetChildWorkflowExecutionFailureInfo().GetInitiatedEventId(),
			cause.GetNexusOperationExecutionFailureInfo().GetScheduledEventId(),
		); began != 0 {
			return h.byEvent[began]
		}
	}
	return nil
}

func timeoutFailure(timeout enums.TimeoutType) *failure.Failure {
	info := &failure.TimeoutFailureInfo{TimeoutType: timeout}
	return &failure.Failure{FailureInfo: &failure.Failure_TimeoutFailureInfo{TimeoutFailureInfo: info}}
}
