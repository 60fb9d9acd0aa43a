package engine_test

import (
	"math"
	"slices"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/lab/accuracy"
)

func TestTheEmulatorSavesModelRuns(t *testing.T) {
	for _, p := range accuracy.Everyday()[:3] {
		// The control has the same posterior, but too many residuals to be emulated.
		padded := p.Target()
		padded.Observations, padded.Model = 0, engine.Func(func(x []float64) ([]float64, error) {
			f, err := p.F(x)
			return append(f, make([]float64, 2000)...), err
		})
		settings := engine.Settings{MaxRuns: 500}
		with, without := run(t, p.Target(), settings).Mixture, run(t, padded, settings).Mixture
		exact := p.Reference(30000, with, without)
		if got, control := exact.L1(with), exact.L1(without); got > 0.06 || control < 0.1 {
			t.Errorf("%s: L1 = %.3f, and %.3f with no emulator", p.Name, got, control)
		}
	}
}

// The valley is straight across the mode, and turns beyond x = 1. The arm past
// the turn holds a seventh of the mass, and is too thin for draws to follow.
func TestAutoLooksPastAThreshold(t *testing.T) {
	floor := func(x float64) float64 { return math.Log1p(math.Exp(12*(x-1))) / 8 }
	problem := accuracy.Regression{
		Observed: []float64{0}, Noise: 0.005, Prior: prior(2),
		Predict: func(x []float64) ([]float64, error) { return []float64{x[1] - floor(x[0])}, nil },
	}
	arm, total := 0.0, 0.0
	for x := -5.0; x < 5; x += 0.001 {
		density := math.Exp(-(x*x + floor(x)*floor(x)) / 2)
		if total += density; x > 1 {
			arm += density
		}
	}
	for seed := range uint64(3) {
		draws := run(t, problem.Target(), engine.Settings{Seed: seed}).Draws
		all := float64(len(draws))
		beyond := slices.DeleteFunc(draws, func(x []float64) bool { return x[0] < 1 })
		if got := float64(len(beyond)) / all; math.Abs(got-arm/total) > 0.04 {
			t.Errorf("seed %d: %.3f of the draws are past the threshold, want %.3f", seed, got, arm/total)
		}
	}
	wantVerdict(t, run(t, problem.Target(), engine.Settings{MaxRuns: 700}), engine.Unreliable, "--max-runs")
}
