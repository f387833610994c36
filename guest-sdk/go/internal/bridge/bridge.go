// Package bridge runs Temporal's client over a function instead of a connection.
package bridge

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"os"
	"path"
	"slices"
	"strings"

	"go.temporal.io/api/serviceerror"
	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/log"
	"google.golang.org/grpc"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// Send makes one call, by the method's bare name. Its error is a gRPC status or a [DeniedError].
type Send func(ctx context.Context, method string, request, reply proto.Message) error

// noIdentity keeps the client from making up an identity. It is taken out of each request again,
// so that the host fills in the user's.
const noIdentity = "\x00"

type (
	dialingKey struct{}
	failKey    struct{}
)

// Logger is for a client that was given none. Temporal's default would write into standard output.
func Logger() log.Logger {
	return log.NewStructuredLogger(slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn})))
}

// Dial returns a client whose calls all go to send.
func Dial(ctx context.Context, options client.Options, send Send) (client.Client, error) {
	options.HostPort = "passthrough:///host"
	options.Identity = cmp.Or(options.Identity, noIdentity)
	// gRPC puts the first of these around Temporal's interceptors, and the last inside them all.
	options.ConnectionOptions.DialOptions = slices.Concat(
		[]grpc.DialOption{grpc.WithUnaryInterceptor(outermost)},
		options.ConnectionOptions.DialOptions,
		[]grpc.DialOption{grpc.WithChainUnaryInterceptor(send.innermost)},
	)
	return client.DialContext(context.WithValue(ctx, dialingKey{}, true), options)
}

// outermost returns the first failure of a call. Temporal's interceptors would retry what the host has
// already retried, and would flatten a denial into an error of the server's.
func outermost(ctx context.Context, method string, request, reply any, conn *grpc.ClientConn, next grpc.UnaryInvoker, options ...grpc.CallOption) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var failure error
	fail := func(err error) {
		failure = cmp.Or(failure, err)
		stop()
	}
	err := next(context.WithValue(ctx, failKey{}, fail), method, request, reply, conn, options...)
	if err == nil || failure == nil {
		return err
	}
	if denied, ok := errors.AsType[*DeniedError](failure); ok {
		return denied
	}
	return serviceerror.FromStatus(status.Convert(failure))
}

func (send Send) innermost(ctx context.Context, method string, request, reply any, _ *grpc.ClientConn, _ grpc.UnaryInvoker, _ ...grpc.CallOption) error {
	err := send.route(ctx, method, request.(proto.Message), reply.(proto.Message))
	if fail, ok := ctx.Value(failKey{}).(func(error)); ok && err != nil {
		fail(err)
	}
	return err
}

func (send Send) route(ctx context.Context, method string, request, reply proto.Message) error {
	if err := ctx.Err(); err != nil {
		return status.FromContextError(err).Err()
	}
	// A new client asks what the server can do, which would cost every extension a capability.
	if ctx.Value(dialingKey{}) != nil && strings.HasSuffix(method, "/GetSystemInfo") {
		return nil
	}
	if health, ok := reply.(*grpc_health_v1.HealthCheckResponse); ok {
		health.Status = grpc_health_v1.HealthCheckResponse_SERVING
		return send(ctx, "GetSystemInfo", &workflowservice.GetSystemInfoRequest{}, &workflowservice.GetSystemInfoResponse{})
	}
	clearIdentity(request.ProtoReflect())
	return send(ctx, path.Base(method), request, reply)
}

func clearIdentity(message protoreflect.Message) {
	for field, value := range message.Range {
		switch {
		case field.IsMap():
		case field.Message() != nil && field.IsList():
			for i := range value.List().Len() {
				clearIdentity(value.List().Get(i).Message())
			}
		case field.Message() != nil:
			clearIdentity(value.Message())
		case field.Kind() == protoreflect.StringKind && !field.IsList() && value.String() == noIdentity:
			message.Clear(field)
		}
	}
}
