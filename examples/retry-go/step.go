package main

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"

	"go.temporal.io/api/common/v1"
	"go.temporal.io/api/failure/v1"
	historypb "go.temporal.io/api/history/v1"
)

// The kinds of step.
const (
	activity      = "activity"
	localActivity = "local activity"
	child         = "child"
	nexus         = "Nexus operation"
)

// step is work that a run asked for.
type step struct {
	purpose
	// task is the workflow task that asked for it. The others are its own events, or zero.
	task, began, started, ended int64
	isCompleted                 bool
	// failure is nil for a step that was canceled.
	failure *failure.Failure

	// attempt is that of a local activity.
	attempt int

	// id is the activity's ID, or the child's workflow ID.
	id string
	// runID is the child's first run.
	runID string
	// outlivesParent tells whether the child goes on when its parent closes.
	outlivesParent bool
}

// purpose is the same for two steps if one is another try at the other.
type purpose struct {
	kind, name string
	input      [sha256.Size]byte
}

func purposeOf(kind, name string, input ...*common.Payload) purpose {
	p := purpose{kind: kind, name: name}
	for _, payload := range input {
		p.input = sha256.Sum256(append(p.input[:], payload.GetData()...))
	}
	return p
}

// isOpenAt tells whether a run that is reset to this task finds the step under way.
func (s *step) isOpenAt(task int64) bool {
	return s.began < task && (s.ended == 0 || s.ended > task)
}

// localActivityOf returns the type and attempt of the local activity that a marker records. Each SDK writes it in its own way.
func localActivityOf(marker *historypb.MarkerRecordedEventAttributes) (name string, attempt int, ok bool) {
	if marker.GetMarkerName() != "LocalActivity" && marker.GetMarkerName() != "core_local_activity" {
		return "", 0, false
	}
	read := func(key string, into any) {
		for _, payload := range marker.GetDetails()[key].GetPayloads() {
			// A codec can hide it, and then the activity has no name.
			_ = json.Unmarshal(payload.GetData(), into)
		}
	}
	var java string
	var data struct {
		Core string `json:"activity_type"`
		Go   string `json:"ActivityType"`
		// Core and Go differ only in its case.
		Attempt int
	}
	var javaMeta struct {
		Attempt int `json:"atpt"`
	}
	read("meta", &javaMeta)
	read("type", &java)
	read("data", &data)
	return cmp.Or(java, data.Core, data.Go), max(data.Attempt, javaMeta.Attempt), true
}
