// Command probe tries each part of the Go SDK. It is one program, because each takes long to compile.
package main

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"runtime"
	"runtime/debug"
	"strings"
	"sync"
	"time"

	"go.temporal.io/api/common/v1"
	"go.temporal.io/api/operatorservice/v1"
	"go.temporal.io/api/taskqueue/v1"
	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/client"

	"temporal.local/extension"
)

var ctx = context.Background()

func main() {
	actions := map[string]func(args []string){
		"args": func(args []string) { fmt.Println(args) },
		"tour": tour, "errors": failures, "contexts": contexts, "hurry": hurry,
		"flood": flood, "fetch": fetch, "profile": profile,
		"start-and-wait": startAndWait, "signal-and-wait": signalAndWait, "reset-and-wait": resetAndWait,
		"update": updates, "update-with-start": updateWithStart, "schedule": schedule,
	}
	args := extension.Args()
	actions[args[0]](args[1:])
}

func check(err error) {
	if err != nil {
		extension.Report(os.Stderr, err)
		os.Exit(3)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func dial() client.Client { return must(extension.Dial(ctx, client.Options{})) }

func start(c client.Client, id, kind string, args ...any) (client.WorkflowRun, error) {
	options := client.StartWorkflowOptions{ID: id, TaskQueue: "demo", WorkflowExecutionErrorWhenAlreadyStarted: true}
	return c.ExecuteWorkflow(ctx, options, kind, args...)
}

// tour drives a workflow while another goroutine waits for its result.
func tour(args []string) {
	c, id := dial(), args[0]
	run := must(start(c, id, "Counter"))
	var result, updated int
	var waiter, signals sync.WaitGroup
	waiter.Go(func() { check(run.Get(ctx, &result)) })
	for range 100 {
		signals.Go(func() { must(c.WorkflowService().GetSystemInfo(ctx, &workflowservice.GetSystemInfoRequest{})) })
	}
	for range 5 {
		signals.Go(func() { check(c.SignalWorkflow(ctx, id, "", "add", 2)) })
	}
	signals.Wait()
	update := client.UpdateWorkflowOptions{WorkflowID: id, UpdateName: "bar", WaitForStage: client.WorkflowUpdateStageCompleted}
	check(must(c.UpdateWorkflow(ctx, update)).Get(ctx, &updated))
	var state map[string]int
	check(must(c.QueryWorkflow(ctx, id, "", "state")).Get(&state))
	must(c.CheckHealth(ctx, nil))
	check(c.SignalWorkflow(ctx, id, "", "finish", nil))
	waiter.Wait()

	described := must(c.WorkflowService().DescribeNamespace(ctx, &workflowservice.DescribeNamespaceRequest{}))
	attributes := must(c.OperatorService().ListSearchAttributes(ctx, &operatorservice.ListSearchAttributesRequest{}))
	fmt.Println(updated, state, result, must(extension.Namespace()), described.NamespaceInfo.Name, attributes.SystemAttributes["RunId"])
}

func failures(args []string) {
	c := dial()
	_, missing := c.DescribeWorkflowExecution(ctx, "no-such-workflow", "")
	must(start(c, args[0], "Counter"))
	_, twice := start(c, args[0], "Counter")
	fmt.Printf("%T %T\n", missing, twice)
	err := c.TerminateWorkflow(ctx, args[0], "", "done")
	if denied, ok := errors.AsType[*extension.DeniedError](err); ok {
		fmt.Printf("%T %q\n", denied, denied.Capability)
	}
	check(err)
}

// contexts gives up on a result that never comes, and then goes on with the same client.
func contexts(args []string) {
	c := dial()
	run := must(start(c, args[0], "Counter"))
	limited, release := context.WithTimeout(ctx, 200*time.Millisecond)
	defer release()
	fmt.Printf("%T\n", run.Get(limited, nil))
	cancelled, cancel := context.WithCancel(ctx)
	time.AfterFunc(200*time.Millisecond, cancel)
	fmt.Printf("%T\n", run.Get(cancelled, nil))
	fmt.Printf("%T\n", c.SignalWorkflow(cancelled, args[0], "", "add", 100))
	check(c.SignalWorkflow(ctx, args[0], "", "finish", nil))
	var count int
	check(run.Get(ctx, &count))
	fmt.Println(count)
}

func hurry(args []string) {
	limited, release := context.WithTimeout(ctx, 3*time.Second)
	defer release()
	request := &workflowservice.StartWorkflowExecutionRequest{
		WorkflowId:   args[0],
		WorkflowType: &common.WorkflowType{Name: "Echo"},
		TaskQueue:    &taskqueue.TaskQueue{Name: "demo"},
	}
	must(dial().WorkflowService().StartWorkflowExecution(limited, request))
	fmt.Println("started", args[0])
}

// flood reads a history of 3 MB many times at once, with the collector as busy as it can be made.
func flood([]string) {
	c, text := dial(), strings.Repeat("0123456789", 150_000)
	run := must(start(c, "flood", "Echo", text))
	check(run.Get(ctx, nil))

	debug.SetGCPercent(1)
	debug.SetMemoryLimit(32 << 20)
	go func() {
		for range time.Tick(50 * time.Millisecond) {
			runtime.GC()
		}
	}()
	whole := make(chan int)
	request := &workflowservice.GetWorkflowExecutionHistoryRequest{Execution: &common.WorkflowExecution{WorkflowId: "flood"}}
	for range 6 {
		go func() {
			count := 0
			for range 20 {
				events := must(c.WorkflowService().GetWorkflowExecutionHistory(ctx, request)).History.Events
				input := events[0].GetWorkflowExecutionStartedEventAttributes().Input.Payloads[0].Data
				result := events[len(events)-1].GetWorkflowExecutionCompletedEventAttributes().Result.Payloads[0].Data
				if string(input) == `"`+text+`"` && string(result) == string(input) {
					count++
				}
			}
			whole <- count
		}()
	}
	total := 0
	for range 6 {
		total += <-whole
	}
	fmt.Println(total, "whole replies; settings", debug.SetGCPercent(100), debug.SetMemoryLimit(-1)>>20)
}

// fetch sends a large body, and tells whether the same came back.
func fetch(args []string) {
	body := strings.Repeat("0123456789", 100_000)
	request := must(http.NewRequest(args[0], args[1], strings.NewReader(body)))
	request.Header.Set("X-Asked", "by go")
	request.Header.Set("Connection", "close")
	response := must((&http.Client{Transport: extension.Transport()}).Do(request))
	defer response.Body.Close()
	isSame := sha256.Sum256(must(io.ReadAll(response.Body))) == sha256.Sum256([]byte(body))
	fmt.Println(response.Status, response.Header.Get("X-Answered"), isSame)
}

// profile applies each KEY=VALUE, and removes each bare KEY.
func profile(args []string) {
	fmt.Println(must(extension.Profiles()), must(extension.SelectedProfile()))
	var changes []extension.Change
	for _, arg := range args {
		key, value, hasValue := strings.Cut(arg, "=")
		changes = append(changes, extension.Change{Key: key, Value: value, Remove: !hasValue})
	}
	check(extension.UpdateProfile(changes...))
}
