//go:build wasip1

package host

import (
	"context"
	"errors"
	"strings"
	"time"
	"unsafe"

	statuspb "google.golang.org/genproto/googleapis/rpc/status"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"temporal.local/extension/internal/bridge"
)

//go:wasmimport temporal:cli/client@0.1.2 namespace
func namespace(result *area)

//go:wasmimport temporal:cli/client@0.1.2 check-address
func checkAddress(address string, result *area)

//go:wasmimport temporal:cli/client@0.1.2 [static]pending-call.start
func startCall(method string, request unsafe.Pointer, length, encoding uint32, result *area)

//go:wasmimport temporal:cli/client@0.1.2 [method]pending-call.subscribe
func subscribeCall(call handle) handle

//go:wasmimport temporal:cli/client@0.1.2 [static]pending-call.finish
func finishCall(call handle, result *area)

//go:wasmimport temporal:cli/client@0.1.2 [resource-drop]pending-call
func dropCall(call handle)

const encodingProtobuf = 0

// The cases of types.error, which ends with other.
const (
	errorDenied = iota
	errorInvalid
	errorUnavailable
	errorRPC
)

// Namespace returns the selected namespace.
func Namespace() (string, error) {
	name, err := answer(namespace, plainError)
	if err != nil {
		return "", err
	}
	return name.string(), nil
}

// CheckAddress fails unless address stands for the selected server. The host then tells the user.
func CheckAddress(address string) error {
	_, err := answer(func(result *area) { checkAddress(strings.ToValidUTF8(address, "?"), result) }, status.Error)
	return err
}

// Call is a [bridge.Send], for a method's bare name.
func Call(ctx context.Context, method string, request, reply proto.Message) error {
	return exchange(ctx, request, reply, func(encoded []byte, result *area) {
		startCall(method, start(encoded), uint32(len(encoded)), encodingProtobuf, result)
	})
}

// exchange makes the call that begin starts.
func exchange(ctx context.Context, request, reply proto.Message, begin func(encoded []byte, result *area)) error {
	encoded, err := proto.Marshal(request)
	if err != nil {
		return status.Errorf(codes.InvalidArgument, "cannot encode the request: %v", err)
	}
	began := time.Now()
	started, err := answer(func(result *area) { begin(encoded, result) }, status.Error)
	if err != nil {
		return err
	}
	call, suspended := started.handle(), time.Since(began)

	err = await(ctx, subscribeCall(call))
	// The time that the user took to confirm a write does not count against it.
	if deadline, ok := ctx.Deadline(); ok && errors.Is(err, context.DeadlineExceeded) {
		extended, cancel := context.WithDeadline(context.Background(), deadline.Add(suspended))
		defer cancel()
		err = await(extended, subscribeCall(call))
	}
	if err != nil {
		dropCall(call)
		return status.FromContextError(err).Err()
	}

	finished, err := answer(func(result *area) { finishCall(call, result) }, status.Error)
	if err != nil {
		return err
	}
	if err := proto.Unmarshal(finished.data(), reply); err != nil {
		return status.Errorf(codes.Internal, "cannot decode the reply: %v", err)
	}
	return nil
}

func plainError(_ codes.Code, message string) error { return errors.New(message) }

// answer calls a function of temporal:cli, and takes its result apart. newError makes the errors that
// are only text.
func answer(call func(*area), newError func(codes.Code, string) error) (value, error) {
	result := allocating(call)
	if !result.isError() {
		return result.at(4), nil
	}
	detail := result.at(8)
	switch result.at(4).tag() {
	case errorDenied:
		return value{}, &bridge.DeniedError{Capability: detail.string(), Action: detail.at(8).string()}
	case errorInvalid:
		return value{}, newError(codes.InvalidArgument, detail.string())
	case errorUnavailable:
		return value{}, newError(codes.Unavailable, detail.string())
	case errorRPC:
		// Details that cannot be read only make the error's type less exact.
		var full statuspb.Status
		_ = proto.Unmarshal(detail.at(12).data(), &full)
		full.Code, full.Message = int32(detail.uint32()), detail.at(4).string()
		return value{}, status.ErrorProto(&full)
	}
	if reason, isDenial := strings.CutPrefix(detail.string(), "denied: "); isDenial {
		return value{}, &bridge.DeniedError{Action: reason}
	}
	return value{}, newError(codes.Internal, detail.string())
}
