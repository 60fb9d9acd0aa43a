package summary

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// Of more than mostListed parameters, the text has the shownInformed that the data inform most.
const mostListed, shownInformed = 1000, 40

// mostInformed returns the indices of the rows of the text, or nil for all of them.
// Unknown noise levels are always among them.
func mostInformed(p *store.Posterior) []int {
	if p.LowRank == nil || len(p.Coordinates) <= mostListed {
		return nil
	}
	prior := p.LowRank.Prior.SD
	order := make([]int, len(p.Coordinates))
	for i := range order {
		order[i] = i
	}
	parameters, levels := order[:len(prior)], order[len(prior):]
	slices.SortStableFunc(parameters, func(a, b int) int { return cmp.Compare(p.LowRank.SD[a]/prior[a], p.LowRank.SD[b]/prior[b]) })
	return slices.Concat(parameters[:min(shownInformed, len(parameters))], levels)
}

// fewestReused corrected draws are worth more, each used many times, than any number of
// uncorrected ones: they give an sd within about a tenth.
const fewestReused = 40

// WithDrawsToUse returns the posterior with only those stored draws that are better than
// count fresh ones from its mixture would be. They may be none.
func WithDrawsToUse(p *store.Posterior, count int) *store.Posterior {
	view := *p
	reusable := p.LowRank != nil && p.Corrected >= fewestReused
	switch {
	case p.Weighted:
	case count <= p.Corrected || reusable:
		view.Draws = p.Draws[:p.Corrected]
	default:
		view.Draws = nil
	}
	return &view
}

// Outlook says, before any model run, what the low-rank route will give. It is empty on any other.
func Outlook(cost engine.Cost, parameters int) string {
	plan := cost.LowRank
	if plan == nil {
		return ""
	}
	text := fmt.Sprintf("%s are too few for the full method on %s, so this run takes the low-rank route. "+
		"Expect one Gaussian that narrows the prior where the runs show a dependence, and %s corrected by model runs. "+
		`Its quality will be "approximate" at best, which takes about %d runs for each pattern in the data that the parameters control, so up to about %s here`,
		Plural(cost.Runs, "model run"), Plural(parameters, "parameter"), Plural(plan.Draws, "draw"), runsPerPattern, Plural(cost.Runs/runsPerPattern, "pattern"))
	if plan.FullRuns > 0 {
		return text + fmt.Sprintf(". The full method needs --max-runs %d or more.", plan.FullRuns)
	}
	return text + "."
}

// runsPerPattern is what a smooth field takes, in the benchmark of docs/large-problems.md.
const runsPerPattern = 8
