package bridge

import (
	"cmp"
	"context"
	"log/slog"
	"os"
	"path"
	"slices"
	"strings"

	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/log"
	"google.golang.org/grpc"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/protobuf/proto"
)

// noIdentity keeps the client from making up an identity.
const noIdentity = "\x00"

type dialingKey struct{}

// Logger is for a client that was given none. Temporal's default would write into standard output.
func Logger() log.Logger {
	return log.NewStructuredLogger(slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn})))
}

// Dial returns a client whose calls all go to send, by the method's bare name.
func Dial(ctx context.Context, options client.Options, send Send) (client.Client, error) {
	options.HostPort = "passthrough:///host"
	options.Identity = cmp.Or(options.Identity, noIdentity)
	var first []grpc.DialOption
	if !surround() {
		// The program's own WithUnaryInterceptor would replace this one.
		first = append(first, grpc.WithUnaryInterceptor(outermost))
	}
	last := []grpc.DialOption{Send(send.byName).innermost(noIdentity)}
	options.ConnectionOptions.DialOptions = slices.Concat(first, options.ConnectionOptions.DialOptions, last)
	return client.DialContext(context.WithValue(ctx, dialingKey{}, true), options)
}

func (send Send) byName(ctx context.Context, method string, request, reply proto.Message) error {
	// A new client asks what the server can do, which would cost every extension a capability.
	if ctx.Value(dialingKey{}) != nil && strings.HasSuffix(method, "/GetSystemInfo") {
		return nil
	}
	if health, ok := reply.(*grpc_health_v1.HealthCheckResponse); ok {
		health.Status = grpc_health_v1.HealthCheckResponse_SERVING
		return send(ctx, "GetSystemInfo", &workflowservice.GetSystemInfoRequest{}, &workflowservice.GetSystemInfoResponse{})
	}
	return send(ctx, path.Base(method), request, reply)
}
