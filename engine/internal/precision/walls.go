package precision

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/region"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// keptInside returns the probe's points if the constraints allow them all, and
// else lines that start at its place and lead inwards. known is the position of
// that place among the offsets.
func (p Probe) keptInside(rng *rand.Rand, allowed region.Region) (points [][]float64, known int) {
	points = p.points(rng)
	if !slices.ContainsFunc(points, func(x []float64) bool { return !allowed.Holds(x) }) {
		return points, len(offsets) / 2
	}
	start := p.at.Point[:p.frame.Dim()]
	around := mixture.Gaussian{Mean: start, Factor: p.frame.Factor}
	towards := allowed.Draw(rng, mixture.Even(around))
	scale := p.length / max(linalg.Norm(around.Whiten(towards)), 1/p.ratio)
	direction := floats.SubTo(make([]float64, len(start)), towards, start)
	points = nil
	for _, reach := range p.reaches() {
		points = append(points, list.Map(offsets[1:], func(offset float64) []float64 {
			return floats.AddScaledTo(make([]float64, len(start)), start, scale*reach*(1+offset), direction)
		})...)
	}
	return points, 0
}
