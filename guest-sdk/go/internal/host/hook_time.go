//go:build wasip1 && temporal_build

package host

import (
	"time"
	_ "time/tzdata" // The system's zones are out of reach.
)

//go:wasmimport temporal:cli/program@0.1.2 time-zone
func timeZone(result *area)

// Local time is the user's.
func init() {
	zone := allocating(timeZone)
	location, err := time.LoadLocation(zone.string())
	if err != nil || zone.string() == "" {
		location = time.FixedZone("", int(int32(zone.at(8).uint32())))
	}
	// The first use of time.Local resets it. Times that exist already point to it, so it changes in place.
	_ = time.Local.String()
	*time.Local = *location
}
