package auto

import (
	"cmp"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/importance"
	"github.com/dfgmvi/dfgmvi/engine/internal/jacobian"
	"github.com/dfgmvi/dfgmvi/engine/internal/refit"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/check"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/iterate"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/search"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/survey"
)

const (
	// A mixture has room for usualRoom components, beyond which a refit is slow, or
	// for as many as fit in memory, but for no fewer than leastRoom.
	usualRoom, leastRoom = 60, 8
	// Scouts may fill half of that. In many dimensions a component costs more and
	// covers less: there are leastScouts, or one for each stencilsPerScout in the cap.
	usualScouts, leastScouts, stencilsPerScout = 30, 6, 80
	// Under a small cap the check gets up to smallCapShare, if that buys a verdict.
	// It never needs more than amplyReserved, or two rounds.
	smallCapShare, amplyReserved = 0.3, 500
)

// share returns the runs that the plan gives a stage.
func (p Preset) share(of Stage) int { return p.Cap.Share(plan()[of].share) }

// room bounds the number of components in every stage.
func (p Preset) room() int {
	n := p.Density.Dim()
	return cmp.Or(p.Components, min(usualRoom, max(leastRoom, density.NumbersInMemory/(n*n))))
}

func (p Preset) mostScouts() int {
	if p.Density.Dim() <= refit.MaxDim {
		return usualScouts
	}
	return min(max(leastScouts, int(p.Cap)/(stencilsPerScout*p.stencilRuns())), usualScouts)
}

func (p Preset) stencilRuns() int { return jacobian.Runs(p.Density.Parameters()) }

// iterateBudget is the count of all model runs at which DF-GMVI and the scouts must end.
func (t *turn) iterateBudget() int {
	return min(t.IterateBegan+t.share(Iterate), t.Ledger.Runs+t.env.Model.Left())
}

// checkReserve is the number of runs under a cap that are kept for the verdict.
func (t *turn) checkReserve() int {
	forAVerdict := min(2*importance.LeastESS, t.Cap.Share(smallCapShare))
	ample := max(amplyReserved, 2*t.Refine.LeastRound(t.Density.Dim()))
	return min(max(t.share(Check), forAVerdict), ample)
}

// Needs is what a run is expected to need, beside its model runs.
type Needs struct {
	// Batch is the usual number of points evaluated together.
	Batch int
	// Components is the size of the largest mixture, and Bytes the memory of the draws.
	Components int
	Bytes      int64
}

// Needs allocates nothing of the problem's size.
func (p Preset) Needs() Needs {
	return Needs{
		Batch:      min(search.LeastStarts(p.Density)*p.Density.Parameters(), p.Cap.Share(1)),
		Components: min(p.room(), 2*p.mostScouts()),
		Bytes:      importance.Bytes(p.Density, State{}.Refine.LeastRound(p.Density.Dim())),
	}
}

// What the stages usually take: steps of a descent, components, and draws or rounds of them.
const usualSteps, usualComponents, usualDraws, usualRounds = 8, 8, 1500, 5

// ExpectedRuns adds the usual cost of each stage that is still to come.
func (p Preset) ExpectedRuns(s State) int {
	runs := s.Ledger.Runs
	if p.Ending(s) != stage.Unfinished {
		return runs
	}
	round := s.Refine.LeastRound(p.Density.Dim())
	searching := survey.Size(p.Density, p.share(Survey)) + search.LeastStarts(p.Density)*usualSteps*search.StepRuns(p.Density)
	iterating := min(p.mostScouts(), usualComponents) * iterate.MostSteps * p.stencilRuns()
	refining := max(usualDraws, usualRounds*round)
	if p.canRehearse(&s) {
		iterating, refining = iterating/3, refining/2
	}
	var ahead int
	switch s.Stage {
	case Survey, Search:
		ahead = max(searching-runs, searching/usualSteps) + iterating + refining
	case Iterate, Scout:
		ahead = iterating*max(1, iterate.MostSteps-s.Iterate.Steps)/iterate.MostSteps + refining
	case Refine:
		ahead = max(refining-s.Draws.Drawn, s.Draws.Drawn/2)
	default:
		ahead = max(round, check.DrawsMissing(s.Draws.Weigh(), s.Mixture))
	}
	return runs + min(ahead, p.Cap.Left(runs))
}
