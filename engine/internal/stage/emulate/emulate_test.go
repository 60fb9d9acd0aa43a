package emulate

import (
	"math"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/diagnose"
	"github.com/dfgmvi/dfgmvi/engine/internal/marginals"
	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
	"github.com/dfgmvi/dfgmvi/engine/internal/optima"
	"github.com/dfgmvi/dfgmvi/engine/internal/psis"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/stagetest"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// finished runs the stage from a Gaussian that is far too narrow.
func finished(t *testing.T, data stagetest.Data, limit meter.Cap) (stage.Env, diagnose.Estimate, stage.Outcome) {
	t.Helper()
	env := stagetest.Env(2, 1, data)
	env.Mixture, env.Model.Cap = mixture.Even(mixture.Independent([]float64{0, 0}, []float64{0.2, 0.1})), limit
	var s State
	var outcome stage.Outcome
	for outcome == stage.Unfinished {
		var err error
		if s, outcome, err = Step(t.Context(), env, s, Options{Room: 30, Tolerance: 0.1}); err != nil {
			t.Fatal(err)
		}
	}
	return env, s.Estimate(nil), outcome
}

// quadrature returns the sd of x₀ and the log mass, for data that are 1/0.1 times x₁ - floor(x₀).
func quadrature(floor func(float64) float64, highest float64) (sd, logMass float64) {
	const h, variance = 1e-3, 1.01
	var mass, mean, square float64
	for x := -6.0; x < highest; x += h {
		density := h * math.Exp(-x*x/2-floor(x)*floor(x)/(2*variance)) * 0.1 * math.Sqrt(2*math.Pi/variance)
		mass, mean, square = mass+density, mean+density*x, square+density*x*x
	}
	return math.Sqrt(square/mass - mean*mean/(mass*mass)), math.Log(mass)
}

func TestASmoothModelIsProvenInFewRuns(t *testing.T) {
	env, e, outcome := finished(t, func(x []float64) []float64 { return []float64{(x[1] - math.Sin(2*x[0])) / 0.1} }, 0)
	sd, logMass := quadrature(func(x float64) float64 { return math.Sin(2 * x) }, 6)
	_, got := env.Mixture.Moments(0)
	if outcome != stage.Converged || len(e.Doubts) > 0 || e.Source == diagnose.FromRuns || env.Ledger.Runs > 300 {
		t.Errorf("%s after %d runs, with doubts %v", outcome, env.Ledger.Runs, e.Doubts)
	}
	if math.Abs(got-sd) > 0.03 || math.Abs(e.LogMass-logMass) > 0.03 {
		t.Errorf("sd %.3f and log mass %.3f, want %.3f and %.3f", got, e.LogMass, sd, logMass)
	}
}

func TestAWallIsLearntAndTheDrawsAreWeighted(t *testing.T) {
	t.Parallel()
	env, e, outcome := finished(t, func(x []float64) []float64 {
		if x[0] > 0.5 {
			return nil
		}
		return stagetest.Banana(x)
	}, 0)
	sd, logMass := quadrature(func(x float64) float64 { return x * x }, 0.5)
	got := marginals.Of(pool{draws: e.Runs}.points(), psis.Normalised(e.LogWeights))[0].SD
	if outcome != stage.Converged || e.Source != diagnose.FromRuns || math.Abs(got-sd) > 0.03 || math.Abs(e.LogMass-logMass) > 0.06 {
		t.Errorf("%s with sd %.3f and log mass %.3f, want %.3f and %.3f", outcome, got, e.LogMass, sd, logMass)
	}
	// A fifth of the valley lies past the wall, yet few runs were wasted there.
	if e.FailedShare < 0.1 || float64(env.Ledger.Failed) > 0.15*float64(env.Ledger.Runs) {
		t.Errorf("%.2f of the posterior may fail, and %d of %d runs did", e.FailedShare, env.Ledger.Failed, env.Ledger.Runs)
	}
}

func TestACapLeavesDoubts(t *testing.T) {
	if env, e, outcome := finished(t, stagetest.Banana, 24); outcome != stage.OutOfRuns || len(e.Doubts) == 0 || env.Ledger.Runs != 24 {
		t.Errorf("%s after %d runs, with doubts %v", outcome, env.Ledger.Runs, e.Doubts)
	}
}

func TestTheFenceTrustsAHighRunThatWasPredicted(t *testing.T) {
	env := stagetest.Env(2, 1, stagetest.Line)
	env.Ledger.Best = density.Sample{Point: []float64{0, 0}, Energy: -100}
	if run := (density.Sample{Point: []float64{1, 1}, Energy: 5}); wild(env, run, 4.9) || !wild(env, run, -95) {
		t.Error("a run must be wild just if it is far above its prediction")
	}
}

func TestOneCalmRoundErasesNoLaterMemory(t *testing.T) {
	if s := (State{Rounds: []Round{{Memory: 0}, {Memory: 0.8}, {Memory: 0.5}}}); s.memory() != 0.4 || len(s.doubts()) == 0 {
		t.Errorf("memory %v", s.memory())
	}
}

func TestAModelThatDriftsIsNamed(t *testing.T) {
	calls := 0.0
	env := stagetest.Env(2, 1, func(x []float64) []float64 {
		calls++
		return []float64{(x[0] - 1 + 0.01*calls) / 0.5}
	})
	first, err := env.Model.Sample(t.Context(), [][]float64{{0.8, 0}})
	s, outcome, o := State{}, stage.Unfinished, Options{Room: 30, Tolerance: 0.1, Modes: optima.Set{{At: first[0], Frame: []float64{0.45, 0, 0, 1}}}}
	for err == nil && outcome == stage.Unfinished {
		s, outcome, err = Step(t.Context(), env, s, o)
	}
	if got := s.Estimate(nil).Unrepeated; err != nil || !(got > diagnose.MostUnrepeated) || env.Ledger.Runs > 100 {
		t.Errorf("a repeat differed by %v after %d runs: %v", got, env.Ledger.Runs, err)
	}
}
