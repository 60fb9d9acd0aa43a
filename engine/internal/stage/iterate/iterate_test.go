package iterate

import (
	"math"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/stagetest"
)

func finish(t *testing.T, env stage.Env, budget int) (s State) {
	t.Helper()
	for outcome := stage.Unfinished; outcome != stage.Done; {
		var err error
		s, outcome, _, err = Step(t.Context(), env, s, Options{Budget: budget, Dt: 0.5, WeightFloor: 1e-8})
		if err != nil {
			t.Fatal(err)
		}
	}
	return s
}

func TestALinearModelSettlesOnItsPosterior(t *testing.T) {
	env := stagetest.Env(2, 1, stagetest.Line)
	s := finish(t, env, meter.Unlimited)
	g := env.Mixture.Components[0]
	if math.Abs(g.Mean[0]-0.8) > 1e-3 || math.Abs(g.SD(0)-math.Sqrt(0.2)) > 1e-3 {
		t.Errorf("mean %v and sd %v", g.Mean[0], g.SD(0))
	}
	if s.Steps >= MostSteps || s.Bends()[0] != 0 {
		t.Errorf("%d steps, and a bend of %v", s.Steps, s.Bends())
	}
}

func TestABendIsMeasuredWithinTheBudget(t *testing.T) {
	env := stagetest.Env(2, 1, stagetest.Banana)
	if s := finish(t, env, 17); !(s.Bends()[0] > 1) || env.Ledger.Runs != 15 {
		t.Errorf("a bend of %v from %d runs", s.Bends(), env.Ledger.Runs)
	}
}
