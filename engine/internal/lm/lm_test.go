package lm

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/stagetest"
)

type energy struct{ density.Density }

func (e energy) Visit(_, x, residuals []float64) (density.Sample, float64) {
	at := e.Sample(x, residuals)
	return at, at.Energy
}

func (energy) Slack() float64 { return 1 }

func TestADescentFollowsAValleyToItsLowestPoint(t *testing.T) {
	env := stagetest.Env(2, 1, stagetest.Banana)
	start, err := env.Model.Sample(t.Context(), [][]float64{{2, -1}})
	descent, finished := From(start[0], env.Density.Start), false
	for err == nil && !finished {
		var trials []*Trial
		if trials, err = Step(t.Context(), env.Model, env.Precision, []Problem{{Descent: descent, Objective: energy{env.Density}}}); err == nil {
			descent, finished = trials[0].Next(false, 100)
		}
	}
	// At the origin, x₁ has the precision 1 + 1/0.1².
	if sd := descent.Gaussian(2).SD(1); err != nil || !(descent.At.Energy < 0.1) || !(sd > 0.09 && sd < 0.6) || env.Ledger.Runs > 80 {
		t.Errorf("energy %v and sd %v after %d runs: %v", descent.At.Energy, sd, env.Ledger.Runs, err)
	}
}

func TestRunsThatAreAlreadyMadeAimAStep(t *testing.T) {
	env := stagetest.Env(2, 1, stagetest.Line)
	runs, err := env.Model.Sample(t.Context(), [][]float64{{0.2, 0.5}, {0.201, 0.5}, {0.202, 0.501}, {0.202, 0.5}})
	if err != nil {
		t.Fatal(err)
	}
	problem := Problem{Descent: From(runs[0], env.Density.Start), Objective: energy{env.Density}}
	if got := Aim(env.Density, problem, runs[1:3]); got == nil || !(floats.Distance(got, []float64{0.8, 0}, math.Inf(1)) < 1e-4) {
		t.Errorf("aimed at %v, want the posterior's mean", got)
	}
	if got := Aim(env.Density, problem, []density.Sample{runs[1], runs[3]}); got != nil {
		t.Errorf("runs along one line aimed at %v", got)
	}
}
