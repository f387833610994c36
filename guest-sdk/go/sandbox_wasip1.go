package extension

import (
	"context"
	"net/http"

	"go.temporal.io/sdk/client"

	"temporal.local/extension/internal/bridge"
	"temporal.local/extension/internal/host"
)

func dial(ctx context.Context, options client.Options) (client.Client, error) {
	if options.HostPort != "" {
		// The host's warning is all that comes of it.
		_ = host.CheckAddress(options.HostPort)
	}
	if options.Namespace == "" {
		var err error
		if options.Namespace, err = host.Namespace(); err != nil {
			return nil, err
		}
	}
	return bridge.Dial(ctx, options, host.Call)
}

func namespace() (string, error) { return host.Namespace() }

func transport() http.RoundTripper { return host.Transport{} }

func profiles() ([]string, error) { return host.Profiles() }

func selectedProfile() (Profile, error) {
	profile, err := host.Selected()
	return Profile(profile), err
}

func updateProfile(changes []Change) error {
	converted := make([]host.Change, len(changes))
	for i, change := range changes {
		converted[i] = host.Change(change)
	}
	return host.Update(converted)
}
