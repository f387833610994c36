// Package extension connects a Go program to Temporal as an extension of the temporal command.
//
// Built with GOOS=wasip1 GOARCH=wasm, the program runs in the sandbox and makes its calls through the
// host, which holds the credentials. Built for any other target, it connects by itself.
package extension

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"unicode"

	"go.temporal.io/sdk/client"

	"temporal.local/extension/internal/bridge"
	"temporal.local/extension/internal/flags"
)

// Version is this SDK's.
const Version = "0.1.2"

// Dial returns Temporal's client for the server that the user selected.
//
// Leave Namespace and Identity empty to get the user's. The address, TLS settings, credentials and
// headers in options have no effect, and another address than the selected one gets a warning. In the sandbox,
// a server that is down shows at the first call.
func Dial(ctx context.Context, options client.Options) (client.Client, error) {
	if options.Logger == nil {
		options.Logger = bridge.Logger()
	}
	return dial(ctx, options)
}

// Namespace returns the namespace that the user selected. It needs any client: capability.
func Namespace() (string, error) {
	return namespace()
}

// Args returns the program's arguments without the connection flags, such as --address and --profile.
// A native extension is handed those, and [Dial] applies them. Give the rest to your flag parser.
func Args() []string {
	_, rest := flags.Split(os.Args[1:])
	return rest
}

// Transport sends HTTP requests. In the sandbox it needs a net: capability for each host.
func Transport() http.RoundTripper {
	return transport()
}

// DeniedError is the host's refusal: a capability is missing, or the user or a guard said no.
// Find it with [errors.As]. The server's own errors are those of go.temporal.io/api/serviceerror.
type DeniedError = bridge.DeniedError

// Report prints err as the host prints its own errors, with the next step if it has a Hint method.
func Report(w io.Writer, err error) {
	fmt.Fprintln(w, "Error:", Clean(err.Error()))
	var hinted interface{ Hint() string }
	if errors.As(err, &hinted) && hinted.Hint() != "" {
		fmt.Fprintln(w, "Hint:", Clean(hinted.Hint()))
	}
}

// Clean makes text from a server safe to show on one line of a terminal.
func Clean(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case unicode.IsSpace(r):
			return ' '
		case unicode.IsControl(r), unicode.Is(unicode.Bidi_Control, r):
			return unicode.ReplacementChar
		}
		return r
	}, text)
}
