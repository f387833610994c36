package main

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// loadScript loads a file that is given by its name. It is built with the rest of its package, unless the directory
// holds several programs or is in no module. The overlay then gives it a directory of its own.
func loadScript(path, cache string, files *overlay) (*goTool, *program, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, nil, err
	}
	source, err := os.ReadFile(path)
	if err != nil {
		return nil, nil, err
	}
	parsed, err := parser.ParseFile(token.NewFileSet(), shown(path), source, parser.SkipObjectResolution)
	if err != nil {
		return nil, nil, problem{err.Error(), "correct that line"}
	}
	if err := os.Chdir(filepath.Dir(path)); err != nil {
		return nil, nil, err
	}
	tool, err := findGo()
	if errors.Is(err, errNoModule) {
		tool, err = enterModuleFor(parsed, cache)
	} else if err == nil && tool.isOnlyProgram(path) {
		whole, err := tool.load(".")
		return tool, whole, err
	}
	if err != nil {
		return nil, nil, err
	}

	alone, err := filepath.Abs("temporal-script/main.go")
	if err != nil {
		return nil, nil, err
	}
	// A script often keeps itself out of its package with a build constraint.
	text := strings.Replace("\n"+strings.TrimPrefix(string(source), "\uFEFF"), "\n//go:build ", "\n// ", 1)
	if err := files.add(alone, "//line "+filepath.Base(path)+":1"+text); err != nil {
		return nil, nil, err
	}
	if tool.overlay, err = files.save(); err != nil {
		return nil, nil, err
	}
	loaded, err := tool.loadPackage("./temporal-script")
	if err == nil {
		loaded.script = path
	}
	return tool, loaded, err
}

// isOnlyProgram tells whether the file is part of the package here, and no other file of that has a main function.
func (tool *goTool) isOnlyProgram(path string) bool {
	here, err := tool.list("-find", ".")
	if err != nil || len(here) != 1 || !slices.Contains(here[0].GoFiles, filepath.Base(path)) {
		return false
	}
	return len(slices.DeleteFunc(here[0].GoFiles, func(name string) bool { return !declaresMain(name) })) == 1
}

func declaresMain(path string) bool {
	source, _ := os.ReadFile(path)
	declared, _ := functions(source)
	return declared["main"] != nil
}

// enterModuleFor changes into a module in the cache that requires what the file imports.
func enterModuleFor(file *ast.File, cache string) (*goTool, error) {
	imports := map[string]bool{}
	for _, each := range file.Imports {
		if first, _, _ := strings.Cut(each.Path.Value, "/"); strings.Contains(first, ".") {
			imports["import _ "+each.Path.Value+"\n"] = true
		}
	}
	source := "package script\n" + strings.Join(slices.Sorted(maps.Keys(imports)), "")
	module := filepath.Join(cache, fmt.Sprintf("go-module-%.8x", sha256.Sum256([]byte(source))))
	if _, err := os.Stat(module); err != nil {
		if err := makeModule(module, source); err != nil {
			return nil, err
		}
	}
	// The host removes the entries that were used least recently.
	if err := errors.Join(os.Chtimes(module, time.Now(), time.Now()), os.Chdir(module)); err != nil {
		return nil, err
	}
	return findGo()
}

func makeModule(module, source string) error {
	partial, err := os.MkdirTemp(filepath.Dir(module), ".partial-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(partial)
	if err := os.WriteFile(filepath.Join(partial, "imports.go"), []byte(source), 0o600); err != nil {
		return err
	}
	for _, args := range [][]string{{"mod", "init", "script"}, {"mod", "tidy"}} {
		command := exec.Command("go", args...)
		command.Dir = partial
		if _, err := output(command); err != nil {
			return problem{"cannot fetch what the script imports\n" + err.Error(), "check its imports, and the network"}
		}
	}
	// Another build may have been faster.
	if err := os.Rename(partial, module); err != nil && !errors.Is(err, os.ErrExist) {
		return err
	}
	return nil
}
