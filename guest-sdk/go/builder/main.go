// Command builder has the steps of `temporal extension init` and `build` for a Go module. It changes none of the
// module's files: what it adds reaches the compiler as an overlay.
//
//	builder sources SDK ENTRY      prints the main package, and then its own source files, one to a line
//	builder build SDK ENTRY OUT    builds it as a WASI preview 1 module
//
// It runs in the project's directory. SDK is the directory above this one, and ENTRY may be empty.
package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// problem is an error with a next step.
type problem struct{ message, hint string }

func (p problem) Error() string { return p.message }

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "Error:", err)
		if known, ok := errors.AsType[problem](err); ok {
			fmt.Fprintln(os.Stderr, "Hint:", known.hint)
		}
		os.Exit(1)
	}
}

func run(args []string) error {
	if len(args) < 3 || args[0] != "sources" && (args[0] != "build" || len(args) != 4) {
		return errors.New("usage: builder sources SDK ENTRY, or builder build SDK ENTRY OUT")
	}
	tool, err := findGo()
	if err != nil {
		return err
	}
	program, err := tool.load(args[2])
	if err != nil {
		return err
	}
	warnOfLimits(program)
	if args[0] == "build" {
		return build(tool, program, args[1], args[3])
	}
	fmt.Println(program.entry)
	for _, file := range program.ownFiles() {
		fmt.Println(file)
	}
	return nil
}

func build(tool *goTool, program *program, sdk, out string) error {
	work, err := os.MkdirTemp(filepath.Dir(out), "overlay")
	if err != nil {
		return err
	}
	defer os.RemoveAll(work)
	if err := tool.leaveModuleCache(work); err != nil {
		return err
	}
	files := &overlay{dir: work, Replace: map[string]string{}}
	if err := addHooks(files, program, sdk); err != nil {
		return err
	}
	if err := patchStandardLibrary(files, program, tool.GOROOT); err != nil {
		return err
	}
	description, err := files.save()
	if err != nil {
		return err
	}
	// Without the state of the repository in it, a change to the manifest leaves the code as it is.
	flags := []string{"-overlay", description, "-trimpath", "-buildvcs=false", "-o", out}
	if _, err := tool.run("build", append(flags, program.entry)...); err != nil {
		return explain(err, program)
	}
	return nil
}
