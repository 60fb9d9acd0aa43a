// Command typecheck checks the product's Go source for other operating systems. The
// compiler cannot without their C libraries, so here all that comes from C is taken on trust.
package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// listed is a package as 'go list' describes it.
type listed struct {
	ImportPath, Dir   string
	GoFiles, CgoFiles []string
	ImportMap         map[string]string
	Module            *struct{ Main bool }
}

type importer func(path string) (*types.Package, error)

func (i importer) Import(path string) (*types.Package, error) { return i(path) }

func main() {
	failed := false
	for _, system := range os.Args[1:] {
		check(system, func(err error) {
			fmt.Fprintf(os.Stderr, "%s: %v\n", system, err)
			failed = true
		})
	}
	if failed {
		os.Exit(1)
	}
}

func check(system string, report func(error)) {
	list := exec.Command("go", "list", "-deps", "-json=ImportPath,Dir,GoFiles,CgoFiles,ImportMap,Module", "./cmd/dfgmvi", "./plugins/...", "./sdk/...")
	list.Env, list.Stderr = append(os.Environ(), "GOOS="+system, "CGO_ENABLED=1"), os.Stderr
	out, err := list.Output()
	if err != nil {
		log.Fatal(err)
	}
	positions, checked := token.NewFileSet(), map[string]*types.Package{"unsafe": types.Unsafe}
	for decoder := json.NewDecoder(bytes.NewReader(out)); decoder.More(); { // each after those that it imports
		var p listed
		if err := decoder.Decode(&p); err != nil {
			log.Fatal(err)
		}
		if p.ImportPath == "unsafe" {
			continue
		}
		var files []*ast.File
		for _, name := range slices.Concat(p.GoFiles, p.CgoFiles) {
			file, err := parser.ParseFile(positions, filepath.Join(p.Dir, name), nil, parser.SkipObjectResolution)
			if err != nil {
				log.Fatal(err)
			}
			files = append(files, file)
		}
		ours := p.Module != nil && p.Module.Main
		config := types.Config{
			FakeImportC: true, IgnoreFuncBodies: !ours,
			Importer: importer(func(path string) (*types.Package, error) {
				if vendored := p.ImportMap[path]; vendored != "" {
					path = vendored
				}
				return checked[path], nil
			}),
			Error: func(err error) {
				if ours && !strings.Contains(err.Error(), "invalid type") { // which is what C gives
					report(err)
				}
			},
		}
		checked[p.ImportPath], _ = config.Check(p.ImportPath, positions, files, nil) // Error has heard of each
	}
}
