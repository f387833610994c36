//go:build !wasip1

package extension

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/BurntSushi/toml"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/contrib/envconfig"

	"temporal.local/extension/internal/flags"
)

func givenFlags() flags.Given {
	given, _ := flags.Split(os.Args[1:])
	return given
}

func configPath(given flags.Given) string {
	return cmp.Or(given.Last("config-file"), os.Getenv("TEMPORAL_CONFIG_FILE"), envconfig.DefaultConfigFilePath())
}

func profileName(given flags.Given) string {
	return cmp.Or(given.Last("profile"), os.Getenv("TEMPORAL_PROFILE"), envconfig.DefaultConfigFileProfile)
}

func storedProfiles(given flags.Given) (map[string]*envconfig.ClientConfigProfile, error) {
	config, err := envconfig.LoadClientConfig(envconfig.LoadClientConfigOptions{ConfigFilePath: configPath(given)})
	return config.Profiles, err
}

// resolve returns the settings to connect with. Only the default profile may be missing.
func resolve(given flags.Given) (envconfig.ClientConfigProfile, error) {
	profile, exists, err := layered(given)
	name := profileName(given)
	if err == nil && !exists && name != envconfig.DefaultConfigFileProfile && !given.IsOn("disable-config-file") {
		err = fmt.Errorf("there is no profile %q; `temporal config list` shows those that exist", name)
	}
	return profile, err
}

// layered lays the variables over the stored profile, and the flags over both.
func layered(given flags.Given) (profile envconfig.ClientConfigProfile, exists bool, err error) {
	if err := given.Check(); err != nil {
		return profile, false, err
	}
	// Without the preset, the program could act on another server than the user meant.
	if given.Last("env") != "" || given.Last("env-file") != "" || os.Getenv("TEMPORAL_ENV") != "" {
		return profile, false, errors.New("a native Go extension cannot read the presets of `temporal env`; use --profile")
	}
	if !given.IsOn("disable-config-file") {
		stored, err := storedProfiles(given)
		if err != nil {
			return profile, false, err
		}
		if found := stored[profileName(given)]; found != nil {
			profile, exists = *found, true
		}
	}
	if !given.IsOn("disable-config-env") {
		if err := profile.ApplyEnvVars(envconfig.EnvLookupOS); err != nil {
			return profile, exists, err
		}
	}
	applyFlags(&profile, given)
	return profile, exists, nil
}

func applyFlags(profile *envconfig.ClientConfigProfile, given flags.Given) {
	profile.Address = cmp.Or(given.Last("address"), profile.Address, client.DefaultHostPort)
	profile.Namespace = cmp.Or(given.Last("namespace"), profile.Namespace, client.DefaultNamespace)
	profile.APIKey = cmp.Or(given.Last("api-key"), profile.APIKey)
	profile.Authority = cmp.Or(given.Last("client-authority"), profile.Authority)
	for _, pair := range given["grpc-meta"] {
		if profile.GRPCMeta == nil {
			profile.GRPCMeta = map[string]string{}
		}
		name, value, _ := strings.Cut(pair, "=")
		profile.GRPCMeta[envconfig.NormalizeGRPCMetaKey(name)] = value
	}
	profile.Codec = cmp.Or(profile.Codec, &envconfig.ClientConfigCodec{})
	profile.Codec.Endpoint = cmp.Or(given.Last("codec-endpoint"), profile.Codec.Endpoint)
	profile.Codec.Auth = cmp.Or(given.Last("codec-auth"), profile.Codec.Auth)

	isForTLS := func(name string) bool { return strings.HasPrefix(name, "tls") }
	if !slices.ContainsFunc(slices.Collect(maps.Keys(given)), isForTLS) {
		return
	}
	profile.TLS = cmp.Or(profile.TLS, &envconfig.ClientConfigTLS{})
	tls := profile.TLS
	// A flag replaces the profile's PEM, whether that is a file or text.
	pem := func(name string, path *string, data *[]byte) {
		if newPath, newData := given.Last(name+"-path"), given.Last(name+"-data"); newPath+newData != "" {
			*path, *data = newPath, []byte(newData)
		}
	}
	pem("tls-ca", &tls.ServerCACertPath, &tls.ServerCACertData)
	pem("tls-cert", &tls.ClientCertPath, &tls.ClientCertData)
	pem("tls-key", &tls.ClientKeyPath, &tls.ClientKeyData)
	tls.ServerName = cmp.Or(given.Last("tls-server-name"), tls.ServerName)
	if given.Last("tls-disable-host-verification") != "" {
		tls.DisableHostVerification = given.IsOn("tls-disable-host-verification")
	}
	if given.Last("tls") != "" {
		tls.Disabled = !given.IsOn("tls")
	}
}

func profiles() ([]string, error) {
	stored, err := storedProfiles(givenFlags())
	return slices.Sorted(maps.Keys(stored)), err
}

func selectedProfile() (Profile, error) {
	given := givenFlags()
	profile, exists, err := layered(given)
	usesTLS := profile.APIKey != ""
	if profile.TLS != nil {
		usesTLS = !profile.TLS.Disabled
	}
	return Profile{profileName(given), exists, profile.Address, profile.Namespace, usesTLS}, err
}

// updateProfile edits plain TOML, because envconfig's own types would drop the keys that they do not know.
func updateProfile(changes []Change) error {
	given := givenFlags()
	path, document := configPath(given), map[string]any{}
	if _, err := toml.DecodeFile(path, &document); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("cannot read %s: %w", path, err)
	}
	profile := table(table(document, "profile"), profileName(given))
	for _, change := range changes {
		if err := apply(profile, change); err != nil {
			return err
		}
	}
	text, err := toml.Marshal(document)
	if err != nil {
		return err
	}
	if err := new(envconfig.ClientConfig).FromTOML(text, envconfig.ClientConfigFromTOMLOptions{}); err != nil {
		return fmt.Errorf("the changes would break %s: %w", path, err)
	}
	return replaceFile(path, text)
}

func apply(profile map[string]any, change Change) error {
	parent, key := profile, change.Key
	if outer, inner, isNested := strings.Cut(key, "."); isNested {
		// Even an empty tls table turns TLS on.
		if change.Remove && profile[outer] == nil {
			return nil
		}
		parent, key = table(profile, outer), inner
	}
	switch {
	case change.Remove:
		delete(parent, key)
	case change.Key == "oauth.scopes":
		parent[key] = strings.Fields(change.Value)
	case slices.Contains([]string{"tls", "tls.disabled", "tls.disable_host_verification"}, change.Key):
		isOn, err := strconv.ParseBool(change.Value)
		if err != nil {
			return fmt.Errorf("%s must be true or false", change.Key)
		}
		if change.Key == "tls" {
			table(profile, "tls")["disabled"] = !isOn
		} else {
			parent[key] = isOn
		}
	default:
		parent[key] = change.Value
	}
	return nil
}

// table returns the table under key, which it creates if need be.
func table(parent map[string]any, key string) map[string]any {
	child, isTable := parent[key].(map[string]any)
	if !isTable {
		child = map[string]any{}
		parent[key] = child
	}
	return child
}

// replaceFile leaves the old content or the new, which only its owner can read.
func replaceFile(path string, content []byte) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	file, err := os.CreateTemp(filepath.Dir(path), ".temporal-*")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	_, err = file.Write(content)
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}
