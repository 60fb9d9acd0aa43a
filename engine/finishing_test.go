package engine_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/lab/accuracy"
	"github.com/dfgmvi/dfgmvi/internal/lab/testproblem"
)

func TestEverydayModelsStopEarly(t *testing.T) {
	for _, p := range accuracy.Everyday()[:3] {
		result := run(t, p.Target(), engine.Settings{})
		wantVerdict(t, result, engine.Good, "")
		exact := p.Reference(30000, result.Mixture)
		narrowed := mixture.Even(result.Mixture.Components[0].Scaled(0.7))
		if l1 := exact.L1(result.Mixture); result.Runs > 400 || l1 > 0.05 || exact.L1(narrowed) < 0.2 {
			t.Errorf("%s: L1 = %.3f after %d runs, and %.3f for the control", p.Name, l1, result.Runs, exact.L1(narrowed))
		}
	}
}

// The valley is straight across the mode, and turns beyond x = 1. The arm past
// the turn holds a seventh of the mass, and is too thin for draws to follow.
// Parameters that play no part must not hide it.
func TestAutoLooksPastAThreshold(t *testing.T) {
	arm, total := 0.0, 0.0
	for x := -5.0; x < 5; x += 0.001 {
		density := math.Exp(-(x*x + valleyFloor(x)*valleyFloor(x)) / 2)
		if total += density; x > 1 {
			arm += density
		}
	}
	for seed, n := range []int{2, 2, 42} {
		result := run(t, threshold(n).Target(), engine.Settings{Seed: uint64(seed)})
		all := float64(len(result.Draws))
		beyond := slices.DeleteFunc(result.Draws, func(x []float64) bool { return x[0] < 1 })
		if got := float64(len(beyond)) / all; !(math.Abs(got-arm/total) <= 0.04) {
			t.Errorf("%d parameters: %.3f of the draws are past the threshold after %d runs, want %.3f", n, got, result.Runs, arm/total)
		}
	}
	wantVerdict(t, run(t, threshold(42).Target(), engine.Settings{MaxRuns: 2500}), engine.Unreliable, "--max-runs")
}

// squares has four modes of equal weight.
func squares() accuracy.Regression {
	return accuracy.Regression{Observed: []float64{1.5, 1}, Noise: 0.05, Prior: prior(2), Predict: func(x []float64) ([]float64, error) {
		return []float64{x[0] * x[0], x[1] * x[1]}, nil
	}}
}

func TestAnOutageLosesNoMode(t *testing.T) {
	down := errors.New("no licence")
	for _, from := range []int{20, 35, 60, 80, 150} {
		calls, target := 0, squares().Target()
		target.Model = engine.Func(func(x []float64) ([]float64, error) {
			if calls++; calls > from && calls <= from+200 {
				return nil, down
			}
			return squares().F(x)
		})
		m, stops := newMethod(t, target, engine.Settings{Draws: 10}), 0
		s := m.Start()
		for m.Stop(s) == engine.Running {
			var err error
			if s, _, err = m.Step(t.Context(), s); errors.Is(err, down) {
				stops++
			} else if err != nil {
				t.Fatal(err)
			}
		}
		if result := m.Result(s); len(result.Modes) != 4 || stops == 0 || !(math.Abs(result.Verdict.LogEvidence+3.29) <= 0.05) {
			t.Errorf("down from run %d: %d modes after %d stops, log evidence %.2f", from, len(result.Modes), stops, result.Verdict.LogEvidence)
		}
	}
}

func TestADistantCapChangesNothing(t *testing.T) {
	for _, target := range []engine.Target{squares().Target(), decay().Target(), planeTarget("banana", 40)} {
		free := run(t, target, engine.Settings{Draws: 10})
		capped := run(t, target, engine.Settings{Draws: 10, MaxRuns: 4 * free.Runs})
		if digest(free.Mixture, free.Draws, free.Runs) != digest(capped.Mixture, capped.Draws, capped.Runs) {
			t.Errorf("%d parameters: %d runs without a cap, and %d with one", target.Dim(), free.Runs, capped.Runs)
		}
	}
}

// The first cap cuts the search short, so resuming goes back to it.
func TestASlightlyHigherCapKeepsTheAnswer(t *testing.T) {
	p, _ := testproblem.Plane("banana", 2)
	grid, first := accuracy.NewGrid(p), newMethod(t, accuracy.Target(p), engine.Settings{MaxRuns: 65})
	before := resume(t, first, first.Start().Snapshot())
	after := resume(t, newMethod(t, accuracy.Target(p), engine.Settings{MaxRuns: 85}), before.Snapshot())
	if was, is := grid.L1(before.Mixture()), grid.L1(after.Mixture()); was > 0.3 || is > was+0.05 || after.Runs() <= before.Runs() {
		t.Errorf("L1 = %.3f after %d runs, and %.3f after %d", was, before.Runs(), is, after.Runs())
	}
}

func TestAdviceNamesTheParameterAndEvidenceIsWithheld(t *testing.T) {
	target := planeTarget("double-banana", 2)
	target.Names = []string{"left", "right"}
	v := run(t, target, engine.Settings{MaxRuns: 330}).Verdict
	named := slices.ContainsFunc(v.Findings, func(f engine.Finding) bool {
		return f.Code != "" && (strings.Contains(f.Text, "of left") || strings.Contains(f.Text, "of right"))
	})
	if v.Grade != engine.Unreliable || v.Quality == engine.QualityGood || !named || !math.IsNaN(v.LogEvidence) {
		t.Errorf("verdict %+v", v)
	}
}

// The frequency's true basin is a hundredth of its prior. Everywhere else an unknown
// sd takes the whole signal for noise, and passes the test of fit.
func TestUnknownNoiseDoesNotHideAPoorFit(t *testing.T) {
	wave := func(x []float64) ([]float64, error) {
		y := make([]float64, 200)
		for i := range y {
			y[i] = x[1]*math.Sin((0.25+0.1*x[0])*float64(i)) + x[2]*math.Cos((0.25+0.1*x[0])*float64(i))
		}
		return y, nil
	}
	problem, rng := accuracy.Regression{Predict: wave, Noise: 1, Prior: prior(3)}, rand.New(rand.NewPCG(1, 1))
	problem.Observed, _ = wave([]float64{1.7, 1, 1})
	for i := range problem.Observed {
		problem.Observed[i] += 0.2 * rng.NormFloat64()
	}
	for seed := range uint64(3) {
		if best := run(t, withUnknownNoise(problem.Target()), engine.Settings{Seed: seed, Draws: 10}).Best; !(math.Abs(best[0]-1.7) <= 0.01) {
			t.Errorf("seed %d: the best fit is at %v", seed, best)
		}
	}
}

// The prior's centre is a saddle, where the first descent ends. It must not take in the others.
func TestASaddleHidesNoMode(t *testing.T) {
	if q := searched(t, planeTarget("four-modes", 60)); q.Len() < 4 {
		t.Errorf("%d modes", q.Len())
	}
}
