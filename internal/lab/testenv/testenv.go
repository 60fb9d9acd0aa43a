// Package testenv finds what tests need outside their own package: the
// checkout, its binaries, its Python and other people's data files.
package testenv

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"

	"github.com/gofrs/flock"
)

var root = sync.OnceValues(func() (string, error) {
	for dir := startDir; ; dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir, nil
		}
		if dir == filepath.Dir(dir) {
			return "", errors.New("the test is not running inside the checkout")
		}
	}
})

// startDir is read before any test can change folder.
var startDir, _ = os.Getwd()

// Root returns the absolute path of the checkout, joined with elem.
func Root(t testing.TB, elem ...string) string {
	t.Helper()
	dir, err := root()
	if err != nil {
		t.Fatal(err)
	}
	return filepath.Join(append([]string{dir}, elem...)...)
}

var builds sync.Map // package path to func() error

// Binary builds a main package, such as "cmd/dfgmvi" or "plugins/analytic",
// and returns its path: bin/dfgmvi or bin/dfgmvi-analytic. Test packages share
// that folder with each other and with make, so each binary is linked once.
func Binary(t testing.TB, pkg string) string {
	t.Helper()
	name := filepath.Base(pkg)
	if name != "dfgmvi" {
		name = "dfgmvi-" + name
	}
	dir, path := Root(t), Root(t, "bin", name)
	once, _ := builds.LoadOrStore(pkg, sync.OnceValue(func() error { return build(dir, pkg, path) }))
	if err := once.(func() error)(); err != nil {
		t.Fatal(err)
	}
	return path
}

func build(dir, pkg, path string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	lock := flock.New(filepath.Join(filepath.Dir(path), ".lock"))
	if err := lock.Lock(); err != nil {
		return err
	}
	defer lock.Close()
	cmd := exec.Command("go", "build", "-o", path, "./"+filepath.Clean(pkg))
	cmd.Dir = dir
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("building %s: %w\n%s", pkg, err, out)
	}
	return nil
}

// Python returns the path of the checkout's Python.
func Python(t testing.TB) string {
	t.Helper()
	path := Root(t, ".venv", "bin", "python")
	if _, err := os.Stat(path); err != nil {
		t.Fatalf("%v: run 'make venv', or 'make test'", err)
	}
	return path
}

// Data returns the path of a file under DFGMVI_DATA, and skips the test when
// that is unset.
func Data(t testing.TB, elem ...string) string {
	t.Helper()
	dir := os.Getenv("DFGMVI_DATA")
	if dir == "" {
		t.Skip("DFGMVI_DATA does not name the folder of third-party test files")
	}
	return filepath.Join(append([]string{dir}, elem...)...)
}
