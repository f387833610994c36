package main

import (
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"time"

	"go.temporal.io/api/enums/v1"

	"temporal.local/extension"
)

// What can become of a run.
const (
	reset   = "reset"
	planned = "planned"
	skipped = "skipped"
	refused = "refused"
	failed  = "failed"
	// ended is a second result for a run that was reset, under --wait.
	ended = "ended"
)

// result is what became of one run.
type result struct {
	WorkflowID string `json:"workflowId"`
	RunID      string `json:"runId"`
	Outcome    string `json:"outcome"`
	Detail     string `json:"detail"`
	EventID    int64  `json:"eventId,omitzero"`
	NewRunID   string `json:"newRunId,omitzero"`
	Repeats    []work `json:"repeats,omitzero"`
	// Status is how the new run ended.
	Status string `json:"status,omitzero"`

	isMatch bool
}

// ending returns the result that will tell how the new run ended.
func (r result) ending() result {
	return result{WorkflowID: r.WorkflowID, RunID: r.RunID, Outcome: ended, NewRunID: r.NewRunID}
}

func (r result) lines() []string {
	runID, detail := r.RunID, r.Detail
	switch r.Outcome {
	case reset, planned:
		detail = fmt.Sprintf("to event %d, after: %s", r.EventID, detail)
	case ended:
		runID, detail = r.NewRunID, strings.TrimSuffix(r.Status+": "+detail, ": ")
	}
	lines := []string{fmt.Sprintf("%-7s  %s  %s  %s", r.Outcome, r.WorkflowID, runID, detail)}
	if len(r.Repeats) > 0 {
		lines = append(lines, fmt.Sprintf("%-7s  repeats or drops: %s", "", summarize(r.Repeats, r.WorkflowID)))
	}
	return lines
}

// logInterval is the time between progress lines where they cannot be redrawn.
const logInterval = 5 * time.Second

// report prints each result as it comes, so that an interrupted job has told all that it did.
type report struct {
	format     string
	out, notes io.Writer
	counts     map[string]int
	// completed counts the new runs that ended well.
	completed int

	isTerminal bool
	// drawn is the width of the progress line on the screen.
	drawn  int
	logged time.Time
}

func newReport(format string, out, notes io.Writer) *report {
	r := &report{format: format, out: out, notes: notes, counts: map[string]int{}, logged: time.Now()}
	if file, isFile := notes.(*os.File); isFile && os.Getenv("TERM") != "dumb" {
		info, err := file.Stat()
		r.isTerminal = err == nil && info.Mode()&fs.ModeCharDevice != 0
	}
	return r
}

func (r *report) progress(line string) {
	if r.isTerminal {
		fmt.Fprintf(r.notes, "\r%-*s", r.drawn, line)
		r.drawn = max(r.drawn, len(line))
	} else if time.Since(r.logged) >= logInterval {
		fmt.Fprintln(r.notes, line)
		r.logged = time.Now()
	}
}

func (r *report) clearProgress() {
	if r.drawn > 0 {
		fmt.Fprintf(r.notes, "\r%*s\r", r.drawn, "")
		r.drawn = 0
	}
}

func (r *report) add(result result) (err error) {
	r.clearProgress()
	isFirst := len(r.counts) == 0
	r.counts[result.Outcome]++
	if result.Status == enums.WORKFLOW_EXECUTION_STATUS_COMPLETED.String() {
		r.completed++
	}
	switch r.format {
	case "text":
		for _, line := range result.lines() {
			_, err = fmt.Fprintln(r.out, extension.Clean(line))
		}
	case "json":
		opening := ", "
		if isFirst {
			opening = "[ "
		}
		fmt.Fprint(r.out, opening)
		fallthrough
	case "jsonl":
		err = json.NewEncoder(r.out).Encode(result)
	}
	return err
}

// finish ends the output with a summary, and tells whether any reset is still due.
func (r *report) finish() error {
	if r.format == "json" && len(r.counts) == 0 {
		fmt.Fprintln(r.out, "[]")
	} else if r.format == "json" {
		fmt.Fprintln(r.out, "]")
	}
	parts := []string{fmt.Sprintf("%d %s", r.counts[reset], reset)}
	for _, outcome := range []string{planned, skipped, refused, failed} {
		if r.counts[outcome] > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", r.counts[outcome], outcome))
		}
	}
	summary := strings.Join(parts, ", ")
	if r.counts[ended] > 0 {
		summary += fmt.Sprintf("; %d of %d new runs completed", r.completed, r.counts[reset])
	}
	r.clearProgress()
	fmt.Fprintln(r.notes, summary)
	switch {
	case r.counts[refused]+r.counts[failed] > 0:
		return errIncomplete
	case r.completed < r.counts[ended]:
		return errNotRecovered
	}
	return nil
}
