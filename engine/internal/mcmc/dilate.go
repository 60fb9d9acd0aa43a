package mcmc

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/list"
)

// dilations are offered in a row, each with a step of about dilationStep in the log of the scale.
const dilations, dilationStep = 3, 0.6

// dilate moves the chains along a funnel, where Hamiltonian steps that suit the mouth
// diverge in the neck. It offers to scale the parameters' distance from the neck by e^δ, and to
// add δ to every log noise level. That is a step in the non-centred coordinates (Papaspiliopoulos,
// Roberts and Sköld, 2007), whose Jacobian is e^nδ.
func (k *kernel) dilate(rng *rand.Rand, neck []float64) {
	n, points := len(neck), slices.Clone(k.island.Points)
	energies := func(x [][]float64) []float64 {
		out := k.excess(x)
		floats.Sub(out, k.island.Mixture.LogDensities(x))
		return out
	}
	present, steps := energies(points), make([]float64, len(points))
	for range dilations {
		offers := list.Map(points, slices.Clone[[]float64])
		for i, x := range offers {
			steps[i] = dilationStep * rng.NormFloat64()
			for j, centre := range neck {
				x[j] = centre + (x[j]-centre)*math.Exp(steps[i])
			}
			floats.AddConst(steps[i], x[n:])
		}
		for i, energy := range energies(offers) {
			if energy-present[i]-float64(n)*steps[i] < rng.ExpFloat64() {
				points[i], present[i] = offers[i], energy
			}
		}
	}
	k.island.Points = points
}
