package engine

import (
	"math"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// standard returns N(0, I).
func standard(n int) mixture.Gaussian {
	sd := make([]float64, n)
	for i := range sd {
		sd[i] = 1
	}
	return mixture.Independent(make([]float64, n), sd)
}

// exact wraps a model that cannot fail.
func exact(f func(x []float64) []float64) Evaluator {
	return Func(func(x []float64) ([]float64, error) { return f(x), nil })
}

// fatal is what testing.TB and rapid.T share.
type fatal interface {
	Helper()
	Fatalf(format string, args ...any)
}

func mustNew(t fatal, target Target, settings Settings) *Method {
	t.Helper()
	m, err := New(target, settings)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return m
}

func mustRun(t *testing.T, target Target, settings Settings) Result {
	t.Helper()
	result, err := mustNew(t, target, settings).Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func near(t fatal, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: %d values, want %d", what, len(got), len(want))
	}
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= tolerance*(1+math.Abs(want[i]))) {
			t.Fatalf("%s[%d] = %v, want %v", what, i, got[i], want[i])
		}
	}
}
