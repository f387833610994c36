package extension_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"go.temporal.io/api/serviceerror"
	"go.temporal.io/api/workflowservice/v1"

	"temporal.local/extension"
	"temporal.local/extension/extensiontest"
)

func TestAFailureKeepsItsTypeAndIsNotRetried(t *testing.T) {
	for _, failure := range []error{
		serviceerror.NewUnavailable("down"),
		serviceerror.NewNamespaceNotFound("gone"),
		&extension.DeniedError{Capability: "client:write", Action: "signalling"},
	} {
		calls := 0
		c := extensiontest.Client(t, extensiontest.On(
			func(request *workflowservice.SignalWorkflowExecutionRequest) (*workflowservice.SignalWorkflowExecutionResponse, error) {
				if calls++; request.Identity != "" {
					t.Errorf("the identity is the host's to fill in, but is %q", request.Identity)
				}
				return nil, failure
			}))
		err := c.SignalWorkflow(t.Context(), "id", "", "name", nil)
		if got, want := fmt.Sprintf("%T %[1]v", err), fmt.Sprintf("%T %[1]v", failure); got != want || calls != 1 {
			t.Errorf("got %s after %d calls, want %s after one", got, calls, want)
		}
	}
}

func TestAReportIsPlainTextWithTheNextStep(t *testing.T) {
	var report strings.Builder
	extension.Report(&report, errors.New("a\nHint: \x1b[2J\u202e"))
	extension.Report(&report, fmt.Errorf("wrapped: %w", &extension.DeniedError{Capability: "net:a", Action: "it"}))
	want := "Error: a Hint: \ufffd[2J\ufffd\n" +
		"Error: wrapped: denied: it needs the capability net:a\n" +
		"Hint: the manifest needs `\"net:a\" = \"why\"` under [capabilities], approved without --deny\n"
	if report.String() != want {
		t.Errorf("got %q", report.String())
	}
}
