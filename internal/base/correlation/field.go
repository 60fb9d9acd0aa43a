package correlation

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
)

// Point is a place in space, in units of the correlation length.
type Point [3]float64

func (p Point) squaredDistance(q Point) float64 {
	x, y, z := p[0]-q[0], p[1]-q[1], p[2]-q[2]
	return x*x + y*y + z*z
}

// Kernel is the correlation of two different points.
type Kernel func(p, q Point) float64

// Isotropic returns the kernel that has the given correlation at each distance.
func Isotropic(correlation func(distance float64) float64) Kernel {
	return func(p, q Point) float64 { return correlation(math.Sqrt(p.squaredDistance(q))) }
}

const (
	// Up to mostExact points, a field's own matrix is no larger than 8 MB.
	mostExact = 1000
	// neighbours hold the correlations of a rough field within 0.01, and of the smoothest within 0.05.
	neighbours = 40
	// Close points of a smooth field determine each other to rounding. leastNugget
	// keeps their matrix invertible, and adds an sd of 0.001.
	leastNugget = 1e-6
)

// Field returns the root for a stationary field at the points.
func Field(points []Point, kernel Kernel) Root {
	if len(points) > mostExact {
		return newVecchia(points, kernel)
	}
	n := len(points)
	factor := make([]float64, n*n)
	factorAmong(points, kernel, factor)
	return Triangular(n, factor)
}

// factorAmong writes the Cholesky factor of the points' correlation. Every kernel
// is positive definite, so with the nugget it cannot fail.
func factorAmong(points []Point, kernel Kernel, factor []float64) {
	n := len(points)
	for i, p := range points {
		for j, q := range points[:i] {
			factor[i*n+j] = (1 - leastNugget) * kernel(p, q)
		}
		factor[i*n+i] = 1
	}
	linalg.Cholesky(n, factor)
}

// vecchia takes the points from coarse to fine, and lets each depend on the
// nearest of those before it alone (Vecchia, 1988; Guinness, 2018):
//
//	x_i = Σ_j weight_ij x_j + sd_i z_i.
//
// That is a sparse L⁻¹, and L is applied by substitution.
type vecchia struct{ linalg.Recursion }

func newVecchia(points []Point, kernel Kernel) vecchia {
	v := linalg.Recursion{Terms: neighbours, Scales: make([]float64, len(points)), Weights: make([]float64, len(points)*neighbours)}
	v.Rows, v.Parents = orderCoarseToFine(points, neighbours)
	const block = 1024
	parallel.Blocks(len(points), block, func(from, to int) {
		local, room := make([]Point, 0, neighbours+1), make([]float64, (neighbours+1)*(neighbours+1))
		for i := from; i < to; i++ {
			k := min(i, neighbours)
			local = local[:0]
			for _, parent := range v.Parents[i*neighbours:][:k] {
				local = append(local, points[parent])
			}
			n, weights := k+1, v.Weights[i*neighbours:][:k]
			factor := room[:n*n]
			factorAmong(append(local, points[v.Rows[i]]), kernel, factor)
			v.Scales[i] = factor[n*n-1]
			if k > 0 {
				copy(weights, factor[k*n:])
				parents := blas64.Triangular{Uplo: blas.Lower, Diag: blas.NonUnit, N: k, Stride: n, Data: factor}
				blas64.Trsv(blas.Trans, parents, linalg.Vector(weights))
			}
		}
	})
	return vecchia{v}
}

func (v vecchia) colour(panel blas64.General)           { v.Apply(panel) }
func (v vecchia) colourTransposed(panel blas64.General) { v.ApplyTransposed(panel) }
func (v vecchia) whiten(panel blas64.General)           { v.Undo(panel) }

func (v vecchia) logDet() float64 {
	total := 0.0
	for _, sd := range v.Scales {
		total += math.Log(sd)
	}
	return total
}
