package main

// These are written as any program for Temporal's client would be, and know nothing of dry runs.

import (
	"errors"
	"fmt"

	"go.temporal.io/api/common/v1"
	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/serviceerror"
	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/temporal"
)

func startAndWait(args []string) {
	c := dial()
	run := must(start(c, args[0], "Echo", 42))
	var byRun, byID int
	check(run.Get(ctx, &byRun))
	check(c.GetWorkflow(ctx, args[0], "").Get(ctx, &byID))
	fmt.Println(run.GetRunID() != "" && byRun == byID, byID)
}

func signalAndWait(args []string) {
	c := dial()
	check(c.SignalWorkflow(ctx, args[0], "", "finish", nil))
	var count int
	check(c.GetWorkflow(ctx, args[0], "").Get(ctx, &count))
	fmt.Println(count)
}

func resetAndWait(args []string) {
	c := dial()
	reset := must(c.ResetWorkflowExecution(ctx, &workflowservice.ResetWorkflowExecutionRequest{
		WorkflowExecution:         &common.WorkflowExecution{WorkflowId: args[0]},
		WorkflowTaskFinishEventId: 4,
	}))
	var result string
	check(c.GetWorkflow(ctx, args[0], reset.RunId).Get(ctx, &result))
	fmt.Printf("%q\n", result)
}

// updates waits for one to complete, and polls for another that it only saw accepted.
func updates(args []string) {
	c := dial()
	options := client.UpdateWorkflowOptions{WorkflowID: args[0], UpdateName: "bar", WaitForStage: client.WorkflowUpdateStageCompleted}
	var first, second int
	check(must(c.UpdateWorkflow(ctx, options)).Get(ctx, &first))
	options.WaitForStage = client.WorkflowUpdateStageAccepted
	accepted := must(c.UpdateWorkflow(ctx, options))
	later := client.GetWorkflowUpdateHandleOptions{WorkflowID: args[0], UpdateID: accepted.UpdateID()}
	check(c.GetWorkflowUpdateHandle(later).Get(ctx, &second))
	fmt.Println(first, second, accepted.RunID() == c.GetWorkflow(ctx, args[0], "").GetRunID())
}

// updateWithStart tries to start the workflow, and then updates it whether or not that worked.
func updateWithStart(args []string) {
	c := dial()
	try := func(policy enums.WorkflowIdConflictPolicy) (client.WorkflowUpdateHandle, error) {
		options := client.StartWorkflowOptions{ID: args[0], TaskQueue: "demo", WorkflowIDConflictPolicy: policy}
		return c.UpdateWithStartWorkflow(ctx, client.UpdateWithStartWorkflowOptions{
			StartWorkflowOperation: c.NewWithStartWorkflowOperation(options, "Counter"),
			UpdateOptions:          client.UpdateWorkflowOptions{UpdateName: "bar", WaitForStage: client.WorkflowUpdateStageCompleted},
		})
	}
	state := "free"
	_, err := try(enums.WORKFLOW_ID_CONFLICT_POLICY_FAIL)
	if _, isTaken := errors.AsType[*serviceerror.WorkflowExecutionAlreadyStarted](err); isTaken {
		state, err = "taken", nil
	}
	check(err)
	var count int
	check(must(try(enums.WORKFLOW_ID_CONFLICT_POLICY_USE_EXISTING)).Get(ctx, &count))
	fmt.Println(state, count)
}

func schedule(args []string) {
	options := client.ScheduleOptions{
		ID:     args[0],
		Spec:   client.ScheduleSpec{CronExpressions: []string{"30 2 29 2 *"}},
		Action: &client.ScheduleWorkflowAction{ID: "scheduled", Workflow: "Echo", TaskQueue: "demo", Args: []any{1}},
	}
	schedules := dial().ScheduleClient()
	handle := must(schedules.Create(ctx, options))
	_, twice := schedules.Create(ctx, options)
	check(handle.Pause(ctx, client.SchedulePauseOptions{}))
	described := must(handle.Describe(ctx)).Schedule
	action := described.Action.(*client.ScheduleWorkflowAction)
	fmt.Println(action.Workflow, described.Spec.Calendars[0].Hour[0].Start, described.State.Paused, errors.Is(twice, temporal.ErrScheduleAlreadyRunning))
}
