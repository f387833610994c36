package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

const sdkModule = "temporal.local/extension"

// pkg has the fields of `go list -json` that we use.
type pkg struct {
	ImportPath, Name, Dir            string
	GoFiles, IgnoredGoFiles, Imports []string
	CgoFiles                         []string
	Module                           *module
	Error                            *struct{ Err string }
}

type module struct {
	Path, Version string
	Main          bool
	Replace       *module
}

// program is a main package with all that it imports.
type program struct {
	// entry is its directory, such as ./cmd/tool.
	entry    string
	main     *pkg
	packages map[string]*pkg
	// own are the author's packages: those of the workspace, and of the modules that a directory replaces.
	own []*pkg
	// script is the main package's only file, if the overlay has moved that into a directory of its own.
	script string
}

func (tool *goTool) list(args ...string) (all []*pkg, err error) {
	fields := "-json=ImportPath,Name,Dir,GoFiles,IgnoredGoFiles,CgoFiles,Imports,Module,Error"
	printed, err := tool.run("list", append([]string{"-e", fields}, args...)...)
	for decoder := json.NewDecoder(bytes.NewReader(printed)); err == nil && decoder.More(); {
		all = append(all, new(pkg))
		err = decoder.Decode(all[len(all)-1])
	}
	return all, err
}

func (tool *goTool) load(entry string) (*program, error) {
	entry, err := tool.findEntry(entry)
	if err != nil {
		return nil, err
	}
	return tool.loadPackage(entry)
}

func (tool *goTool) loadPackage(entry string) (*program, error) {
	all, err := tool.list("-deps", entry)
	if err != nil {
		return nil, err
	}
	loaded := &program{entry: entry, main: all[len(all)-1], packages: map[string]*pkg{}}
	for _, each := range all {
		loaded.packages[each.ImportPath] = each
		if own := each.Module; own != nil && own.Path != sdkModule && (own.Main || own.Replace != nil && own.Replace.Version == "") {
			loaded.own = append(loaded.own, each)
		}
	}
	switch main := loaded.main; {
	case main.Error != nil && main.Name == "":
		return nil, explain(failure(main.Error.Err), loaded)
	case main.Name != "main":
		return nil, problem{fmt.Sprintf("%s is the package %s, and not a program", entry, main.Name), "give --entry the directory of a main package"}
	}
	return loaded, nil
}

// findEntry returns the directory of what was typed, or else of the only main package.
func (tool *goTool) findEntry(typed string) (string, error) {
	if typed != "" {
		if found, err := os.Stat(typed); err != nil || !found.IsDir() {
			return "", problem{"there is no directory " + typed + " in the project", "give --entry the directory of a main package"}
		}
		return relative(typed), nil
	}
	pattern := "./..."
	if !tool.isInModule() {
		pattern = "work"
	}
	all, err := tool.list("-find", pattern)
	if err != nil {
		return "", err
	}
	var mains []string
	for _, each := range all {
		if dir := relative(each.Dir); each.Name == "main" && !strings.HasPrefix(dir, "..") {
			mains = append(mains, dir)
		}
	}
	switch len(mains) {
	case 0:
		return "", problem{"there is no main package here that builds for WASI", "run this in the directory of a program, or give it --entry"}
	case 1:
		return mains[0], nil
	}
	shown := strings.Join(mains[:min(len(mains), 10)], ", ")
	if len(mains) > 10 {
		shown += fmt.Sprintf(" and %d more", len(mains)-10)
	}
	return "", problem{"there are several main packages: " + shown, "choose one, as in `temporal extension init WORDS --entry " + mains[0] + "`"}
}

// relative spells a path as go takes it for a directory.
func relative(path string) string {
	if here, err := os.Getwd(); err == nil && filepath.IsAbs(path) {
		if shorter, err := filepath.Rel(here, path); err == nil {
			path = shorter
		}
	}
	if path = filepath.ToSlash(filepath.Clean(path)); path == "." || path == ".." || strings.HasPrefix(path, "../") || filepath.IsAbs(path) {
		return path
	}
	return "./" + path
}

func (p *program) imports(path string) bool { return p.packages[path] != nil }

// ownFiles begins with the one that has the main function.
func (p *program) ownFiles() (files []string) {
	for _, each := range slices.Backward(p.own) {
		for _, name := range each.GoFiles {
			switch path := filepath.Join(each.Dir, name); {
			case each == p.main && p.script != "":
				files = append(files, p.script)
			case each == p.main && declaresMain(path):
				files = slices.Insert(files, 0, path)
			default:
				files = append(files, path)
			}
		}
	}
	return files
}

// chain is the shortest way by which the main package imports path.
func (p *program) chain(path string) string {
	chains, queue := map[string]string{p.main.ImportPath: p.main.ImportPath}, []string{p.main.ImportPath}
	for ; len(queue) > 0 && chains[path] == ""; queue = queue[1:] {
		for _, next := range p.packages[queue[0]].Imports {
			if chains[next] == "" && p.imports(next) {
				chains[next], queue = chains[queue[0]]+" -> "+next, append(queue, next)
			}
		}
	}
	return chains[path]
}
