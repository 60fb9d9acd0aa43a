package auto

import (
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/check"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/iterate"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/refine"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/rml"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/search"
)

// Stage is the name of a stage, as users see it in logs and in the history.
type Stage string

// The stages, in their usual order.
const (
	Survey  Stage = "survey"
	Search  Stage = "search"
	Iterate Stage = "iterate"
	Scout   Stage = "scout"
	Refine  Stage = "refine"
	Check   Stage = "check"
)

// Outcomes that auto itself finds, from more than one stage's state.
const (
	pastSharpBend stage.Outcome = "past a sharp bend"
	rehearsed     stage.Outcome = "rehearsed"
)

// An action works on the stage that the run is in, and says how that stage stands.
type action func(*turn) (stage.Outcome, error)

// row is a stage's place in the plan.
type row struct {
	step action
	// share is the part of a cap that the stage is given.
	share float64
	next  map[stage.Outcome]edge
}

// edge leads to a stage. Its action prepares that stage, within the same step,
// and may give an outcome of it at once.
type edge struct {
	to    Stage
	enter action
}

// shareWithoutFit replaces the search's share until something fits the data.
const shareWithoutFit = 0.85

// plan says what follows what, and who gets the budget.
func plan() map[Stage]row {
	return map[Stage]row{
		Survey: {step: (*turn).survey, share: 0.05, next: map[stage.Outcome]edge{
			stage.Done: {Search, carryOn},
		}},
		// The search's share counts the surveys' runs too.
		Search: {step: (*turn).search, share: 0.5, next: map[stage.Outcome]edge{
			search.NeedsStarts: {Survey, (*turn).survey},
			stage.Done:         {Iterate, (*turn).beginIterating},
		}},
		// The scouts spend from this share too.
		Iterate: {step: (*turn).iterate, share: 0.3, next: map[stage.Outcome]edge{
			iterate.Measured: {Scout, (*turn).launchScouts},
			stage.Done:       {Refine, (*turn).beginRefiningRehearsed},
			rehearsed:        {Refine, carryOn},
		}},
		Scout: {step: (*turn).scout, next: map[stage.Outcome]edge{
			rml.NoScouts:  {Iterate, (*turn).reviewIterating},
			stage.Done:    {Iterate, (*turn).iterateWithLandings},
			pastSharpBend: {Refine, (*turn).refineWithLandings},
		}},
		// Refining gets what the others leave.
		Refine: {step: (*turn).refine, next: map[stage.Outcome]edge{
			refine.SharpBend: {Iterate, (*turn).lookPastBend},
			stage.Converged:  {Check, beginCheck(stage.Converged)},
			stage.Stalled:    {Check, beginCheck(stage.Stalled)},
			stage.OutOfRuns:  {Check, beginCheck(stage.OutOfRuns)},
		}},
		Check: {step: (*turn).check, share: 0.1, next: map[stage.Outcome]edge{
			check.Refuted:   {Refine, (*turn).refineAgain},
			stage.Done:      {Check, (*turn).finish},
			stage.OutOfRuns: {Check, (*turn).finishOutOfRuns},
		}},
	}
}

func carryOn(*turn) (stage.Outcome, error) { return stage.Unfinished, nil }
