package engine

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/spread"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// surveySize is about what one or two descents cost.
func (a auto) surveySize() int {
	return max(1, min(32+16*a.target.Start.Dim(), 256, a.share(0.05), max(16, numbersInMemory/max(1, a.target.Residuals))))
}

// survey runs the model across the prior, and queues the most promising points
// as starts for the search. A start given by the user takes their place.
func (a auto) survey(ctx context.Context, s *state, model *meter, rng *rand.Rand) error {
	prior, first := a.target.Start, s.Auto.Search.Started == 0
	given := first && a.settings.Start.Len() > 0
	var alive []sample
	// A model that fails all over a wide prior may still run near its centre.
	count := a.surveySize()
	for _, width := range []float64{1, 0.3, 0.03} {
		points := surveyPoints(rng, prior.Scaled(width), count, first)
		count = min(count, 12)
		if given {
			points, given = a.settings.Start.Means(), false
		}
		samples, err := a.samples(ctx, s, model, points, true)
		if err != nil {
			return err
		}
		alive = slices.DeleteFunc(samples, func(x sample) bool { return !x.ok() })
		if len(alive) > 0 || !first {
			break
		}
	}
	if len(alive) == 0 && first {
		return fmt.Errorf("all %d model runs failed, across the prior and near its centre; the last: %w", s.Tally.Runs, model.lastFailure(prior.Mean))
	}
	s.Auto.Search.Queue = startOrder(prior, alive)
	s.Auto.Search.Barren = len(alive) == 0
	s.Auto.Stage = stageSearch
	return nil
}

// surveyPoints covers g, a third of them reaching further out, where a mode
// may lie that the prior thinks unlikely. The first survey begins at the centre.
func surveyPoints(rng *rand.Rand, g mixture.Gaussian, count int, centre bool) [][]float64 {
	n := g.Dim()
	points := spread.Normals(rng, count-count/3, n)
	for _, z := range spread.Normals(rng, count/3, n) {
		floats.Scale(1+1.5/math.Sqrt(float64(n)), z)
		points = append(points, z)
	}
	if centre {
		points = slices.Insert(points[:count-1], 0, make([]float64, n))
	}
	for i, z := range points {
		points[i] = g.At(z)
	}
	return points
}

// startOrder takes turns between the best point and the one furthest from any
// better, which is the likeliest to lie in a basin of its own. The point
// nearest the prior's centre, often the user's own guess, comes second.
func startOrder(prior mixture.Gaussian, samples []sample) [][]float64 {
	if len(samples) == 0 {
		return nil
	}
	points := make([][]float64, len(samples))
	for i, index := range ranked(len(samples), func(i int) float64 { return samples[i].Energy }) {
		points[i] = slices.Clone(samples[index].Point[:prior.Dim()])
	}
	z := linalg.Rows(whitenAll(prior, points))
	isolation := each(len(z), func(i int) float64 {
		nearest := math.Inf(1)
		for _, better := range z[:i] {
			nearest = min(nearest, floats.Distance(z[i], better, 2))
		}
		// Far outliers are isolated too, but seldom good: the rank discounts them.
		return nearest * (1 - 0.7*float64(i)/float64(len(z)))
	})
	order := []int{0, ranked(len(z), func(i int) float64 { return linalg.Norm(z[i]) })[0]}
	order = slices.Compact(order)
	lists := [][]int{ranked(len(z), func(i int) float64 { return -isolation[i] }), indices(len(z))}
	for turn := 0; len(order) < (len(z)+1)/2 || len(order) < min(len(z), 16); turn++ {
		list := lists[turn%2]
		order = append(order, list[slices.IndexFunc(list, func(i int) bool { return !slices.Contains(order, i) })])
	}
	return pick(points, order)
}

// profiled returns x with each noise level at its most probable value given
// the residuals, but no more than three sd below its prior's mean: with few
// observations, σ → 0 is a peak that holds no mass.
func (t Target) profiled(x, residuals []float64) []float64 {
	if len(t.Noise) == 0 {
		return x
	}
	out := slices.Clone(x[:t.Start.Dim()])
	for _, level := range t.Noise {
		square := 0.0
		for _, row := range level.Rows {
			if residuals != nil {
				square += residuals[row] * residuals[row]
			}
		}
		// Bisect the derivative of S/2σ² + N log σ + z²/2.
		low, high := level.Mean-3*level.SD, level.Mean+30*level.SD
		for range 50 {
			s := (low + high) / 2
			data := (float64(len(level.Rows)) - square*math.Exp(-2*level.LogSigma(s))) * level.slope(s)
			if data+(s-level.Mean)/(level.SD*level.SD) < 0 {
				low = s
			} else {
				high = s
			}
		}
		out = append(out, low)
	}
	return out
}
