//go:build !wasip1

package extension

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"net/http"
	"os"
	"os/user"
	"slices"
	"strings"
	"time"

	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/contrib/envconfig"
	"go.temporal.io/sdk/converter"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

func transport() http.RoundTripper { return http.DefaultTransport }

func namespace() (string, error) {
	profile, err := selectedProfile()
	return profile.Namespace, err
}

func dial(ctx context.Context, options client.Options) (client.Client, error) {
	given := givenFlags()
	profile, err := resolve(given)
	if err != nil {
		return nil, err
	}
	patience, err := time.ParseDuration(cmp.Or(given.Last("client-connect-timeout"), "5s"))
	if err != nil {
		return nil, fmt.Errorf("--client-connect-timeout needs a duration such as 10s: %w", err)
	}
	users, err := profile.ToClientOptions(envconfig.ToClientOptionsRequest{})
	if err != nil {
		return nil, err
	}

	if selected := cmp.Or(users.HostPort, client.DefaultHostPort); !meansSelected(options.HostPort, selected) {
		fmt.Fprintf(os.Stderr, "Warning: the extension asks for the server %s, but you selected %s; to use that one, select it with --address or --profile\n",
			Clean(options.HostPort), Clean(selected))
	}
	// As in the sandbox, the user says where the server is, so their credentials go nowhere else.
	options.HostPort, options.Credentials, options.HeadersProvider = users.HostPort, users.Credentials, users.HeadersProvider
	connection := &options.ConnectionOptions
	connection.TLS, connection.TLSDisabled = users.ConnectionOptions.TLS, users.ConnectionOptions.TLSDisabled
	connection.Authority = users.ConnectionOptions.Authority
	options.Namespace = cmp.Or(options.Namespace, profile.Namespace)
	options.Identity = cmp.Or(options.Identity, given.Last("identity"), defaultIdentity())

	interceptors := []grpc.UnaryClientInterceptor{fillIn(options.Namespace, options.Identity)}
	if profile.Codec != nil && profile.Codec.Endpoint != "" {
		codec, err := remoteCodec(*profile.Codec, options.Namespace, given["codec-header"])
		if err != nil {
			return nil, err
		}
		interceptors = append(interceptors, codec)
	}
	connection.DialOptions = append(slices.Clip(connection.DialOptions), grpc.WithChainUnaryInterceptor(interceptors...))

	if patience > 0 {
		connection.GetSystemInfoTimeout = patience
	}
	return client.DialContext(ctx, options)
}

func meansSelected(address, selected string) bool {
	address = strings.TrimPrefix(strings.TrimPrefix(address, "dns:///"), "passthrough:///")
	return slices.Contains([]string{"", ":7233", "localhost:7233", "127.0.0.1:7233", "[::1]:7233", "0.0.0.0:7233", selected}, address)
}

func defaultIdentity() string {
	name := "unknown"
	if current, err := user.Current(); err == nil {
		name = current.Username
	}
	machine, _ := os.Hostname()
	return "temporal-cli:" + name + "@" + machine
}

// fillIn completes a request as the host does, so that the service stubs work alike in both builds.
func fillIn(namespace, identity string) grpc.UnaryClientInterceptor {
	return func(ctx context.Context, method string, request, reply any, conn *grpc.ClientConn, next grpc.UnaryInvoker, options ...grpc.CallOption) error {
		message := proto.Clone(request.(proto.Message)).ProtoReflect()
		fields := message.Descriptor().Fields()
		has := func(name protoreflect.Name) bool {
			field := fields.ByName(name)
			return field != nil && message.Has(field)
		}
		fill := func(name protoreflect.Name, value string) {
			if field := fields.ByName(name); field != nil && field.Kind() == protoreflect.StringKind && !has(name) {
				message.Set(field, protoreflect.ValueOfString(value))
			}
		}
		// The server takes a namespace by name or by ID, not both.
		if !has("namespace_id") && !(message.Descriptor().Name() == "DescribeNamespaceRequest" && has("id")) {
			fill("namespace", namespace)
		}
		fill("identity", identity)
		fill("request_id", rand.Text())
		return next(ctx, method, message.Interface(), reply, conn, options...)
	}
}

// remoteCodec works below the client, as the host's codec does, so the program keeps its own converter.
func remoteCodec(settings envconfig.ClientConfigCodec, namespace string, headers []string) (grpc.UnaryClientInterceptor, error) {
	codec := converter.NewRemotePayloadCodec(converter.RemotePayloadCodecOptions{
		Endpoint: strings.TrimSuffix(strings.ReplaceAll(settings.Endpoint, "{namespace}", namespace), "/"),
		ModifyRequest: func(request *http.Request) error {
			request.Header.Set("X-Namespace", namespace)
			if settings.Auth != "" {
				request.Header.Set("Authorization", settings.Auth)
			}
			for _, header := range headers {
				name, value, _ := strings.Cut(header, "=")
				request.Header.Set(name, value)
			}
			return nil
		},
	})
	return converter.NewPayloadCodecGRPCClientInterceptor(converter.PayloadCodecGRPCClientInterceptorOptions{
		Codecs: []converter.PayloadCodec{codec},
	})
}
