package lm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/jacobian"
	"github.com/dfgmvi/dfgmvi/engine/internal/newton"
	"github.com/dfgmvi/dfgmvi/engine/internal/precision"
	"github.com/dfgmvi/dfgmvi/engine/internal/region"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

const (
	// longestArm, in prior sds, keeps a difference local where F hardly changes.
	longestArm = 0.3
	// leastDamping makes a singular B'B solvable, and is raised by dampingRise
	// whenever rounding still defeats the factorisation.
	leastDamping, dampingRise = 1e-6, 1e3
	// A step within radiusSlack of the radius will do, as in Moré (1978). Newton's
	// method gets there in far fewer than mostDampings tries.
	radiusSlack, mostDampings = 1.1, 40
	// priorTrace of the prior is always in a frame, since F need not hold a prior.
	priorTrace = 1e-3
	// jitter on the diagonal outweighs the rounding of B'B.
	jitter = 1e-12
)

// linearisation is F(z) ≈ c + B z around a descent, in its frame.
type linearisation struct {
	frame mixture.Gaussian
	c     []float64
	// slopes is B', and hessian is B'B.
	slopes  blas64.General
	hessian []float64
	// measured is the first hessian, once B has been updated.
	measured []float64
	// toPrior maps z to prior standard deviations, and metric is its Gram matrix.
	toPrior blas64.General
	metric  []float64
	// factor is the Cholesky factor of hessian + λ metric for the latest step.
	factor []float64
	// region is where steps must end, and stencilReach the stencil's width in posterior sds.
	region       region.Region
	stencilReach float64
}

// toPrior returns the matrix that takes frame's units to the prior's.
func toPrior(prior, frame mixture.Gaussian) blas64.General {
	n := frame.Dim()
	change := linalg.View(n, n, slices.Clone(frame.Factor))
	blas64.Trsm(blas.Left, blas.NoTrans, 1, linalg.Lower(n, prior.Factor), change)
	return change
}

// forwardStencil returns the one-sided stencil of a descent. The side alternates,
// so that the differences' bias does not.
func forwardStencil(d density.Density, p Problem, noise precision.Precision) *jacobian.Stencil {
	n := d.Parameters()
	f, side := p.Objective.F(p.At.Point, p.At.Residuals), float64(1-2*(p.Steps%2))
	width := noise.ForwardWidth(density.Level(f), len(f), d.InputDigits) * side
	s, change := jacobian.NewStencil(p.Gaussian(n), n, width), toPrior(d.Start, p.Gaussian(n))
	s.Residuals[0] = p.At.Residuals
	for j := range n {
		limit := longestArm / blas64.Nrm2(blas64.Vector{N: n, Inc: n, Data: change.Data[j:]})
		if math.Abs(width) > limit {
			s.Place(2*j, side*limit)
			s.Place(2*j+1, -side*limit)
		}
	}
	return s
}

func linearise(d density.Density, p Problem, s *jacobian.Stencil) *linearisation {
	n := d.Parameters()
	f := func(i int) []float64 { return p.Objective.F(p.At.Point, s.Residuals[i]) }
	l := &linearisation{
		frame: p.Gaussian(n), c: f(0), toPrior: toPrior(d.Start, p.Gaussian(n)),
		hessian: make([]float64, n*n), metric: make([]float64, n*n),
	}
	l.region, l.stencilReach = d.Region, math.Abs(s.Offsets[0])*density.Level(l.c)
	l.slopes = linalg.Matrix(n, len(l.c))
	var blind []int
	for j := range n {
		up, down := f(1+2*j), f(2+2*j)
		if up == nil && down == nil {
			blind = append(blind, j)
		}
		s.Column(j, linalg.Row(l.slopes, j), l.c, up, down)
	}
	blas64.Syrk(blas.NoTrans, 1, l.slopes, 0, linalg.Symmetric(n, l.hessian))
	blas64.Syrk(blas.Trans, 1, l.toPrior, 0, linalg.Symmetric(n, l.metric))
	for _, j := range blind {
		l.hessian[j*n+j] = density.Level(l.c) * density.Level(l.c)
	}
	return l
}

// step returns the z that minimises |c + B z| within radius, by Newton's
// method on the damping λ (Moré and Sorensen, 1983), or nil on overflow.
func (l *linearisation) step(radius float64) []float64 {
	n, damping := l.frame.Dim(), leastDamping
	var z []float64
	for range mostDampings {
		factor := floats.AddScaledTo(make([]float64, n*n), l.hessian, damping, l.metric)
		if !linalg.Cholesky(n, factor) {
			damping *= dampingRise
			continue
		}
		l.factor = factor
		z = l.solve(l.c)
		length := l.length(z)
		if length <= radiusSlack*radius {
			break
		}
		w := make([]float64, n)
		blas64.Symv(1, linalg.Symmetric(n, l.metric), linalg.Vector(z), 0, linalg.Vector(w))
		blas64.Trsv(blas.NoTrans, linalg.Lower(n, factor), linalg.Vector(w))
		damping += length * length / linalg.Dot(w, w) * (length - radius) / radius
	}
	if !linalg.Finite(z) {
		return nil
	}
	return l.confined(z)
}

// solve returns -(B'B + λ metric)⁻¹ B'f at the latest damping.
func (l *linearisation) solve(f []float64) []float64 {
	n := l.frame.Dim()
	z := linalg.Vector(make([]float64, n))
	blas64.Gemv(blas.NoTrans, -1, l.slopes, linalg.Vector(f), 0, z)
	blas64.Trsv(blas.NoTrans, linalg.Lower(n, l.factor), z)
	blas64.Trsv(blas.Trans, linalg.Lower(n, l.factor), z)
	return z.Data
}

// length returns the size of a step in prior standard deviations.
func (l *linearisation) length(z []float64) float64 {
	step := slices.Clone(z)
	blas64.Trmv(blas.NoTrans, linalg.Lower(len(z), l.toPrior.Data), linalg.Vector(step))
	return linalg.Norm(step)
}

// shifted returns f + scale B z.
func (l *linearisation) shifted(f []float64, scale float64, z []float64) []float64 {
	out := slices.Clone(f)
	blas64.Gemv(blas.Trans, scale, l.slopes, linalg.Vector(z), 1, linalg.Vector(out))
	return out
}

// moveTo centres the linearisation on z, where F is f. B gets the change that is
// least in the prior's metric M and makes it exact there:
//
//	B += (f - c - B z) (M z)' / z'M z.
func (l *linearisation) moveTo(z, f []float64) {
	n := l.frame.Dim()
	missed, along := floats.SubTo(make([]float64, len(f)), f, l.shifted(l.c, 1, z)), make([]float64, n)
	blas64.Symv(1, linalg.Symmetric(n, l.metric), linalg.Vector(z), 0, linalg.Vector(along))
	blas64.Ger(1/linalg.Dot(z, along), linalg.Vector(along), linalg.Vector(missed), l.slopes)
	if l.measured == nil {
		l.measured, l.hessian = l.hessian, make([]float64, n*n)
	}
	blas64.Syrk(blas.NoTrans, 1, l.slopes, 0, linalg.Symmetric(n, l.hessian))
	l.frame.Mean, l.c = l.frame.At(z), f
}

// gain returns the fall in |F|²/2 from c to f.
func (l *linearisation) gain(f []float64) float64 {
	return (linalg.Dot(l.c, l.c) - linalg.Dot(f, f)) / 2
}

// temperedFrame returns the factor of the posterior with its data tempered by
// level: the inverse of B'B/level² + (1 - 1/level²) prior.
func (l *linearisation) temperedFrame(level float64) []float64 {
	n, tempering := l.frame.Dim(), 1/(level*level)
	h := slices.Clone(l.hessian)
	if l.measured != nil {
		copy(h, l.measured)
	}
	floats.Scale(tempering, h)
	floats.AddScaled(h, max(1-tempering, priorTrace), l.metric)
	for j := range n {
		h[j*n+j] *= 1 + jitter
	}
	next, _ := newton.Step(l.frame, h, make([]float64, n), 0)
	return next.Factor
}
