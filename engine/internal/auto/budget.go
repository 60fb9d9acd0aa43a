package auto

import (
	"cmp"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/importance"
	"github.com/dfgmvi/dfgmvi/engine/internal/lm"
	"github.com/dfgmvi/dfgmvi/engine/internal/refit"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/check"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/emulate"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/search"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/survey"
)

const (
	// A mixture has room for usualRoom components, beyond which a refit is slow, or
	// for as many as fit in memory, but for no fewer than leastRoom.
	usualRoom, leastRoom = 60, 8
	// Scouts may fill half of that. In many dimensions a component costs more and
	// covers less, so there are fewer.
	usualScouts, dearScouts = 30, 20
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
	return dearScouts
}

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
		Batch:      min(max(search.LeastStarts(p.Density, false)*p.Density.Parameters(), int(p.Batch)), p.Cap.Share(1)),
		Components: min(p.room(), 2*p.mostScouts()),
		Bytes:      max(importance.Bytes(p.Density, State{}.Refine.LeastRound(p.Density.Dim())), emulate.Bytes(p.Density, p.Forecast().Most)),
	}
}

// Forecast is a range for the model runs of a whole run, and the likeliest number.
type Forecast struct{ Least, Usual, Most int }

// The runs that the stages take, by the problems of docs/benchmarks.md. A descent
// takes 2 steps on a linear model, and 60 along a curved valley; where there are many
// optima, there are several times the descents. A spline is proven in three rounds,
// and a network takes about 400 runs a parameter.
const (
	fewestSteps, usualSteps, mostSteps        = 1, 6, 100
	fewestRounds, usualRounds                 = 3, 5
	usualRunsPerParameter, mostRunsPerSquared = 300, 150
	// Weights take at least fewestDraws, and on the easiest problem up to mostEasyDraws.
	fewestDraws, mostEasyDraws = 350, 3000
	// The finishing stages give up after about this many.
	mostFinishing = 100000
)

// Forecast returns the runs that a new run is expected to take. Before any has been
// made, little is known but the size of the problem, so the range is wide.
func (p Preset) Forecast() Forecast {
	search, finish := p.searchForecast(), p.finishForecast()
	limit := p.Cap.Share(1)
	return Forecast{min(search.Least+finish.Least, limit), min(search.Usual+finish.Usual, limit), min(search.Most+finish.Most, limit)}
}

// Rounds returns how many batches the usual number of runs comes in.
func (p Preset) Rounds() int {
	// A step of the search measures slopes and then tries points in turn, once for the
	// first descents and once for the others. Abreast it is one round. The survey, the
	// precision and the first slopes take one each, but abreast the last two share theirs.
	const roundsPerStep, firstRounds, networkRounds = 4, 3, 12
	rounds, finish := firstRounds+usualSteps*roundsPerStep, p.finishForecast().Usual
	if search.Abreast(p.Density, p.Batch) {
		rounds = firstRounds - 1 + usualSteps
	}
	rounds += max(p.Batch.Rounds(finish), min(finish/emulate.Filled(p.Batch, emulate.LeastRound(p.Density)), networkRounds))
	// Under a cap, the stages are cut short alike.
	return max(1, rounds*p.Forecast().Usual/(p.searchForecast().Usual+finish))
}

func (p Preset) searchForecast() Forecast {
	surveying := survey.Size(p.Density, p.share(Survey), p.Batch)
	perStep := search.LeastStarts(p.Density, false) * search.StepRuns(p.Density)
	if search.Abreast(p.Density, p.Batch) {
		perStep = min(int(p.Batch), search.StartsAbreast(p.Density, p.Batch)*lm.PlacesAbreast(p.Density.Parameters()))
	}
	return Forecast{surveying + fewestSteps*perStep, surveying + usualSteps*perStep, surveying + mostSteps*perStep}
}

func (p Preset) finishForecast() Forecast {
	n, round := p.Density.Parameters(), emulate.Filled(p.Batch, emulate.LeastRound(p.Density))
	most := min(mostEasyDraws+mostRunsPerSquared*n*n, mostFinishing)
	if emulate.SuitsSplines(p.Density) {
		return Forecast{fewestRounds * round, usualRounds * round * max(1, n*n/(fewDirections*fewDirections)), most}
	}
	return Forecast{fewestDraws, min(usualRunsPerParameter*n, most), most}
}

// ExpectedRuns is the present estimate of the runs at the end.
func (p Preset) ExpectedRuns(s State) int {
	runs := s.Ledger.Runs
	if p.Ending(s) != stage.Unfinished {
		return runs
	}
	if s.OnLowRankRoute() {
		plan := p.LowRankPlan()
		if runs < plan.Usual {
			return plan.Usual
		}
		return max(runs, plan.Runs)
	}
	searching, finishing := p.searchForecast().Usual, p.finishForecast().Usual
	round := s.Refine.LeastRound(p.Density.Dim())
	var ahead int
	switch s.Stage {
	case Survey, Search:
		ahead = max(searching-runs, s.SearchRuns/usualSteps)
		if s.Detour.Ending == stage.Unfinished {
			ahead += finishing
		}
	case Iterate, Scout:
		ahead = finishing
	case Reduce:
		ahead = max(fewestDraws, s.Reduce.Run.Ledger.Runs/2) + fewestDraws
	case Emulate:
		ahead = max(finishing-s.Emulate.Spent, s.Emulate.Spent/2)
	case Sample:
		ahead = max(finishing, s.Sample.Spent/2)
	case Refine:
		ahead = max(usualRounds*round-s.Draws.Drawn, s.Draws.Drawn/2)
	case Check:
		ahead = max(round, check.DrawsMissing(s.Draws.Weigh(), s.Mixture, p.Density, p.Tolerance))
	}
	return runs + min(ahead, p.Cap.Left(runs))
}
