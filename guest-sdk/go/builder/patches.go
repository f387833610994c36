package main

import (
	"embed"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
)

// Each file has functions that replace those of the same name in the standard package that its path names.
//
//go:embed patches
var patches embed.FS

// patchStandardLibrary mends the functions that would hang, spin or fail with no explanation in the sandbox.
func patchStandardLibrary(files *overlay, p *program, goroot string) error {
	return fs.WalkDir(patches, "patches", func(name string, _ fs.DirEntry, err error) error {
		importPath := strings.TrimSuffix(strings.TrimPrefix(name, "patches/"), ".go.in")
		if err != nil || path.Ext(name) != ".in" || !p.imports(importPath) {
			return err
		}
		patch, err := patches.ReadFile(name)
		if err != nil {
			return err
		}
		return replaceFunctions(files, filepath.Join(goroot, "src", importPath), p.packages[importPath].GoFiles, patch)
	})
}

func replaceFunctions(files *overlay, dir string, names []string, patch []byte) error {
	missing, err := functions(patch)
	if err != nil {
		return err
	}
	for _, name := range names {
		source, err := os.ReadFile(filepath.Join(dir, name))
		if err != nil {
			return err
		}
		declared, err := functions(source)
		if err != nil {
			return err
		}
		before := len(missing)
		for function, place := range declared {
			if missing[function] != nil {
				delete(missing, function)
				// Under a blank name it is never called, and its file's imports are still used.
				copy(source[place.Pos()-1:], fmt.Sprintf("%-*s", len(place.Name), "_"))
			}
		}
		if len(missing) < before {
			if err := files.add(filepath.Join(dir, name), string(source)); err != nil {
				return err
			}
		}
	}
	for function := range missing {
		return problem{"this version of Go has no " + function + " in " + dir, "upgrade temporal, or build with Go 1.26"}
	}
	return files.add(filepath.Join(dir, "temporal-sandbox.go"), string(patch))
}

// functions finds where a file names each function, such as Notify or *Cmd.Start.
func functions(source []byte) (map[string]*ast.Ident, error) {
	file, err := parser.ParseFile(token.NewFileSet(), "", source, parser.SkipObjectResolution)
	if err != nil {
		return nil, err
	}
	found := map[string]*ast.Ident{}
	for _, declaration := range file.Decls {
		if function, ok := declaration.(*ast.FuncDecl); ok {
			name := function.Name.Name
			if function.Recv != nil {
				name = types.ExprString(function.Recv.List[0].Type) + "." + name
			}
			found[name] = function.Name
		}
	}
	return found, nil
}
