package main

import (
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"time"

	"temporal.local/extension"
)

// What can become of a run.
const (
	reset   = "reset"
	planned = "planned"
	skipped = "skipped"
	refused = "refused"
	failed  = "failed"
)

// result is what became of one run.
type result struct {
	WorkflowID string `json:"workflowId"`
	RunID      string `json:"runId"`
	Outcome    string `json:"outcome"`
	Detail     string `json:"detail"`
	EventID    int64  `json:"eventId,omitzero"`
	NewRunID   string `json:"newRunId,omitzero"`
}

// logInterval is the time between progress lines where they cannot be redrawn.
const logInterval = 5 * time.Second

// report prints each result as it comes, so that an interrupted job has told all that it did.
type report struct {
	format     string
	out, notes io.Writer
	counts     map[string]int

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
	switch r.format {
	case "text":
		detail := result.Detail
		if result.Outcome == reset || result.Outcome == planned {
			detail = fmt.Sprintf("to event %d, after: %s", result.EventID, detail)
		}
		line := fmt.Sprintf("%-7s  %s  %s  %s", result.Outcome, result.WorkflowID, result.RunID, detail)
		_, err = fmt.Fprintln(r.out, extension.Clean(line))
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
	fmt.Fprintln(r.notes, strings.Join(parts, ", "))
	if r.counts[refused]+r.counts[failed] > 0 {
		return errIncomplete
	}
	return nil
}
