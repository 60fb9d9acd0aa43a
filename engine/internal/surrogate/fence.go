package surrogate

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// fenceWidth, in sds of a component, is soft enough for a chain's usual step.
const fenceWidth = 0.5

// Fence is a trust region. Far from its runs a surrogate can invent a good fit
// over a huge volume, to which all chains then run. The fence adds
//
//	max(0, d - Radius)² / 2 fenceWidth²
//
// to the energy, where d is the distance to the nearest component, in its sds.
type Fence struct {
	// Around is over the model's parameters. With no components there is no fence.
	Around mixture.Mixture
	Radius float64
}

// ShareAgainst returns the weight of the points that stand at the fence or beyond it.
func (f Fence) ShareAgainst(points [][]float64, weights []float64) (share float64) {
	_, _, distances := f.locate(list.Map(points, func(x []float64) []float64 { return x[:f.Around.Dim()] }))
	for i, d := range distances {
		if d > f.Radius-2*fenceWidth {
			share += weights[i]
		}
	}
	return share
}

// locate returns the points in the frame of each component, and for each point the nearest and its distance.
func (f Fence) locate(points [][]float64) (whitened []blas64.General, nearest []int, distances []float64) {
	whitened, nearest, distances = make([]blas64.General, f.Around.Len()), make([]int, len(points)), make([]float64, len(points))
	for k, g := range f.Around.Components {
		whitened[k] = linalg.Whiten(points, g.Mean, g.Factor)
		for i := range points {
			if d := linalg.Norm(linalg.Row(whitened[k], i)); k == 0 || d < distances[i] {
				nearest[i], distances[i] = k, d
			}
		}
	}
	return whitened, nearest, distances
}

func (f Fence) add(x blas64.General, energies []float64, gradient blas64.General) {
	whitened, nearest, distances := f.locate(linalg.Rows(x))
	for i, d := range distances {
		beyond := (d - f.Radius) / fenceWidth
		if !(beyond > 0) || math.IsInf(beyond, 1) {
			continue
		}
		energies[i] += beyond * beyond / 2
		if gradient.Rows > 0 {
			z := linalg.View(1, x.Cols, linalg.Row(whitened[nearest[i]], i))
			linalg.Divide(z, f.Around.Components[nearest[i]].Factor)
			floats.AddScaled(linalg.Row(gradient, i), beyond/fenceWidth/d, z.Data)
		}
	}
}
