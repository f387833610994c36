package main

import (
	"cmp"
	"encoding/json"
	"iter"
	"slices"
	"strings"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/failure/v1"

	"temporal.local/extension"
)

// This file words a failure as "temporal workflow failures" does, so that the text of a group there matches here.

// causes yields a failure, and then what caused each.
func causes(f *failure.Failure) iter.Seq[*failure.Failure] {
	return func(yield func(*failure.Failure) bool) {
		for cause := f; cause != nil && yield(cause); {
			cause = cause.GetCause()
		}
	}
}

// message also finds a message that a worker moved into a payload, for its codec.
func message(f *failure.Failure) string {
	var moved struct{ Message *string }
	if json.Unmarshal(f.GetEncodedAttributes().GetData(), &moved) == nil && moved.Message != nil {
		return *moved.Message
	}
	return f.GetMessage()
}

func errorType(f *failure.Failure) string {
	switch timeout := f.GetTimeoutFailureInfo().GetTimeoutType(); {
	case timeout != enums.TIMEOUT_TYPE_UNSPECIFIED:
		return timeout.String() + "Timeout"
	case f.GetCanceledFailureInfo() != nil:
		return "Canceled"
	case f.GetTerminatedFailureInfo() != nil:
		return "Terminated"
	}
	return ownType(f)
}

// ownType is the type that the author of the workflow, activity or Nexus handler gave.
func ownType(f *failure.Failure) string {
	return cmp.Or(f.GetApplicationFailureInfo().GetType(), f.GetNexusHandlerFailureInfo().GetType())
}

// rootCause returns the innermost message or type.
func rootCause(chain []*failure.Failure) (text string) {
	for _, cause := range chain {
		if own := message(cause); strings.TrimSpace(own) != "" {
			text = own
		} else if timeout := cause.GetTimeoutFailureInfo().GetTimeoutType(); timeout != enums.TIMEOUT_TYPE_UNSPECIFIED {
			text = timeout.String() + " timeout"
		} else {
			text = cmp.Or(ownType(cause), text)
		}
	}
	return text
}

// reason is the root cause. What lies inside a timeout is the failure of the attempt before, so both are given.
func reason(f *failure.Failure) string {
	chain := slices.Collect(causes(f))
	end := 1 + slices.IndexFunc(chain, func(cause *failure.Failure) bool { return cause.GetTimeoutFailureInfo() != nil })
	reasons := slices.Compact([]string{rootCause(chain[:end]), rootCause(chain[end:])})
	return strings.Join(slices.DeleteFunc(reasons, func(text string) bool { return text == "" }), ", after: ")
}

// masked has "#" for each word with a digit in it.
func masked(text string) string {
	line, _, _ := strings.Cut(text, "\n")
	words := strings.Split(strings.TrimSuffix(line, "\r"), " ")
	for i, word := range words {
		if strings.ContainsAny(word, "0123456789") {
			words[i] = "#"
		}
	}
	return strings.Join(words, " ")
}

// matches tells whether text is in the failure, or is the wording of its group.
func matches(f *failure.Failure, text string) bool {
	for cause := range causes(f) {
		if strings.Contains(message(cause), text) || strings.Contains(ownType(cause), text) || errorType(cause) == text {
			return true
		}
	}
	// A table cuts a long text, and escapes control characters.
	text = cmp.Or(strings.TrimSuffix(text, "…"), text)
	group := masked(reason(f))
	return strings.Contains(group, text) || strings.Contains(extension.Clean(group), text)
}
