package mcmc

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/marginals"
	"github.com/dfgmvi/dfgmvi/engine/internal/psis"
	"github.com/dfgmvi/dfgmvi/engine/internal/spread"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

const (
	// Between two fits of the mixtures, chains take this many jumps, one usual
	// Hamiltonian move, and one that is longFactor times as long, for the tails.
	jumpsPerFit, longFactor = 3, 3
	// There is an outrider for every outriderEvery chains. They take leastFits to
	// get out, have components fitted to them, and let the chains follow.
	leastOutriders = 24
	// A valley that takes many components takes longer: one more fit for every componentsPerFit.
	outriderEvery, leastFits, componentsPerFit = 5, 3, 4
	// Chains have forgotten their start at a correlation of leastMemory, beyond the
	// noise of noiseMargin standard errors. They are in equilibrium if their
	// quantiles have meanwhile moved by less than mostDrift, beyond that noise.
	leastMemory, mostDrift, noiseMargin = 0.15, 0.03, 3
	// overhead is the cost of a gradient beside the target's, in products for each coordinate.
	overhead = 1500
	// Each step of annealing keeps keptPerStep of the effective draws. The last may
	// keep as few as keptAtLast, since no error builds on it.
	keptPerStep, keptAtLast, mostAnnealingSteps = 0.9, 0.4, 200
	// Draws that one move has not made independent count about half.
	annealingCorrelation = 2
)

// Options bound the sampling of a target.
type Options struct {
	Prior mixture.Gaussian
	// Room is the most components of all islands' mixtures.
	Room int
	// Work is the number of products after which the chains stop, in equilibrium or not.
	Work float64
	// Neck, unless nil, has the parameters to which the density narrows as the coordinates after them fall.
	Neck []float64
}

// Relaxed moves the chains until they have forgotten where they were and no
// longer spread. If they get there the memory is zero, and otherwise their largest
// correlation with where they were.
//
// Chains alone are slow to find a tail that their mixture lacks. So outriders are
// pulled beyond the tails, and the mixture is fitted to them too. They are no
// draws: they only shape the proposals.
func (p Population) Relaxed(ctx context.Context, rng *rand.Rand, target Target, o Options) (next Population, memory float64) {
	next, cost := slices.Clone(p), float64(target.Cost()+overhead*o.Prior.Dim())
	for work := 0.0; work < o.Work && ctx.Err() == nil; {
		start, outriders := slices.Clone(next), make([]kernel, len(p))
		for g, island := range start {
			outriders[g] = start.tilted(rng, target, g, island.Pulls(rng, max(len(island.Points)/outriderEvery, min(len(island.Points), leastOutriders)), o.Prior))
		}
		forgotten := false
		for fits := 1; !forgotten && work < o.Work && ctx.Err() == nil; fits++ {
			for g := range next {
				work += cost * float64(next.advance(rng, target, g, &outriders[g], o.Neck))
			}
			next = next.refitted(rng, outriders, o.Prior, o.Room)
			longEnough := fits >= leastFits+next.Even().Len()/componentsPerFit || work >= o.Work
			forgotten = longEnough && next.hasForgotten(start)
		}
		points, weights := next.Draws()
		independent := 1 / linalg.Dot(weights, weights) / 2 // both sides are noisy
		if forgotten && marginals.Beyond(points, weights, start.Marginals(), independent, noiseMargin).Size < mostDrift {
			return next, 0
		}
	}
	memory, _ = next.memory(p)
	return next, max(memory, leastMemory)
}

// Multiplied returns about count chains, from copies of chains that are in
// equilibrium, moved until they have parted.
func (p Population) Multiplied(ctx context.Context, rng *rand.Rand, target Target, count int, mostWork float64) Population {
	next := slices.Clone(p)
	for g, share := range p.Allot(count, leastChains) {
		next[g].Points = list.Pick(p[g].Points, spread.SystematicResample(rng, share, make([]float64, len(p[g].Points))))
	}
	start, cost := slices.Clone(next), float64(target.Cost()+overhead*p[0].Mixture.Dim())
	for work := 0.0; work < mostWork && ctx.Err() == nil && !next.hasForgotten(start); {
		for g := range next {
			k := next.kernel(target, g)
			k.jump(rng, jumpsPerFit)
			work += cost * float64(k.sweep(rng, k.leaps()))
			next[g] = k.island
		}
	}
	return next
}

// advance moves one island's chains and outriders in place, and returns the gradients that it took.
func (p Population) advance(rng *rand.Rand, target Target, g int, outriders *kernel, neck []float64) (gradients int) {
	k := p.kernel(target, g)
	k.jump(rng, jumpsPerFit)
	if neck != nil {
		k.dilate(rng, neck)
	}
	gradients = k.sweep(rng, k.leaps()) + k.sweep(rng, min(longFactor*k.leaps(), mostLeaps))
	p[g] = k.island
	k.tilts, k.island.Points = outriders.tilts, outriders.island.Points
	*outriders = k
	return gradients + outriders.sweep(rng, min(longFactor*k.leaps(), mostLeaps))
}

// hasForgotten reports whether the chains are no longer correlated with where they were.
func (p Population) hasForgotten(start Population) bool {
	memory, standardError := p.memory(start)
	return memory <= leastMemory+noiseMargin*standardError
}

// memory is that correlation in the coordinate where it is largest. Islands count by their mass.
func (p Population) memory(start Population) (largest, standardError float64) {
	shares := p.Shares()
	for g, island := range p {
		standardError = math.Hypot(standardError, shares[g]/math.Sqrt(float64(len(island.Points))))
	}
	for j := range p[0].Mixture.Dim() {
		memory := 0.0
		for g, island := range p {
			memory += shares[g] * correlation(island.Points, start[g].Points, j)
		}
		largest = max(largest, memory)
	}
	return largest, standardError
}

func correlation(a, b [][]float64, j int) float64 {
	var meanA, meanB, squareA, squareB, product float64
	for i := range a {
		meanA, meanB = meanA+a[i][j]/float64(len(a)), meanB+b[i][j]/float64(len(a))
	}
	for i := range a {
		u, v := a[i][j]-meanA, b[i][j]-meanB
		squareA, squareB, product = squareA+u*u, squareB+v*v, product+u*v
	}
	return product / (math.Sqrt(squareA*squareB) + math.SmallestNonzeroFloat64)
}

// Weighed returns the population with the mass of each island estimated anew, from
// about count draws in all, and the standard error of the log of the whole.
func (p Population) Weighed(ctx context.Context, rng *rand.Rand, target Target, count int) (next Population, standardError float64) {
	next = slices.Clone(p)
	variances := make([]float64, len(p))
	for g, particles := range p.Allot(count, blockSize) {
		next[g].LogMass, variances[g] = p.kernel(target, g).anneal(ctx, rng, particles)
	}
	if math.IsInf(next.LogMass(), 0) || math.IsNaN(next.LogMass()) {
		return p, math.Inf(1)
	}
	for g, share := range next.Shares() {
		if share > 0 {
			standardError = math.Hypot(standardError, share*math.Sqrt(variances[g]))
		}
	}
	return next, standardError
}

// anneal takes draws from the island's mixture to its density by sequential Monte
// Carlo (Del Moral, Doucet and Jasra, 2006), which gives the ratio of their integrals.
func (k kernel) anneal(ctx context.Context, rng *rand.Rand, count int) (logMass, variance float64) {
	k.t, k.island.Points = 0, k.island.Mixture.Sample(rng, count)
	for step := 0; ; step++ {
		excess := k.excess(k.island.Points)
		weights := func(rise float64) []float64 { return list.Map(excess, func(e float64) float64 { return -rise * e }) }
		kept := func(rise float64) float64 { return psis.ESS(weights(rise)) / float64(count) }
		rise := 1 - k.t
		last := kept(rise) > keptAtLast || kept(rise) == 0 || step == mostAnnealingSteps || ctx.Err() != nil
		if !last {
			rise = largestWith(rise, func(rise float64) bool { return kept(rise) > keptPerStep*kept(math.SmallestNonzeroFloat64) })
		}
		logRatio, standardError := psis.LogMean(weights(rise))
		logMass, variance = logMass+logRatio, variance+standardError*standardError
		if last {
			return logMass, variance * float64(min(annealingCorrelation, step+1))
		}
		k.t, k.island.Points = k.t+rise, list.Pick(k.island.Points, spread.SystematicResample(rng, count, weights(rise)))
		k.sweep(rng, k.leaps())
	}
}

// largestWith returns a value under limit at which ok holds, within a fifth of the largest.
func largestWith(limit float64, ok func(float64) bool) float64 {
	const smallest, ratio = 1e-30, 1.2
	low, high := smallest, limit
	for high > ratio*low {
		if middle := math.Sqrt(low * high); ok(middle) {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}
