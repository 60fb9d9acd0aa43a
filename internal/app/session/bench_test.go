package session

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/rs/zerolog"

	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
)

// BenchmarkRun is the whole run of bench/speed.py, here to be profiled.
func BenchmarkRun(b *testing.B) {
	dir := b.TempDir()
	request := Request{Problem: filepath.Join(dir, "problem.toml"), Out: filepath.Join(dir, "out"), Overwrite: true}
	problem := fmt.Appendf(nil, `
model = { plugin = %q, options = { case = "four-modes", dimension = 100 } }
method = { preset = "paper", components = 40, iterations = 200 }
`, testenv.Binary(b, "plugins/analytic"))
	if err := os.WriteFile(request.Problem, problem, 0o666); err != nil {
		b.Fatal(err)
	}
	b.ReportAllocs()
	for b.Loop() {
		if _, err := Run(b.Context(), request, NewConsole(io.Discard, zerolog.WarnLevel)); err != nil {
			b.Fatal(err)
		}
	}
}
