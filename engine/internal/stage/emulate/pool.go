package emulate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/importance"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/marginals"
	"github.com/dfgmvi/dfgmvi/engine/internal/psis"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// mostPooled rounds keep their draws.
const mostPooled = 8

// withRound adds a round, and forgets the draws that can no longer be pooled.
func withRound(rounds []Round, latest Round) []Round {
	rounds = append(slices.Clone(rounds), latest)
	for i := range max(0, len(rounds)-mostPooled) {
		rounds[i].Draws, rounds[i].LogWeights, rounds[i].Shares = nil, nil, nil
	}
	return rounds
}

// pool is the weighted draws of the last rounds, the latest first, back to one whose surrogate was another.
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

func (p pool) runs() (runs int) {
	for _, r := range p.rounds {
		runs += len(r.Draws)
	}
	return runs
}

// failedShare is that of the posterior on which the model fails. The latest round knows a
// failing region best, but may be too small to show failures that come at random.
func (p pool) failedShare() (share float64) {
	for _, r := range p.rounds {
		share += r.Failed * float64(len(r.Draws)) / float64(max(1, p.runs()))
	}
	if len(p.rounds) > 0 {
		share = max(share, p.rounds[0].Failed)
	}
	return share
}

// newTest holds some rounds' surrogates against the runs at their draws. A round
// in which every run failed gives no test.
func newTest(rounds []Round) (t marginals.Test) {
	total := float64(pool{rounds: rounds}.runs())
	for _, r := range rounds {
		if math.IsInf(linalg.LogSumExp(r.LogWeights), -1) {
			return marginals.Test{}
		}
		for i, weight := range psis.Normalised(r.LogWeights) {
			t.Points, t.Ratios = append(t.Points, r.Draws[i].Point), append(t.Ratios, weight/r.Shares[i])
			t.Shares = append(t.Shares, r.Shares[i]*float64(len(r.Draws))/total)
		}
	}
	return t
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

// shownK is NaN unless the weights vary by more than that factor, which it would otherwise describe.
func (p pool) shownK() float64 {
	const dithersEfficiency = 0.91
	if p.ess > dithersEfficiency*float64(len(p.draws)) {
		return math.NaN()
	}
	return p.paretoK
}

func (p pool) sound() bool {
	return p.paretoK < importance.MostK(len(p.draws)) && p.ess >= importance.LeastEfficiency*float64(p.runs())
}

// logMass averages the rounds' estimates, by their precision.
func (p pool) logMass() (logMass, standardError float64) {
	precision := 0.0
	for _, r := range p.rounds {
		if math.IsNaN(r.MassError) {
			continue
		}
		own := 1 / (r.MassError*r.MassError + r.ratioVariance() + math.SmallestNonzeroFloat32)
		logMass, precision = logMass+own*linalg.LogSumExp(r.LogWeights), precision+own
	}
	return logMass / precision, 1 / math.Sqrt(precision)
}

// ratioVariance is that of the log of the ratio of the posterior's mass to the surrogate's, as the round estimates it.
func (r Round) ratioVariance() (variance float64) {
	t := newTest([]Round{r})
	for i, ratio := range t.Ratios {
		variance += t.Shares[i] * t.Shares[i] * (ratio - 1) * (ratio - 1)
	}
	return variance
}
