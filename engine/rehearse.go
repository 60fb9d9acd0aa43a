package engine

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/dfgmvi/dfgmvi/engine/internal/psis"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// rehearsalState serves rehearsals: runs of the later stages on an emulator,
// which cost no model run. A rehearsal only proposes a mixture. Real draws
// decide whether it is kept, and only they reach the verdict.
type rehearsalState struct {
	// Runs are the model runs that the emulator is made from.
	Runs []sample `column:"runs"`
	// Distance is the mixture's L1 at the latest rehearsal, or zero before the first.
	Distance float64 `column:"distance"`
}

const (
	// Beyond these sizes a spline through a few hundred runs is too coarse, or too large to store.
	mostEmulatedDim       = 10
	mostEmulatedResiduals = 2000
	// rehearsalDraws bounds a rehearsal's time. With as many real draws, none is needed.
	rehearsalDraws = 4000
	// greatestL1 stands for a distance that no draw has measured yet.
	greatestL1 = 2
)

func (a auto) canRehearse(s *state) bool {
	return a.goal == 0 && a.target.Dim() <= mostEmulatedDim && s.Tally.Residuals <= mostEmulatedResiduals &&
		s.Auto.Refine.Drawn < rehearsalDraws
}

// remember keeps a model run for the emulator.
func (a auto) remember(s *state, x, residuals []float64) {
	r := &s.Auto.Rehearsal
	if !a.canRehearse(s) {
		r.Runs = nil
	} else if run := a.target.sample(a.target.profiled(x, residuals), residuals); run.ok() {
		r.Runs = append(r.Runs, run.kept())
	}
	if len(r.Runs) > 3*mostKnots {
		_, r.Runs = a.target.knots(r.Runs, 2*mostKnots)
	}
}

// rehearse sets a candidate for a mixture that is at an L1 distance from the
// target, if the emulator is good enough, and reports whether it has. It waits
// for the distance to have fallen since the last time, so an emulator that does
// not help takes little time.
func (a auto) rehearse(ctx context.Context, s *state, distance, mostMiss float64, rng *rand.Rand) (bool, error) {
	r := &s.Auto.Rehearsal
	if !a.canRehearse(s) || r.Distance > 0 && distance > 0.7*r.Distance {
		return false, nil
	}
	e := a.target.emulate(r.Runs)
	if !(e.miss < mostMiss) {
		return false, nil
	}
	r.Distance = distance
	end, err := a.runOn(ctx, e, s, rng)
	if err != nil {
		// Whatever went wrong was the emulator's doing, unless the run was cancelled.
		return false, ctx.Err()
	}
	if !a.agrees(s, end) {
		r.Distance /= 2
		return false, nil
	}
	s.Auto.Refine.Candidate = end.Mixture
	return true, nil
}

// runOn takes steps on the emulator until the mixture is as good as the
// emulator itself. The first time, and whenever the cap has starved the real
// scouts, DF-GMVI starts again from the modes.
func (a auto) runOn(ctx context.Context, e emulator, from *state, rng *rand.Rand) (*state, error) {
	inner := auto{Method: &Method{settings: a.settings}, goal: max(0.6*negligibleL1, 1.5*e.miss)}
	inner.preset = inner
	inner.target = Target{Model: e, Start: a.target.Start, Noise: a.target.Noise}
	inner.settings.Seed, inner.settings.MaxRuns = rng.Uint64(), 0

	s := state{Mixture: from.Mixture, Auto: autoState{Stage: stageRefine}}
	s.Auto.Refine.Subspace, s.Auto.Iterate.Surprised = from.Auto.Refine.Subspace, true // so it does not go back for scouts
	modes := a.massive(a.withUnfinished(from.Auto.Search))
	if len(modes) > 0 && (len(from.Auto.Refine.Pool) == 0 || from.Auto.Iterate.Starved) {
		s = state{Mixture: a.laplace(modes), Auto: autoState{Stage: stageIterate}}
	}
	for s.Auto.Stage != stageCheck && s.Auto.Refine.Drawn < rehearsalDraws {
		next, _, err := inner.Step(ctx, State{s})
		if err != nil {
			return nil, err
		}
		s = next.state
	}
	return &s, nil
}

// agrees reports whether a rehearsal's mixture has lost nothing that the real
// runs have shown. Its own draws could not tell: they never go there.
func (a auto) agrees(s, rehearsal *state) bool {
	q, n := rehearsal.Mixture, a.target.Start.Dim()
	emulated, _ := rehearsal.Auto.Refine.Pool.draws()
	logEvidence, _ := psis.LogMean(emulated.LogWeights())
	for _, run := range s.Auto.Rehearsal.Runs {
		if run.Energy < s.Best.Energy+float64(q.Dim())/2+3 && outside(q, logEvidence, run) {
			return false
		}
	}
	// A broad mode has mass though none of its runs is near the best.
	modes := a.massive(a.withUnfinished(s.Auto.Search))
	for _, mode := range modes {
		if mode.logMass(n) > modes[0].logMass(n)+math.Log(1e-3) && outside(q, logEvidence, mode.At) {
			return false
		}
	}
	all, _ := s.Auto.Refine.Pool.draws()
	return a.covers(s, q, logEvidence) && (len(all.Points) == 0 || all.Distance(q).Hellinger < all.Distance(s.Mixture).Hellinger)
}

// outside reports whether q has far too little density at a run.
func outside(q mixture.Mixture, logEvidence float64, run sample) bool {
	return -run.Energy-logEvidence-q.LogDensity(run.Point) > 5
}
