package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"go.temporal.io/api/common/v1"
	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/serviceerror"
	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/client"

	"temporal.local/extension"
)

const (
	// reasonPrefix marks the runs that this command starts, so that it knows them again.
	reasonPrefix = "temporal workflow retry: "
	// maxOutage is how many workflows in a row may find the server down before the job gives up.
	maxOutage = 3
	minRate   = 0.001
)

// job is what the user asked for.
type job struct {
	query, match, point, reason string
	rate                        float64
	again                       bool

	// nextReset is the earliest time that the rate allows.
	nextReset time.Time
}

func (j *job) check() error {
	switch {
	case strings.TrimSpace(j.query) == "":
		return errors.New(`say which workflows to look at, as in --query "ExecutionStatus = 'Failed'"`)
	case strings.TrimSpace(j.match) == "":
		return errors.New(`say which failure to look for, as in --match "timed out"`)
	case !(j.rate >= minRate):
		return fmt.Errorf("--rate must be at least %v", minRate)
	}
	return nil
}

func (j *job) run(ctx context.Context, c client.Client, report *report) (err error) {
	runs, err := list(ctx, c, j.query, report)
	if err != nil {
		return fmt.Errorf("cannot list the workflows: %w", err)
	}
	defer func() { err = cmp.Or(err, report.finish()) }()

	outage := 0
	for i, run := range runs {
		report.progress(fmt.Sprintf("Checking %d/%d", i+1, len(runs)))
		// The wait comes before the checks, so that they are fresh when the reset is sent.
		time.Sleep(time.Until(j.nextReset))
		result := result{WorkflowID: run.WorkflowId, RunID: run.RunId}
		err := j.retry(ctx, c, run, &result, report)

		denied, isDenied := errors.AsType[*extension.DeniedError](err)
		if _, isGone := errors.AsType[*serviceerror.NotFound](err); isGone {
			result.Outcome, result.Detail = skipped, "it no longer exists"
		} else if isDenied {
			result.Outcome, result.Detail = refused, err.Error()
		} else if err != nil {
			result.Outcome, result.Detail = failed, err.Error()
		}
		if err := report.add(result); err != nil {
			return err
		}

		outage++
		if _, isDown := errors.AsType[*serviceerror.Unavailable](err); !isDown {
			outage = 0
		}
		// The rest would fare no better.
		if outage == maxOutage || isDenied && denied.Capability != "" {
			return fmt.Errorf("stopped after %d of %d: %w", i+1, len(runs), err)
		}
	}
	return nil
}

// list reads every page before anything is reset, because each reset changes what the query matches.
func list(ctx context.Context, c client.Client, query string, report *report) ([]*common.WorkflowExecution, error) {
	defer report.clearProgress()
	var runs []*common.WorkflowExecution
	seen := map[string]bool{}
	request := &workflowservice.ListWorkflowExecutionsRequest{Query: query}
	for {
		page, err := c.ListWorkflow(ctx, request)
		if err != nil {
			return nil, err
		}
		for _, info := range page.Executions {
			// A run that closes meanwhile moves in the order, and can come twice.
			if run := info.GetExecution(); !seen[run.GetRunId()] {
				seen[run.GetRunId()] = true
				runs = append(runs, run)
			}
		}
		if request.NextPageToken = page.NextPageToken; len(request.NextPageToken) == 0 {
			return runs, nil
		}
		report.progress(fmt.Sprintf("Listing %d", len(runs)))
	}
}

// retry resets one run if it should be, and fills in the result.
func (j *job) retry(ctx context.Context, c client.Client, run *common.WorkflowExecution, result *result, report *report) error {
	found, why, err := j.examine(ctx, c, run)
	if found == nil {
		result.Outcome, result.Detail = skipped, why
		return err
	}
	result.EventID, result.Detail = found.resetPoint(j.point), found.describe()

	// The host may ask a question now.
	report.clearProgress()
	reply, err := c.ResetWorkflowExecution(ctx, &workflowservice.ResetWorkflowExecutionRequest{
		WorkflowExecution:         run,
		WorkflowTaskFinishEventId: result.EventID,
		Reason:                    reasonPrefix + cmp.Or(j.reason, "the failure matched "+j.match),
		// The same for every attempt on this run, so that a server can drop a repeat.
		RequestId: "retry-" + run.RunId,
	})
	j.nextReset = time.Now().Add(time.Duration(float64(time.Second) / j.rate))
	result.Outcome, result.NewRunID = reset, reply.GetRunId()
	// In a dry run the host makes up an ID that begins like this, or before version 0.1.2 gives none.
	if result.NewRunID == "" || strings.HasPrefix(result.NewRunID, "00000000-") {
		result.Outcome, result.NewRunID = planned, ""
	}
	return err
}

// examine returns the failure to reset the run for, or why there is none.
func (j *job) examine(ctx context.Context, c client.Client, run *common.WorkflowExecution) (found *history, why string, err error) {
	// The list may be out of date. Resetting an old run would terminate the one that replaced it.
	latest, err := c.DescribeWorkflowExecution(ctx, run.WorkflowId, "")
	if err != nil {
		return nil, "", err
	}
	info := latest.GetWorkflowExecutionInfo()
	if id := info.GetExecution().GetRunId(); id != run.RunId {
		return nil, "replaced by run " + id, nil
	}
	switch info.GetStatus() {
	case enums.WORKFLOW_EXECUTION_STATUS_FAILED, enums.WORKFLOW_EXECUTION_STATUS_TIMED_OUT:
	case enums.WORKFLOW_EXECUTION_STATUS_RUNNING:
		if latest.GetPendingWorkflowTask().GetAttempt() < 2 {
			return nil, "it is running, and its workflow task is not failing", nil
		}
	default:
		return nil, "its status is " + info.GetStatus().String(), nil
	}

	switch found, err = readHistory(ctx, c, run); {
	case err != nil:
		return nil, "", err
	case found.failure == nil:
		return nil, "its history holds no failure", nil
	case !found.matches(j.match):
		return nil, "another failure: " + found.describe(), nil
	case found.isRetry && !j.again:
		return nil, "it was retried and failed again; --again retries it once more", nil
	}
	return found, "", nil
}
