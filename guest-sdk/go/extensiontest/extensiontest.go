// Package extensiontest gives a test Temporal's real client, with functions in place of the server.
package extensiontest

import (
	"context"
	"strings"
	"testing"

	"go.temporal.io/api/serviceerror"
	"go.temporal.io/sdk/client"
	"google.golang.org/protobuf/proto"

	"temporal.local/extension/internal/bridge"
)

// Handler answers one method.
type Handler struct {
	method string
	answer func(proto.Message) (proto.Message, error)
}

// On makes the handler for the method that takes this type of request. To fail, return an error from
// go.temporal.io/api/serviceerror, or an *extension.DeniedError.
func On[Request, Reply proto.Message](answer func(Request) (Reply, error)) Handler {
	var request Request
	return Handler{
		method: strings.TrimSuffix(string(request.ProtoReflect().Descriptor().Name()), "Request"),
		answer: func(request proto.Message) (proto.Message, error) { return answer(request.(Request)) },
	}
}

// Client returns a client in the namespace default. A call that has no handler fails the test.
func Client(t testing.TB, handlers ...Handler) client.Client {
	t.Helper()
	send := func(_ context.Context, method string, request, reply proto.Message) error {
		for _, handler := range handlers {
			if handler.method != method {
				continue
			}
			answer, err := handler.answer(proto.Clone(request))
			if _, isDenial := err.(*bridge.DeniedError); isDenial {
				return err
			} else if err != nil {
				return serviceerror.ToStatus(err).Err()
			}
			proto.Merge(reply, answer)
			return nil
		}
		t.Errorf("no handler for %s", method)
		return serviceerror.ToStatus(serviceerror.NewUnimplemented("no handler for " + method)).Err()
	}
	c, err := bridge.Dial(t.Context(), client.Options{Logger: bridge.Logger()}, send)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(c.Close)
	return c
}
