package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"go.temporal.io/api/common/v1"
	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/serviceerror"
	"go.temporal.io/api/workflow/v1"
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
	again, redo, wait           bool
	exclude                     []enums.ResetReapplyExcludeType

	// matched has what became of each run whose failure matched, by its ID.
	matched    map[string]result
	lastParent run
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

// leaveOut takes the words of --reapply-exclude.
func (j *job) leaveOut(words []string) error {
	for _, word := range words {
		switch strings.ToLower(word) {
		case "signal":
			j.exclude = append(j.exclude, enums.RESET_REAPPLY_EXCLUDE_TYPE_SIGNAL)
		case "update":
			j.exclude = append(j.exclude, enums.RESET_REAPPLY_EXCLUDE_TYPE_UPDATE)
		case "all":
			j.exclude = append(j.exclude, enums.RESET_REAPPLY_EXCLUDE_TYPE_SIGNAL, enums.RESET_REAPPLY_EXCLUDE_TYPE_UPDATE)
		default:
			return fmt.Errorf("--reapply-exclude takes signal, update or all, and not %q", word)
		}
	}
	return nil
}

func (j *job) run(ctx context.Context, c client.Client, report *report) (err error) {
	runs, err := list(ctx, c, j.query, report)
	if err != nil {
		return fmt.Errorf("cannot list the workflows: %w", err)
	}
	defer func() { err = cmp.Or(err, report.finish()) }()

	j.matched = map[string]result{}
	var started []result
	outage := 0
	for i, run := range runs {
		report.progress(fmt.Sprintf("Checking %d/%d", i+1, len(runs)))
		// The wait comes before the checks, so that they are fresh when the reset is sent.
		time.Sleep(time.Until(j.nextReset))
		result := result{WorkflowID: run.WorkflowId, RunID: run.RunId}
		err := j.retry(ctx, c, run, &result, report)

		denied, isDenied := errors.AsType[*extension.DeniedError](err)
		if isGone(err) {
			result.Outcome, result.Detail = skipped, "it no longer exists"
		} else if isDenied {
			result.Outcome, result.Detail = refused, err.Error()
		} else if err != nil {
			result.Outcome, result.Detail = failed, err.Error()
		}
		if err := report.add(result); err != nil {
			return err
		}
		if result.isMatch {
			j.matched[run.RunId] = result
		}
		if result.Outcome == reset && j.wait {
			started = append(started, result.ending())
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
	return wait(ctx, c, started, report)
}

// list reads every page before anything is reset, because each reset changes what the query matches.
// A parent comes before its children.
func list(ctx context.Context, c client.Client, query string, report *report) ([]*common.WorkflowExecution, error) {
	defer report.clearProgress()
	var runs []*common.WorkflowExecution
	var children []*workflow.WorkflowExecutionInfo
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
				if info.GetParentExecution() == nil {
					runs = append(runs, run)
				} else {
					children = append(children, info)
				}
			}
		}
		if request.NextPageToken = page.NextPageToken; len(request.NextPageToken) == 0 {
			break
		}
		report.progress(fmt.Sprintf("Listing %d", len(seen)))
	}
	slices.SortStableFunc(children, func(a, b *workflow.WorkflowExecutionInfo) int {
		return a.GetStartTime().AsTime().Compare(b.GetStartTime().AsTime())
	})
	for _, info := range children {
		runs = append(runs, info.GetExecution())
	}
	return runs, nil
}

// retry resets one run if it should be, and fills in the result.
func (j *job) retry(ctx context.Context, c client.Client, run *common.WorkflowExecution, result *result, report *report) error {
	if no, err := j.examine(ctx, c, run, result); no.outcome != "" || err != nil {
		result.Outcome, result.Detail = no.outcome, no.why
		return err
	}

	// The host may ask a question now.
	report.clearProgress()
	reply, err := c.ResetWorkflowExecution(ctx, &workflowservice.ResetWorkflowExecutionRequest{
		WorkflowExecution:         run,
		WorkflowTaskFinishEventId: result.EventID,
		ResetReapplyExcludeTypes:  j.exclude,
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

// examine fills in the plan for a run, or returns why it is not to be reset.
func (j *job) examine(ctx context.Context, c client.Client, listed *common.WorkflowExecution, result *result) (verdict, error) {
	// The list may be out of date. Resetting an old run would terminate the one that replaced it.
	latest, err := describe(ctx, c, listed.WorkflowId, "")
	switch id := latest.execution().GetRunId(); {
	case err != nil:
		return verdict{}, err
	case id != listed.RunId:
		return skip("replaced by run %s", id), nil
	case latest.hasFailed():
	case latest.status() != enums.WORKFLOW_EXECUTION_STATUS_RUNNING:
		return skip("its status is %s", latest.status()), nil
	case latest.GetPendingWorkflowTask().GetAttempt() < 2:
		return skip("it is running, and its workflow task is not failing"), nil
	}

	r, err := readRun(ctx, c, latest)
	switch {
	case err != nil:
		return verdict{}, err
	case r.cause() == "":
		return skip("its history holds no failure"), nil
	case !r.matches(j.match):
		return skip("another failure: %s", r.cause()), nil
	}
	if result.isMatch = true; r.isRetry && !j.again {
		return skip("it was retried and failed again; --again retries it once more"), nil
	}
	if no, err := j.askParent(ctx, c, latest); no.outcome != "" || err != nil {
		return no, err
	}

	if result.EventID, err = r.resetPoint(ctx, c, j.point, j.match); err != nil {
		return verdict{}, err
	}
	result.Detail = r.cause()
	result.Repeats, err = r.workAfter(ctx, c, result.EventID)
	switch {
	case err != nil || j.point != beforeFailure:
	case anyRunning(result.Repeats):
		return refuse("it would start a child that is still running; wait for that, or terminate it"), nil
	case len(result.Repeats) > 0 && !j.redo:
		return refuse("it would repeat or drop finished work; --redo allows that"), nil
	}
	return verdict{}, err
}
