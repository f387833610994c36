// Command foreign is a tool that knows nothing of extensions. Its first argument after the flags says what it does.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"log"
	"net"
	"net/http"
	"os"
	"os/exec"
	"os/signal"
	"os/user"
	"path"
	"time"

	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/contrib/envconfig"
	"go.temporal.io/sdk/converter"
	"google.golang.org/grpc"
	"google.golang.org/grpc/status"
)

var (
	name      = flag.String("name", "nobody", "the workflow's ID and input")
	namespace = flag.String("namespace", client.DefaultNamespace, "")
	host      = flag.String("host", client.DefaultHostPort, "")
	stage     = flag.String("env", "", "")
	ctx       = context.Background()
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func echo(c client.Client) {
	options := client.StartWorkflowOptions{ID: *name, TaskQueue: cmp.Or(os.Getenv("QUEUE"), "demo")}
	var result string
	must(0, must(c.ExecuteWorkflow(ctx, options, "Echo", *name)).Get(ctx, &result))
	fmt.Printf("result %q %s\n", result, *stage)
}

// ownParts uses a codec and both kinds of interceptor.
func ownParts() {
	noting := func(label string) grpc.UnaryClientInterceptor {
		return func(ctx context.Context, method string, request, reply any, conn *grpc.ClientConn, next grpc.UnaryInvoker, options ...grpc.CallOption) error {
			err := next(ctx, method, request, reply, conn, options...)
			fmt.Println("saw", label, path.Base(method), status.Code(err))
			return err
		}
	}
	options := envconfig.MustLoadDefaultClientOptions()
	codec := converter.NewZlibCodec(converter.ZlibCodecOptions{AlwaysEncode: true})
	options.DataConverter = converter.NewCodecDataConverter(converter.GetDefaultDataConverter(), codec)
	options.ConnectionOptions.DialOptions = []grpc.DialOption{
		grpc.WithUnaryInterceptor(noting("single")), grpc.WithChainUnaryInterceptor(noting("chained")),
	}
	c := must(client.Dial(options))
	must(c.ExecuteWorkflow(ctx, client.StartWorkflowOptions{ID: *name, TaskQueue: "nobody"}, "Echo", *name))
}

func surroundings() {
	stopped, stop := signal.NotifyContext(ctx, os.Interrupt)
	defer stop()
	select {
	case <-stopped.Done():
	case <-time.After(time.Millisecond):
	}
	_, err := os.ReadFile(path.Join(must(os.UserHomeDir()), ".foreign.yaml"))
	fmt.Println("no config:", errors.Is(err, fs.ErrNotExist))
	fmt.Println("a user:", must(user.Current()).Username != "")
	fmt.Println(time.Unix(0, 0).Format(time.RFC3339), time.Unix(1720000000, 0).Format(time.RFC3339))
}

func main() {
	flag.Parse()
	options := client.Options{HostPort: *host, Namespace: *namespace}
	switch flag.Arg(0) {
	case "dial":
		echo(must(client.Dial(options)))
	case "lazy":
		c := must(client.NewLazyClient(options))
		must(c.CheckHealth(ctx, nil))
		echo(c)
	case "envconfig":
		echo(must(client.Dial(envconfig.MustLoadDefaultClientOptions())))
	case "own-parts":
		ownParts()
	case "describe":
		fmt.Println("namespace", must(must(client.NewNamespaceClient(options)).Describe(ctx, *namespace)).NamespaceInfo.Name)
	case "count":
		fmt.Println("count", must(must(client.Dial(options)).CountWorkflow(ctx, &workflowservice.CountWorkflowExecutionsRequest{})).Count)
	case "surroundings":
		surroundings()
	case "get":
		own := http.Client{Transport: &http.Transport{}}
		fmt.Println(string(must(io.ReadAll(must(own.Get(flag.Arg(1))).Body))))
	case "subprocess":
		must(exec.Command("cat").Output())
	case "socket":
		must(net.Listen("tcp", "127.0.0.1:0"))
	}
}
