package lowrank

import (
	"math"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
)

const (
	// A budget is cut into usualRounds, since each is one step of a descent. A round is
	// planned with leastRound runs or more, and teaches nothing with under leastRuns.
	usualRounds, leastRound, leastRuns = 10, 7, 3
	// Without a cap, rounds are sized for usualBudget runs and go on to unboundedBudget.
	// No cap buys more than mostBudget, by when the oldest runs are being forgotten.
	usualBudget, unboundedBudget, mostBudget = 2000, 4000, 20000
	// The last round, whose draws are corrected, gets drawShare of the budget. Correcting
	// each once and the worse half again takes correctionRuns more for each.
	drawShare, correctionRuns = 0.1, 1.5
	// It also runs the base, which is then corrected too, and the first run again.
	extraRuns = 3
	// mostDraws have a 90% interval within 7% of its width.
	mostDraws = 300
	// Where rounds are as large, the first has priorRound runs or more to show what the prior
	// predicts. Nothing is learnt from them.
	priorRound = 20
	// The answer is settled when its means seem to be within settledError sds, and it
	// misses under settledMissed of the informed directions.
	settledError, settledMissed = 0.04, 0.1

	// Far from the posterior, a model bends too much over the prior's whole spread to show
	// its slope. So rounds start at firstSpread of it, and widen to all of it over
	// wideningShare of the budget.
	firstSpread, wideningShare = 0.3, 0.6
	// While the bends cost the means over mostBent sds, or those are over mostMove sds from
	// settling, the spread is halved instead, down to leastSpread.
	// It never grows by more than fastestWidening from one round to the next.
	mostBent, mostMove, leastSpread, fastestWidening = 0.3, 1.5, 0.03, 3

	// The regression takes time in the cube of its runs, and keeps mostKept at most.
	mostKept = 3000
	// These bound the numbers in the runs kept, in the directions, and in one round's points.
	keptNumbers, directionNumbers, roundNumbers = 100_000_000, 25_000_000, 10_000_000
)

// FewestDraws show their own fit and spread.
const FewestDraws = leastRound

// widest is the length of the longest vector that a run has.
func widest(d density.Density) int { return max(d.Parameters(), d.Observations) }

func mostRank(d density.Density) int {
	const most = 1000
	return max(1, min(most, directionNumbers/widest(d)))
}

func mostRunsKept(d density.Density) int {
	return max(leastRound, min(mostKept, keptNumbers/widest(d)))
}

// Plan is how the runs that a cap allows are to be spent.
type Plan struct {
	// Runs is the most in all, and Usual the likeliest number.
	Runs, Usual int
	// Round is the usual number of runs in a round, and Draws the number to be corrected.
	Round, Draws int
	// Bytes is the peak memory.
	Bytes int64
}

// NewPlan allocates nothing of the problem's size.
func NewPlan(d density.Density, limit meter.Cap, wanted Wanted) Plan {
	p := Plan{Runs: min(int(limit), mostBudget)}
	if limit == 0 {
		p.Runs = unboundedBudget
	}
	p.Usual = min(p.Runs, unboundedBudget)
	sized, largest := min(p.Runs, usualBudget), max(leastRound, roundNumbers/widest(d))
	p.Draws = min(max(leastRound, min(int(drawShare*float64(p.Usual)), wanted.AtMost)), mostDraws, largest)
	if wanted.Exactly > 0 {
		p.Draws = wanted.Exactly
		p.Runs = max(p.Runs, min(limit.Left(0), LeastCap(p.Draws)))
	}
	p.Round = min(max(leastRound, (sized-p.finishing())/(usualRounds-1)), largest)

	// What is kept is held once as it is and twice on its way to disk.
	const base, copies = 60 << 20, 3
	n, m, kept := float64(d.Parameters()), float64(d.Observations), float64(min(p.Runs, mostRunsKept(d)))
	rank := min(kept, m, float64(mostRank(d)))
	state := kept*(4*n+8*m) + 8*rank*(n+m) + 8*float64(p.Draws)*(2*n+m)
	const kernels = 8
	p.Bytes = base + int64(copies*state+8*kernels*kept*kept)
	return p
}

// LeastCap pays for so many corrected draws, and for rounds to learn from before them.
func LeastCap(draws int) int { return Plan{Draws: draws}.Least() + leastRound }

// Finishing is the number of runs for a last round of so many draws, and for their corrections.
func Finishing(draws int) int { return int((1+correctionRuns)*float64(draws)) + extraRuns }

func (p Plan) finishing() int { return Finishing(p.Draws) }

// Rounds is the usual number of batches that must wait for each other.
func (p Plan) Rounds(batch meter.Batch) int {
	const finishing = 3 // the last round, and two passes over it
	rounds := max(0, p.Usual-p.finishing())/p.Round + finishing
	if batch > 0 {
		return max(rounds, batch.Rounds(p.Usual))
	}
	return rounds
}

// Least is the fewest runs that are worth planning for: the finishing ones, and a small round.
func (p Plan) Least() int { return p.finishing() + p.Draws/2 }

// roundPlan is the next round: its runs, their spread as a share of the answer's,
// and whether they are the ones to be corrected.
type roundPlan struct {
	size   int
	spread float64
	last   bool
	// prior says that they are plain draws from the prior, and mirrored that they measure the bend.
	prior, mirrored bool
	// extras adds the base and the first run's repeat to the size.
	extras bool
}

func (w *work) planRound() roundPlan {
	plan, runs := NewPlan(w.env.Density, w.env.Model.Cap, w.Wanted), w.env.Ledger.Runs
	if w.Reused > 0 && w.Wanted.Exactly == 0 && w.env.Model.Cap > 0 {
		// With less to learn, more of the cap can go to the draws.
		const reusedDrawShare = 0.2
		whole := NewPlan(w.env.Density, w.env.Model.Cap+meter.Cap(w.Reused), w.Wanted)
		plan.Draws = max(plan.Draws, min(whole.Draws, int(reusedDrawShare*float64(plan.Runs))))
	}
	left := min(w.env.Model.Left(), max(plan.Runs-runs, plan.finishing()))
	spare := left - plan.finishing()
	switch {
	case runs == 0 && w.Reused == 0 && plan.Round >= priorRound:
		return roundPlan{size: max(priorRound, plan.Round/5), spread: 1, prior: true}
	case w.Rounds == nil && spare < leastRound:
		return roundPlan{size: min(left, leastRound), spread: firstSpread, last: left < 2*leastRound}
	case spare < leastRound/2+1 || w.Settled() && w.First.Point != nil:
		if w.Rounds != nil && w.First.Point != nil && left >= leastRound+extraRuns {
			return roundPlan{size: min(plan.Draws, max(leastRuns+2, (left-extraRuns)/2)), spread: 1, last: true, extras: true}
		}
		return roundPlan{size: min(plan.Draws, max(leastRuns, left/2), left), spread: 1, last: true}
	}
	size := min(max(plan.Round, (runs+w.Reused)/usualRounds), max(plan.Round, roundNumbers/widest(w.env.Density)), mostKept/usualRounds*2)
	if spare < size+size/2 {
		size = spare
	}
	// A failure may come from the spread as well as from the step.
	spread := w.nextSpread(float64(runs+w.Reused) / (wideningShare * float64(min(plan.Runs+w.Reused, usualBudget))))
	return roundPlan{size: size, spread: math.Ldexp(spread, -max(0, w.Setbacks-1)), mirrored: size >= leastMirrored && w.Answer.Unlearnt > mostBent}
}

// nextSpread takes the share of the widening that is due by now.
func (s State) nextSpread(due float64) float64 {
	if s.Rounds == nil {
		return firstSpread
	}
	last := s.latest().Spread
	switch bent := s.Answer.Bent; {
	case bent > mostBent, s.Answer.Move > mostMove:
		return max(leastSpread, last/2)
	case s.converged():
		return 1
	default:
		// Bends grow in proportion to the spread.
		scheduled := math.Pow(firstSpread, max(0, 1-due))
		return max(last, min(scheduled, last*min(fastestWidening, mostBent/bent)))
	}
}

func (s State) latest() Round { return s.Rounds[len(s.Rounds)-1] }

func (s State) converged() bool {
	return math.Hypot(s.Answer.Unlearnt, s.Answer.Move) < settledError && s.Answer.Missed < settledMissed
}

// Settled reports whether more rounds would hardly change the answer.
func (s State) Settled() bool { return len(s.Rounds) > 1 && s.latest().Spread == 1 && s.converged() }

// Exhausted reports whether no cap could buy more rounds after so many runs.
func Exhausted(runs int) bool { return runs >= mostBudget-mostDraws }

// roundsThatFit forgets the oldest rounds when there is no room for them.
func (w *work) roundsThatFit(rounds []Round) []Round {
	for len(rounds) > 1 && rowsOf(rounds) > mostRunsKept(w.env.Density) {
		rounds = append([]Round(nil), rounds[1:]...)
	}
	return rounds
}
