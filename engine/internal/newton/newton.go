// Package newton turns a quadratic in a Gaussian's whitened frame into the next Gaussian.
package newton

import (
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Step returns the Gaussian that, in g's frame, has precision h and mean
// h⁻¹ force, or a mean of length reach in that direction. It reads the lower
// triangle of h and overwrites it. On overflow it returns g and false.
func Step(g mixture.Gaussian, h, force []float64, reach float64) (mixture.Gaussian, bool) {
	n := g.Dim()
	// With h = M'M and M lower triangular, the new Cholesky factor is L M⁻¹.
	if !linalg.ReverseCholesky(n, h) {
		return g, false
	}
	root, shift := linalg.Lower(n, h), slices.Clone(force)
	blas64.Trsv(blas.Trans, root, linalg.Vector(shift))
	blas64.Trsv(blas.NoTrans, root, linalg.Vector(shift))
	if length := linalg.Norm(shift); length > reach {
		floats.Scale(reach/length, shift)
	}
	next := mixture.Gaussian{Mean: g.At(shift), Factor: slices.Clone(g.Factor)}
	linalg.DivideLower(n, next.Factor, h)
	if !linalg.Finite(next.Mean) || !linalg.Finite(next.Factor) || !linalg.Finite([]float64{next.LogPeak()}) {
		return g, false
	}
	return next, true
}
