package surrogate

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// addWalls gives the points that break a constraint an infinite energy, and in
// place of a gradient the normal of that wall, as mcmc.Target asks.
func (p Posterior) addWalls(x blas64.General, energies []float64, gradient blas64.General) {
	for i := range x.Rows {
		var normal []float64
		if gradient.Rows > 0 {
			normal = linalg.Row(gradient, i)
		}
		if p.Density.Region.Normal(linalg.Row(x, i), normal) {
			energies[i] = math.Inf(1)
		}
	}
}
