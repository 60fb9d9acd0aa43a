package refit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dfgmvi/dfgmvi/engine/internal/newton"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// MaxDim is the largest subspace that is refitted.
const MaxDim = 32

// The directions left out may disagree by linearDisagreement in all, which moves
// a precision by 3%, and by relativeDisagreement of the worst: a model that bends
// a little in every direction has no gap. The last two terms allow for rounding.
const (
	linearDisagreement, relativeDisagreement = 1e-3, 1e-4
	relativeRounding, absoluteRounding       = 1e-13, 1e-10
)

// Quadratic is the Gauss-Newton model Gradient'z + z'Hessian z / 2 of minus the
// log density, in the frame that Around whitens. Only the lower triangle of
// Hessian is read.
type Quadratic struct {
	Around            mixture.Gaussian
	Gradient, Hessian []float64
}

// in returns the same model in the frame of g, with a full Hessian.
func (m Quadratic) in(g mixture.Gaussian) (gradient []float64, hessian blas64.General) {
	n := g.Dim()
	// The old coordinates are z = origin + T y.
	origin, change := m.Around.Whiten(g.Mean), linalg.View(n, n, slices.Clone(g.Factor))
	blas64.Trsm(blas.Left, blas.NoTrans, 1, linalg.Lower(n, m.Around.Factor), change)
	gradient, hessian = slices.Clone(m.Gradient), linalg.Matrix(n, n)
	blas64.Symv(1, linalg.Symmetric(n, m.Hessian), linalg.Vector(origin), 1, linalg.Vector(gradient))
	blas64.Trmv(blas.Trans, linalg.Lower(n, change.Data), linalg.Vector(gradient))
	blas64.Symm(blas.Left, 1, linalg.Symmetric(n, m.Hessian), change, 0, hessian)
	blas64.Trmm(blas.Left, blas.Trans, 1, linalg.Lower(n, change.Data), hessian)
	return gradient, hessian
}

// Nonlinear returns the directions in which two or more models, made at
// different places, disagree: the leading eigenvectors of Σ (ΔH² + Δg Δg'). A
// linear model has the same quadratic everywhere, so it adds nothing. Complete
// says that the directions left out are as good as linear.
func Nonlinear(models []Quadratic) (s Subspace, complete bool) {
	reference := models[0].Around
	n := reference.Dim()
	gradient0, hessian0 := models[0].in(reference)
	disagreement := mat.NewSymDense(n, nil)
	for _, model := range models[1:] {
		gradient, hessian := model.in(reference)
		floats.Sub(gradient, gradient0)
		floats.Sub(hessian.Data, hessian0.Data)
		share := 1 / float64(len(models)-1)
		blas64.Syrk(blas.NoTrans, share, hessian, 1, disagreement.RawSymmetric())
		blas64.Syr(share, linalg.Vector(gradient), disagreement.RawSymmetric())
	}
	var eigen mat.EigenSym
	if !linalg.Finite(disagreement.RawSymmetric().Data) || !eigen.Factorize(disagreement, true) {
		return Subspace{}, false
	}
	values, omitted := eigen.Values(nil), 0
	negligible := min(linearDisagreement, relativeDisagreement*values[n-1]) + relativeRounding*values[n-1] + absoluteRounding
	for total := 0.0; omitted < n-1; omitted++ {
		total += math.Abs(values[omitted])
		if total > negligible {
			break
		}
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for j := n - 1; j >= max(omitted, n-MaxDim); j-- {
		direction := mat.Col(nil, j, &vectors)
		blas64.Trsv(blas.Trans, linalg.Lower(n, reference.Factor), linalg.Vector(direction))
		s.Directions = append(s.Directions, direction)
	}
	return s, n-omitted <= MaxDim
}

// Conditioned returns g's distribution of u, with the model's distribution of
// the rest given u. That is exact where the target is linear in the rest,
// whereas DF-GMVI's extra terms narrow a component in every direction.
func (s Subspace) Conditioned(g mixture.Gaussian, model Quadratic) mixture.Gaussian {
	n, old := g.Dim(), s.frame(g)
	gradient, hessian := model.in(g)
	// Precision added along u makes the model proper and leaves its conditional alone.
	blas64.Syrk(blas.Trans, 1, old.basis, 1, linalg.Symmetric(n, hessian.Data))
	floats.Scale(-1, gradient)
	linear, ok := newton.Step(g, hessian.Data, gradient, math.Inf(1))
	if !ok {
		return g
	}
	// Put back g's marginal: its coordinates Q z are affine in the new ones.
	f := s.frame(linear)
	origin := old.project(g.Whiten(linear.Mean))
	affine := linalg.Matrix(f.dim, f.dim+1)
	for j := range f.dim {
		column := old.project(g.Whiten(linear.At(linalg.Row(f.basis, j))))
		for i := range f.dim {
			linalg.Row(affine, i)[j], linalg.Row(affine, i)[f.dim] = column[i]-origin[i], origin[i]
		}
	}
	if conditioned, ok := f.reshape(affine, 1); ok {
		return conditioned
	}
	return g
}
