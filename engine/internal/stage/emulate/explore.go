package emulate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/mcmc"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/internal/surrogate"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

const (
	// A hot chain has the likelihood raised to a power between hottest and warmest.
	hottest, warmest = 0.3, 0.65
	// pulledShare of the explorers are pulled, and the rest are hot.
	pulledShare = 0.6
	// They move this many times, which takes them about as far as they will go.
	exploringSweeps = 3
	// The failed share is measured after freeSweeps moves of freeChains chains.
	freeChains, freeSweeps = 256, 16
	// In a small round, each explorer is the best of this many.
	choices, mostCandidates = 12, 600
)

// explorers returns about count points in and beyond the surrogate's tails.
func (s State) explorers(env stage.Env, target surrogate.Posterior, count int) (points [][]float64) {
	d := env.Density
	candidates := max(count, min(choices*count, mostCandidates))
	for g, share := range s.Population.Allot(candidates, 1) {
		tilts := s.Population[g].Pulls(env.RNG, int(pulledShare*float64(share)), d.Prior())
		for len(tilts) < share {
			tilts = append(tilts, mcmc.Tilt{Power: hottest + (warmest-hottest)*env.RNG.Float64()})
		}
		points = append(points, s.Population.Tilted(env.RNG, target, g, tilts, exploringSweeps)...)
	}
	if len(points) < 2*count {
		return points
	}
	// The surrogate's own far draws compete too: they matter most.
	draws, _ := s.Population.Draws()
	points = append(points, draws[:min(len(draws), mostCandidates)]...)
	heights := list.Map(mcmc.Energies(target, points), func(energy float64) float64 { return energy - env.Ledger.Best.Energy })
	return loneliest(points, heights, env.Archive, s.spread(d), d.TailEnergy(), count)
}

// loneliest chooses count points, each the furthest from all runs and all chosen
// before it. A point's distance counts for less the higher its energy, by e at tail.
func loneliest(points [][]float64, heights []float64, runs []density.Run, frame mixture.Gaussian, tail float64, count int) (chosen [][]float64) {
	runs = runs[max(0, len(runs)-surrogate.MostKnots):]
	z := linalg.Rows(linalg.Whiten(points, frame.Mean, frame.Factor))
	gaps := slices.Repeat([]float64{math.Inf(1)}, len(points))
	approach := func(other []float64) {
		for i := range gaps {
			gaps[i] = min(gaps[i], floats.Distance(z[i], other, 2))
		}
	}
	for _, run := range runs {
		approach(frame.Whiten(run.Point))
	}
	discounts := list.Map(heights, func(height float64) float64 { return math.Exp(-max(0, height) / tail) })
	for range count {
		next := floats.MaxIdx(floats.MulTo(make([]float64, len(gaps)), gaps, discounts))
		chosen = append(chosen, points[next])
		approach(z[next])
	}
	return chosen
}

// failedShare lets chains move as if the model never failed, and sees how many
// come to stand where it does.
func (s State) failedShare(env stage.Env, target surrogate.Posterior) (share float64) {
	failures := target.Failures
	target.Failures = nil
	shares := s.Population.Shares()
	for g, count := range s.Population.Allot(freeChains, 1) {
		points := s.Population.Tilted(env.RNG, target, g, slices.Repeat([]mcmc.Tilt{{Power: 1}}, count), freeSweeps)
		share += shares[g] * linalg.Sum(surrogate.FailureChances(failures, points, env.Density.Parameters())) / float64(count)
	}
	return share
}
