package emulate

import (
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/diagnose"
	"github.com/dfgmvi/dfgmvi/engine/internal/importance"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/marginals"
	"github.com/dfgmvi/dfgmvi/engine/internal/psis"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

const (
	// With tailDraws runs at draws, two lie in each 5% tail. With fewer, the explorers must speak for the tails.
	tailDraws = 40
	// LeastDraws is the fewest runs at draws that test anything.
	LeastDraws = 10
	// Quantiles have drifted by what they have moved beyond driftMargin standard errors, since
	// a surrogate that had seen driftSpan times fewer runs. Under mostDrift, they are calm.
	mostDrift, driftMargin, driftSpan = 0.05, 2.5, 1.5
	// However poor the earlier surrogate was, a like drift may follow: it explains at most this share.
	mostExplained = 0.75
	// Since they were last in equilibrium, the chains may keep this correlation with where they were.
	mostMemory = 0.05
	// The chains are the answer only where the model fails on under this share of the posterior.
	mostFailed = 0.005
	// At most this share of the explorers may still be making discoveries.
	mostDiscovered = 0.02
)

// The stage has stalled if the weights are of no use after patience runs for each
// coordinate, and at least leastPatience, unless it is still making progress.
const (
	patience, leastPatience = 2000, 4000
	// Progress is an error cut to improvedShare by the second half of the runs, or moreLogMass found by the last rounds.
	improvedShare, moreLogMass = 0.8, 0.5
	// It ends in any case after mostSpent runs, or after mostNoisy on a model whose noise nothing can learn.
	mostSpent, mostNoisy = 80000, 400
)

func (s State) latest() Round {
	if len(s.Rounds) == 0 {
		return Round{}
	}
	return s.Rounds[len(s.Rounds)-1]
}

// promising reports whether the next round's weights are likely to count.
func (s State) promising() bool { return s.latest().Efficiency >= importance.LeastEfficiency }

// earlier returns the latest round whose surrogate had seen much less than that of now.
func (s State) earlier(now Round) (then Round, found bool) {
	for _, then := range slices.Backward(s.Rounds) {
		if then.Learnt < now.Learnt && driftSpan*float64(then.Learnt) <= float64(now.Learnt) {
			return then, true
		}
	}
	return Round{}, false
}

// gapTo compares the chains, which are worth so many draws, with those of a round.
func (s State) gapTo(then Round, chains float64) marginals.Gap {
	points, weights := s.Population.Draws()
	return marginals.Beyond(points, weights, then.Marginals, 1/(1/chains+1/then.Chains), driftMargin)
}

// judgement is the better of the two answers that the stage can give: the surrogate's
// chains as they are, or the model runs at its draws, by their weights.
type judgement struct {
	marginals.Bound
	weighted bool
}

// chainsBound is that of the chains, once they are multiplied to the stored number.
func (s State) chainsBound(p pool, scale marginals.Scale) (best marginals.Bound) {
	points, weights := s.Population.Draws()
	now, count := s.latest(), 1/linalg.Dot(weights, weights)
	worth := count * max(1, finalChains/float64(len(points)))
	if len(s.Population) > 1 { // the islands' shares are estimates too
		worth = 1 / (1/worth + now.MassError*now.MassError*massDraws/finalChains)
	}
	// Earlier rounds add runs, but of a surrogate that was worse. The evidence that says more counts.
	for _, rounds := range [][]Round{p.rounds[:min(1, len(p.rounds))], p.rounds} {
		test := newTest(rounds)
		if len(test.Points) < LeastDraws {
			continue
		}
		fewness := min(1, tailDraws/float64(len(test.Points)))
		test.Tail = fewness * min(1, now.FarError)
		bound, drift := marginals.Draws{Points: points, Weights: weights, Worth: worth}.Bound(test, scale), now.Drift
		// An earlier surrogate's own bound explains a drift. Where that bound has failed, so may this one.
		if then, found := s.earlier(now); found {
			drift.Size -= fewness * min(then.Bound, mostExplained*drift.Size)
			bound = bound.Widened(drift)
		}
		if !best.Known() || bound.Known() && bound.Size < best.Size {
			best = bound
		}
	}
	// The stored draws must agree with those that the runs have tested.
	if s.Final.Done && len(s.Rounds) > 0 {
		best = best.Widened(s.gapTo(now, count))
	}
	return best
}

func (s State) runsBound(p pool, scale marginals.Scale) marginals.Bound {
	if _, compared := s.earlier(s.latest()); !compared || !p.sound() || p.ess < importance.LeastESS {
		return marginals.Bound{}
	}
	draws := marginals.Draws{Points: p.points(), Weights: psis.Normalised(p.logWeights), Worth: p.ess}
	return draws.Bound(marginals.Test{}, scale).Widened(s.latest().Drift)
}

func (s State) judge(scale marginals.Scale) judgement {
	p := s.pool()
	chains, runs := s.chainsBound(p, scale), s.runsBound(p, scale)
	// A few dozen runs do not show where the edge of a failing region lies, and no stored draw may lie beyond it.
	if p.failedShare() > mostFailed || runs.Known() && (!chains.Known() || runs.Size < chains.Size) {
		return judgement{runs, true}
	}
	return judgement{chains, false}
}

// memory is what the chains remember since they were last in equilibrium: each round goes on from the last.
func (s State) memory() float64 {
	memory := s.latest().Memory
	for i := len(s.Rounds) - 2; i >= 0 && s.Rounds[i].Memory > 0; i-- {
		memory *= s.Rounds[i].Memory
	}
	return memory
}

// doubts lists what no bound allows for.
func (s State) doubts() (doubts []diagnose.Doubt) {
	now := s.latest()
	if s.memory() > mostMemory || s.fenced() {
		doubts = append(doubts, diagnose.Doubt{Code: diagnose.Unsettled, Coordinate: now.Drift.Coordinate})
	}
	if now.Discovered > mostDiscovered {
		doubts = append(doubts, diagnose.Doubt{Code: diagnose.Cover, Coordinate: now.Drift.Coordinate})
	}
	return doubts
}

func (s State) settled(j judgement, o Options) bool {
	return j.Excess(o.Tolerance) <= 1 && len(s.doubts()) == 0
}

// unsettled is the outcome of a stage whose answer is not yet there.
func (s State) unsettled(env stage.Env) stage.Outcome {
	switch {
	case env.Model.Left() == 0:
		return stage.OutOfRuns
	case s.stalled(env):
		return stage.Stalled
	}
	return stage.Unfinished
}

func (s State) stalled(env stage.Env) bool {
	if s.Spent > mostSpent || s.Unrepeated > diagnose.MostUnrepeated {
		return true
	}
	if env.Precision.Energy > diagnose.MostEnergyNoise {
		return s.Spent > mostNoisy
	}
	if s.Spent < max(leastPatience, patience*env.Density.Dim()) || s.pool().sound() || s.findsMoreMass() {
		return false
	}
	lowest := func(rounds []Round) float64 {
		return slices.Min(list.Map(rounds, func(r Round) float64 { return r.Miss }))
	}
	half := slices.IndexFunc(s.Rounds, func(r Round) bool { return 2*r.Learnt > s.Spent })
	return half > 0 && lowest(s.Rounds[half:]) > improvedShare*lowest(s.Rounds[:half])
}

// findsMoreMass reports whether the chains are still on their way up a funnel. The
// surrogate's error does not fall meanwhile, since each round's draws break new ground.
func (s State) findsMoreMass() bool {
	masses := list.Map(s.Rounds[max(0, len(s.Rounds)-mostPooled):], func(r Round) float64 { return linalg.LogSumExp(r.LogWeights) })
	half := len(masses) / 2
	return half > 0 && list.Quantile(masses[half:], 1.0/2) > list.Quantile(masses[:half], 1.0/2)+moreLogMass
}
