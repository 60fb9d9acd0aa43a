// Package survey runs the model across the prior, to choose where descents start.
package survey

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
	"github.com/dfgmvi/dfgmvi/engine/internal/spread"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

const (
	// A survey costs about as much as one or two descents. Beyond mostPoints, more of them
	// come no nearer to covering the prior.
	// Fewer than leastPoints would not show what the prior predicts.
	basePoints, pointsPerParameter, leastPoints, mostPoints = 8, 3, 20, 256
	// Of the earlier runs, about mostEarlier compete to be starts.
	mostEarlier = 400
	// Empty places get up to mostSpare more, which are still quick to put in order.
	mostSpare = 1000
	// leastStarts are returned if there are as many points, and fit in memory.
	leastStarts = 16
	// nearCentre points are tried at each narrower width.
	nearCentre = 12
	// One point in outerEvery lies outerReach prior sds further out, where a mode
	// may be that the prior thinks unlikely.
	outerEvery, outerReach = 3, 1.5
	// In more dimensions than mostIsolating all points lie equally far apart, and the
	// best are alike. Points as they were drawn then take the place of the isolated.
	mostIsolating = 32
	// Far outliers are isolated too, but seldom good: the worst point's isolation
	// is discounted by this share.
	rankDiscount = 0.7
)

// A model that fails all over a wide prior may still run near its centre.
var widths = []float64{1, 0.3, 0.03}

// Options steer a survey, which has no state.
type Options struct {
	// Budget is the most runs at the prior's full width.
	Budget int
	// First says that no descent has been started. The first survey includes the
	// prior's centre, and must find a point at which the model runs.
	First bool
	// Given are the user's own starts, which take the place of the first survey.
	Given [][]float64
}

// Size returns the number of points in a survey.
func Size(d density.Density, budget int, batch meter.Batch) int {
	inMemory := max(leastStarts, density.NumbersInMemory/max(1, d.Residuals))
	usual := min(max(basePoints+pointsPerParameter*d.Parameters(), leastPoints), mostPoints)
	return max(1, min(batch.Filled(usual, mostSpare), budget, inMemory))
}

// Step returns starts for the search, the most promising first.
func Step(ctx context.Context, env stage.Env, o Options) ([][]float64, error) {
	prior, count := env.Density.Start, Size(env.Density, o.Budget, env.Model.Batch)
	var earlier []density.Sample
	if o.First {
		earlier = earlierStarts(env)
	}
	if len(earlier) > 0 && len(o.Given) == 0 && env.EarlierCover(prior) {
		return startOrder(prior, earlier), nil
	}
	for attempt, width := range widths {
		points := cover(env.RNG, prior.Scaled(width), count, o.First)
		if attempt == 0 && len(o.Given) > 0 {
			points = o.Given
		}
		points = list.Map(points, func(x []float64) []float64 { return env.Density.Region.Admit(env.RNG, x) })
		if attempt == 0 && len(o.Given) == 0 {
			env.Model.ExpectPrior(points[1 : count-count/outerEvery]) // neither the centre nor the outer points
		}
		samples, err := env.Model.SampleProfiled(ctx, points)
		if err != nil {
			return nil, err
		}
		alive := append(slices.DeleteFunc(samples, func(s density.Sample) bool { return !s.OK() }), earlier[:min(1, len(earlier))]...)
		if len(alive) > 0 {
			return startOrder(prior, alive), nil
		}
		if !o.First {
			return nil, nil
		}
		count = min(count, nearCentre)
	}
	return nil, fmt.Errorf("all %d model runs failed, across the prior and near its centre; the last: %w",
		env.Ledger.Runs, env.Model.LastFailure(prior.Mean))
}

// earlierStarts returns places beside the best earlier run, and beside others from all
// through them, with their energies.
func earlierStarts(env stage.Env) (starts []density.Sample) {
	runs := env.Archive[:min(env.Earlier, len(env.Archive))]
	if len(runs) == 0 {
		return nil
	}
	chosen := []int{floats.MinIdx(list.Map(runs, func(r density.Run) float64 { return r.Energy }))}
	// A calibration's first runs are the most spread out, so the steps grow.
	for i := 0; i < len(runs); i += 1 + 4*i/mostEarlier {
		chosen = append(chosen, i)
	}
	for _, run := range list.Pick(runs, chosen) {
		starts = append(starts, density.Sample{Point: stage.Beside(env.Density.Start, run.Point), Energy: run.Energy})
	}
	return starts
}

// cover spreads count points over g and a little beyond.
func cover(rng *rand.Rand, g mixture.Gaussian, count int, withCentre bool) [][]float64 {
	n := g.Dim()
	points := spread.LatinHypercube(rng, count-count/outerEvery, n)
	for _, z := range spread.LatinHypercube(rng, count/outerEvery, n) {
		floats.Scale(1+outerReach/math.Sqrt(float64(n)), z)
		points = append(points, z)
	}
	if withCentre {
		points = slices.Insert(points[:count-1], 0, make([]float64, n))
	}
	return list.Map(points, g.At)
}

// startOrder takes turns between the best point and the one furthest from any
// better, which is the likeliest to lie in a basin of its own. The point
// nearest the prior's centre, often the user's own guess, comes second.
func startOrder(prior mixture.Gaussian, samples []density.Sample) [][]float64 {
	byEnergy := list.Ranked(len(samples), func(i int) float64 { return samples[i].Energy })
	samples = list.Pick(samples, byEnergy)
	points := list.Map(samples, func(s density.Sample) []float64 { return slices.Clone(s.Point[:prior.Dim()]) })
	z := linalg.Rows(linalg.Whiten(points, prior.Mean, prior.Factor))
	isolation := list.Each(len(z), func(i int) float64 {
		nearest := math.Inf(1)
		for _, better := range z[:i] {
			nearest = min(nearest, floats.Distance(z[i], better, 2))
		}
		return nearest * (1 - rankDiscount*float64(i)/float64(len(z)))
	})
	central := list.Ranked(len(z), func(i int) float64 { return linalg.Norm(z[i]) })[0]
	order := slices.Compact([]int{0, central})
	queues := [][]int{list.Ranked(len(z), func(i int) float64 { return -isolation[i] }), list.Indices(len(z))}
	if prior.Dim() > mostIsolating {
		queues[0] = list.Ranked(len(z), func(i int) float64 { return float64(byEnergy[i]) })
	}
	wanted := max((len(z)+1)/2, min(len(z), leastStarts))
	for turn := 0; len(order) < wanted; turn++ {
		queue := queues[turn%2]
		unused := slices.IndexFunc(queue, func(i int) bool { return !slices.Contains(order, i) })
		order = append(order, queue[unused])
	}
	return list.Pick(points, order)
}
