package auto

import (
	"math"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine/internal/diagnose"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/stagetest"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

func TestThePlanReachesEveryStageAndNoOther(t *testing.T) {
	rows, reached := plan(), map[Stage]bool{}
	var visit func(Stage)
	visit = func(s Stage) {
		if _, known := rows[s]; !known {
			t.Fatalf("an edge leads to %q, which has no row", s)
		}
		if !reached[s] {
			reached[s] = true
			for _, e := range rows[s].next {
				visit(e.to)
			}
		}
	}
	visit(Survey)
	visit(Regress)
	if len(reached) != len(rows) {
		t.Errorf("only %v are reached", reached)
	}
}

func TestANarrowedMixtureIsUnreliable(t *testing.T) {
	for _, n := range []int{2, 10} {
		env := stagetest.Env(n, 1, stagetest.Line)
		p := Preset{Density: env.Density, Model: env.Model.Model}
		exact := stagetest.Standard(n)
		exact.Mean[0], exact.Factor[0] = 0.8, math.Sqrt(0.2)
		for scale, want := range map[float64]bool{1: true, 0.6: false, 0.2: false} {
			// Straight to the check, so that no refit mends it.
			s := State{Stage: Check, RefineEnding: stage.Stalled}
			s.Mixture = mixture.Even(exact.Scaled(scale))
			for s.Stage == Check && p.Ending(s) == stage.Unfinished {
				var err error
				if s, _, err = p.Step(t.Context(), s, env.RNG); err != nil {
					t.Fatal(err)
				}
			}
			if v := p.Conclude(s, env.RNG, 10).Verdict; (v.Grade == diagnose.Good) != want {
				t.Errorf("n = %d, sds times %v: verdict %+v", n, scale, v)
			}
		}
	}
}
