package refit

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/psis"
	"github.com/dfgmvi/dfgmvi/engine/internal/spread"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

const (
	// A new component is a little narrower than its parent, since it fills a gap.
	newWidth = 0.8
	// Its weight is enough for the fit to feel it, and too little to upset the rest.
	lightestNew, heaviestNew = 1e-4, 0.05
	// The next one avoids it out to about this fall in its log density.
	avoidedFall = 2
	// negligibleWeight would give no draw in the longest run.
	negligibleWeight = 1e-6
)

// Grow adds up to count light components at draws where q has too little mass.
// Each takes the shape of the component that was responsible for its draw.
func (s Subspace) Grow(rng *rand.Rand, q mixture.Mixture, draws Draws, count int) mixture.Mixture {
	if count <= 0 {
		return q
	}
	logMixture := q.LogDensities(draws.Points)
	target, have := psis.Normalised(draws.LogWeights()), psis.Normalised(draws.Over(logMixture))
	logWeights, components := slices.Clone(q.LogWeights), slices.Clone(q.Components)
	logMissing, draw := make([]float64, len(target)), 1/float64(len(target))
	for i := range target {
		logMissing[i] = 2 * math.Log(max(1e-150, math.Sqrt(target[i])-math.Sqrt(have[i])))
	}
	for range count {
		at := spread.SystematicResample(rng, 1, logMissing)[0]
		f := s.frame(q.Components[Responsible(q, draws.Points[at])])
		g, ok := f.moved(f.project(f.Whiten(draws.Points[at])), newWidth)
		if !ok {
			continue
		}
		// Its weight makes up half of what is missing at the draw.
		logDensities, peak := g.LogDensities(draws.Points), g.LogPeak()
		weight := (target[at] - have[at]) / (2 * draw * math.Exp(logDensities[at]-draws.LogProposal[at]))
		weight = min(max(weight, lightestNew), heaviestNew)
		// The next one goes elsewhere.
		for i, logDensity := range logDensities {
			beyond := max(0, min(peak, logDensities[at])-logDensity)
			logMissing[i] += math.Log(1e-9 - math.Expm1(-beyond*beyond/(2*avoidedFall*avoidedFall)))
		}
		logWeights, components = append(logWeights, math.Log(weight)), append(components, g)
	}
	return mixture.Weighted(logWeights, components)
}

// Responsible returns the component of q with the most density at x.
func Responsible(q mixture.Mixture, x []float64) int {
	terms := slices.Clone(q.LogWeights)
	for k, g := range q.Components {
		terms[k] += g.LogPeak() - square(g.Whiten(x))/2
	}
	return floats.MaxIdx(terms)
}

// Prune returns q with at most count components, and none of negligible weight.
// It drops those that others could stand in for, rather than the lightest,
// which hold the tails.
func Prune(q mixture.Mixture, count int) mixture.Mixture {
	for q.Len() > 1 {
		k := floats.MinIdx(q.LogWeights)
		if q.LogWeights[k] > math.Log(negligibleWeight) {
			if q.Len() <= count {
				break
			}
			// The loss is about w r³, with r the component's share of the density at its mean.
			losses := q.LogDensities(q.Means())
			for k, g := range q.Components {
				losses[k] = q.LogWeights[k] + 3*(q.LogWeights[k]+g.LogPeak()-losses[k])
			}
			k = floats.MinIdx(losses)
		}
		q = mixture.Weighted(slices.Delete(slices.Clone(q.LogWeights), k, k+1), slices.Delete(slices.Clone(q.Components), k, k+1))
	}
	return q
}
