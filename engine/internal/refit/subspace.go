// Package refit improves a mixture from density values at evaluated draws.
//
// The work is confined to a Subspace, the few directions in which the target is
// not Gaussian, so that the number of unknowns does not grow with the dimension.
package refit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/dfgmvi/dfgmvi/engine/internal/newton"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Subspace is the coordinates u = W x whose distribution a refit changes. The
// distribution of the rest given u keeps its shape.
type Subspace struct {
	// Directions are the independent rows of W. None means the whole space.
	Directions [][]float64
}

// Dim returns the number of coordinates u in a space of n.
func (s Subspace) Dim(n int) int {
	if len(s.Directions) == 0 {
		return n
	}
	return len(s.Directions)
}

// Unknowns returns the number of values that a refit finds for each component.
func (s Subspace) Unknowns(n int) int {
	d := s.Dim(n)
	return 2 + d + d*(d+1)/2
}

// frame splits a Gaussian's whitened coordinates z into Q z, which depends on
// u alone, and an independent rest.
type frame struct {
	mixture.Gaussian
	dim int
	// basis is Q, with orthonormal rows. It is empty for the whole space.
	basis blas64.General
}

func (s Subspace) frame(g mixture.Gaussian) frame {
	n := g.Dim()
	f := frame{Gaussian: g, dim: s.Dim(n)}
	if len(s.Directions) > 0 {
		f.basis = linalg.Stack(s.Directions, n)
		blas64.Trmm(blas.Right, blas.NoTrans, 1, linalg.Lower(n, g.Factor), f.basis)
		tau, work := make([]float64, f.dim), make([]float64, n)
		lapack64.Gelqf(f.basis, tau, work, n)
		lapack64.Orglq(f.basis, tau, work, n)
	}
	return f
}

// split returns Q z for each point, and the squared length of the rest.
func (f frame) split(points [][]float64) (inside blas64.General, rest []float64) {
	z, rest := linalg.Whiten(points, f.Mean, f.Factor), make([]float64, len(points))
	if f.basis.Rows == 0 {
		return z, rest
	}
	inside = linalg.Matrix(len(points), f.dim)
	blas64.Gemm(blas.NoTrans, blas.Trans, 1, z, f.basis, 0, inside)
	for p := range rest {
		rest[p] = max(0, square(linalg.Row(z, p))-square(linalg.Row(inside, p)))
	}
	return inside, rest
}

// project returns Q z, and lift returns Q'u.
func (f frame) project(z []float64) []float64 { return f.multiply(blas.NoTrans, z, f.dim) }
func (f frame) lift(u []float64) []float64    { return f.multiply(blas.Trans, u, f.Dim()) }

func (f frame) multiply(t blas.Transpose, x []float64, length int) []float64 {
	if f.basis.Rows == 0 {
		return slices.Clone(x)
	}
	y := make([]float64, length)
	blas64.Gemv(t, 1, f.basis, linalg.Vector(x), 0, linalg.Vector(y))
	return y
}

// reshape returns the Gaussian under which M Q z - b is standard normal and
// the rest has standard deviation restSD. The matrix affine is [M, -b].
func (f frame) reshape(affine blas64.General, restSD float64) (mixture.Gaussian, bool) {
	n := f.Dim()
	rows, force := linalg.Matrix(f.dim, n), make([]float64, n)
	for i := range f.dim {
		copy(linalg.Row(rows, i), f.lift(linalg.Row(affine, i)[:f.dim]))
		floats.AddScaled(force, -linalg.Row(affine, i)[f.dim], linalg.Row(rows, i))
	}
	h := linalg.Symmetric(n, make([]float64, n*n))
	if f.basis.Rows > 0 {
		precision := 1 / (restSD * restSD)
		h.Data = linalg.Identity(n)
		blas64.Syrk(blas.Trans, -precision, f.basis, precision, h)
	}
	blas64.Syrk(blas.Trans, 1, rows, 1, h)
	return newton.Step(f.Gaussian, h.Data, force, math.Inf(1))
}

// moved returns the Gaussian with Q z centred on u and scaled by sd.
func (f frame) moved(u []float64, sd float64) (mixture.Gaussian, bool) {
	affine := linalg.Matrix(f.dim, f.dim+1)
	for i := range f.dim {
		linalg.Row(affine, i)[i], linalg.Row(affine, i)[f.dim] = 1/sd, -u[i]/sd
	}
	return f.reshape(affine, 1)
}

func square(x []float64) float64 { return linalg.Dot(x, x) }
