package chain

import (
	"math"
	"math/rand/v2"
	"slices"
)

// explore returns clouds of points, which between them lie in every mode. It
// leaves the modes' weights to adapt.
func explore(d Density, rng *rand.Rand) [][]walker {
	clouds := [][]walker{anneal(d, rng), anneal(d, rng)}
	for _, hint := range d.Hints {
		if !math.IsInf(d.log(hint), -1) {
			clouds = append(clouds, grow(d, hint, rng))
		}
	}
	return clouds
}

// scatter returns possible points from N(centre, (scale SD)²).
func scatter(d Density, centre []float64, scale float64, count int, rng *rand.Rand) []walker {
	var cloud []walker
	for len(cloud) < count {
		x := slices.Clone(centre)
		for j := range x {
			x[j] += scale * d.SD[j] * rng.NormFloat64()
		}
		if log := d.log(x); !math.IsInf(log, -1) {
			cloud = append(cloud, walker{x, log})
		}
	}
	return cloud
}

// anneal is sequential Monte Carlo from the covering Gaussian to the density.
// Each rise of β halves the effective size of the population.
func anneal(d Density, rng *rand.Rand) []walker {
	const size, stages = 400, 60
	cloud, beta := scatter(d, d.Mean, 1, size, rng), 0.0
	logWeights := make([]float64, size)
	for stage := 0; beta < 1 && stage < stages; stage++ {
		for rise := 1 - beta; ; rise *= 0.7 {
			for i, w := range cloud {
				logWeights[i] = rise * (w.log - d.logCover(w.x))
			}
			if weights, _, effective := normalise(logWeights); effective >= size/2 {
				cloud, beta = resample(cloud, weights, size, rng), beta+rise
				break
			}
		}
		cloud = sweep(d, cloud, beta, 6, rng)
	}
	return cloud
}

// grow lets a tiny cloud around a point swell to fill its mode.
func grow(d Density, hint []float64, rng *rand.Rand) []walker {
	cloud := scatter(d, hint, 1e-7, 60, rng)
	var kept []walker
	for round := range 16 {
		if cloud = sweep(d, cloud, 1, 20, rng); round >= 10 {
			kept = append(kept, cloud...)
		}
	}
	return kept
}

// sweep moves every walker several times.
func sweep(d Density, cloud []walker, beta float64, times int, rng *rand.Rand) []walker {
	for range times {
		moved := make([]walker, len(cloud))
		for i, w := range cloud {
			moved[i] = d.evolve(w, cloud, beta, rng)
		}
		cloud = moved
	}
	return cloud
}

// adapt returns a mixture close to the density, and points that roughly follow
// the density, by rounds of importance sampling. The first rounds aim at a
// flatter density, and what they find stays on offer to cover the tails.
func adapt(d Density, clouds [][]walker, effort int, rng *rand.Rand) (proposal, []walker) {
	const hot = 0.4
	var found proposal
	for _, cloud := range clouds {
		found = append(found, fit(cloud, 4, rng).times(1/float64(len(clouds)))...)
	}
	defence := slices.Concat(found.times(0.08), cover(d).times(0.02))
	q, cloud := slices.Concat(found, defence).normalised(), []walker(nil)
	round := func(beta float64) proposal {
		offers, logWeights := make([]walker, 6000*effort), make([]float64, 6000*effort)
		for i := range offers {
			x := q.draw(rng)
			offers[i] = walker{x, d.log(x)}
			logWeights[i] = beta*offers[i].log + (1-beta)*d.logCover(x) - q.log(x)
		}
		weights, _, _ := normalise(logWeights)
		cloud = sweep(d, resample(offers, weights, 2000*effort, rng), beta, 3, rng)
		fitted := fit(cloud, 12*effort, rng)
		q = slices.Concat(fitted, defence).normalised()
		return fitted
	}
	for range 2*effort - 1 {
		round(hot)
	}
	defence = slices.Concat(defence, round(hot).times(0.3))
	for range 2 * effort {
		round(1)
	}
	return q, cloud
}

// normalise returns weights that sum to one, the log of their former sum, and
// their effective number 1/Σw².
func normalise(logWeights []float64) (weights []float64, logTotal, effective float64) {
	top, total, squares := slices.Max(logWeights), 0.0, 0.0
	weights = make([]float64, len(logWeights))
	for i, v := range logWeights {
		weights[i] = math.Exp(v - top)
		total += weights[i]
	}
	for i := range weights {
		weights[i] /= total
		squares += weights[i] * weights[i]
	}
	return weights, top + math.Log(total), 1 / squares
}

// resample is systematic resampling.
func resample(cloud []walker, weights []float64, count int, rng *rand.Rand) []walker {
	var chosen []walker
	owed := rng.Float64()
	for i, w := range weights {
		for owed += w * float64(count); owed >= 1; owed-- {
			chosen = append(chosen, cloud[i])
		}
	}
	return chosen
}
