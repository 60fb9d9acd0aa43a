package dfgmvi

import (
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/jacobian"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// CurvatureFactor is the 6 of the paper's 6 Diag(A'A): E[d²/dz² (a z²)²/2] = 6 a².
const CurvatureFactor = 6

// Local is the quadratic model of Φ around a component's mean, in the frame
// z = L⁻¹(x - m) that the component whitens.
type Local struct {
	// Energy is Φ(m).
	Energy float64
	// Gradient is B'c.
	Gradient []float64
	// Hessian is B'B, in the lower triangle of a row-major matrix.
	Hessian []float64
	// Curvature is the diagonal of 6 A'A.
	Curvature []float64
}

// NewLocal fits F(z) ≈ c + Σ_j b_j z_j + a_j z_j² through a stencil whose centre
// succeeded. A column with neither arm keeps its width. The Hessian is written
// into hessian.
func NewLocal(d density.Density, s *jacobian.Stencil, hessian []float64) Local {
	n := s.Around.Dim()
	f := func(i int) []float64 {
		if i >= len(s.Residuals) {
			return d.F(s.Points[i], s.Residuals[0])
		}
		return d.F(s.Points[i], s.Residuals[i])
	}
	c := f(0)
	l := Local{
		Energy:   linalg.Dot(c, c)/2 + d.NoiseTerm(s.Points[0]),
		Gradient: make([]float64, n), Hessian: hessian, Curvature: make([]float64, n),
	}
	slopes, release := linalg.Scratch(n, len(c))
	defer release()
	var blind []int
	for j := range n {
		up, down := f(1+2*j), f(2+2*j)
		if up == nil && down == nil {
			blind = append(blind, j)
		}
		l.Curvature[j] = CurvatureFactor * s.Column(j, linalg.Row(slopes, j), c, up, down)
	}
	blas64.Gemv(blas.NoTrans, 1, slopes, linalg.Vector(c), 0, linalg.Vector(l.Gradient))
	blas64.Syrk(blas.NoTrans, 1, slopes, 0, linalg.Symmetric(n, l.Hessian))
	for _, j := range blind {
		l.Hessian[j*n+j] = 1
	}
	l.addNoiseTerm(d, s.Around, slopes)
	if !d.Gaussian() {
		l.addRemainder(d, s.Around, s.Residuals[0])
	}
	return l
}

// addRemainder adds what a Likelihood has beyond its deviances. As with the noise
// term, B'B is taken to hold half of the information on its unknowns.
func (l *Local) addRemainder(d density.Density, g mixture.Gaussian, residuals []float64) {
	n := g.Dim()
	l.Energy += d.Remainder(g.Mean, residuals)
	for i, information := range d.Information(g.Mean) {
		row := d.Parameters() + i
		direction := linalg.Vector(g.Factor[row*n : (row+1)*n])
		blas64.Axpy(d.RemainderSlope(g.Mean, residuals, i), direction, linalg.Vector(l.Gradient))
		blas64.Syr(information/2, direction, linalg.Symmetric(n, l.Hessian))
	}
}

// addNoiseTerm adds the slope of N log σ. The Fisher information of log σ is 2N
// and B'B holds half of it, so the other half goes to the Hessian.
//
// At the mean the residuals are smaller than across the component, by the
// squares of their slopes. Leaving that out would underestimate σ as a maximum
// likelihood estimate does.
func (l Local) addNoiseTerm(d density.Density, g mixture.Gaussian, slopes blas64.General) {
	n := g.Dim()
	for i, level := range d.Noise {
		row := d.Parameters() + i
		direction := linalg.Vector(slices.Clone(g.Factor[row*n : (row+1)*n]))
		count, slope := float64(len(level.Rows)), level.Slope(g.Mean[row])
		spread := 0.0
		for j := range d.Parameters() {
			b := linalg.Row(slopes, j)
			for _, r := range level.Rows {
				spread += b[r] * b[r]
			}
		}
		blas64.Axpy((count-min(spread, count))*slope, direction, linalg.Vector(l.Gradient))
		blas64.Syr(count*slope*slope, direction, linalg.Symmetric(n, l.Hessian))
	}
}
