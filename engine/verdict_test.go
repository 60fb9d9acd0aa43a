package engine

import (
	"testing"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

func TestANarrowedMixtureIsUnreliable(t *testing.T) {
	for _, n := range []int{2, 10} {
		m := mustNew(t, plane(t, "gaussian", n), Settings{Seed: 1})
		fitted := m.Start()
		for fitted.state.Auto.Stage != stageRefine {
			fitted = steps(t, m, fitted, 1)
		}
		for scale, want := range map[float64]Grade{1: Good, 0.6: Unreliable, 0.2: Unreliable} {
			// Straight to the check, so that no refit mends it.
			s := fitted
			s.state.Mixture = mixture.Even(s.Mixture().Components[0].Scaled(scale))
			s.state.Auto.Stage, s.state.Auto.Refine = stageCheck, refineState{Outcome: Stalled}
			for m.Stop(s) == Running {
				s = steps(t, m, s, 1)
			}
			if v := m.Result(s).Verdict; v.Grade != want {
				t.Errorf("n = %d, sds times %v: verdict %+v, want %s", n, scale, v, want)
			}
		}
	}
}
