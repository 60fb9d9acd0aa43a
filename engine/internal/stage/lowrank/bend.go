package lowrank

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
)

// What the linear map misses may be a slope that more runs would show, or a bend that only
// less spread would hide. To tell which, the first two points of a round are mirrored in its
// centre. A slope cancels in the mean of such a pair, so the two means differ by the bend alone.

// mirrors is their number, which a round of leastMirrored runs can spare.
const mirrors, leastMirrored = 2, 16

// withMirrors appends the mirror images of the first points.
func withMirrors(points [][]float64, centre []float64) [][]float64 {
	return append(points, list.Map(points[:mirrors], func(x []float64) []float64 {
		image := floats.SubTo(make([]float64, len(x)), centre, x)
		floats.Add(image, centre)
		return image
	})...)
}

// bend returns a typical run's bend in the data residuals, divided by the spread as
// the round's differences are. It is nil if one of the four runs failed.
func (w *work) bend(runs []density.Sample, spread float64) []float64 {
	images := runs[len(runs)-mirrors:]
	pairs := []density.Sample{runs[0], images[0], runs[1], images[1]}
	if slices.ContainsFunc(pairs, func(run density.Sample) bool { return !run.OK() }) {
		return nil
	}
	const weight = 0.3535533905932738 // a half for each pair's mean, and 1/√2 for the difference of two
	bend := make([]float64, w.env.Density.Observations)
	for i, sign := range []float64{1, 1, -1, -1} {
		floats.AddScaled(bend, sign*weight/spread, w.env.Density.Outputs(pairs[i].Residuals))
	}
	return bend
}
