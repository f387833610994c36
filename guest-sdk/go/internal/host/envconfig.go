//go:build wasip1

package host

import (
	"errors"
	"runtime"
	"unicode/utf8"
	"unsafe"
)

//go:wasmimport temporal:cli/envconfig@0.1.2 profiles
func profiles(result *area)

//go:wasmimport temporal:cli/envconfig@0.1.2 selected
func selected(result *area)

//go:wasmimport temporal:cli/envconfig@0.1.2 update
func update(changes unsafe.Pointer, count uint32, result *area)

// Profile is envconfig.profile.
type Profile struct {
	Name      string
	Exists    bool
	Address   string
	Namespace string
	TLS       bool
}

// Change is envconfig.change.
type Change struct {
	Key    string
	Value  string
	Remove bool
}

// Profiles returns the names of all profiles.
func Profiles() (names []string, err error) {
	result, err := answer(profiles, plainError)
	if err != nil {
		return nil, err
	}
	for _, name := range result.list(8) {
		names = append(names, name.string())
	}
	return names, nil
}

// Selected returns the selected profile.
func Selected() (Profile, error) {
	result, err := answer(selected, plainError)
	if err != nil {
		return Profile{}, err
	}
	return Profile{
		Name:      result.string(),
		Exists:    result.at(8).isSet(),
		Address:   result.at(12).string(),
		Namespace: result.at(20).string(),
		TLS:       result.at(28).isSet(),
	}, nil
}

// Update changes the selected profile.
func Update(changes []Change) error {
	var words []uint32
	// The collector does not see the addresses in words. This keeps the texts alive, and off the stack.
	var pinner runtime.Pinner
	defer pinner.Unpin()
	lower := func(text string) {
		block := append([]byte(text), 0)
		pinner.Pin(&block[0])
		words = append(words, addressOf(block), uint32(len(text)))
	}
	for _, change := range changes {
		if !utf8.ValidString(change.Key) || !utf8.ValidString(change.Value) {
			return errors.New("a profile's keys and values must be UTF-8")
		}
		lower(change.Key)
		if change.Remove {
			words = append(words, 0, 0, 0)
		} else {
			words = append(words, 1)
			lower(change.Value)
		}
	}
	_, err := answer(func(result *area) { update(start(words), uint32(len(changes)), result) }, plainError)
	return err
}
