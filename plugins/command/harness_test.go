package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dfgmvi/dfgmvi/sdk"
)

// project writes files, all executable, into a new folder.
func project(t testing.TB, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, content := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(content), 0o777); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func configure(t testing.TB, dir, options string, observations ...string) (sdk.Description, sdk.Func, error) {
	t.Helper()
	return setup(t.Context(), sdk.Config{
		Options: sdk.Options(options), Dir: dir, Scratch: t.TempDir(), Parameters: []string{"a"}, Observations: observations,
	})
}

// start returns a function that runs the model of the one parameter a.
func start(t testing.TB, dir, options string, observations ...string) func(a float64) ([]float64, error) {
	t.Helper()
	_, f, err := configure(t, dir, options, observations...)
	if err != nil {
		t.Fatal(err)
	}
	return func(a float64) ([]float64, error) { return f(t.Context(), []float64{a}) }
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("the error is %v, want one with %q", err, part)
		}
	}
}

func content(path ...string) string {
	data, _ := os.ReadFile(filepath.Join(path...))
	return string(data)
}
