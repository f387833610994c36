package main

import (
	"context"
	"fmt"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/sdk/client"
)

const (
	// pollInterval is the pause between two rounds of looking at the new runs.
	pollInterval = time.Second
	// hopelessAttempt is the attempt of a workflow task at which the wait for its run ends.
	hopelessAttempt = 3
)

// wait follows the new runs, and reports each as it ends.
func wait(ctx context.Context, c client.Client, open []result, report *report) error {
	for total := len(open); len(open) > 0; {
		report.progress(fmt.Sprintf("Waiting for %d of %d", len(open), total))
		time.Sleep(pollInterval)
		var rest []result
		for _, result := range open {
			if err := follow(ctx, c, &result); isGone(err) {
				result.Status, result.Detail = "Deleted", ""
			} else if err != nil {
				return fmt.Errorf("cannot follow %s, whose reset stands: %w", result.WorkflowID, err)
			}
			if result.Status == "" {
				rest = append(rest, result)
			} else if err := report.add(result); err != nil {
				return err
			}
		}
		open = rest
	}
	return nil
}

// follow fills in the status of a run that has ended, or moves on to the run that continues it.
func follow(ctx context.Context, c client.Client, result *result) error {
	d, err := describe(ctx, c, result.WorkflowID, result.NewRunID)
	switch {
	case err != nil || d.isOpen() && d.GetPendingWorkflowTask().GetAttempt() < hopelessAttempt:
		return err
	case d.status() == enums.WORKFLOW_EXECUTION_STATUS_COMPLETED:
		result.Status = d.status().String()
		return nil
	}
	r, err := readRun(ctx, c, d)
	switch {
	case err != nil:
	case r.nextRun != "":
		result.NewRunID = r.nextRun
	case !r.isOpen():
		result.Status, result.Detail = r.status().String(), r.cause()
	case r.failure != nil:
		result.Status, result.Detail = r.status().String(), "its workflow task keeps failing: "+r.cause()
	}
	return err
}
