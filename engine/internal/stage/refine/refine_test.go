package refine

import (
	"math"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/stagetest"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

func finish(t *testing.T, env stage.Env, watch bool) (outcome stage.Outcome) {
	t.Helper()
	o := Options{Room: 20, WatchForBends: watch, Covers: func(mixture.Mixture, float64) bool { return true }}
	for s := (State{}); outcome == stage.Unfinished; {
		var err error
		if s, outcome, err = Step(t.Context(), env, s, o); err != nil {
			t.Fatal(err)
		}
	}
	return outcome
}

func TestRefiningTakesThePriorToThePosterior(t *testing.T) {
	env := stagetest.Env(2, 1, stagetest.Line)
	outcome := finish(t, env, false)
	mean, sd := env.Mixture.Moments(0)
	if outcome != stage.Converged || math.Abs(mean-0.8) > 0.02 || math.Abs(sd-math.Sqrt(0.2)) > 0.02 {
		t.Errorf("%s at mean %.3f and sd %.3f", outcome, mean, sd)
	}
}

func TestTheFirstDrawsShowASharpBend(t *testing.T) {
	if outcome := finish(t, stagetest.Env(2, 1, stagetest.Banana), true); outcome != SharpBend {
		t.Errorf("outcome %q", outcome)
	}
}
