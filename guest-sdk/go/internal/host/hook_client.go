//go:build wasip1 && temporal_build

package host

import (
	"context"
	"unsafe"

	"google.golang.org/protobuf/proto"

	"temporal.local/extension/internal/bridge"
)

//go:wasmimport temporal:cli/program@0.1.2 start-call
func startOwnCall(path string, request unsafe.Pointer, length uint32, result *area)

// The clients that the program dials by itself go through the host.
func init() {
	bridge.Intercept(CheckAddress, func(ctx context.Context, path string, request, reply proto.Message) error {
		return exchange(ctx, request, reply, func(encoded []byte, result *area) {
			startOwnCall(path, start(encoded), uint32(len(encoded)), result)
		})
	})
}
