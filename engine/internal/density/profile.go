package density

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/internal/base/likelihood"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

const (
	// roughBisections bring a level within 0.07 prior sds, from where Newton's method is quick.
	roughBisections = 9
	// That stops when it promises under leastProfileGain in energy, which no descent would notice.
	leastProfileGain, mostProfileSteps = 1e-5, 30
	// A step is halved at most mostHalvings times, from at most longestProfileStep prior sds.
	mostHalvings, longestProfileStep = 12, 1
)

// profile minimises Φ over the noise levels on which the Likelihood depends.
// They interact, as an sd does with an autocorrelation, so they move together.
type profile struct {
	Density
	residuals []float64
	// free lists those levels. The other fields have an entry for every level.
	free                          []int
	levels, theta, slopes, square []float64
	terms                         []likelihood.Likelihood
	scratch                       likelihood.Gradient
}

// profileLikelihood improves the levels in place.
func (d Density) profileLikelihood(levels, residuals []float64) {
	count := len(d.Noise)
	p := profile{
		Density: d, residuals: residuals, levels: levels, square: make([]float64, count), terms: make([]likelihood.Likelihood, count),
		scratch: likelihood.Gradient{Residuals: make([]float64, d.Observations), Theta: make([]float64, count)},
	}
	p.theta, p.slopes = d.Theta(levels)
	for _, term := range d.Likelihood {
		for _, g := range term.Unknowns() {
			p.terms[g] = append(p.terms[g], term)
		}
	}
	for g, level := range d.Noise {
		if p.terms[g] != nil {
			p.free, p.square[g] = append(p.free, g), level.sumOfSquares(residuals)
		}
	}
	for j, g := range p.free {
		p.set(g, d.Noise[g].bisect(roughBisections, func(s float64) float64 {
			p.set(g, s)
			return p.gradient(p.terms[g])[j]
		}))
	}
	for range mostProfileSteps {
		if len(p.free) == 0 || !p.newton() {
			return
		}
	}
}

func (p *profile) set(g int, s float64) {
	p.levels[g] = s
	p.theta[g], p.slopes[g] = p.Noise[g].Natural(s)
}

// height is the part of Φ that depends on the free levels.
func (p *profile) height() float64 {
	height := p.Likelihood.Energy(p.theta, p.residuals, nil)
	for _, g := range p.free {
		height += p.Noise[g].energy(p.levels[g], p.square[g])
	}
	return height
}

// gradient is that of the height, with some of the terms only, by the free levels in prior sds.
func (p *profile) gradient(terms likelihood.Likelihood) []float64 {
	clear(p.scratch.Theta)
	terms.Energy(p.theta, p.residuals, &p.scratch)
	gradient := make([]float64, len(p.free))
	for j, g := range p.free {
		level := p.Noise[g]
		gradient[j] = level.SD * (p.scratch.Theta[g]*p.slopes[g] + level.derivative(p.levels[g], p.square[g]))
	}
	return gradient
}

// newton takes one step of the projected Newton method (Bertsekas, 1982), and
// reports whether another may be worth taking.
func (p *profile) newton() bool {
	gradient := p.gradient(p.Likelihood)
	step := solvePositive(p.hessian(gradient), gradient)
	if step == nil || linalg.Dot(step, gradient)/2 < leastProfileGain {
		return false
	}
	from, before := slices.Clone(p.levels), p.height()
	length := min(1, longestProfileStep/floats.Norm(step, math.Inf(1)))
	for range mostHalvings {
		for j, g := range p.free {
			low, high := p.Noise[g].span()
			p.set(g, min(max(from[g]-length*step[j]*p.Noise[g].SD, low), high))
		}
		if p.height() < before {
			return true
		}
		length /= 2
	}
	for _, g := range p.free {
		p.set(g, from[g])
	}
	return false
}

// hessian takes differences of the gradient. A level that is pressed against a
// bound is held there: it gets a row of the identity, and its gradient is cleared.
func (p *profile) hessian(gradient []float64) []float64 {
	n := len(p.free)
	hessian := make([]float64, n*n)
	for j, g := range p.free {
		s, before := p.levels[g], p.gradient(p.terms[g])
		p.set(g, s+slopeStep*p.Noise[g].SD)
		row := floats.SubTo(hessian[j*n:][:n], p.gradient(p.terms[g]), before)
		floats.Scale(1/slopeStep, row)
		p.set(g, s)
	}
	for j, g := range p.free {
		low, high := p.Noise[g].span()
		if s := p.levels[g]; s <= low && gradient[j] > 0 || s >= high && gradient[j] < 0 {
			for i := range n {
				hessian[i*n+j], hessian[j*n+i] = 0, 0
			}
			hessian[j*n+j], gradient[j] = 1, 0
		}
	}
	return hessian
}

// solvePositive returns (H + λ I)⁻¹ b, for the least λ among 0, 1, 4, 16, ... that
// makes the matrix positive definite, or nil if there is none.
func solvePositive(hessian, b []float64) []float64 {
	const rise, most = 4, 1e15
	n := len(b)
	if !linalg.Finite(hessian) || !linalg.Finite(b) {
		return nil
	}
	for damping := 0.0; damping < most; damping = max(1, rise*damping) {
		factor := slices.Clone(hessian)
		for j := range n {
			factor[j*n+j] += damping
		}
		if linalg.Cholesky(n, factor) {
			x := linalg.Vector(slices.Clone(b))
			blas64.Trsv(blas.NoTrans, linalg.Lower(n, factor), x)
			blas64.Trsv(blas.Trans, linalg.Lower(n, factor), x)
			return x.Data
		}
	}
	return nil
}
