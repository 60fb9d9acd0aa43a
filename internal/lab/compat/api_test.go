package compat

import (
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/exp/apidiff"
)

const module = "github.com/dfgmvi/dfgmvi"

// brokenAPI lists the changes from one checkout to another that could stop a
// Go program from compiling.
func brokenAPI(t *testing.T, before, after string) (broken []string) {
	for _, change := range apidiff.ModuleChanges(exportedAPI(t, before), exportedAPI(t, after)).Changes {
		if !change.Compatible {
			broken = append(broken, change.Message)
		}
	}
	return broken
}

// exportedAPI loads the packages of a checkout that another module can import.
func exportedAPI(t *testing.T, checkout string) *apidiff.Module {
	const libraries = `{{if and .GoFiles (ne .Name "main")}}{{.ImportPath}}{{end}}`
	public := slices.DeleteFunc(strings.Fields(run(t, checkout, "go", "list", "-f", libraries, "./...")), isInternal)

	exportData := map[string]string{}
	list := append([]string{"list", "-export", "-f", "{{.ImportPath}} {{.Export}}"}, public...)
	for line := range strings.Lines(run(t, checkout, "go", list...)) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		exportData[path] = file
	}
	packages := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(exportData[path])
	})

	api := &apidiff.Module{Path: module}
	for _, path := range public {
		pkg, err := packages.Import(path)
		must(t, err)
		api.Packages = append(api.Packages, pkg)
	}
	for _, pkg := range api.Packages {
		adoptAliasedTypes(pkg)
	}
	return api
}

func isInternal(path string) bool { return strings.Contains(path+"/", "/internal/") }

// adoptAliasedTypes gives each internal type that pkg offers under an alias the
// name by which users know it. apidiff would take its move for a break, and
// look at neither its fields nor its methods.
func adoptAliasedTypes(pkg *types.Package) {
	for _, name := range pkg.Scope().Names() {
		alias, isType := pkg.Scope().Lookup(name).(*types.TypeName)
		if !isType || !alias.Exported() {
			continue
		}
		named, isNamed := types.Unalias(alias.Type()).(*types.Named)
		if isNamed && named.Obj().Pkg() != nil && isInternal(named.Obj().Pkg().Path()) {
			*named.Obj() = *types.NewTypeName(alias.Pos(), pkg, name, named)
		}
	}
}

func TestBrokenAPI(t *testing.T) {
	const mode = "type Mode struct{ Weight float64 }; func (Mode) Major() bool { return true }"
	const moved = `import "` + module + `/internal/x"; type Mode = x.Mode`
	checkout := func(public, internal string) string {
		dir := t.TempDir()
		write(t, filepath.Join(dir, "go.mod"), "module "+module)
		write(t, filepath.Join(dir, "engine", "a.go"), "package engine; "+public+"; func Best() (m Mode) { return }")
		write(t, filepath.Join(dir, "internal", "x", "a.go"), "package x; "+internal)
		write(t, filepath.Join(dir, "store", "a.go"), `package store; import "`+module+`/engine"; var Modes []engine.Mode`)
		return dir
	}
	released := checkout(mode, "func Hidden() {}")
	for _, c := range []struct{ change, public, internal, broken string }{
		{"an addition", mode + "; func New() {}", "", ""},
		{"a changed field", strings.Replace(mode, "float64", "float32", 1), "", "Mode.Weight: changed"},
		{"a type moved behind an alias", moved, mode, ""},
		{"a moved type that lost a field", moved, strings.Replace(mode, "Weight", "Mass", 1), "Mode.Weight: removed"},
		{"a moved type that lost a method", moved, strings.Replace(mode, "Major", "Large", 1), "Mode.Major: removed"},
	} {
		got := strings.Join(brokenAPI(t, released, checkout(c.public, c.internal)), "\n")
		if (got == "") != (c.broken == "") || !strings.Contains(got, c.broken) {
			t.Errorf("%s: got %q, want %q", c.change, got, c.broken)
		}
	}
}
