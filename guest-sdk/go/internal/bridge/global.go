package bridge

import (
	"context"
	"fmt"
	"net/url"
	"os"
	"sync"
	_ "unsafe" // For go:linkname.

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// gRPC applies the first kind of option before those of the program and of Temporal's client, and the second
// kind after them. Neither is public, so each is nil in a version that lacks it.
var (
	//go:linkname addFirstOptions google.golang.org/grpc/internal.AddGlobalDialOptions
	addFirstOptions any
	//go:linkname addLastOptions google.golang.org/grpc/internal.AddGlobalPerTargetDialOptions
	addLastOptions any
)

// surround puts outermost around the interceptors of every later connection, and tells whether it could.
var surround = sync.OnceValue(func() bool {
	add, ok := addFirstOptions.(func(...grpc.DialOption))
	if ok {
		add(grpc.WithChainUnaryInterceptor(outermost))
	}
	return ok
})

type perTarget func(url.URL) grpc.DialOption

func (option perTarget) DialOptionForTarget(target url.URL) grpc.DialOption { return option(target) }

// Intercept sends the calls of every later gRPC connection, if check accepts its target. A method is a whole path.
func Intercept(check func(target string) error, send Send) {
	add, ok := addLastOptions.(func(any))
	if !ok || !surround() {
		fmt.Fprintln(os.Stderr, "Error: this program's version of gRPC cannot send its calls through the sandbox")
		fmt.Fprintln(os.Stderr, "Hint: build it again with a newer temporal")
		os.Exit(1)
	}
	// Temporal's client makes up an identity that begins like this.
	machine, _ := os.Hostname()
	madeUp := fmt.Sprintf("%d@%s@", os.Getpid(), machine)

	checked := func(ctx context.Context, method string, request, reply any, conn *grpc.ClientConn, next grpc.UnaryInvoker, options ...grpc.CallOption) error {
		if err := check(conn.Target()); err != nil {
			return noted(ctx, err)
		}
		return next(ctx, method, request, reply, conn, options...)
	}
	stream := func(_ context.Context, _ *grpc.StreamDesc, _ *grpc.ClientConn, method string, _ grpc.Streamer, _ ...grpc.CallOption) (grpc.ClientStream, error) {
		return nil, status.Errorf(codes.Unimplemented, "the sandbox reaches only Temporal's API, and not %s", method)
	}
	for _, option := range []grpc.DialOption{
		grpc.WithChainUnaryInterceptor(checked),
		send.innermost(madeUp),
		grpc.WithChainStreamInterceptor(stream),
	} {
		add(perTarget(func(url.URL) grpc.DialOption { return option }))
	}
}
