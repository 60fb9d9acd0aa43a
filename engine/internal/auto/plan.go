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

// The stages.
const (
	Survey  Stage = "survey"
	Search  Stage = "search"
	Iterate Stage = "iterate"
	Emulate Stage = "emulate"
	Sample  Stage = "sample"
	Reduce  Stage = "reduce"
	Scout   Stage = "scout"
	Refine  Stage = "refine"
	Check   Stage = "check"
	Regress Stage = "regress"
	Correct Stage = "correct"
)

// Outcomes that auto itself finds, from more than one stage's state.
const (
	needsSurrogate   stage.Outcome = "needs a surrogate"
	needsReducing    stage.Outcome = "needs reducing"
	needsChains      stage.Outcome = "needs chains"
	pastSharpBend    stage.Outcome = "past a sharp bend"
	searchAgain      stage.Outcome = "search again"
	nothingNew       stage.Outcome = "nothing new"
	newModeToEmulate stage.Outcome = "a new mode to emulate"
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
const shareWithoutFit = 0.75

// plan says what follows what, and who gets the budget.
func plan() map[Stage]row {
	type edges = map[stage.Outcome]edge
	return map[Stage]row{
		Survey: {step: (*turn).survey, share: 0.15, next: edges{
			stage.Done: {Search, carryOn},
		}},
		// The search's share counts the surveys' runs too. It comes back for what the answer leaves.
		Search: {step: (*turn).search, share: 0.4, next: edges{
			search.NeedsStarts: {Survey, (*turn).survey},
			stage.Done:         {Iterate, (*turn).beginIterating},
			newModeToEmulate:   {Emulate, (*turn).emulateNewMode},
			nothingNew:         {Search, (*turn).returnFromDetour},
		}},
		// The scouts spend from this share too.
		Iterate: {step: (*turn).iterate, share: 0.3, next: edges{
			needsSurrogate:   {Emulate, (*turn).beginEmulating},
			needsReducing:    {Reduce, (*turn).beginReducing},
			iterate.Measured: {Scout, (*turn).launchScouts},
			stage.Done:       {Refine, (*turn).beginRefining},
		}},

		// The usual way on. A stage with no share gets what the others leave.
		Emulate: {step: (*turn).emulate, next: edges{
			needsChains:     {Sample, (*turn).beginSampling},
			searchAgain:     {Search, carryOn},
			stage.Converged: {Emulate, conclude(stage.Converged)},
			stage.Stalled:   {Emulate, conclude(stage.Stalled)},
			stage.OutOfRuns: {Emulate, conclude(stage.OutOfRuns)},
		}},
		Sample: {step: (*turn).sample, next: edges{
			searchAgain:     {Search, carryOn},
			stage.Converged: {Sample, conclude(stage.Converged)},
			stage.Stalled:   {Sample, conclude(stage.Stalled)},
			stage.OutOfRuns: {Sample, conclude(stage.OutOfRuns)},
		}},

		// The way for a large problem that bends in few directions, or has too many outputs to learn.
		Reduce: {step: (*turn).reduce, next: edges{
			stage.Done: {Refine, (*turn).refineLifted},
		}},
		Scout: {step: (*turn).scout, next: edges{
			rml.NoScouts:  {Iterate, (*turn).reviewIterating},
			stage.Done:    {Iterate, (*turn).iterateWithLandings},
			pastSharpBend: {Refine, (*turn).refineWithLandings},
		}},
		Refine: {step: (*turn).refine, next: edges{
			needsSurrogate:   {Emulate, (*turn).beginEmulating},
			refine.SharpBend: {Iterate, (*turn).lookPastBend},
			stage.Converged:  {Check, beginCheck(stage.Converged)},
			stage.Stalled:    {Check, beginCheck(stage.Stalled)},
			stage.OutOfRuns:  {Check, beginCheck(stage.OutOfRuns)},
		}},
		Check: {step: (*turn).check, share: 0.1, next: edges{
			check.Refuted:   {Refine, (*turn).refineAgain},
			stage.Done:      {Check, (*turn).judgeCheck},
			needsSurrogate:  {Emulate, (*turn).beginEmulating},
			needsChains:     {Sample, (*turn).beginSampling},
			searchAgain:     {Search, carryOn},
			stage.Converged: {Check, conclude(stage.Converged)},
			stage.Stalled:   {Check, conclude(stage.Stalled)},
			stage.OutOfRuns: {Check, (*turn).endCheckOutOfRuns},
		}},

		// The way for more parameters than runs. A higher cap may lead from its end to Survey.
		Regress: {step: (*turn).regress, next: edges{
			stage.Done: {Correct, (*turn).beginCorrecting},
		}},
		Correct: {step: (*turn).correct, next: edges{
			stage.Done: {Correct, (*turn).endLowRank},
		}},
	}
}

func carryOn(*turn) (stage.Outcome, error) { return stage.Unfinished, nil }
