//go:build wasip1 && temporal_build

package host

import (
	"net/http"
	_ "unsafe" // For go:linkname.
)

// Every http.Transport uses this, in the standard library as the builder patches it.
//
//go:linkname sandboxTransport net/http.sandboxTransport
var sandboxTransport http.RoundTripper

func init() { sandboxTransport = Transport{} }
