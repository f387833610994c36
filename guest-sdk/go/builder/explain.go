package main

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// limits are the calls that fail in the sandbox, by how their names begin.
var limits = map[string][]string{
	"start a subprocess": {"exec.Command", "os.StartProcess"},
	"open a socket":      {"net.Dial", "net.Listen", "tls.Dial", "http.ListenAndServe", "sql.Open"},
}

// warnOfLimits names the first such call of each kind. It is no error, as the rest of the program may be useful.
func warnOfLimits(p *program) {
	unseen, positions := maps.Clone(limits), token.NewFileSet()
	for _, name := range p.ownFiles() {
		source, _ := os.ReadFile(name)
		file, err := parser.ParseFile(positions, shown(name), source, parser.SkipObjectResolution)
		if err != nil {
			continue
		}
		for node := range ast.Preorder(file) {
			call, isCall := node.(*ast.CallExpr)
			if !isCall {
				continue
			}
			called, _, _ := strings.Cut(types.ExprString(call.Fun), "(")
			for what, starts := range unseen {
				if slices.ContainsFunc(starts, func(start string) bool { return strings.HasPrefix(called, start) }) {
					delete(unseen, what)
					fmt.Fprintf(os.Stderr, "Warning: %s calls %s, which will fail: a sandboxed extension cannot %s; if the program needs that, keep it a native extension\n",
						positions.Position(call.Pos()), called, what)
				}
			}
		}
	}
}

// explain adds to a failed build which package is at fault, and how the program comes to import it.
func explain(err error, p *program) error {
	for _, path := range slices.Sorted(maps.Keys(p.packages)) {
		each := p.packages[path]
		hasNoFiles := each.Error != nil && strings.Contains(each.Error.Err, "build constraints exclude")
		if !hasNoFiles && !strings.Contains(err.Error()+"\n", "# "+path+"\n") {
			continue
		}
		why := "does not build for WASI"
		if usesCgo(each) {
			why = "needs cgo, which WASI does not have"
		}
		return problem{
			fmt.Sprintf("%s %s\n  imported as: %s\n%v", path, why, p.chain(path), err),
			"if `go build` works, replace that package or keep its use in files with `//go:build !wasip1`; or keep the program a native extension",
		}
	}
	return problem{err.Error(), "check that `go build " + p.entry + "` works"}
}

func usesCgo(p *pkg) bool {
	return slices.ContainsFunc(slices.Concat(p.IgnoredGoFiles, p.CgoFiles), func(name string) bool {
		file, err := parser.ParseFile(token.NewFileSet(), filepath.Join(p.Dir, name), nil, parser.ImportsOnly)
		return err == nil && slices.ContainsFunc(file.Imports, func(spec *ast.ImportSpec) bool { return spec.Path.Value == `"C"` })
	})
}
