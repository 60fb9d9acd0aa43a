package compat

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
)

// checkout is the sources of one version, with its dfgmvi binary.
type checkout struct{ dir, dfgmvi string }

func buildToday(t *testing.T) checkout {
	return checkout{dir: testenv.Root(t), dfgmvi: testenv.Binary(t, "cmd/dfgmvi")}
}

func buildRelease(t *testing.T, commit string) checkout {
	archive := filepath.Join(t.TempDir(), "release.tar")
	git := exec.Command("git", "archive", "--output", archive, commit)
	git.Dir = testenv.Root(t)
	if out, err := git.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%sThis needs a clone with its history: try 'git fetch --unshallow'", git, err, out)
	}
	dir := t.TempDir()
	run(t, dir, "tar", "-xf", archive)
	return checkout{dir: dir, dfgmvi: checkout{dir: dir}.build(t, "./cmd/dfgmvi")}
}

// build compiles a package or a file against the checkout, and returns the binary.
func (c checkout) build(t *testing.T, program string) string {
	binary := filepath.Join(t.TempDir(), "program")
	run(t, c.dir, "go", "build", "-ldflags=-w", "-o", binary, program)
	return binary
}

// python returns the words that run a script with the checkout's Python package.
func (c checkout) python(t *testing.T, script string) []string {
	return []string{"env", "PYTHONPATH=" + filepath.Join(c.dir, "python"), testenv.Python(t), script}
}

func testdata(t *testing.T, elem ...string) string {
	return filepath.Join(testenv.Root(t, "internal", "lab", "compat", "testdata"), filepath.Join(elem...))
}

// run returns a command's standard output.
func run(t *testing.T, dir, name string, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.Command(name, args...)
	cmd.Dir, cmd.Stderr = dir, &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, &stderr)
	}
	return string(out)
}

func write(t *testing.T, path, text string) {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(path), 0o777))
	must(t, os.WriteFile(path, []byte(text), 0o666))
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
