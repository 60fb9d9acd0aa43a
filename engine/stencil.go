package engine

import (
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// stencil is the paper's 2n + 1 points m and m ± α L e_j around one component.
// Noise levels are the last coordinates and L is lower triangular, so their
// columns leave the model's parameters alone and need no run.
type stencil struct {
	around mixture.Gaussian
	// offsets[2j] > 0 and offsets[2j+1] < 0 are the two steps along column j.
	offsets []float64
	// points and residuals hold the centre, then one entry for each offset.
	points, residuals [][]float64
	release           func()
}

// newStencil lends a stencil until its release is called.
func newStencil(g mixture.Gaussian, alpha float64) *stencil {
	n := g.Dim()
	points, release := linalg.Scratch(2*n+1, n)
	s := &stencil{around: g, offsets: make([]float64, 2*n), points: linalg.Rows(points), release: release}
	copy(s.points[0], g.Mean)
	for j := range n {
		s.offsets[2*j], s.offsets[2*j+1] = alpha, -alpha
		up, down := s.points[1+2*j][:n], s.points[2+2*j][:n]
		copy(up, g.Mean[:j])
		copy(down, g.Mean[:j])
		for i := j; i < n; i++ {
			arm := alpha * g.Factor[i*n+j]
			up[i], down[i] = g.Mean[i]+arm, g.Mean[i]-arm
		}
	}
	return s
}

// stencilRuns is the number of model runs in one stencil.
func (t Target) stencilRuns() int { return 2*t.Start.Dim() + 1 }

// stencilPoints lists the points of the stencils that need a model run.
func (t Target) stencilPoints(stencils []*stencil) [][]float64 {
	points := make([][]float64, 0, len(stencils)*t.stencilRuns())
	for _, s := range stencils {
		points = append(points, s.points[:t.stencilRuns()]...)
	}
	return points
}

// fill hands each stencil its share of the residuals at stencilPoints.
func (t Target) fill(stencils []*stencil, residuals [][]float64) {
	for k, s := range stencils {
		s.residuals = residuals[k*t.stencilRuns() : (k+1)*t.stencilRuns()]
	}
}

// local is the quadratic model of Φ around a component's mean, in the frame
// z = L⁻¹(x - m) that the component whitens.
type local struct {
	// Energy is Φ(m).
	Energy float64 `column:"energy"`
	// Gradient is B'c.
	Gradient []float64 `column:"gradient"`
	// Hessian is B'B, in the lower triangle of a row-major matrix.
	Hessian []float64 `column:"hessian"`
	// Curvature is the diagonal of 6 A'A.
	Curvature []float64 `column:"curvature"`
}

// local fits F(z) ≈ c + Σ_j b_j z_j + a_j z_j² through a stencil whose centre
// succeeded. With both arms at ±α this is the paper's rule,
//
//	b = (F₊ - F₋) / 2α,  a = (F₊ + F₋ - 2c) / 2α².
//
// With one arm the difference is one-sided; with none, the column keeps its width.
// The Hessian is written into hessian.
func (t Target) local(s *stencil, hessian []float64) local {
	n := s.around.Dim()
	value := func(i int) []float64 {
		if i >= len(s.residuals) {
			return t.scaled(s.points[i], s.residuals[0])
		}
		return t.scaled(s.points[i], s.residuals[i])
	}
	c := value(0)
	l := local{
		Energy:   linalg.Dot(c, c)/2 + t.noiseTerm(s.points[0]),
		Gradient: make([]float64, n), Hessian: hessian, Curvature: make([]float64, n),
	}
	slopes, release := linalg.Scratch(n, len(c))
	defer release()
	var blind []int
	for j := range n {
		up, down := value(1+2*j), value(2+2*j)
		if up == nil && down == nil {
			blind = append(blind, j)
		}
		l.Curvature[j] = 6 * parabola(linalg.Row(slopes, j), c, up, down, s.offsets[2*j], s.offsets[2*j+1])
	}
	blas64.Gemv(blas.NoTrans, 1, slopes, linalg.Vector(c), 0, linalg.Vector(l.Gradient))
	blas64.Syrk(blas.NoTrans, 1, slopes, 0, linalg.Symmetric(n, l.Hessian))
	for _, j := range blind {
		l.Hessian[j*n+j] = 1
	}
	t.addNoiseTerm(s.around, slopes, l)
	return l
}

// parabola writes the slope b of the parabola through (0, c), (u, up) and
// (d, down), and returns |a|². A nil arm is left out.
func parabola(b, c, up, down []float64, u, d float64) float64 {
	switch {
	case up == nil && down == nil:
		clear(b)
		return 0
	case up == nil:
		up, u = down, d
		fallthrough
	case down == nil:
		for i := range b {
			b[i] = (up[i] - c[i]) / u
		}
		return 0
	}
	square, overU, overD, overSpan := 0.0, 1/u, 1/d, 1/(u-d)
	up, down, c = up[:len(b)], down[:len(b)], c[:len(b)]
	for i := range b {
		forward := (up[i] - c[i]) * overU
		a := (forward - (down[i]-c[i])*overD) * overSpan
		b[i] = forward - a*u
		square += a * a
	}
	return square
}

// addNoiseTerm adds the slope of N log σ to l. The Fisher information of log σ
// is 2N and B'B holds half of it, so the other half goes to the Hessian.
//
// At the mean the residuals are smaller than across the component, by the
// squares of their slopes. Leaving that out would underestimate σ as a maximum
// likelihood estimate does.
func (t Target) addNoiseTerm(g mixture.Gaussian, slopes blas64.General, l local) {
	n := g.Dim()
	for i, level := range t.Noise {
		row := t.Start.Dim() + i
		direction := linalg.Vector(slices.Clone(g.Factor[row*n : (row+1)*n]))
		count, slope := float64(len(level.Rows)), level.slope(g.Mean[row])
		spread := 0.0
		for j := range t.Start.Dim() {
			b := linalg.Row(slopes, j)
			for _, r := range level.Rows {
				spread += b[r] * b[r]
			}
		}
		blas64.Axpy((count-min(spread, count))*slope, direction, linalg.Vector(l.Gradient))
		blas64.Syr(count*slope*slope, direction, linalg.Symmetric(n, l.Hessian))
	}
}
