package main

import (
	"fmt"
	"go/version"
	"os"
	"path/filepath"
	"strings"
)

const clientPackage = "go.temporal.io/sdk/client"

// parts are the files of the SDK that a program gets if it imports a package. They import only what that package does, so
// the module needs no further requirement, and keeps its versions and its vendor folder.
var parts = map[string][]string{
	"runtime":     {"host/abi.go", "host/hook_time.go"},
	"net/http":    {"host/hook_http.go", "host/http.go", "host/http_body.go", "host/http_imports.go", "host/poll.go", "bridge/denied.go"},
	clientPackage: {"host/hook_client.go", "host/client.go", "bridge/bridge.go", "bridge/global.go"},
}

// addHooks puts the code that talks to the host below the main package, and has the author's packages import it.
func addHooks(files *overlay, p *program, sdk string) error {
	if err := checkClient(p); err != nil {
		return err
	}
	// A program that imports the SDK has that code already, and our build tag turns it on.
	if own := p.packages[sdkModule+"/internal/host"]; own != nil {
		if _, err := os.Stat(filepath.Join(own.Dir, "hook_time.go")); err != nil {
			fmt.Fprintln(os.Stderr, "Warning: the project's SDK is from an earlier release, so only extension.Dial connects; `temporal extension init WORDS` updates it")
		}
		return nil
	}
	const folder = "temporal-sandbox"
	prefix := p.main.ImportPath + "/" + folder
	for imported, names := range parts {
		if !p.imports(imported) {
			continue
		}
		for _, name := range names {
			source, err := os.ReadFile(filepath.Join(sdk, "internal", name))
			if err != nil {
				return err
			}
			moved := strings.ReplaceAll(string(source), sdkModule+"/internal", prefix)
			if err := files.add(filepath.Join(p.main.Dir, folder, name), forCurrentGo(moved)); err != nil {
				return err
			}
		}
	}
	// Any of them may dial or read the clock while it is initialised.
	for _, each := range p.own {
		if each.Module.Main && len(each.GoFiles) > 0 {
			source := fmt.Sprintf("package %s\n\nimport _ %q\n", each.Name, prefix+"/host")
			if err := files.add(filepath.Join(each.Dir, folder+".go"), source); err != nil {
				return err
			}
		}
	}
	return nil
}

// forCurrentGo replaces a file's build constraint with one that frees it from the language version in the author's go.mod.
func forCurrentGo(source string) string {
	if strings.HasPrefix(source, "//go:build ") {
		_, source, _ = strings.Cut(source, "\n")
	}
	return "//go:build go1.26\n\n" + source
}

// checkClient refuses versions of Temporal's client and of gRPC that the hooks cannot work with.
func checkClient(p *program) error {
	client, internal := p.packages[clientPackage], p.packages["google.golang.org/grpc/internal"]
	if client == nil || client.Module == nil || internal == nil || internal.Module == nil {
		return nil
	}
	// Earlier ones use another protobuf library. Go's own versions are ordered as these are.
	if used := client.Module.Version; strings.HasPrefix(used, "v1.") && client.Module.Replace == nil {
		if release, _, _ := strings.Cut(used, "-"); version.Compare("go"+release[1:], "go1.26.0") < 0 {
			return problem{"the module uses Temporal's SDK " + used + ", and the sandbox needs v1.26.0 or later", "run `go get go.temporal.io/sdk@latest` and `go mod tidy`"}
		}
	}
	for _, name := range internal.GoFiles {
		if source, _ := os.ReadFile(filepath.Join(internal.Dir, name)); strings.Contains(string(source), "AddGlobalPerTargetDialOptions") {
			return nil
		}
	}
	return problem{
		"the module uses gRPC " + internal.Module.Version + ", which lacks the hook that sends its calls through the sandbox",
		"v1.65.0 to v1.82.1 have it: run `go get google.golang.org/grpc@v1.82.1` and `go mod tidy`",
	}
}
