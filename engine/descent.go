package engine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/newton"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// descent is one damped Gauss-Newton descent. It moves the model's coordinates;
// the noise levels follow at their best values.
type descent struct {
	At sample `column:"at"`
	// Frame is the Cholesky factor along which the next differences are taken:
	// each column changes F by about its own level. At a good optimum, that is
	// the Laplace approximation.
	Frame []float64 `column:"frame"`
	// Radius bounds the next step, in prior standard deviations.
	Radius float64 `column:"radius"`
	Steps  int     `column:"steps"`
	// Slow counts the steps in a row that gained too little.
	Slow int `column:"slow"`
	// Shift, when set, makes this a scout: it minimises |F - Shift| at fixed
	// noise levels instead of the energy.
	Shift []float64 `column:"shift"`
}

// f returns what a descent drives to zero, given the model's residuals.
func (t Target) f(d descent, residuals []float64) []float64 {
	f := t.scaled(d.At.Point, residuals)
	if f == nil || d.Shift == nil {
		return f
	}
	return floats.SubTo(make([]float64, len(f)), f, d.Shift)
}

// visit returns the descent's view of a model run at x: the sample, with its
// noise levels, and the height that the descent compares.
func (t Target) visit(d descent, x, residuals []float64) (at sample, height float64) {
	if d.Shift == nil {
		at = t.sample(t.profiled(x, residuals), residuals)
		return at, at.Energy
	}
	n := t.Start.Dim()
	if at = t.sample(slices.Concat(x[:n], d.At.Point[n:]), residuals); !at.ok() {
		return at, at.Energy
	}
	f := t.f(d, residuals)
	return at, linalg.Dot(f, f) / 2
}

func (d descent) frame(n int) mixture.Gaussian {
	return mixture.Gaussian{Mean: d.At.Point[:n], Factor: d.Frame}
}

// linearisation is F(z) ≈ c + B z around a descent, in its frame.
type linearisation struct {
	frame mixture.Gaussian
	c     []float64
	// slopes is B', and hessian is B'B.
	slopes  blas64.General
	hessian []float64
	// toPrior maps z to prior standard deviations, and metric is its Gram matrix.
	toPrior blas64.General
	metric  []float64
	// factor is the Cholesky factor of hessian + λ metric for the latest step.
	factor []float64
}

// toPrior returns the matrix that takes frame's units to the prior's.
func (t Target) toPrior(frame mixture.Gaussian) blas64.General {
	n := frame.Dim()
	change := linalg.View(n, n, slices.Clone(frame.Factor))
	blas64.Trsm(blas.Left, blas.NoTrans, 1, linalg.Lower(n, t.Start.Factor), change)
	return change
}

// forwardStencil returns the one-sided stencil of a descent. No arm is longer
// than a third of the prior's width, and the side alternates, so that the
// differences' bias does not.
func (a auto) forwardStencil(d descent, p precision) *stencil {
	n := a.target.Start.Dim()
	f := a.target.f(d, d.At.Residuals)
	width := p.forwardWidth(level(f), len(f), a.target.InputDigits) * float64(1-2*(d.Steps%2))
	s, change := newStencil(d.frame(n), width), a.target.toPrior(d.frame(n))
	s.residuals = make([][]float64, 2*n+1)
	s.residuals[0] = d.At.Residuals
	for j := range n {
		length := blas64.Nrm2(blas64.Vector{N: n, Inc: n, Data: change.Data[j:]})
		if limit := 0.3 / length; math.Abs(width) > limit {
			s.place(2*j, math.Copysign(limit, width))
			s.place(2*j+1, -math.Copysign(limit, width))
		}
	}
	return s
}

func (t Target) linearise(d descent, s *stencil) *linearisation {
	n := t.Start.Dim()
	l := &linearisation{
		frame: d.frame(n), c: t.f(d, d.At.Residuals), toPrior: t.toPrior(d.frame(n)),
		hessian: make([]float64, n*n), metric: make([]float64, n*n),
	}
	l.slopes = linalg.Matrix(n, len(l.c))
	var blind []int
	for j := range n {
		up, down := t.f(d, s.residuals[1+2*j]), t.f(d, s.residuals[2+2*j])
		if up == nil && down == nil {
			blind = append(blind, j)
		}
		parabola(linalg.Row(l.slopes, j), l.c, up, down, s.offsets[2*j], s.offsets[2*j+1])
	}
	blas64.Syrk(blas.NoTrans, 1, l.slopes, 0, linalg.Symmetric(n, l.hessian))
	blas64.Syrk(blas.Trans, 1, l.toPrior, 0, linalg.Symmetric(n, l.metric))
	for _, j := range blind {
		l.hessian[j*n+j] = level(l.c) * level(l.c)
	}
	return l
}

// step returns the z that minimises |c + B z| within radius, by Newton's
// method on the damping λ (Moré and Sorensen, 1983), or nil on overflow.
func (l *linearisation) step(radius float64) []float64 {
	n, damping := l.frame.Dim(), 1e-6
	var z []float64
	for range 40 {
		factor := floats.AddScaledTo(make([]float64, n*n), l.hessian, damping, l.metric)
		if !linalg.Cholesky(n, factor) {
			damping *= 1e3
			continue
		}
		l.factor = factor
		z = l.solve(l.c)
		length := l.length(z)
		if length <= 1.1*radius {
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
	return z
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

// gain returns the fall in |F|²/2 from c to f.
func (l *linearisation) gain(f []float64) float64 {
	return (linalg.Dot(l.c, l.c) - linalg.Dot(f, f)) / 2
}

// nextFrame returns the factor of the posterior with its data tempered by
// level: the inverse of B'B/level² + (1 - 1/level²) prior. A trace of the
// prior is always added, since F need not hold one.
func (l *linearisation) nextFrame(level float64) []float64 {
	n, tempering := l.frame.Dim(), 1/(level*level)
	h := floats.ScaleTo(make([]float64, n*n), tempering, l.hessian)
	floats.AddScaled(h, max(1-tempering, 1e-3), l.metric)
	for j := range n {
		h[j*n+j] *= 1 + 1e-12
	}
	next, _ := newton.Step(l.frame, h, make([]float64, n), 0)
	return next.Factor
}
