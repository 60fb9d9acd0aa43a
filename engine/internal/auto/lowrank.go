package auto

import (
	"fmt"
	"math/rand/v2"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/diagnose"
	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/lowrank"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// The actions of the plan for more parameters than the full route has runs for.

const (
	// MostDense parameters can take the full route, whose matrices are n × n.
	MostDense = 1000
	// Without a cap, that is taken up to mostUncapped. Beyond, it would cost 100,000 runs or more.
	mostUncapped = 300
	// Under fullRunsPerParameter it cannot finish its first descents, each step of which
	// takes a run for each parameter.
	fullRunsPerParameter = 12
	// Under fewestLowRank parameters, a round is no cheaper than such a step.
	fewestLowRank = 16
	// An unfinished low-rank answer has fewestShown draws, or as many as interimNumbers hold.
	fewestShown, interimNumbers = 20, 1 << 20
)

// OnLowRankRoute reports whether the run's answer is, or will be, a mixture.LowRank.
func (s State) OnLowRankRoute() bool { return s.Stage == Regress || s.Stage == Correct }

// BeginsLowRank reports whether a new run takes the low-rank route. That needs a prior
// and data, and knows nothing of constraints or of a mixture to start from.
func (p Preset) BeginsLowRank() bool {
	d := p.Density
	suits := d.Observations > 0 && d.Parameters() >= fewestLowRank && p.Start.Len() == 0 && d.Region.Everywhere()
	return suits && !p.affordsFullRoute(0)
}

// affordsFullRoute reports whether the cap leaves enough for it after some runs.
func (p Preset) affordsFullRoute(runs int) bool {
	n := p.Density.Parameters()
	if p.Cap == 0 {
		return n <= mostUncapped
	}
	return n <= MostDense && p.Cap.Left(runs) >= fullRunsPerParameter*n
}

// FullRouteCap returns the least cap that leads on to the full route after some runs, or zero if none does.
func (p Preset) FullRouteCap(runs int) int {
	if n := p.Density.Parameters(); n <= MostDense {
		return runs + fullRunsPerParameter*n
	}
	return 0
}

// withDenseStart gives the density its prior's factor, which the full route needs.
func (p Preset) withDenseStart() Preset {
	if p.Density.Start.Factor == nil {
		p.Density.Start = p.DenseStart()
	}
	return p
}

func (p Preset) lowRankOptions() lowrank.Options {
	return lowrank.Options{Prior: p.Prior(), Groups: p.Groups, Wanted: p.Wanted}
}

// LowRankPlan returns how the low-rank route would spend the cap.
func (p Preset) LowRankPlan() lowrank.Plan { return lowrank.NewPlan(p.Density, p.Cap, p.Wanted) }

// Gaussian returns the low-rank route's present approximation.
func (p Preset) Gaussian(s State) mixture.LowRank {
	return s.LowRank.Gaussian(p.Density, p.lowRankOptions())
}

// denseMixture is that approximation as a mixture, which is empty where the prior has no factor either.
func (p Preset) denseMixture(s State) mixture.Mixture {
	if p.Density.Start.Factor == nil {
		return mixture.Mixture{}
	}
	return mixture.Even(p.Gaussian(s).Dense())
}

func (p Preset) offerLowRank(s State, runs []EarlierRun) State {
	var usable []density.Sample
	for _, r := range runs {
		if !r.Moved {
			usable = append(usable, density.Sample{Point: r.Point, Residuals: r.Residuals})
		}
	}
	s.LowRank = s.LowRank.Offer(p.Density, p.lowRankOptions(), usable)
	return s
}

func (t *turn) regress() (outcome stage.Outcome, err error) {
	t.LowRank, outcome, err = lowrank.Regress(t.ctx, t.env, t.LowRank, t.lowRankOptions())
	t.Mixture, t.report.Misfits = t.denseMixture(*t.State), []float64{t.LowRank.ChiSquare / 2}
	return outcome, err
}

func (t *turn) correct() (outcome stage.Outcome, err error) {
	t.LowRank, outcome, err = lowrank.Correct(t.ctx, t.env, t.LowRank, t.lowRankOptions())
	t.report.Misfits = []float64{t.LowRank.ChiSquare / 2}
	return outcome, err
}

// beginCorrecting is done at once if there is nothing to correct, or no run for it.
func (t *turn) beginCorrecting() (stage.Outcome, error) {
	if len(t.LowRank.Answer.Ratios) == 0 || t.env.Model.Left() == 0 {
		return stage.Done, nil
	}
	return stage.Unfinished, nil
}

// endLowRank ends as out of runs wherever a higher cap could buy a better answer.
func (t *turn) endLowRank() (stage.Outcome, error) {
	switch {
	case t.FullRouteCap(0) > 0 && t.Cap > 0:
		t.end(stage.OutOfRuns)
	case t.LowRank.Settled():
		t.end(stage.Converged)
	case t.Cap == 0 || lowrank.Exhausted(t.Ledger.Runs):
		t.end(stage.Stalled)
	default:
		t.end(stage.OutOfRuns)
	}
	return stage.Unfinished, nil
}

// reopensLowRank reports whether the cap buys more for a low-rank run that has ended.
func (p Preset) reopensLowRank(s State) bool {
	runs := s.Ledger.Runs
	raised := p.Cap != s.EndingCap && (p.Cap == 0 || p.Cap > max(s.EndingCap, meter.Cap(runs)))
	return p.owesDraws(s) || raised && (p.affordsFullRoute(runs) || p.affordsNewEnsemble(s) || s.LowRank.Correctable(p.Density, p.lowRankOptions()))
}

// owesDraws reports whether more corrected draws are wanted than there are, and the cap pays for them.
func (p Preset) owesDraws(s State) bool {
	wanted := p.Wanted.Exactly
	return s.Ledger.Best.OK() && s.LowRank.Draws() > 0 && wanted > s.LowRank.Draws() && p.Cap.Left(s.Ledger.Runs) >= lowrank.Finishing(wanted)
}

// affordsNewEnsemble reports whether there is more to learn, and runs for as many corrected draws as before.
func (p Preset) affordsNewEnsemble(s State) bool {
	runs, had := s.Ledger.Runs, s.LowRank.Draws()
	learns := !s.LowRank.Settled() && !lowrank.Exhausted(runs)
	return had == 0 || learns && p.LowRankPlan().Runs-runs >= lowrank.Finishing(had)
}

// reopenedLowRank goes on with the corrections or the rounds, or to the full route, whose first descent
// starts from the low-rank mean.
func (p Preset) reopenedLowRank(s State) State {
	switch {
	case p.affordsFullRoute(s.Ledger.Runs):
		s.Stage, s.LowRank = Survey, s.LowRank.Finished()
		s.Mixture = mixture.Even(p.withDenseStart().Density.Prior())
	case p.affordsNewEnsemble(s), p.owesDraws(s):
		s.Stage = Regress
	default:
		s.Stage = Correct
	}
	return s
}

func (p Preset) concludeLowRank(s State, rng *rand.Rand, draws int) diagnose.Answer {
	c := diagnose.LowRankCase{
		LowRank: s.LowRank.Estimate(p.Density, p.lowRankOptions()), Density: p.Density, Best: s.Ledger.Best, Remedy: p.lowRankRemedy(s),
	}
	finished, least := p.Ending(s) != stage.Unfinished, draws
	switch {
	case s.Mixture.Len() > 0:
	case finished && len(c.Runs) > 0:
		least = 0 // Of so many parameters, only the corrected draws are worth their room.
	default:
		least = max(fewestShown, interimNumbers/p.Density.Dim())
	}
	return c.Conclude(rng, least, draws, finished)
}

// earlierLowRank returns the answer that a run had before it went on to the full route, and whether that
// is still the better one: the cap has stopped the full route before it could check its own.
func (p Preset) earlierLowRank(s State, now diagnose.Verdict, rng *rand.Rand, draws int) (a diagnose.Answer, better bool) {
	if s.LowRank.Draws() == 0 || p.Ending(s) != stage.OutOfRuns || now.Quality != diagnose.Poor || len(s.Search.Found().Modes()) > 1 {
		return a, false
	}
	c := diagnose.LowRankCase{
		LowRank: s.LowRank.Estimate(p.Density, p.lowRankOptions()), Density: p.Density, Best: s.Ledger.Best,
		Remedy: fmt.Sprintf("The full method has begun, but has no better answer yet: resume with a higher --max-runs, such as %d.", 2*s.Ledger.Runs),
	}
	a = c.Conclude(rng, draws, draws, true)
	a.Mixture = p.denseMixture(s)
	return a, a.Verdict.Quality == diagnose.Approximate
}

func (p Preset) lowRankRemedy(s State) string {
	runs := s.Ledger.Runs
	full, learns := p.FullRouteCap(runs), !s.LowRank.Settled() && !lowrank.Exhausted(runs)
	switch {
	case learns && full > 2*runs:
		return fmt.Sprintf("Resume with --max-runs %d for a better answer, or with %d or more for the full method.", 2*runs, full)
	case full > 0:
		return fmt.Sprintf("Resume with --max-runs %d or more for the full method.", full)
	case learns:
		return fmt.Sprintf("Resume with a higher --max-runs, such as %d.", 2*runs)
	}
	return fmt.Sprintf("More runs would not change it: the full method takes %d parameters at most.", MostDense)
}
