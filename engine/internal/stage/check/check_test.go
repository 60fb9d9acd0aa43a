package check

import (
	"math"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/stagetest"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

func TestTheCheckTellsARightMixtureFromANarrowOne(t *testing.T) {
	exact := mixture.Independent([]float64{0.8, 0}, []float64{math.Sqrt(0.2), 1})
	for _, c := range []struct {
		scale float64
		limit meter.Cap
		want  stage.Outcome
	}{{1, 0, stage.Done}, {0.6, 0, Refuted}, {1, 200, stage.OutOfRuns}} {
		env := stagetest.Env(2, 1, stagetest.Line)
		env.Mixture, env.Model.Cap = mixture.Even(exact.Scaled(c.scale)), c.limit
		var outcome stage.Outcome
		for outcome == stage.Unfinished {
			var err error
			outcome, err = Step(t.Context(), env, Options{QuantileTolerance: 0.05, LeastRound: 125, Claim: stage.Converged, Tolerance: 0.02})
			if err != nil {
				t.Fatal(err)
			}
		}
		if outcome != c.want {
			t.Errorf("sds times %v, cap %d: %q, want %q", c.scale, c.limit, outcome, c.want)
		}
	}
}
