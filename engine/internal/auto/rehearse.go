package auto

import (
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/importance"
	"github.com/dfgmvi/dfgmvi/engine/internal/psis"
	"github.com/dfgmvi/dfgmvi/engine/internal/refit"
	"github.com/dfgmvi/dfgmvi/engine/internal/spread"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/internal/surrogate"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// Rehearsal serves runs of the later stages on a surrogate, which cost no model
// run. They only propose a mixture: real draws decide whether it is kept.
type Rehearsal struct {
	// Runs are the model runs that the surrogate is made from.
	Runs []density.Sample
	// Distance is the mixture's L1 at the latest rehearsal, or zero before the first.
	Distance float64
}

type rehearsalOptions struct {
	// tolerance is the L1 distance at which the rehearsal ends.
	tolerance float64
	scouts    bool
}

const (
	// Beyond these sizes a spline through a few hundred runs is too coarse, or too large to store.
	mostEmulatedDim, mostEmulatedResiduals = 10, 2000
	// rehearsalDraws bounds a rehearsal's time. With as many real draws, none is needed.
	rehearsalDraws = 4000
	// greatestL1 stands for a distance that no draw has measured yet.
	greatestL1 = 2
	// The surrogate's error must be under missPerDistance of the mixture's, or under
	// missToReplaceSteps to take the place of real DF-GMVI steps.
	missPerDistance, missToReplaceSteps = 0.4, 0.05
	// The distance must fall to this share before another rehearsal is tried.
	distanceToRepeat = 0.7
)

func (p Preset) canRehearse(s *State) bool {
	small := p.Density.Dim() <= mostEmulatedDim && s.Ledger.Residuals <= mostEmulatedResiduals
	return p.rehearsal == nil && small && s.Draws.Drawn < rehearsalDraws
}

func (t *turn) observeForRehearsals() {
	r, d := &t.Rehearsal, t.Density
	r.Runs = slices.Clip(r.Runs)
	t.env.Model.Observe = func(x, residuals []float64) {
		if !t.canRehearse(t.State) {
			r.Runs = nil
		} else if run := d.Sample(d.Profiled(x, residuals), residuals); run.OK() {
			r.Runs = append(r.Runs, run.Clone())
		}
		if len(r.Runs) > 3*surrogate.MostKnots {
			_, r.Runs = surrogate.Knots(d, r.Runs, 2*surrogate.MostKnots)
		}
	}
}

// rehearseRemainingSteps hands over to refining if a rehearsal can take the rest
// of the steps. The scouts come first: only the model shows where a valley goes.
func (t *turn) rehearseRemainingSteps() (stage.Outcome, error) {
	if !t.Iterate.Measured || t.Iterate.Steps > 2 {
		return stage.Unfinished, nil
	}
	refining := *t.State
	refining.beginRefining()
	candidate, err := t.rehearse(&refining, refining.Refine.Subspace, greatestL1, missToReplaceSteps)
	t.Rehearsal = refining.Rehearsal
	if candidate.Len() == 0 {
		return stage.Unfinished, err
	}
	refining.Refine.Candidate = candidate
	*t.State = refining
	return rehearsed, nil
}

func (t *turn) beginRefiningRehearsed() (outcome stage.Outcome, err error) {
	t.beginRefining()
	t.Refine.Candidate, err = t.rehearse(t.State, t.Refine.Subspace, greatestL1, missPerDistance)
	return stage.Unfinished, err
}

func (t *turn) rehearseRefit(subspace refit.Subspace, distance float64) (mixture.Mixture, error) {
	return t.rehearse(t.State, subspace, distance, missPerDistance*distance)
}

// rehearse returns a candidate for a mixture that is at an L1 distance from the
// target, or none if the surrogate is not good enough.
func (t *turn) rehearse(s *State, subspace refit.Subspace, distance, mostMiss float64) (none mixture.Mixture, _ error) {
	r := &s.Rehearsal
	tooSoon := r.Distance > 0 && distance > distanceToRepeat*r.Distance
	if tooSoon || !t.canRehearse(s) {
		return none, nil
	}
	fitted := surrogate.Fit(t.Density, r.Runs)
	if !(fitted.Miss < mostMiss) {
		return none, nil
	}
	r.Distance = distance
	end, err := t.runOn(fitted, s, subspace)
	if err != nil {
		// Whatever went wrong was the surrogate's doing, unless the run was cancelled.
		return none, t.ctx.Err()
	}
	if !agrees(s, end) {
		r.Distance /= 2
		return none, nil
	}
	return end.Mixture, nil
}

// runOn takes steps on the surrogate until the mixture is as good as the
// surrogate itself. The first time, and whenever the cap has cut the real scouts
// short, DF-GMVI starts again from the modes.
func (t *turn) runOn(fitted surrogate.Surrogate, from *State, subspace refit.Subspace) (s State, err error) {
	inner, seed := t.Preset, t.env.RNG.Uint64()
	inner.Density, inner.Model = density.Density{Start: t.Density.Start, Noise: t.Density.Noise}, fitted
	inner.Cap, inner.Retries = 0, 0
	inner.rehearsal = &rehearsalOptions{tolerance: max(0.6*importance.NegligibleL1, 1.5*fitted.Miss)}

	s.Stage, s.Mixture, s.Refine.Subspace = Refine, from.Mixture, subspace
	modes := from.Search.Found().Modes()
	if len(modes) > 0 && (len(from.Draws.Pool) == 0 || from.Scout.CutShort) {
		s, inner.rehearsal.scouts = State{Stage: Iterate}, true
		s.Mixture = modes.Laplace(t.Density, t.room())
	}
	for steps := 0; err == nil && s.Stage != Check && s.Draws.Drawn < rehearsalDraws; steps++ {
		s, _, err = inner.Step(t.ctx, s, spread.Keyed(seed, spread.ForStep, steps))
	}
	return s, err
}

// agrees reports whether a rehearsal's mixture has lost nothing that the real
// runs have shown. Its own draws could not tell: they never go there.
func agrees(s *State, rehearsal State) bool {
	q := rehearsal.Mixture
	emulated, _ := rehearsal.Draws.Pool.Draws()
	logMass, _ := psis.LogMean(emulated.LogWeights())
	for _, run := range s.Rehearsal.Runs {
		if run.Energy < s.Ledger.Best.Energy+float64(q.Dim())/2+3 && density.LeavesOut(q, logMass, run) {
			return false
		}
	}
	// A broad mode has mass though none of its runs is near the best.
	modes := s.Search.Found().Modes()
	for _, mode := range modes {
		if mode.LogMass() > modes[0].LogMass()+math.Log(1e-3) && density.LeavesOut(q, logMass, mode.At) {
			return false
		}
	}
	all, _ := s.Draws.Pool.Draws()
	return s.covers(q, logMass) && (len(all.Points) == 0 || all.Distance(q).Hellinger < all.Distance(s.Mixture).Hellinger)
}
