package correlation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// dense is a lower Cholesky factor.
type dense struct{ blas64.Triangular }

// Triangular returns the root with a given lower triangular factor, row-major.
func Triangular(n int, factor []float64) Root { return dense{linalg.Lower(n, factor)} }

// Dense factors the correlation matrix in the lower triangle of values. A smooth one
// is singular to rounding, or to the digits that it was saved with, so it gets the
// least nugget that mends that. The root is nil if none does.
func Dense(n int, values []float64) (root Root, nugget float64) {
	for _, nugget := range []float64{0, 1e-8, 1e-6, 1e-4, 1e-3} {
		factor := slices.Clone(values)
		for i := range n {
			for j := range i {
				factor[i*n+j] *= 1 - nugget
			}
		}
		if linalg.Cholesky(n, factor) {
			return Triangular(n, factor), nugget
		}
	}
	return nil, 0
}

func (d dense) colour(panel blas64.General) {
	blas64.Trmm(blas.Left, blas.NoTrans, 1, d.Triangular, panel)
}

func (d dense) colourTransposed(panel blas64.General) {
	blas64.Trmm(blas.Left, blas.Trans, 1, d.Triangular, panel)
}

func (d dense) whiten(panel blas64.General) {
	blas64.Trsm(blas.Left, blas.NoTrans, 1, d.Triangular, panel)
}

func (d dense) logDet() float64 {
	total := 0.0
	for i := range d.N {
		total += math.Log(d.Data[i*d.Stride+i])
	}
	return total
}
