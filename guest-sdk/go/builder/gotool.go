package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// The first turns the SDK's hooks on. The second drops gRPC's tracing.
const tags = "temporal_build,grpcnotrace"

// goTool is the go command, as the project's directory configures it.
type goTool struct {
	GOROOT, GOMODCACHE, GOMOD, GOWORK, GOFLAGS string
	// overlay is the path to give to -overlay, if any.
	overlay string
}

var errNoModule = problem{"this directory is not in a Go module", "run `go mod init NAME` and `go mod tidy` first"}

// failure is what the go command printed when it failed.
type failure string

func (f failure) Error() string { return strings.TrimSpace(string(f)) }

func findGo() (*goTool, error) {
	command := exec.Command("go", "env", "-json", "GOROOT", "GOMODCACHE", "GOMOD", "GOWORK", "GOFLAGS")
	printed, err := output(command)
	if err != nil {
		return nil, err
	}
	tool := new(goTool)
	if err := json.Unmarshal(printed, tool); err != nil {
		return nil, err
	}
	if !tool.isInModule() && (tool.GOWORK == "" || tool.GOWORK == "off") {
		return nil, errNoModule
	}
	return tool, nil
}

func (tool *goTool) isInModule() bool { return tool.GOMOD != "" && tool.GOMOD != os.DevNull }

// run runs a subcommand for WASI, with our tags and the user's.
func (tool *goTool) run(subcommand string, args ...string) ([]byte, error) {
	all := tags
	for flag := range strings.FieldsSeq(tool.GOFLAGS) {
		if own, ok := strings.CutPrefix(strings.TrimLeft(flag, "-"), "tags="); ok {
			all += "," + own
		}
	}
	command := exec.Command(filepath.Join(tool.GOROOT, "bin", "go"), append([]string{subcommand, "-tags", all, "-overlay=" + tool.overlay}, args...)...)
	command.Env = append(os.Environ(), "GOOS=wasip1", "GOARCH=wasm", "CGO_ENABLED=0", "GOROOT="+tool.GOROOT, "GOTOOLCHAIN=local")
	return output(command)
}

// leaveModuleCache gives a toolchain that go has downloaded another path, as no overlay may touch the module cache.
func (tool *goTool) leaveModuleCache(work string) error {
	if !strings.HasPrefix(tool.GOROOT, tool.GOMODCACHE+string(filepath.Separator)) {
		return nil
	}
	link := filepath.Join(work, "goroot")
	if err := os.Symlink(tool.GOROOT, link); err != nil {
		return problem{"cannot use the toolchain in " + tool.GOROOT + ": " + err.Error(), "install that version of Go, and put it first on PATH"}
	}
	tool.GOROOT = link
	return nil
}

func output(command *exec.Cmd) ([]byte, error) {
	var messages bytes.Buffer
	command.Stderr = progress{&messages}
	printed, err := command.Output()
	if _, hasRun := errors.AsType[*exec.ExitError](err); hasRun {
		return nil, failure(messages.String())
	}
	return printed, err
}

// progress shows downloads as they happen, and keeps all else.
type progress struct{ rest io.Writer }

func (p progress) Write(text []byte) (int, error) {
	for line := range bytes.Lines(text) {
		if bytes.HasPrefix(line, []byte("go: downloading ")) {
			os.Stderr.Write(line)
		} else {
			p.rest.Write(line)
		}
	}
	return len(text), nil
}
