package main

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"go.temporal.io/api/common/v1"
	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/failure/v1"
	"go.temporal.io/api/serviceerror"
	"go.temporal.io/api/workflow/v1"
	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/client"
)

// The type and the message of a run that timed out while nothing in it was failing.
const (
	timeLimitType = "WorkflowTimeout"
	timeLimit     = "the run reached its time limit"
)

// description is a run as the server describes it.
type description struct {
	*workflowservice.DescribeWorkflowExecutionResponse
}

// describe takes an empty run ID for the latest run.
func describe(ctx context.Context, c client.Client, workflowID, runID string) (description, error) {
	reply, err := c.DescribeWorkflowExecution(ctx, workflowID, runID)
	return description{reply}, err
}

func (d description) execution() *common.WorkflowExecution {
	return d.GetWorkflowExecutionInfo().GetExecution()
}

func (d description) parent() *common.WorkflowExecution {
	return d.GetWorkflowExecutionInfo().GetParentExecution()
}

func (d description) status() enums.WorkflowExecutionStatus {
	return d.GetWorkflowExecutionInfo().GetStatus()
}

func (d description) isOpen() bool {
	return d.status() == enums.WORKFLOW_EXECUTION_STATUS_RUNNING || d.status() == enums.WORKFLOW_EXECUTION_STATUS_PAUSED
}

func (d description) hasFailed() bool {
	return d.status() == enums.WORKFLOW_EXECUTION_STATUS_FAILED || d.status() == enums.WORKFLOW_EXECUTION_STATUS_TIMED_OUT
}

func (d description) wasCutOff() bool {
	return d.status() == enums.WORKFLOW_EXECUTION_STATUS_TIMED_OUT || d.status() == enums.WORKFLOW_EXECUTION_STATUS_TERMINATED
}

// beganAfter tells whether a run was started, or made by a reset, after another had closed.
func (d description) beganAfter(other description) bool {
	closed := other.GetWorkflowExecutionInfo().GetCloseTime().AsTime()
	return d.GetWorkflowExecutionInfo().GetStartTime().AsTime().After(closed) ||
		d.GetWorkflowExtendedInfo().GetLastResetTime().AsTime().After(closed)
}

// pending returns the state of an activity that has not ended. The server keeps it when the run closes.
func (d description) pending(s *step) *workflow.PendingActivityInfo {
	for _, own := range d.GetPendingActivities() {
		if s.kind == activity && s.ended == 0 && own.GetActivityId() == s.id {
			return own
		}
	}
	return nil
}

func isGone(err error) bool {
	_, is := errors.AsType[*serviceerror.NotFound](err)
	return is
}

// run is all that the server knows of one.
type run struct {
	description
	*history
}

func readRun(ctx context.Context, c client.Client, d description) (*run, error) {
	h, err := readHistory(ctx, c, d.execution())
	if err != nil {
		return nil, err
	}
	r := &run{d, h}
	// A parent is not told why its child timed out.
	for _, s := range r.steps {
		if s.kind == child && s.failure.GetTimeoutFailureInfo() != nil {
			if s.failure.Cause, err = r.failureOfChild(ctx, c, s); err != nil {
				return nil, err
			}
		}
	}
	if !r.wasCutOff() {
		return r, nil
	}
	// What was still retrying left nothing in the history.
	for _, s := range r.steps {
		if s.ended == 0 {
			if s.failure, err = r.lastFailure(ctx, c, s); err != nil {
				return nil, err
			}
		}
	}
	for _, kind := range []string{activity, nexus, child} {
		for _, s := range r.steps {
			if s.kind == kind && s.ended == 0 {
				r.failure = cmp.Or(r.failure, s.failure)
			}
		}
	}
	return r, nil
}

// lastFailure returns what held up a step when the run closed.
func (r *run) lastFailure(ctx context.Context, c client.Client, s *step) (*failure.Failure, error) {
	for _, operation := range r.GetPendingNexusOperations() {
		if operation.GetScheduledEventId() == s.began {
			return operation.GetLastAttemptFailure(), nil
		}
	}
	if s.runID != "" {
		return r.failureOfChild(ctx, c, s)
	}
	// An activity that polls by failing marks its error as benign.
	if last := r.pending(s).GetLastFailure(); last.GetApplicationFailureInfo().GetCategory() != enums.APPLICATION_ERROR_CATEGORY_BENIGN {
		return last, nil
	}
	return nil, nil
}

// failureOfChild returns what held up a child that was cut off.
func (r *run) failureOfChild(ctx context.Context, c client.Client, s *step) (*failure.Failure, error) {
	d, err := r.describeChild(ctx, c, s)
	if isGone(err) || err == nil && !d.wasCutOff() {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	childRun, err := readRun(ctx, c, d)
	if err != nil {
		return nil, err
	}
	return childRun.failure, nil
}

// describeChild returns the child's latest run, unless another workflow has taken its ID since.
func (r *run) describeChild(ctx context.Context, c client.Client, s *step) (description, error) {
	d, err := describe(ctx, c, s.id, "")
	if err != nil || d.GetWorkflowExecutionInfo().GetFirstRunId() == s.runID {
		return d, err
	}
	return describe(ctx, c, s.id, s.runID)
}

// cause returns the root cause of the run's failure, or nothing if it has none.
func (r *run) cause() string {
	switch {
	case r.failure != nil:
		return cmp.Or(rootCause(slices.Collect(causes(r.failure))), r.taskCause, "a failure with no message")
	case r.status() == enums.WORKFLOW_EXECUTION_STATUS_TIMED_OUT:
		return timeLimit
	}
	return ""
}

// matches tells whether the run failed for this reason.
func (r *run) matches(text string) bool {
	if r.failure == nil {
		// Many workflows time out by design, so a part of these words is not enough.
		return r.cause() != "" && (text == timeLimit || text == timeLimitType)
	}
	if matches(r.failure, text) || strings.Contains(r.taskCause, text) {
		return true
	}
	if blamed := r.blamedStep(); blamed != nil {
		return blamed.failure != nil && matches(blamed.failure, text)
	}
	// A workflow that cleans up after a failure often ends with a new error, which does not name the first.
	return !r.isOpen() && len(r.failedStepsMatching(text)) > 0
}

func (r *run) failedStepsMatching(text string) []*step {
	return slices.DeleteFunc(r.failedSteps(), func(s *step) bool { return !matches(s.failure, text) })
}
