package main

import (
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.temporal.io/api/common/v1"
	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/failure/v1"
	historypb "go.temporal.io/api/history/v1"
	"go.temporal.io/api/serviceerror"
	"go.temporal.io/api/workflow/v1"
	service "go.temporal.io/api/workflowservice/v1"

	"temporal.local/extension/extensiontest"
)

// retryAll runs a job over pages of failed workflows, each with one run of the same name.
func retryAll(t *testing.T, pages [][]string, onReset func(id string) error) (string, error) {
	info := func(id string) *workflow.WorkflowExecutionInfo {
		run := &common.WorkflowExecution{WorkflowId: id, RunId: id}
		return &workflow.WorkflowExecutionInfo{Execution: run, Status: enums.WORKFLOW_EXECUTION_STATUS_FAILED}
	}
	c := extensiontest.Client(t,
		extensiontest.On(func(*service.ListWorkflowExecutionsRequest) (*service.ListWorkflowExecutionsResponse, error) {
			reply := &service.ListWorkflowExecutionsResponse{NextPageToken: make([]byte, len(pages)-1)}
			for _, id := range pages[0] {
				reply.Executions = append(reply.Executions, info(id))
			}
			pages = pages[1:]
			return reply, nil
		}),
		extensiontest.On(func(request *service.DescribeWorkflowExecutionRequest) (*service.DescribeWorkflowExecutionResponse, error) {
			if request.Execution.WorkflowId == "deleted" {
				return nil, serviceerror.NewNotFound("gone")
			}
			return &service.DescribeWorkflowExecutionResponse{WorkflowExecutionInfo: info(request.Execution.WorkflowId)}, nil
		}),
		extensiontest.On(func(*service.GetWorkflowExecutionHistoryRequest) (*service.GetWorkflowExecutionHistoryResponse, error) {
			end := &historypb.WorkflowExecutionFailedEventAttributes{Failure: &failure.Failure{Message: "boom\n\x1b[2J"}}
			return &service.GetWorkflowExecutionHistoryResponse{History: &historypb.History{Events: []*historypb.HistoryEvent{
				{EventId: 4, EventType: enums.EVENT_TYPE_WORKFLOW_TASK_COMPLETED},
				{EventId: 5, EventType: enums.EVENT_TYPE_WORKFLOW_EXECUTION_FAILED,
					Attributes: &historypb.HistoryEvent_WorkflowExecutionFailedEventAttributes{WorkflowExecutionFailedEventAttributes: end}},
			}}}, nil
		}),
		extensiontest.On(func(request *service.ResetWorkflowExecutionRequest) (*service.ResetWorkflowExecutionResponse, error) {
			if len(pages) > 0 {
				t.Error("a reset came before the last page")
			}
			return &service.ResetWorkflowExecutionResponse{RunId: "new"}, onReset(request.WorkflowExecution.WorkflowId)
		}),
	)
	var out strings.Builder
	err := (&job{match: "boom", point: beforeFailure, rate: 2}).run(t.Context(), c, newReport("text", &out, io.Discard))
	return out.String(), err
}

func TestAShiftingListIsResetOnceAndAtTheRate(t *testing.T) {
	// The clock in here is simulated.
	synctest.Test(t, func(t *testing.T) {
		var resets []string
		began := time.Now()
		out, err := retryAll(t, [][]string{{"a", "b"}, {}, {"b", "deleted", "c"}}, func(id string) error {
			resets = append(resets, id+" "+time.Since(began).String())
			return nil
		})
		if err != nil || !slices.Equal(resets, []string{"a 0s", "b 500ms", "c 1s"}) {
			t.Errorf("got %q, %v", resets, err)
		}
		if strings.Count(out, "\n") != 4 || strings.Contains(out, "\x1b") || !strings.Contains(out, "no longer exists") {
			t.Errorf("got %q", out)
		}
	})
}

func TestOnlyALastingOutageStopsTheJob(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		down := func(id string) error {
			if id == "up" {
				return nil
			}
			return serviceerror.NewUnavailable("down")
		}
		if _, err := retryAll(t, [][]string{{"a", "b", "up", "c", "d"}}, down); !errors.Is(err, errIncomplete) {
			t.Errorf("got %v", err)
		}
		if _, err := retryAll(t, [][]string{{"a", "b", "c", "up"}}, down); err == nil || err.Error() != "stopped after 3 of 4: down" {
			t.Errorf("got %v", err)
		}
	})
}
