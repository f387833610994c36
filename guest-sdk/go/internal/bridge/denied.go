package bridge

import "fmt"

// DeniedError is the host's refusal.
type DeniedError struct {
	// Capability would allow it, and is spelled as in a manifest. It is empty if none would, as when
	// the user answered a question with no.
	Capability string
	// Action is what was asked for, or without a Capability, why it was refused.
	Action string
}

func (e *DeniedError) Error() string {
	if e.Capability == "" {
		return "denied: " + e.Action
	}
	return fmt.Sprintf("denied: %s needs the capability %s", e.Action, e.Capability)
}

// Hint returns the user's next step, or "".
func (e *DeniedError) Hint() string {
	if e.Capability == "" {
		return ""
	}
	return fmt.Sprintf("the manifest needs `%q = \"why\"` under [capabilities], approved without --deny", e.Capability)
}
