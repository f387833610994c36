package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/sdk/client"
)

// How far a piece of work had come.
const (
	finished = "finished"
	// unknown is work that was under way when its run closed, or whose history is gone.
	unknown = "may have finished"
	running = "still running"
	// lost is work that the new run waits for in vain, or is told has failed.
	lost = "lost, and not started again"
)

// work is a step that the new run will not know of, so that it is done again or left behind.
type work struct {
	Kind string `json:"kind"`
	Name string `json:"name"`
	// WorkflowID is the child, or the workflow that the step is in.
	WorkflowID string `json:"workflowId"`
	State      string `json:"state"`
}

// workAfter returns the work that a reset to point forgets, with that of the children that it starts again.
func (r *run) workAfter(ctx context.Context, c client.Client, point int64) (all []work, err error) {
	for _, s := range r.steps {
		add := func(state string) { all = append(all, work{s.kind, s.name, r.execution().GetWorkflowId(), state}) }
		switch {
		case s.ended != 0 && s.ended < point, s.began < point && s.kind != activity:
			// The new run keeps it, even one that can no longer succeed, if the user chose such a point.
			if !s.isOpenAt(point) {
				continue
			}
			if can, err := r.canResume(ctx, c, s, point); err != nil {
				return nil, err
			} else if !can {
				all = append(all, work{s.kind, s.name, cmp.Or(s.id, r.execution().GetWorkflowId()), lost})
			}
		case s.kind == child:
			inner, err := r.workOfChild(ctx, c, s)
			if err != nil {
				return nil, err
			}
			all = append(all, inner...)
		case s.isCompleted:
			add(finished)
		case isAtAWorker(r.pending(s).GetState()), s.kind == nexus && s.ended == 0 && s.failure == nil:
			add(unknown)
		}
	}
	return all, nil
}

func isAtAWorker(state enums.PendingActivityState) bool {
	return state == enums.PENDING_ACTIVITY_STATE_STARTED || state == enums.PENDING_ACTIVITY_STATE_CANCEL_REQUESTED ||
		state == enums.PENDING_ACTIVITY_STATE_PAUSE_REQUESTED
}

func (r *run) workOfChild(ctx context.Context, c client.Client, s *step) ([]work, error) {
	whole := func(state string) []work { return []work{{child, s.name, s.id, state}} }
	if s.isCompleted {
		return whole(finished), nil
	} else if s.runID == "" {
		return nil, nil
	}
	var all []work
	d, err := r.describeChild(ctx, c, s)
	switch {
	case d.isOpen():
		return whole(running), nil
	case d.status() == enums.WORKFLOW_EXECUTION_STATUS_COMPLETED:
		return whole(finished), nil
	}
	// It starts from its beginning, so what each of its runs did counts.
	for err == nil {
		var h *history
		var inner []work
		if h, err = readHistory(ctx, c, d.execution()); err != nil {
			break
		}
		if inner, err = (&run{d, h}).workAfter(ctx, c, 0); err != nil {
			break
		}
		if all = append(inner, all...); h.previousRun == "" {
			return all, nil
		}
		d, err = describe(ctx, c, s.id, h.previousRun)
	}
	if isGone(err) {
		return append(whole(unknown), all...), nil
	}
	return nil, err
}

// mostNamed bounds a line of text. The JSON output has all the work.
const mostNamed = 8

// summarize lists work for a person, as in "activity Charge (2 times), child Ship order-1-ship (still running)".
func summarize(all []work, workflowID string) string {
	var distinct []work
	counts := map[work]int{}
	for _, w := range all {
		if counts[w]++; counts[w] == 1 {
			distinct = append(distinct, w)
		}
	}
	var parts []string
	for _, w := range distinct[:min(len(distinct), mostNamed)] {
		text := strings.TrimSpace(w.Kind + " " + w.Name)
		if w.Kind == child {
			text += " " + w.WorkflowID
		} else if w.WorkflowID != workflowID {
			text += " in " + w.WorkflowID
		}
		if w.State != finished {
			text += " (" + w.State + ")"
		}
		if counts[w] > 1 {
			text += fmt.Sprintf(" (%d times)", counts[w])
		}
		parts = append(parts, text)
	}
	if more := len(distinct) - mostNamed; more > 0 {
		parts = append(parts, fmt.Sprintf("and %d more", more))
	}
	return strings.Join(parts, ", ")
}

func anyRunning(all []work) bool {
	return slices.ContainsFunc(all, func(w work) bool { return w.State == running })
}
