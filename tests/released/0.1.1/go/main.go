// Command released is an extension as it could be written with the Go SDK of release 0.1.1.
// It names every exported item, and must build and run unchanged.
package main

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"testing"

	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/client"

	"temporal.local/extension"
	"temporal.local/extension/extensiontest"
)

type (
	request = *workflowservice.GetSystemInfoRequest
	reply   = *workflowservice.GetSystemInfoResponse
)

var (
	_ func(context.Context, client.Options) (client.Client, error) = extension.Dial
	_ func() (string, error)                                       = extension.Namespace
	_ func() []string                                              = extension.Args
	_ func() http.RoundTripper                                     = extension.Transport
	_ func(io.Writer, error)                                       = extension.Report
	_ func(string) string                                          = extension.Clean
	_ func() ([]string, error)                                     = extension.Profiles
	_ func() (extension.Profile, error)                            = extension.SelectedProfile
	_ func(...extension.Change) error                              = extension.UpdateProfile
	_ func(func(request) (reply, error)) extensiontest.Handler     = extensiontest.On[request, reply]
	_ func(testing.TB, ...extensiontest.Handler) client.Client     = extensiontest.Client

	_ = extension.Profile{Name: "", Exists: false, Address: "", Namespace: "", TLS: false}
)

// Its one argument is a page to fetch.
func main() {
	ctx := context.Background()
	c := must(extension.Dial(ctx, client.Options{}))
	defer c.Close()
	var echoed string
	run := must(c.ExecuteWorkflow(ctx, client.StartWorkflowOptions{TaskQueue: "demo"}, "Echo", "two\nlines"))
	check(run.Get(ctx, &echoed))
	fmt.Println("namespace", must(extension.Namespace()))
	fmt.Println("result", extension.Clean(echoed))

	check(extension.UpdateProfile(
		extension.Change{Key: "grpc_meta.x-team", Value: "orders"},
		extension.Change{Key: "api_key", Remove: true},
	))
	profile := must(extension.SelectedProfile())
	fmt.Println("profiles", must(extension.Profiles()))
	fmt.Println("selected", profile.Name, profile.Exists, profile.Namespace, profile.TLS)

	web := http.Client{Transport: extension.Transport()}
	response := must(web.Get(extension.Args()[0]))
	defer response.Body.Close()
	fmt.Println("page", string(must(io.ReadAll(response.Body))))

	denied := &extension.DeniedError{Capability: "client:admin", Action: "DeleteNamespace"}
	fmt.Println("denied", denied.GRPCStatus().Code(), denied.Error() != "", denied.Hint() != "")
	var report strings.Builder
	extension.Report(&report, denied)
	fmt.Println("reported", strings.Contains(report.String(), denied.Error()), strings.Contains(report.String(), denied.Hint()))
}

func check(err error) {
	if err != nil {
		extension.Report(os.Stderr, err)
		os.Exit(1)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}
