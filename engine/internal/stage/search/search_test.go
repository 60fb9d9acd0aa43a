package search

import (
	"math"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
	"github.com/dfgmvi/dfgmvi/engine/internal/spread"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/stagetest"
)

func finish(t *testing.T, env stage.Env, budget int) (s State) {
	t.Helper()
	for outcome := stage.Unfinished; outcome != stage.Done; {
		var err error
		s, outcome, err = Step(t.Context(), env, s, Options{Budget: budget, BudgetWithoutFit: budget, Room: 60})
		if err != nil {
			t.Fatal(err)
		}
		if outcome == NeedsStarts {
			s = s.WithStarts(spread.LatinHypercube(env.RNG, 20, 2))
		}
	}
	return s
}

func TestEveryModeIsFound(t *testing.T) {
	env := stagetest.Env(2, 2, stagetest.Squares)
	s := finish(t, env, meter.Unlimited)
	if s.CutShort || env.Mixture.Len() != 4 {
		t.Fatalf("%d modes, cut short: %v", env.Mixture.Len(), s.CutShort)
	}
	// The energy 50 (x² - 1)² + x²/2 is least at x² = 0.995, where the sd is 0.05.
	for _, g := range env.Mixture.Components {
		if math.Abs(math.Abs(g.Mean[0])-math.Sqrt(0.995)) > 0.015 || math.Abs(g.SD(0)-0.05) > 0.005 {
			t.Errorf("a mode at %v with sd %.3f", g.Mean, g.SD(0))
		}
	}
}

func TestABudgetCutsTheSearchShort(t *testing.T) {
	env := stagetest.Env(2, 2, stagetest.Squares)
	if s := finish(t, env, 100); !s.CutShort || len(s.Found()) == 0 || env.Ledger.Runs > 130 {
		t.Errorf("%d optima from %d runs, cut short: %v", len(s.Found()), env.Ledger.Runs, s.CutShort)
	}
}
