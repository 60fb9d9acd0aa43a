package auto

import (
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/optima"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/search"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/survey"
)

// The actions of the plan that find the modes. A first search finds enough for an
// answer. Once that stands, or when a cap is raised, the run comes back for more.

const (
	// The search goes on after an answer until it has had this share of all runs.
	laterSearchShare = 0.25
	// A mode with less than this share of the heaviest's mass is not worth another answer.
	newsworthyShare = 1e-3
)

// Detour is a return to the search from a later stage, whose answer stands meanwhile.
type Detour struct {
	// From is that stage, or empty when there is no detour. Ending is how it had
	// ended, or stage.Unfinished if it is to go on.
	From   Stage
	Ending stage.Outcome
	// Optima is the number that its answer knew of.
	Optima int
	// Starts, unless zero, is the most descents of a thorough search.
	Starts int
}

func (t *turn) survey() (stage.Outcome, error) {
	o := survey.Options{Budget: t.share(Survey), First: t.Search.Started == 0}
	if o.First {
		o.Given = t.Start.Means()
		if mean := t.LowRank.Answer.Mean; mean != nil {
			o.Given = append(o.Given, mean)
		}
	}
	starts, err := survey.Step(t.ctx, t.env, o)
	t.Search = t.Search.WithStarts(slices.Concat(t.Search.Queue, starts))
	return stage.Done, err
}

func (t *turn) searchOptions() search.Options {
	o := search.Options{Budget: t.share(Search), BudgetWithoutFit: t.Cap.Share(shareWithoutFit), Room: t.room(), ThoroughStarts: t.Detour.Starts, Descents: t.Descents}
	switch {
	case t.Detour.From == "":
	case t.Detour.Ending != stage.Unfinished:
		// Nothing else needs the runs.
		o.Budget, o.BudgetWithoutFit = t.Cap.Share(1), t.Cap.Share(1)
	default:
		// The shares are of the search's own runs, and the other stages have had theirs.
		others := t.Ledger.Runs - t.SearchRuns
		o.Budget, o.BudgetWithoutFit = min(o.Budget+others, t.Cap.Share(1)), min(o.BudgetWithoutFit+others, t.Cap.Share(1))
	}
	return o
}

func (t *turn) search() (outcome stage.Outcome, err error) {
	answer := t.Mixture
	t.Search, outcome, err = search.Step(t.ctx, t.env, t.Search, t.searchOptions())
	if t.Detour.From != "" {
		t.Mixture = answer
		if outcome == stage.Done {
			outcome = t.endDetour()
		}
	} else if outcome != search.NeedsStarts {
		t.report.Misfits = list.Map(t.Search.Found().Modes(), func(o optima.Optimum) float64 { return t.Density.Misfit(o.At) })
	}
	return outcome, err
}

// endDetour says what the search has changed.
func (t *turn) endDetour() stage.Outcome {
	if t.Detour.Starts > 0 && len(t.Search.Active) == 0 {
		t.Search.CutShort = false // it was complete before it became thorough
	}
	switch {
	case !t.hasNewMode():
		return nothingNew
	case t.Detour.From == Emulate:
		return newModeToEmulate
	case t.env.Model.Left() < t.Ledger.Runs-t.SearchRuns && t.env.Model.Left() < t.share(Iterate):
		// A new answer could not get as far as the old one. The verdict names the lack.
		t.end(stage.OutOfRuns)
		t.Search.CutShort = true
		return stage.Unfinished
	}
	t.Mixture = t.Search.Found().Modes().Laplace(t.Density, t.room())
	return stage.Done
}

// hasNewMode reports whether a detour has found mass that the answer lacks.
func (s State) hasNewMode() bool {
	modes := s.Search.Found().Modes()
	if s.Detour.From == "" || len(modes) == 0 {
		return false
	}
	return slices.ContainsFunc(s.Search.Optima[s.Detour.Optima:], func(o optima.Optimum) bool {
		heavy := o.LogMass() > modes[0].LogMass()+math.Log(newsworthyShare)
		return heavy && !density.Covers(s.Mixture, o.At.Point)
	})
}

// beginDetour leaves the present stage for the search.
func (s *State) beginDetour(ending stage.Outcome, starts int) {
	s.Detour = Detour{From: s.Stage, Ending: ending, Optima: len(s.Search.Optima), Starts: starts}
}

// conclude ends the run, unless the search was cut short or has had less than its share.
func conclude(ending stage.Outcome) action {
	return func(t *turn) (stage.Outcome, error) {
		starts := int(laterSearchShare * float64(t.Ledger.Runs*t.Search.Started) / float64(max(1, t.SearchRuns)))
		if t.Search.CutShort || starts <= t.Search.Started {
			starts = 0
		}
		t.beginDetour(ending, starts)
		if t.env.Model.Left() > 0 && t.Search.WantsMore(t.env, t.searchOptions()) && (t.Search.CutShort || starts > 0) {
			return searchAgain, nil
		}
		t.Detour = Detour{}
		t.end(ending)
		return stage.Unfinished, nil
	}
}

// returnFromDetour goes back to the stage that was left, and ends the run if that had ended.
func (t *turn) returnFromDetour() (stage.Outcome, error) {
	detour := t.Detour
	t.Stage, t.Detour = detour.From, Detour{}
	if detour.Ending != stage.Unfinished {
		t.end(detour.Ending)
	}
	return stage.Unfinished, nil
}

func (t *turn) emulateNewMode() (stage.Outcome, error) {
	t.Detour, t.Emulate = Detour{}, t.Emulate.Reopened()
	return stage.Unfinished, nil
}
