package main

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// If a program could call a method by a computed name, Go's linker keeps every exported method. That is a third of the code of
// Temporal's client, all of which the host must compile. These edits take out the three such places that the client brings in.
var edits = map[string]edit{
	// It serves debugging pages from templates, and the sandbox has no socket to serve them on.
	"golang.org/x/net/trace": {"trace.go", "", []string{"func init()", "func _()"}},
	// This name also keeps reflect's own Methods, which calls any method.
	"google.golang.org/protobuf/internal/descfmt": {"stringer.go", "", []string{
		`rv.MethodByName("Methods")`, "reflect.ValueOf(t.(protoreflect.ServiceDescriptor).Methods)",
	}},
	// Only a worker registers activities.
	"go.temporal.io/sdk/internal": {"internal_worker.go", "go.temporal.io/sdk/worker", []string{
		"structValue.Method(i)", `func() reflect.Value { panic("the sandbox's build cannot register activities") }()`,
		"structType.Method(i)", "func() (none reflect.Method) { return }()",
	}},
}

type edit struct {
	file string
	// neededBy is a package whose presence rules the edit out.
	neededBy string
	// pairs are old and new text. Where a version lacks the old text, the program is only larger.
	pairs []string
}

const (
	toolStep = "tool"
	// marked begins a flag that changes nothing, and so only keeps an edited package apart in Go's cache.
	marked = "-D=temporal-edit-"
)

// shrinkFlags has go run its compiler through us, since no overlay may touch the module cache.
func shrinkFlags(p *program) ([]string, error) {
	self, err := os.Executable()
	if err != nil || !p.imports(clientPackage) || strings.Contains(self, `"`) {
		return nil, err
	}
	flags := []string{`-toolexec="` + self + `" ` + toolStep}
	for _, path := range slices.Sorted(maps.Keys(edits)) {
		if own := edits[path]; p.imports(path) && !p.imports(own.neededBy) {
			flags = append(flags, fmt.Sprintf("-gcflags=%s=%s%.4x", path, marked, sha256.Sum256([]byte(fmt.Sprint(own)))))
		}
	}
	return flags, nil
}

// runTool runs one of go's tools, with the edited file in place of the original.
func runTool(args []string) (status int, err error) {
	own := edits[os.Getenv("TOOLEXEC_IMPORTPATH")]
	isMarked := slices.ContainsFunc(args, func(arg string) bool { return strings.HasPrefix(arg, marked) })
	if at := slices.IndexFunc(args, func(arg string) bool { return filepath.Base(arg) == own.file }); isMarked && at >= 0 {
		work, err := os.MkdirTemp("", "temporal-edit")
		if err != nil {
			return 0, err
		}
		defer os.RemoveAll(work)
		if args[at], err = own.apply(args[at], work); err != nil {
			return 0, err
		}
	}
	command := exec.Command(args[0], args[1:]...)
	command.Stdin, command.Stdout, command.Stderr = os.Stdin, os.Stdout, os.Stderr
	err = command.Run()
	if ended, hasRun := errors.AsType[*exec.ExitError](err); hasRun {
		return ended.ExitCode(), nil
	}
	return 0, err
}

// apply writes the edited copy into dir, and returns its path.
func (e edit) apply(path, dir string) (string, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	source, err := os.ReadFile(path)
	if err != nil {
		return "", err
	}
	edited := filepath.Join(dir, e.file)
	return edited, os.WriteFile(edited, []byte("//line "+path+":1\n"+strings.NewReplacer(e.pairs...).Replace(string(source))), 0o600)
}
