// Package bridge runs Temporal's client over a function instead of a connection.
package bridge

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"go.temporal.io/api/serviceerror"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// Send makes one call. Its error is a gRPC status or a [DeniedError].
type Send func(ctx context.Context, method string, request, reply proto.Message) error

type failKey struct{}

// outermost keeps Temporal's interceptors from retrying what the host has already retried, and from
// flattening a denial into an error of the server's.
func outermost(ctx context.Context, method string, request, reply any, conn *grpc.ClientConn, next grpc.UnaryInvoker, options ...grpc.CallOption) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var denied *DeniedError
	var final error
	fail := func(err error) {
		errors.As(err, &denied)
		switch status.Code(err) {
		case codes.Aborted, codes.Internal, codes.ResourceExhausted, codes.Unavailable, codes.Unknown:
			final = cmp.Or(final, err)
			stop()
		}
	}
	err := next(context.WithValue(ctx, failKey{}, fail), method, request, reply, conn, options...)
	switch code := serviceerror.ToStatus(err).Code(); {
	case code == codes.PermissionDenied && denied != nil:
		return denied
	case code == codes.Canceled && final != nil:
		return serviceerror.FromStatus(status.Convert(final))
	}
	return err
}

// innermost sends a call, in place of the connection. It takes out each identity that begins with madeUp,
// so that the host fills in the user's.
func (send Send) innermost(madeUp string) grpc.DialOption {
	return grpc.WithChainUnaryInterceptor(func(ctx context.Context, method string, request, reply any, _ *grpc.ClientConn, _ grpc.UnaryInvoker, _ ...grpc.CallOption) error {
		sent, isMessage := request.(proto.Message)
		if !isMessage {
			return status.Errorf(codes.Unimplemented, "the sandbox reaches only Temporal's API, and not %s", method)
		}
		if err := ctx.Err(); err != nil {
			return status.FromContextError(err).Err()
		}
		clearIdentity(sent.ProtoReflect(), madeUp)
		return noted(ctx, send(ctx, method, sent, reply.(proto.Message)))
	})
}

// noted tells outermost of the host's error, and returns it.
func noted(ctx context.Context, err error) error {
	if fail, ok := ctx.Value(failKey{}).(func(error)); ok && err != nil {
		fail(err)
	}
	return err
}

func clearIdentity(message protoreflect.Message, madeUp string) {
	for field, value := range message.Range {
		switch {
		case field.IsMap():
		case field.Message() != nil && field.IsList():
			for i := range value.List().Len() {
				clearIdentity(value.List().Get(i).Message(), madeUp)
			}
		case field.Message() != nil:
			clearIdentity(value.Message(), madeUp)
		case field.Kind() == protoreflect.StringKind && !field.IsList() && strings.HasPrefix(value.String(), madeUp):
			if strings.HasSuffix(string(field.Name()), "identity") {
				message.Clear(field)
			}
		}
	}
}

// GRPCStatus lets code that knows only gRPC see that permission was denied.
func (e *DeniedError) GRPCStatus() *status.Status {
	return status.New(codes.PermissionDenied, e.Error())
}
