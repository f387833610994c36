//go:build wasip1

package host

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strconv"
	"unicode/utf8"

	"temporal.local/extension/internal/bridge"
)

// The cases of two variants of wasi:http, in order. Each ends with one for any other name.
var (
	methods = []string{"GET", "HEAD", "POST", "PUT", "DELETE", "CONNECT", "OPTIONS", "TRACE", "PATCH"}
	schemes = []string{"http", "https"}
)

// The cases of error-code that the host uses.
const (
	addressProhibited = 4
	requestDenied     = 15
	methodInvalid     = 18
	uriInvalid        = 19
	internalError     = 38
)

// headerInvalid is the case of header-error for bad syntax. The others are for headers that the host sets.
const headerInvalid = 0

// Transport sends requests through wasi:http.
type Transport struct{}

// RoundTrip implements [http.RoundTripper].
func (Transport) RoundTrip(request *http.Request) (*http.Response, error) {
	content := cmp.Or[io.ReadCloser](request.Body, http.NoBody)
	defer content.Close()
	ctx := request.Context()
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	outgoing, err := lowerRequest(request)
	if err != nil {
		return nil, err
	}
	body := child(outgoing, requestBody)
	sent := allocating(func(result *area) { sendRequest(outgoing, false, 0, result) })
	if sent.isError() {
		dropOutgoingBody(body)
		return nil, httpError(request, sent.at(8))
	}
	future := sent.at(8).handle()
	defer dropFuture(future)

	// If the host stopped reading, its answer says why.
	if err := sendBody(ctx, body, content); err != nil && !errors.Is(err, errStopped) {
		return nil, err
	}
	if err := await(ctx, subscribeFuture(future)); err != nil {
		return nil, err
	}
	// The option and the result around this one only tell of asking too early or twice.
	outcome := allocating(func(result *area) { getFuture(future, result) }).at(16)
	if outcome.isError() {
		return nil, httpError(request, outcome.at(8))
	}
	return liftResponse(request, outcome.at(8).handle()), nil
}

// child takes a body or a stream from its owner, which fails only the second time.
func child(owner handle, take func(handle, *area)) handle {
	return plain(func(result *area) { take(owner, result) }).at(4).handle()
}

func lowerRequest(request *http.Request) (handle, error) {
	method, authority, path := cmp.Or(request.Method, "GET"), request.URL.Host, request.URL.RequestURI()
	scheme := slices.Index(schemes, request.URL.Scheme)
	// The host ends the run at a string that is not UTF-8.
	if scheme < 0 || !utf8.ValidString(method+" "+authority+" "+path) {
		return 0, errors.New("the URL must be UTF-8, and begin with http:// or https://")
	}
	fields := newFields()
	for name, values := range request.Header {
		for _, text := range values {
			if !addField(fields, name, text) {
				dropFields(fields)
				return 0, fmt.Errorf("the header %q is not valid", name)
			}
		}
	}
	outgoing, known := newRequest(fields), slices.Index(methods, method)
	if known < 0 {
		known = len(methods)
	}
	if setMethod(outgoing, uint32(known), method) || setScheme(outgoing, true, uint32(scheme), "") ||
		setAuthority(outgoing, true, authority) || setPath(outgoing, true, path) {
		dropRequest(outgoing)
		return 0, errors.New("the method or the URL is not valid")
	}
	return outgoing, nil
}

func addField(fields handle, name, text string) (isValid bool) {
	if !utf8.ValidString(name) {
		return false
	}
	result := plain(func(result *area) { appendField(fields, name, text, result) })
	return !result.isError() || result.at(1).tag() != headerInvalid
}

func liftResponse(request *http.Request, incoming handle) *http.Response {
	header, fields := http.Header{}, responseFields(incoming)
	for _, entry := range allocating(func(result *area) { fieldEntries(fields, result) }).list(16) {
		header.Add(entry.string(), entry.at(8).string())
	}
	dropFields(fields)
	length, err := strconv.ParseInt(header.Get("Content-Length"), 10, 64)
	if err != nil {
		length = -1
	}
	code := int(responseStatus(incoming))
	return &http.Response{
		Status:        fmt.Sprintf("%d %s", code, http.StatusText(code)),
		StatusCode:    code,
		Proto:         "HTTP/1.1",
		ProtoMajor:    1,
		ProtoMinor:    1,
		Header:        header,
		ContentLength: length,
		Body:          openBody(request.Context(), incoming),
		Request:       request,
	}
}

func httpError(request *http.Request, code value) error {
	name := request.URL.Hostname()
	switch detail := code.at(8); {
	case code.tag() == requestDenied:
		return &bridge.DeniedError{Capability: "net:" + name, Action: "a request to " + name}
	case code.tag() == addressProhibited:
		return &bridge.DeniedError{Action: name + " resolves to an address that its net grant does not cover"}
	case code.tag() == methodInvalid:
		return &bridge.DeniedError{Action: "the method " + request.Method + " is never sent"}
	case code.tag() == uriInvalid:
		return errors.New("the URL is not valid")
	case code.tag() == internalError && detail.isSet():
		return fmt.Errorf("cannot reach %s: %s", name, detail.at(4).string())
	}
	return fmt.Errorf("cannot reach %s: wasi:http error code %d", name, code.tag())
}
