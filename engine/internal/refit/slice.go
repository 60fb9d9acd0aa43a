package refit

import (
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Slice is a subspace laid through a Gaussian that is Conditioned on it. Where the
// target is linear in all other directions, it factorises in that Gaussian's frame:
//
//	p(z) = p(u) N(rest; 0, I),  u = Q z.
//
// So the density on the slice, where the rest is zero, is the marginal of u (a
// likelihood-informed subspace; Cui, Martin, Marzouk, Solonen and Spantini, 2014).
type Slice struct {
	Subspace Subspace
	Through  mixture.Gaussian
}

// Points returns the point of the whole space for each u.
func (s Slice) Points(us [][]float64) [][]float64 {
	f := s.Subspace.frame(s.Through)
	return list.Map(us, func(u []float64) []float64 { return f.At(f.lift(u)) })
}

// Marginal returns the distribution of u under g.
func (s Slice) Marginal(g mixture.Gaussian) mixture.Gaussian {
	f := s.Subspace.frame(s.Through)
	// u = A w + m for a standard normal w, and A = L Q' gives the factor without squaring A.
	a := linalg.View(f.dim, f.Dim(), slices.Clone(f.basis.Data))
	linalg.Divide(a, f.Factor)
	blas64.Trmm(blas.Right, blas.NoTrans, 1, linalg.Lower(f.Dim(), g.Factor), a)
	lapack64.Gelqf(a, make([]float64, f.dim), make([]float64, f.Dim()), f.Dim())
	factor := linalg.Matrix(f.dim, f.dim)
	for i := range f.dim {
		for j, v := range linalg.Row(a, i)[:i+1] {
			if linalg.Row(a, j)[j] < 0 {
				v = -v
			}
			linalg.Row(factor, i)[j] = v
		}
	}
	return mixture.Gaussian{Mean: f.project(f.Whiten(g.Mean)), Factor: factor.Data}
}

// Lift returns the mixture in the whole space whose marginal of u is q.
func (s Slice) Lift(q mixture.Mixture) mixture.Mixture {
	f := s.Subspace.frame(s.Through)
	return mixture.Weighted(q.LogWeights, list.Each(q.Len(), func(k int) mixture.Gaussian {
		g := q.Components[k]
		inverse, shift := linalg.View(f.dim, f.dim, linalg.Identity(f.dim)), floats.ScaleTo(make([]float64, f.dim), -1, g.Mean)
		linalg.Divide(inverse, g.Factor)
		affine := linalg.Matrix(f.dim, f.dim+1)
		for i, row := range linalg.Rows(inverse) {
			copy(linalg.Row(affine, i), append(row, linalg.Dot(row, shift)))
		}
		lifted, _ := f.reshape(affine, 1)
		return lifted
	}))
}
