package posteriors

import (
	"math"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/lab/accuracy"
	"github.com/dfgmvi/dfgmvi/internal/lab/testproblem"
)

const (
	liftedDimension = 100
	liftedSuffix    = "-100"
)

func planeNames(suffix string) []string {
	names := testproblem.PlaneNames()
	for i := range names {
		names[i] += suffix
	}
	return names
}

// loadPlane returns one of the paper's cases. Their F has no rows that are
// Start's, so Target.Observations is zero.
func loadPlane(name, _ string) (Problem, error) {
	dimension := 2
	name, lifted := strings.CutSuffix(name, liftedSuffix)
	if lifted {
		dimension = liftedDimension
	}
	p, err := testproblem.Plane(name, dimension)
	if err != nil {
		return Problem{}, err
	}
	t := accuracy.Target(p)
	t.Model = spread(p.F)
	return Problem{Target: t, compute: func() *Reference { return planeReference(name, dimension) }}, nil
}

// planeReference samples at most three parameters: every further one has the
// marginal of the third, and multiplies the evidence by √(2π).
func planeReference(name string, dimension int) *Reference {
	p, _ := testproblem.Plane(name, min(dimension, 3))
	d := density(accuracy.Target(p))
	// Start is no prior here, and too narrow to cover the tails.
	for j := range d.SD {
		window := p.Window[min(j, 1)]
		d.SD[j] = 2 * (window.Max - window.Min)
	}
	// Chains stick in the banana's far arms. θ₂ = θ₁² + v straightens them, and keeps volumes.
	bend := func(x []float64) []float64 {
		if x = slices.Clone(x); name == "banana" {
			for j := 1; j < len(x); j++ {
				x[j] += x[0] * x[0]
			}
		}
		return x
	}
	bent := d.Log
	d.Log = func(x []float64) float64 { return bent(bend(x)) }
	r := byChains(d, 6000, bend)
	for range dimension - p.Dimension {
		r.add(r.Quantiles[2], r.Mean[2], r.SD[2])
		r.Evidence.Log += math.Log(2*math.Pi) / 2
	}
	return r
}
