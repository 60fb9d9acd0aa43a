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
	for range count {
		for i := range target {
			logMissing[i] = 2 * math.Log(max(1e-150, math.Sqrt(target[i])-math.Sqrt(have[i])))
		}
		at := spread.Choices(rng, 1, logMissing)[0]
		f := s.frame(q.Components[Responsible(q, draws.Points[at])])
		g, ok := f.moved(f.project(f.Whiten(draws.Points[at])), 0.8)
		if !ok {
			continue
		}
		// Its weight makes up half of what is missing at the draw.
		shares := draws.Over(g.LogDensities(draws.Points))
		weight := min(max((target[at]-have[at])/(2*draw*math.Exp(shares[at])), 1e-4), 0.05)
		for i, share := range shares {
			have[i] += weight * draw * math.Exp(share)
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

// Heaviest returns q with at most count components, none lighter than least.
func Heaviest(q mixture.Mixture, count int, least float64) mixture.Mixture {
	logWeights, components := slices.Clone(q.LogWeights), slices.Clone(q.Components)
	for len(logWeights) > 1 {
		k := floats.MinIdx(logWeights)
		if len(logWeights) <= count && logWeights[k] >= math.Log(least) {
			break
		}
		logWeights, components = slices.Delete(logWeights, k, k+1), slices.Delete(components, k, k+1)
	}
	return mixture.Weighted(logWeights, components)
}
