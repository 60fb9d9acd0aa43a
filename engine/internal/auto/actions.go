package auto

import (
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/optima"
	"github.com/dfgmvi/dfgmvi/engine/internal/refit"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/check"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/iterate"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/refine"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/rml"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/search"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/survey"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// The actions of the plan. Each gives one stage its options, or hands it what
// earlier stages have found.

func (t *turn) survey() (stage.Outcome, error) {
	o := survey.Options{Budget: t.share(Survey), First: t.Search.Started == 0}
	if o.First {
		o.Given = t.Start.Means()
	}
	starts, err := survey.Step(t.ctx, t.env, o)
	t.Search = t.Search.WithStarts(starts)
	return stage.Done, err
}

func (t *turn) search() (outcome stage.Outcome, err error) {
	o := search.Options{Budget: t.share(Search), BudgetWithoutFit: t.Cap.Share(shareWithoutFit), Room: t.room()}
	t.Search, outcome, err = search.Step(t.ctx, t.env, t.Search, o)
	if outcome != search.NeedsStarts {
		t.report.Misfits = list.Map(t.Search.Found().Modes(), func(o optima.Optimum) float64 { return t.Density.Misfit(o.At) })
	}
	return outcome, err
}

func (t *turn) beginIterating() (stage.Outcome, error) {
	t.Iterate, t.Scout = iterate.State{}, rml.State{}
	return stage.Unfinished, nil
}

func (t *turn) iterateOptions() iterate.Options {
	return iterate.Options{Budget: t.iterateBudget(), Iterations: t.Iterations, Dt: t.Dt, Alpha: t.Alpha, WeightFloor: t.WeightFloor}
}

func (t *turn) iterate() (outcome stage.Outcome, err error) {
	if t.Iterate.Steps == 0 {
		t.IterateBegan, t.Scout = t.Ledger.Runs, rml.State{SharpBend: t.Scout.SharpBend}
		if t.rehearsal == nil {
			t.Precision, err = t.Search.Probe(t.env).Measure(t.ctx, t.env.Model, t.env.RNG, t.Precision)
		}
		if err != nil {
			return "", err
		}
	}
	var report iterate.Report
	t.Iterate, outcome, report, err = iterate.Step(t.ctx, t.env, t.Iterate, t.iterateOptions())
	t.report.Misfits = report.Misfits
	if err == nil && outcome == stage.Unfinished {
		return t.rehearseRemainingSteps()
	}
	return outcome, err
}

func (t *turn) reviewIterating() (stage.Outcome, error) {
	if t.Iterate.Outcome(t.env, t.iterateOptions()) == stage.Done {
		return stage.Done, nil
	}
	return t.rehearseRemainingSteps()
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
	t.State.beginRefining()
	return stage.Unfinished, nil
}

func (s *State) beginRefining() {
	models, owners := s.Iterate.Quadratics(s.Mixture)
	s.Refine, s.Mixture = refine.Begin(s.Mixture, models, owners)
	s.Iterate.Tracks, s.Draws.Fresh, s.RefineEnding = nil, 0, stage.Unfinished
}

func (t *turn) refineOptions() refine.Options {
	// Where more directions bend than a refit can follow, more scouts change nothing.
	scoutsCanHelp := t.Refine.Subspace.Dim(t.Density.Dim()) < refit.MaxDim
	o := refine.Options{
		Room: t.room(), Reserve: t.checkReserve(), Covers: t.covers, Rehearse: t.rehearseRefit,
		WatchForBends: scoutsCanHelp && t.Scout.MayHaveMissedABend(),
	}
	if t.rehearsal != nil {
		o.Tolerance, o.WatchForBends = t.rehearsal.tolerance, o.WatchForBends && t.rehearsal.scouts
	}
	return o
}

func (s *State) covers(q mixture.Mixture, logMass float64) bool {
	return s.Scout.CoveredBy(q, logMass, s.Ledger.Best.Energy)
}

func (t *turn) refine() (outcome stage.Outcome, err error) {
	t.Refine, outcome, err = refine.Step(t.ctx, t.env, t.Refine, t.refineOptions())
	if outcome == refine.SharpBend && t.env.Model.Left()-t.checkReserve() < rml.RunsForAValley(t.Density) {
		t.Scout.SharpBend, t.Scout.CutShort = true, true
		t.Refine, outcome, err = refine.Review(t.env, t.Refine, t.refineOptions())
	}
	return outcome, err
}

func (t *turn) lookPastBend() (stage.Outcome, error) {
	t.Iterate, t.Scout = iterate.State{}, rml.State{SharpBend: true}
	t.Refine.Candidate, t.Draws.Fresh, t.Rehearsal.Distance = mixture.Mixture{}, 0, 0
	return stage.Unfinished, nil
}

func (t *turn) refineAgain() (stage.Outcome, error) {
	t.Refine, t.RefineEnding = refine.Propose(t.env, t.Refine, t.refineOptions()), stage.Unfinished
	return stage.Unfinished, nil
}

func (t *turn) checkOptions() check.Options {
	return check.Options{
		Subspace: t.Refine.Subspace, LeastRound: t.Refine.LeastRound(t.Density.Dim()), Reserve: t.checkReserve(),
		Claim: t.RefineEnding, Tolerance: t.Refine.Tolerance(t.env, t.refineOptions()), Fixed: t.Refine.Fixed,
	}
}

func beginCheck(claim stage.Outcome) action {
	return func(t *turn) (stage.Outcome, error) {
		t.RefineEnding = claim
		return check.Review(t.env, t.checkOptions()), nil
	}
}

func (t *turn) check() (stage.Outcome, error) { return check.Step(t.ctx, t.env, t.checkOptions()) }

// finish ends a run whose check is complete.
func (t *turn) finish() (stage.Outcome, error) {
	// A mixture that has converged needed no more scouts, unless it cannot see past a bend.
	doubtful := t.RefineEnding != stage.Converged || t.Scout.SharpBend
	switch {
	case t.Search.CutShort, t.Scout.CutShort && doubtful:
		return t.finishOutOfRuns()
	case t.Refine.Fixed && t.Draws.Weigh().LightTailed():
		t.end(stage.Converged)
	default:
		t.end(t.RefineEnding)
	}
	return stage.Unfinished, nil
}

func (t *turn) finishOutOfRuns() (stage.Outcome, error) {
	t.RefineEnding = stage.OutOfRuns
	t.end(stage.OutOfRuns)
	return stage.Unfinished, nil
}
