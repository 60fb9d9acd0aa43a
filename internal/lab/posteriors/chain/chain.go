// Package chain samples a density in a few dimensions by brute force, to make
// reference posteriors. It shares no code with the engine.
//
// Annealed populations find the modes, and a heavy-tailed mixture is adapted to
// them. Independent Metropolis chains then alternate a draw from that mixture,
// which crosses between modes, with a step of differential evolution, which
// reaches where the mixture is thin. Only the chains' draws are kept, so a poor
// mixture costs efficiency and not correctness.
package chain

import (
	"math"
	"math/rand/v2"
)

// Density is what to sample.
type Density struct {
	// Log is the log density, not normalised, and -Inf where impossible.
	Log func(x []float64) float64
	// Mean and SD are a Gaussian that covers every mode.
	Mean, SD []float64
	// Hints are points in modes that might be too narrow to find.
	Hints [][]float64
}

// Sample is the outcome of Run.
type Sample struct {
	// Chains are independent of each other, given the adapted proposals.
	Chains [][][]float64
	// LogIntegral is log ∫ exp(Log), and LogIntegralError its standard error.
	LogIntegral, LogIntegralError float64
}

const chains = 32

// Run returns 32 chains of the given length, each step of which costs two
// evaluations. Preparing them costs some 150,000 more at effort 1, and a higher
// effort buys a finer mixture.
func Run(d Density, length, effort int, rng *rand.Rand) Sample {
	q, archive := adapt(d, explore(d, rng), effort, rng)
	var s Sample
	var logRatios []float64
	for range chains {
		at := archive[rng.IntN(len(archive))]
		var kept [][]float64
		for step := -length / 10; step < length; step++ {
			x := q.draw(rng)
			offer := walker{x, d.log(x)}
			logRatio := offer.log - q.log(x)
			logRatios = append(logRatios, logRatio)
			if accept(logRatio-(at.log-q.log(at.x)), rng) {
				at = offer
			}
			if at = d.evolve(at, archive, 1, rng); step >= 0 {
				kept = append(kept, at.x)
			}
		}
		s.Chains = append(s.Chains, kept)
	}
	// The mixture's draws are independent, so ∫ p = E[p/q] comes free.
	_, logTotal, effective := normalise(logRatios)
	count := float64(len(logRatios))
	s.LogIntegral, s.LogIntegralError = logTotal-math.Log(count), math.Sqrt(1/effective-1/count)
	return s
}

// walker is a point with its log density.
type walker struct {
	x   []float64
	log float64
}

func (d Density) log(x []float64) float64 {
	if v := d.Log(x); !math.IsNaN(v) {
		return v
	}
	return math.Inf(-1)
}

// logCover is the log density of the covering Gaussian, up to a constant.
func (d Density) logCover(x []float64) float64 {
	sum := 0.0
	for j, v := range x {
		z := (v - d.Mean[j]) / d.SD[j]
		sum -= z * z / 2
	}
	return sum
}

// evolve takes one Metropolis step on cover^(1-β) density^β, along the
// difference of two others (ter Braak's differential evolution). Its length
// varies over two decades, for valleys that curve.
func (d Density) evolve(at walker, others []walker, beta float64, rng *rand.Rand) walker {
	a, b := others[rng.IntN(len(others))].x, others[rng.IntN(len(others))].x
	u := rng.Float64()
	gamma := 2.38 / math.Sqrt(2*float64(len(a))) * math.Pow(0.01, u*u)
	x := make([]float64, len(a))
	for j := range x {
		x[j] = at.x[j] + gamma*(a[j]-b[j]) + 1e-12*d.SD[j]*rng.NormFloat64()
	}
	offer := walker{x, d.log(x)}
	if accept(beta*(offer.log-at.log)+(1-beta)*(d.logCover(x)-d.logCover(at.x)), rng) {
		return offer
	}
	return at
}

func accept(logRatio float64, rng *rand.Rand) bool { return logRatio > -rng.ExpFloat64() }
