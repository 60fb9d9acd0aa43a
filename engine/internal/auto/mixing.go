package auto

import (
	"github.com/dfgmvi/dfgmvi/engine/internal/refit"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/check"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/iterate"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/refine"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/rml"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// The actions of the plan that improve the mixture: DF-GMVI, scouts, refits and their check.

func (t *turn) beginIterating() (stage.Outcome, error) {
	t.Iterate, t.Reduce, t.Scout, t.Detour = iterate.State{}, Reduction{}, rml.State{}, Detour{}
	return stage.Unfinished, nil
}

func (t *turn) iterateOptions() iterate.Options {
	return iterate.Options{Budget: t.iterateBudget(), Iterations: t.Iterations, Dt: t.Dt, Alpha: t.Alpha, WeightFloor: t.WeightFloor}
}

func (t *turn) iterate() (outcome stage.Outcome, err error) {
	if t.Iterate.Steps == 0 {
		t.IterateBegan, t.Scout = t.Ledger.Runs, rml.State{SharpBend: t.Scout.SharpBend}
	}
	if t.Iterate.Steps == 0 && !t.Precision.Exact() {
		t.Precision, err = t.Search.Probe(t.env).Measure(t.ctx, t.env.Model, t.env.RNG, t.Precision)
		if err != nil {
			return "", err
		}
	}
	if t.skipsStencils() {
		return needsSurrogate, nil
	}
	var report iterate.Report
	t.Iterate, outcome, report, err = iterate.Step(t.ctx, t.env, t.Iterate, t.iterateOptions())
	t.report.Misfits = report.Misfits
	switch {
	case err != nil:
	case outcome == iterate.Measured && !t.Scout.SharpBend:
		return t.chooseRoute()
	case outcome == stage.Done && t.Scout.SharpBend:
		return t.routePastBend()
	}
	return outcome, err
}

func (t *turn) reviewIterating() (stage.Outcome, error) {
	return t.Iterate.Outcome(t.env, t.iterateOptions()), nil
}

func (t *turn) iterateWithLandings() (stage.Outcome, error) {
	t.Iterate = t.Iterate.Widened(t.Mixture.Len())
	return stage.Unfinished, nil
}

func (t *turn) scoutOptions() rml.Options {
	return rml.Options{Budget: t.iterateBudget(), Room: min(t.mostScouts(), t.room()-t.Mixture.Len())}
}

func (t *turn) launchScouts() (outcome stage.Outcome, err error) {
	t.Scout, outcome, err = rml.Launch(t.ctx, t.env, t.Scout, t.Iterate.Bends(), t.scoutOptions())
	return outcome, err
}

func (t *turn) scout() (outcome stage.Outcome, err error) {
	t.Scout, outcome, err = rml.Step(t.ctx, t.env, t.Scout, t.scoutOptions())
	// DF-GMVI would pull a component that stands past a sharp bend back off it. In
	// many dimensions its steps are needed even so, to find the directions to refit.
	skipSteps := t.Scout.SharpBend && t.Density.Dim() <= refit.MaxDim
	if outcome == stage.Done && skipSteps {
		return pastSharpBend, err
	}
	return outcome, err
}

func (t *turn) refineWithLandings() (stage.Outcome, error) {
	t.Iterate = t.Iterate.Widened(t.Mixture.Len())
	return t.beginRefining()
}

func (t *turn) beginRefining() (stage.Outcome, error) {
	models, owners := t.Iterate.Quadratics(t.Mixture)
	t.Refine, t.Mixture = refine.Begin(t.Iterate.Revived(t.env), models, owners)
	t.Iterate.Tracks, t.Draws.Fresh, t.RefineEnding = nil, 0, stage.Unfinished
	return stage.Unfinished, nil
}

func (t *turn) refineOptions() refine.Options {
	// Where more directions bend than a refit can follow, more scouts change nothing.
	scoutsCanHelp := len(t.Refine.Subspace.Directions) < refit.MaxDim
	return refine.Options{
		Room: t.room(), Reserve: t.checkReserve(), Covers: t.covers,
		WatchForBends: scoutsCanHelp && t.Scout.MayHaveMissedABend(),
	}
}

func (s *State) covers(q mixture.Mixture, logMass float64) bool {
	return s.Scout.CoveredBy(q, logMass, s.Ledger.Best.Energy)
}

func (t *turn) refine() (outcome stage.Outcome, err error) {
	if t.lackedStencils() {
		return needsSurrogate, nil
	}
	t.Refine, outcome, err = refine.Step(t.ctx, t.env, t.Refine, t.refineOptions())
	if outcome == refine.SharpBend && t.env.Model.Left()-t.checkReserve() < rml.RunsForAValley(t.Density) {
		t.Scout.SharpBend, t.Scout.CutShort = true, true
		t.Refine, outcome, err = refine.Review(t.env, t.Refine, t.refineOptions())
	}
	return outcome, err
}

func (t *turn) lookPastBend() (stage.Outcome, error) {
	if t.Reduce.Run != nil {
		// Stencils at all of its components would cost more than they could show.
		t.Mixture = t.Search.Found().Modes().Laplace(t.Density, t.room())
	}
	t.Iterate, t.Reduce, t.Scout = iterate.State{}, Reduction{}, rml.State{SharpBend: true}
	t.Refine.Candidate, t.Draws.Fresh = mixture.Mixture{}, 0
	return stage.Unfinished, nil
}

func (t *turn) refineAgain() (stage.Outcome, error) {
	t.Refine, t.RefineEnding = refine.Propose(t.env, t.Refine, t.refineOptions()), stage.Unfinished
	return stage.Unfinished, nil
}

func (t *turn) checkOptions() check.Options {
	return check.Options{
		Subspace: t.Refine.Subspace, LeastRound: t.Refine.LeastRound(t.Density.Dim()), Reserve: t.checkReserve(),
		Claim: t.RefineEnding, Tolerance: t.Refine.Tolerance(t.env), Fixed: t.Refine.Fixed, QuantileTolerance: t.Tolerance,
	}
}

func beginCheck(claim stage.Outcome) action {
	return func(t *turn) (stage.Outcome, error) {
		t.RefineEnding = claim
		return check.Review(t.env, t.checkOptions()), nil
	}
}

func (t *turn) check() (stage.Outcome, error) { return check.Step(t.ctx, t.env, t.checkOptions()) }

// judgeCheck says what follows a check that has all the draws that it can use.
func (t *turn) judgeCheck() (stage.Outcome, error) {
	// A mixture that has converged needed no more scouts, unless it cannot see past a bend.
	unexplored := t.Scout.CutShort && (t.RefineEnding != stage.Converged || t.Scout.SharpBend)
	passed := len(t.estimate(t.Density).Doubts) == 0
	switch {
	case unexplored, t.Reduce.cutShort(), t.RefineEnding == stage.OutOfRuns:
		return stage.OutOfRuns, nil
	case passed && (t.Refine.Fixed || t.RefineEnding == stage.Converged):
		return stage.Converged, nil
	case passed:
		return stage.Stalled, nil
	case t.env.Model.Left() < t.checkReserve():
		return stage.OutOfRuns, nil
	case t.canEmulate() && t.modelIsPrecise():
		return needsSurrogate, nil
	case t.canSample():
		return t.handOverToChains(), nil
	}
	return stage.Stalled, nil
}

func (t *turn) endCheckOutOfRuns() (stage.Outcome, error) {
	t.RefineEnding = stage.OutOfRuns
	t.end(stage.OutOfRuns)
	return stage.Unfinished, nil
}
