package main

import (
	"context"
	"fmt"
	"slices"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/sdk/client"
)

// verdict is why a run is not reset. The zero verdict lets it go on.
type verdict struct{ outcome, why string }

func skip(format string, values ...any) verdict {
	return verdict{skipped, fmt.Sprintf(format, values...)}
}

func refuse(format string, values ...any) verdict {
	return verdict{refused, fmt.Sprintf(format, values...)}
}

// askParent tells whether a child may be reset by itself. Its parent takes only one result from it.
func (j *job) askParent(ctx context.Context, c client.Client, d description) (verdict, error) {
	if d.parent() == nil {
		return verdict{}, nil
	}
	id := d.parent().GetWorkflowId()
	if d.isOpen() {
		above := j.matched[d.parent().GetRunId()]
		isIt := func(w work) bool { return w.State == running && w.WorkflowID == d.execution().GetWorkflowId() }
		if above.Outcome != refused && slices.ContainsFunc(above.Repeats, isIt) {
			return skip("it goes with its parent %s, which was %s", id, above.Outcome), nil
		}
		return verdict{}, nil
	}
	parent, err := describe(ctx, c, id, d.parent().GetRunId())
	if isGone(err) {
		return verdict{}, nil
	} else if err != nil {
		return verdict{}, err
	}
	endedBadly := parent.hasFailed() || parent.status() == enums.WORKFLOW_EXECUTION_STATUS_TERMINATED
	wasReset := parent.GetWorkflowExtendedInfo().GetResetRunId() != ""
	if !endedBadly && !wasReset {
		// The parent may have left it to itself.
		if s, err := j.stepOf(ctx, c, d, parent); err != nil || s.outlivesParent {
			return verdict{}, err
		}
	} else if j.matched[d.parent().GetRunId()].Outcome == "" {
		// A child that outlives its parent's reset belongs to the new run.
		if parent, err = describe(ctx, c, id, ""); isGone(err) || err == nil && parent.beganAfter(d) {
			return skip("its parent %s has been started again", id), nil
		} else if err != nil {
			return verdict{}, err
		}
	}
	if above := j.matched[parent.execution().GetRunId()]; above.Outcome != "" && (parent.hasFailed() || wasReset) {
		return skip("it goes with its parent %s, which was %s", id, above.Outcome), nil
	}
	if above, err := j.askParent(ctx, c, parent); above.outcome == skipped || err != nil {
		return above, err
	}
	switch {
	case j.point != beforeFailure:
	case parent.hasFailed():
		return refuse("its parent %s failed too, and would stay so; retry the parent instead", id), nil
	case !j.redo:
		return refuse("its parent %s has gone on without it, and will not see its result; --redo resets it all the same", id), nil
	}
	return verdict{}, nil
}

// stepOf finds a child in its parent's history. It keeps the last history, since siblings mostly come in a row.
func (j *job) stepOf(ctx context.Context, c client.Client, d, parent description) (*step, error) {
	isIt := func(s *step) bool { return s.kind == child && s.id == d.execution().GetWorkflowId() }
	if j.lastParent.history == nil || j.lastParent.execution().GetRunId() != parent.execution().GetRunId() {
		h, err := readHistory(ctx, c, parent.execution())
		if err != nil {
			return nil, err
		}
		j.lastParent = run{parent, h}
	}
	if i := slices.IndexFunc(j.lastParent.steps, isIt); i >= 0 {
		return j.lastParent.steps[i], nil
	}
	return &step{}, nil
}
