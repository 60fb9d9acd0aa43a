package sample

import (
	"math"
	"slices"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/diagnose"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/marginals"
	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/stagetest"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// stairs has no slope anywhere: it measures the whole part of x₀ as 1 ± 0.5.
func stairs(x []float64) []float64 { return []float64{(math.Floor(x[0]) - 1) / 0.5} }

func finished(t *testing.T, limit meter.Cap) (diagnose.Estimate, stage.Outcome) {
	t.Helper()
	env := stagetest.Env(3, 1, stairs)
	env.Mixture, env.Model.Cap = mixture.Even(env.Density.Start.Scaled(0.2)), limit
	starts, err := env.Model.Sample(t.Context(), env.Mixture.Sample(env.RNG, 50))
	s, outcome := Begin(env.RNG, starts, make([]float64, len(starts))), stage.Unfinished
	for err == nil && outcome == stage.Unfinished {
		s, outcome, err = Step(t.Context(), env, s, Options{Room: 10, Tolerance: 0.05})
	}
	if err != nil {
		t.Fatal(err)
	}
	return s.Estimate(nil), outcome
}

func TestChainsSampleAModelWithNoSlope(t *testing.T) {
	var mass, mean float64
	for x := -5.0; x < 5; x += 1e-3 {
		density := math.Exp(-(x*x + math.Pow(stairs([]float64{x})[0], 2)) / 2)
		mass, mean = mass+density, mean+density*x
	}
	e, outcome := finished(t, 0)
	m := marginals.Of(e.Chains, e.ChainWeights)
	if outcome != stage.Converged || len(e.Doubts) > 0 || math.Abs(m[0].Mean-mean/mass) > 0.05 || math.Abs(m[1].SD-1) > 0.07 {
		t.Errorf("%s with doubts %v and marginals %+v, want the mean %.3f", outcome, e.Doubts, m, mean/mass)
	}
	if e, outcome := finished(t, 1000); outcome != stage.OutOfRuns || len(e.Doubts) == 0 || e.Near {
		t.Errorf("control: %s with doubts %v after 1,000 runs", outcome, e.Doubts)
	}
}

func TestChainsMayNotDesertAGoodStart(t *testing.T) {
	env := stagetest.Env(2, 1, stairs)
	var s State
	for range 2 * leastKept {
		s.Chains = list.Map(mixture.Even(env.Density.Start).Sample(env.RNG, 64), func(x []float64) density.Sample { return density.Sample{Point: x} })
		s.record()
	}
	if _, share := s.deserted(); share > 0 {
		t.Errorf("control: %.2f of the starts are deserted", share)
	}
	for i := range 4 {
		s.Records[0][i].Point = []float64{0, 10}
	}
	if !slices.Contains(s.doubts(), diagnose.Doubt{Code: diagnose.Cover, Coordinate: 1}) {
		t.Errorf("doubts %v", s.doubts())
	}
}
