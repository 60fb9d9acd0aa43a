// Package jacobian finds the slopes of F by finite differences along the columns
// of a Gaussian's factor.
package jacobian

import (
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Stencil is the paper's 2n + 1 points m and m ± α L e_j around a Gaussian.
// Noise levels are the last coordinates and L is lower triangular, so their
// columns leave the model's parameters alone and need no run.
type Stencil struct {
	Around mixture.Gaussian
	// Offsets[2j] and Offsets[2j+1] are the two steps along column j, of opposite signs.
	Offsets []float64
	// Points hold the centre, then one entry for each offset. So do Residuals, for
	// the points that need a run; they are nil where there is no result.
	Points, Residuals [][]float64
	// Release gives back the memory of Points.
	Release func()
}

// Runs returns the number of model runs in a stencil.
func Runs(parameters int) int { return 2*parameters + 1 }

// NewStencil lends a stencil until its Release is called.
func NewStencil(g mixture.Gaussian, parameters int, alpha float64) *Stencil {
	n := g.Dim()
	points, release := linalg.Scratch(2*n+1, n)
	s := &Stencil{
		Around: g, Offsets: make([]float64, 2*n),
		Points: linalg.Rows(points), Residuals: make([][]float64, Runs(parameters)), Release: release,
	}
	copy(s.Points[0], g.Mean)
	for j := range n {
		s.Offsets[2*j], s.Offsets[2*j+1] = alpha, -alpha
		up, down := s.Points[1+2*j][:n], s.Points[2+2*j][:n]
		copy(up, g.Mean[:j])
		copy(down, g.Mean[:j])
		for i := j; i < n; i++ {
			arm := alpha * g.Factor[i*n+j]
			up[i], down[i] = g.Mean[i]+arm, g.Mean[i]-arm
		}
	}
	return s
}

// Place puts an arm of the stencil at m + offset L e_j.
func (s *Stencil) Place(arm int, offset float64) {
	n, j, point := s.Around.Dim(), arm/2, s.Points[1+arm]
	s.Offsets[arm] = offset
	for i := j; i < n; i++ {
		point[i] = s.Around.Mean[i] + offset*s.Around.Factor[i*n+j]
	}
}

// Column fits c + b z + a z² along column j, given F at the centre and at the two
// arms. It writes b and returns |a|². With both arms at ±α this is the paper's rule,
//
//	b = (F₊ - F₋) / 2α,  a = (F₊ + F₋ - 2c) / 2α².
//
// With one arm nil the difference is one-sided, and with both it is zero.
func (s *Stencil) Column(j int, b, c, up, down []float64) float64 {
	u, d := s.Offsets[2*j], s.Offsets[2*j+1]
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
