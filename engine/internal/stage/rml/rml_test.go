package rml

import (
	"testing"

	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/stagetest"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

func scouted(t *testing.T, bend float64, budget int) (stage.Env, State) {
	t.Helper()
	env, o := stagetest.Env(2, 1, stagetest.Banana), Options{Budget: budget, Room: 30}
	env.Mixture = mixture.Even(mixture.Independent([]float64{0, 0}, []float64{0.2, 0.1}))
	s, outcome, err := Launch(t.Context(), env, State{}, []float64{bend}, o)
	for err == nil && outcome == stage.Unfinished {
		s, outcome, err = Step(t.Context(), env, s, o)
	}
	if err != nil {
		t.Fatal(err)
	}
	return env, s
}

func TestScoutsReachBothArmsOfAValley(t *testing.T) {
	env, s := scouted(t, 20, meter.Unlimited)
	left, right := 0.0, 0.0
	for _, landing := range s.Landings {
		left, right = min(left, landing.Point[0]), max(right, landing.Point[0])
	}
	if left > -0.8 || right < 0.8 || env.Mixture.Len() != 1+len(s.Landings) {
		t.Errorf("%d landings from %.2f to %.2f, and %d components", len(s.Landings), left, right, env.Mixture.Len())
	}
	const logMass = -0.9 // by quadrature
	if !s.CoveredBy(env.Mixture, logMass, 0) || s.CoveredBy(mixture.Even(env.Mixture.Components[0]), logMass, 0) {
		t.Error("the landings should be covered by their components, and not by the first alone")
	}
}

func TestNoScoutsGoWithoutABendOrABudget(t *testing.T) {
	if env, s := scouted(t, 0, meter.Unlimited); env.Ledger.Runs > 0 || s.CutShort {
		t.Errorf("with no bend: %d runs, cut short: %v", env.Ledger.Runs, s.CutShort)
	}
	if env, s := scouted(t, 20, 50); env.Ledger.Runs > 0 || !s.CutShort {
		t.Errorf("with no budget: %d runs, cut short: %v", env.Ledger.Runs, s.CutShort)
	}
}
