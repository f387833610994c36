// Package flags takes the host's flags out of a command line, by the host's rules.
package flags

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Together these are `temporal options`, less the flags about output.
var (
	switches = []string{"disable-config-env", "disable-config-file", "tls", "tls-disable-host-verification"}
	valued   = []string{
		"address", "api-key", "client-authority", "client-connect-timeout", "codec-auth", "codec-endpoint",
		"codec-header", "command-timeout", "config-file", "env", "env-file", "grpc-meta", "identity",
		"log-format", "log-level", "namespace", "profile", "tls-ca-data", "tls-ca-path", "tls-cert-data",
		"tls-cert-path", "tls-key-data", "tls-key-path", "tls-server-name",
	}
)

// Given holds each flag's values in order, by its long name.
type Given map[string][]string

// Split separates the host's flags from the other arguments. Nothing after -- is a flag.
func Split(args []string) (given Given, rest []string) {
	given, rest = Given{}, []string{}
	// On Tab, the last argument is the word being typed, which the parser must see whatever it is.
	end := len(args)
	if end > 1 && strings.HasPrefix(args[0], "__complete") {
		end--
	}
	i := 0
	for ; i < end && args[i] != "--"; i++ {
		name, value, isAttached := parse(args[i])
		switch {
		case !slices.Contains(switches, name) && !slices.Contains(valued, name):
			rest = append(rest, args[i])
			continue
		case isAttached:
		case slices.Contains(switches, name):
			value = "true"
		case i+1 < end:
			i++
			value = args[i]
		}
		given[name] = append(given[name], value)
	}
	return given, append(rest, args[i:]...)
}

func parse(arg string) (name, value string, isAttached bool) {
	if long, isLong := strings.CutPrefix(arg, "--"); isLong {
		return strings.Cut(long, "=")
	}
	if value, isShort := strings.CutPrefix(arg, "-n"); isShort {
		return "namespace", strings.TrimPrefix(value, "="), value != ""
	}
	return "", "", false
}

// Last returns the value that counts, or "".
func (g Given) Last(name string) string {
	if values := g[name]; len(values) > 0 {
		return values[len(values)-1]
	}
	return ""
}

// IsOn tells whether a switch is on.
func (g Given) IsOn(name string) bool {
	isOn, _ := strconv.ParseBool(g.Last(name))
	return isOn
}

// Check refuses values that would silently lead elsewhere, such as what an unset shell variable leaves.
func (g Given) Check() error {
	for _, name := range []string{"address", "namespace"} {
		if len(g[name]) > 0 && g.Last(name) == "" {
			return fmt.Errorf("--%s is empty; give it a value, or leave it out", name)
		}
	}
	for _, name := range switches {
		if _, err := strconv.ParseBool(g.Last(name)); len(g[name]) > 0 && err != nil {
			return fmt.Errorf("--%s must be true or false", name)
		}
	}
	for _, name := range []string{"codec-header", "grpc-meta"} {
		if slices.ContainsFunc(g[name], func(pair string) bool { return !strings.Contains(pair, "=") }) {
			return fmt.Errorf("--%s must be KEY=VALUE", name)
		}
	}
	return nil
}
