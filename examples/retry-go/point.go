package main

import (
	"cmp"
	"context"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/sdk/client"
)

// The points that a run can go back to.
const (
	// beforeFailure is the last task before the failure from which the run can finish.
	beforeFailure = "failure"
	// lastTask is the last workflow task that completed.
	lastTask  = "last-task"
	firstTask = "first-task"
)

// resetPoint returns the task that the new run does afresh.
func (r *run) resetPoint(ctx context.Context, c client.Client, to, text string) (int64, error) {
	first := cmp.Or(r.firstTask, r.firstScheduled+1)
	last := cmp.Or(r.taskBefore(math.MaxInt64), r.failingTask, first)
	switch to {
	case firstTask:
		return first, nil
	case lastTask:
		return last, nil
	}

	point := cmp.Or(r.failingTask, last)
	if event, is := r.nondeterminism(); is {
		point = cmp.Or(r.taskBefore(event), first)
	}
	// From any later task, the workflow would only be handed the same failure again.
	for _, s := range r.culprits(text) {
		point = min(point, s.task)
	}
	// Going back before one step can leave an earlier one open, so the latest comes first.
	for _, s := range slices.Backward(r.steps) {
		if !s.isOpenAt(point) {
			continue
		}
		if can, err := r.canResume(ctx, c, s, point); err != nil {
			return 0, err
		} else if !can {
			point = s.task
		}
	}
	return point, nil
}

// culprits returns the steps that the run must try again.
func (r *run) culprits(text string) []*step {
	steps := r.failedStepsMatching(text)
	if blamed := r.blamedStep(); blamed != nil {
		return append(steps, blamed)
	}
	if len(steps) == 0 && r.status() == enums.WORKFLOW_EXECUTION_STATUS_FAILED {
		// Its error names no cause, so any failure before it may be that.
		return r.failedSteps()
	}
	return steps
}

// mismatchedEvent finds the event in the messages of Java, and of the SDKs that are built on Core.
var mismatchedEvent = regexp.MustCompile(`(?:handling event |HistoryEvent\(id: )(\d+)`)

// nondeterminism tells whether the workflow's code no longer fits its history, and from which event on if that is known.
func (r *run) nondeterminism() (event int64, is bool) {
	is = r.taskCause == enums.WORKFLOW_TASK_FAILED_CAUSE_NON_DETERMINISTIC_ERROR.String()
	for cause := range causes(r.failure) {
		if cause.GetChildWorkflowExecutionFailureInfo() != nil || cause.GetActivityFailureInfo() != nil {
			break
		}
		// Every SDK marks such a failure with this code.
		is = is || strings.Contains(message(cause), "TMPRL1100")
		if found := mismatchedEvent.FindStringSubmatch(message(cause)); found != nil {
			event, _ = strconv.ParseInt(found[1], 10, 64)
		}
	}
	return event, is
}

// canResume tells whether a step that is open at the point can still succeed in the new run.
func (r *run) canResume(ctx context.Context, c client.Client, s *step, point int64) (bool, error) {
	switch {
	case s.kind == activity:
		// The server queues it again, but fails one that the history shows as started.
		return s.started == 0 || s.started > point, nil
	case s.ended != 0:
		// The server copies the end of a child or Nexus operation to the new run, good or bad.
		return s.isCompleted, nil
	case r.isOpen():
		// A reset leaves it running, and its result goes to the new run.
		return true, nil
	case !s.outlivesParent || s.runID == "":
		return false, nil
	}
	// A child that closed after its parent told nobody, and the new run would wait for ever.
	d, err := r.describeChild(ctx, c, s)
	if isGone(err) {
		return false, nil
	}
	return d.isOpen(), err
}
