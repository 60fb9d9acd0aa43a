package emulate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/diagnose"
	"github.com/dfgmvi/dfgmvi/engine/internal/importance"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/marginals"
	"github.com/dfgmvi/dfgmvi/engine/internal/psis"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

const (
	// A surrogate is proven when its log density errs by under provenError at fresh
	// draws, and by under provenFarError at the loneliest explorers. The first
	// moves a quantile by at most 1% of the 90% interval, which weights on any
	// affordable number of runs would only make worse.
	provenError, provenFarError, provenFailed = 0.03, 0.3, 0.005
	// The round before must have come within provenBefore times of both.
	provenBefore = 10
	// Otherwise the weights must be worth wantedESS draws, and more where a quantile
	// could still move by wantedNoise of the 90% interval within noiseMargin standard
	// errors. With more than mostNoise they are in doubt.
	// Beyond amplyESS, such a quantile lies in a gap, which no number of draws would close.
	wantedESS, amplyESS, wantedNoise, mostNoise, noiseMargin = 1000, 3500, 0.11, 0.16, 2
	// Below dearEfficiency, fewer draws that still leave no doubt must do.
	dearEfficiency = 0.2
	// The quantiles must have moved by under mostDrift, beyond driftMargin standard
	// errors, since a surrogate that had seen driftSpan times fewer runs.
	mostDrift, driftMargin, driftSpan = 0.05, 2.5, 1.5
	// So must the log of the mass, by under mostMassDrift.
	mostMassDrift = 0.03
	// Over the pooled rounds, the chains may keep this correlation with where they were.
	mostMemory = 0.05
	// At most this share of the explorers may still be making discoveries.
	mostDiscovered = 0.02
	// The draws of this many rounds are pooled at most.
	mostPooled = 8
	// The stage has stalled if the weights are of no use after patience runs for
	// each coordinate, and the second half of the runs has not cut the error to
	// improvedShare, nor the last rounds found moreLogMass. It ends in any case after mostSpent.
	patience, leastPatience, improvedShare, moreLogMass, mostSpent = 2000, 4000, 0.8, 0.5, 80000
)

func (s State) latest() Round {
	if len(s.Rounds) == 0 {
		return Round{}
	}
	return s.Rounds[len(s.Rounds)-1]
}

// promising reports whether the next round's weights are likely to count.
func (s State) promising() bool { return s.latest().Efficiency >= importance.LeastEfficiency }

// withRound adds a round, and forgets the draws that can no longer be pooled.
func withRound(rounds []Round, latest Round) []Round {
	rounds = append(slices.Clone(rounds), latest)
	for i := range max(0, len(rounds)-mostPooled) {
		rounds[i].Draws, rounds[i].LogWeights = nil, nil
	}
	return rounds
}

// drift compares the chains with those of the latest round that had seen much less.
func (s State) drift(now Round) marginals.Gap {
	for _, then := range slices.Backward(s.Rounds) {
		if driftSpan*float64(then.Learnt) <= float64(now.Learnt) {
			return s.gapTo(then, now.Chains)
		}
	}
	return marginals.Gap{Size: 1}
}

func (s State) gapTo(then Round, chains float64) marginals.Gap {
	points, weights := s.Population.Draws()
	return marginals.Beyond(points, weights, then.Marginals, 1/(1/chains+1/then.Chains), driftMargin)
}

// pool is the weighted draws of the last rounds, back to one whose surrogate was another.
type pool struct {
	rounds       []Round
	draws        []density.Sample
	logWeights   []float64
	paretoK, ess float64
}

func (s State) pool() (p pool) {
	for age, r := range slices.Backward(s.Rounds) {
		earlier := age < len(s.Rounds)-1
		useless := len(r.Draws) == 0 || r.Efficiency < max(importance.LeastEfficiency, s.latest().Efficiency/4)
		if earlier && useless {
			continue
		}
		if earlier && s.gapTo(r, s.latest().Chains).Size > 2*mostDrift {
			break
		}
		// Each round counts by its effective draws.
		scale := math.Log(r.Efficiency*float64(len(r.Draws))) - linalg.LogSumExp(r.LogWeights)
		for i, draw := range r.Draws {
			if !math.IsInf(r.LogWeights[i], -1) {
				p.draws, p.logWeights = append(p.draws, draw), append(p.logWeights, r.LogWeights[i]+scale)
			}
		}
		p.rounds = append(p.rounds, r)
	}
	p.paretoK = tailShape(p.logWeights)
	if smoothed, k := psis.Smooth(p.logWeights); k < importance.MostK(len(p.draws)) {
		p.logWeights = smoothed
	}
	p.ess = psis.ESS(p.logWeights)
	return p
}

func (p pool) points() [][]float64 {
	return list.Map(p.draws, func(s density.Sample) []float64 { return s.Point })
}

// memory is what the chains remember across all the rounds, since each goes on from the last.
func (p pool) memory() float64 {
	memory := 1.0
	for _, r := range p.rounds {
		memory *= r.Memory
	}
	return memory
}

func (p pool) runs() (runs int) {
	for _, r := range p.rounds {
		runs += len(r.Draws)
	}
	return runs
}

func (p pool) noise() marginals.Gap {
	if len(p.draws) == 0 {
		return marginals.Gap{Size: 1}
	}
	return marginals.Noise(p.points(), psis.Normalised(p.logWeights), p.ess, noiseMargin)
}

// tailShape is Pareto's k of the weights. Where most are equal to a thousandth, a fit
// takes a few that are twice as large for a tail without end. So each is first
// multiplied by a factor with a light tail, which leaves a true shape as it is
// (Breiman, 1965) and sets the scale at which a difference counts.
func tailShape(logWeights []float64) float64 {
	const logSD = 0.3
	dithered := slices.Clone(logWeights)
	for i := range dithered {
		_, evenlySpread := math.Modf(float64(i+1) * math.Phi)
		dithered[i] += logSD * distuv.UnitNormal.Quantile(evenlySpread)
	}
	_, k := psis.Smooth(dithered)
	return k
}

func (p pool) sound() bool {
	return p.paretoK < importance.MostK(len(p.draws)) && p.ess >= importance.LeastEfficiency*float64(p.runs())
}

// drawsMissing returns how many more draws of the given efficiency would complete the weights.
func (p pool) drawsMissing(efficiency float64) int {
	leastESS, goal := float64(wantedESS), wantedNoise
	if efficiency < dearEfficiency {
		leastESS, goal = wantedESS/2, (wantedNoise+mostNoise)/2
	}
	excess := p.noise().Size / goal
	wanted := min(max(leastESS, p.ess*excess*excess), amplyESS)
	return int(math.Ceil(max(0, wanted-p.ess) / max(efficiency, importance.LeastEfficiency)))
}

// proven reports whether the surrogate's own draws need no correction.
func (s State) proven() bool {
	if len(s.Rounds) < 2 {
		return false
	}
	now, before := s.latest(), s.Rounds[len(s.Rounds)-2]
	nearlyBefore := before.Error < provenBefore*provenError && before.FarError < provenBefore*provenFarError
	settled := !s.fenced() && now.Memory == 0 && now.Drift.Size < mostDrift && sameMass(now, before)
	return now.exact() && nearlyBefore && settled && len(now.Draws) >= baseRuns/2
}

// exact is false beside a region that fails: dozens of runs do not show where its edge lies.
func (r Round) exact() bool {
	return r.Error < provenError && r.FarError < provenFarError && r.Failed < provenFailed
}

// sameMass reports whether two rounds agree on the posterior's integral. Chains
// that are still spreading along a valley show in that before they do in a quantile.
func sameMass(a, b Round) bool {
	return math.Abs(linalg.LogSumExp(a.LogWeights)-linalg.LogSumExp(b.LogWeights)) < mostMassDrift+driftMargin*math.Hypot(a.massError(), b.massError())
}

// massError is the standard error of the log of the sum of the round's weights.
func (r Round) massError() float64 {
	return math.Sqrt(r.MassError*r.MassError + max(0, 1/r.Efficiency-1)/float64(len(r.Draws)))
}

// doubts lists what keeps the weighted draws from being trusted.
func (s State) doubts() (doubts []diagnose.Doubt) {
	if s.proven() {
		return nil
	}
	now, p := s.latest(), s.pool()
	switch noise := p.noise(); {
	case !p.sound():
		doubts = append(doubts, diagnose.Doubt{Code: diagnose.Weights, Coordinate: noise.Coordinate})
	case p.ess < importance.LeastESS || noise.Size > mostNoise && p.ess < amplyESS:
		doubts = append(doubts, diagnose.Doubt{Code: diagnose.FewDraws, Coordinate: noise.Coordinate, Size: noise.Size})
	}
	if now.Drift.Size > mostDrift || p.memory() > mostMemory || s.fenced() {
		doubts = append(doubts, diagnose.Doubt{Code: diagnose.Unsettled, Coordinate: now.Drift.Coordinate, Size: now.Drift.Size})
	}
	if now.Discovered > mostDiscovered {
		doubts = append(doubts, diagnose.Doubt{Code: diagnose.Cover, Coordinate: now.Drift.Coordinate})
	}
	return doubts
}

func (s State) outcome(env stage.Env) stage.Outcome {
	complete := len(s.doubts()) == 0 && s.pool().drawsMissing(s.latest().Efficiency) == 0
	switch {
	case s.proven(), complete:
		return stage.Converged
	case env.Model.Left() == 0:
		return stage.OutOfRuns
	case s.stalled(env):
		return stage.Stalled
	}
	return stage.Unfinished
}

func (s State) stalled(env stage.Env) bool {
	if s.Spent > mostSpent {
		return true
	}
	if env.Precision.Energy > diagnose.MostEnergyNoise {
		return s.Spent > wantedESS // nothing can learn the model's noise, or mend the verdict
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
