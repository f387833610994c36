package main

import (
	"cmp"
	"context"
	"iter"
	"strings"

	"go.temporal.io/api/common/v1"
	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/failure/v1"
	historypb "go.temporal.io/api/history/v1"
	"go.temporal.io/sdk/client"
)

// The points that a run can go back to.
const (
	// beforeFailure is the workflow task that fails, or that began the activity or child that failed.
	beforeFailure = "failure"
	// lastTask is the last workflow task that completed.
	lastTask  = "last-task"
	firstTask = "first-task"
)

// history is what a retry needs of a run's events. A task is known by the event that ended it.
type history struct {
	// failure is what ended the run, or what its workflow task still fails with.
	failure *failure.Failure
	// taskCause is the server's name for why the task fails, such as NonDeterministicError.
	taskCause string
	// isRetry tells whether this command started the run.
	isRetry bool

	firstTask, lastCompletedTask, failingTask int64
	// begunBy maps the first event of each activity, child and Nexus operation to its task.
	begunBy map[int64]int64
}

func readHistory(ctx context.Context, c client.Client, run *common.WorkflowExecution) (*history, error) {
	h := &history{begunBy: map[int64]int64{}}
	events := c.GetWorkflowHistory(ctx, run.WorkflowId, run.RunId, false, enums.HISTORY_EVENT_FILTER_TYPE_ALL_EVENT)
	for events.HasNext() {
		event, err := events.Next()
		if err != nil {
			return nil, err
		}
		h.add(event, run.RunId)
	}
	return h, nil
}

func (h *history) add(event *historypb.HistoryEvent, runID string) {
	switch id := event.GetEventId(); event.GetEventType() {
	case enums.EVENT_TYPE_WORKFLOW_TASK_COMPLETED:
		h.firstTask, h.lastCompletedTask = cmp.Or(h.firstTask, id), id
		h.failure, h.taskCause, h.failingTask = nil, "", 0
	case enums.EVENT_TYPE_WORKFLOW_TASK_FAILED:
		h.firstTask = cmp.Or(h.firstTask, id)
		task := event.GetWorkflowTaskFailedEventAttributes()
		if task.GetCause() != enums.WORKFLOW_TASK_FAILED_CAUSE_RESET_WORKFLOW {
			h.failure, h.taskCause = cmp.Or(task.GetFailure(), &failure.Failure{}), task.GetCause().String()
			h.failingTask = cmp.Or(h.failingTask, id)
		} else if task.GetNewRunId() == runID {
			h.isRetry = strings.HasPrefix(task.GetFailure().GetMessage(), reasonPrefix)
		}
	case enums.EVENT_TYPE_WORKFLOW_EXECUTION_FAILED:
		h.failure, h.taskCause, h.failingTask = event.GetWorkflowExecutionFailedEventAttributes().GetFailure(), "", 0
	case enums.EVENT_TYPE_ACTIVITY_TASK_SCHEDULED,
		enums.EVENT_TYPE_START_CHILD_WORKFLOW_EXECUTION_INITIATED,
		enums.EVENT_TYPE_NEXUS_OPERATION_SCHEDULED:
		h.begunBy[id] = h.lastCompletedTask
	}
}

// causes yields the failure, and then what caused each.
func (h *history) causes() iter.Seq[*failure.Failure] {
	return func(yield func(*failure.Failure) bool) {
		for cause := h.failure; cause != nil && yield(cause); {
			cause = cause.GetCause()
		}
	}
}

func (h *history) matches(text string) bool {
	for cause := range h.causes() {
		if strings.Contains(cause.GetMessage(), text) || strings.Contains(cause.GetApplicationFailureInfo().GetType(), text) {
			return true
		}
	}
	return strings.Contains(h.taskCause, text)
}

// describe returns the root cause.
func (h *history) describe() string {
	text := h.taskCause
	for cause := range h.causes() {
		text = cmp.Or(cause.GetMessage(), cause.GetApplicationFailureInfo().GetType(), text)
	}
	return text
}

// resetPoint returns the task that the new run does afresh.
func (h *history) resetPoint(point string) int64 {
	switch {
	case point == firstTask:
		return h.firstTask
	case point == lastTask:
		return cmp.Or(h.lastCompletedTask, h.failingTask)
	case h.failingTask != 0:
		return h.failingTask
	}
	// From any later task, the workflow would only be handed the same failure again.
	for cause := range h.causes() {
		// Only the outermost is of this run: deeper IDs are in a child's history.
		if begun := cmp.Or(
			cause.GetActivityFailureInfo().GetScheduledEventId(),
			cause.GetChildWorkflowExecutionFailureInfo().GetInitiatedEventId(),
			cause.GetNexusOperationExecutionFailureInfo().GetScheduledEventId(),
		); begun != 0 {
			return cmp.Or(h.begunBy[begun], h.lastCompletedTask)
		}
	}
	return h.lastCompletedTask
}
