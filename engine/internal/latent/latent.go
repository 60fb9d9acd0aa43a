// Package latent solves a problem whose residuals are linear in a few standard normal
// variables w, under any noise. It takes its energies from package density.
package latent

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/region"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

const (
	// Gauss-Newton stops when a step promises under leastGain in energy. Gaussian noise takes one step.
	leastGain, mostSteps, mostHalvings = 1e-3, 30, 20
	// slopeStep is the relative change of the residuals in a difference of F.
	slopeStep = 1e-6
)

// Noise is a density without its prior: its points are the noise levels alone, and
// its residuals the observations' alone.
type Noise struct{ density.Density }

// NoiseOf returns the part of d that concerns the observations.
func NoiseOf(d density.Density) Noise {
	d.Start, d.Region, d.Residuals = mixture.Gaussian{}, region.Region{}, d.Observations
	return Noise{d}
}

// Slopes returns the change of F along each of some changes of the residuals.
func (n Noise) Slopes(levels, residuals []float64, changes [][]float64) blas64.General {
	here := n.F(levels, residuals)
	if len(n.Noise) == 0 && n.Gaussian() {
		return linalg.Stack(changes, len(here))
	}
	slopes, moved := linalg.Matrix(len(changes), len(here)), make([]float64, len(residuals))
	size := linalg.Norm(residuals)
	for k, change := range changes {
		// Residuals that are zero but for rounding give no scale.
		if h := slopeStep * max(1, size/linalg.Norm(change)); h < math.Inf(1) {
			row := floats.SubTo(linalg.Row(slopes, k), n.F(levels, floats.AddScaledTo(moved, residuals, h, change)), here)
			if floats.Scale(1/h, row); !linalg.Finite(row) {
				clear(row) // at the very edge of what the noise allows
			}
		}
	}
	return slopes
}

// Problem has the residuals Residuals + (w - At)' Response.
type Problem struct {
	Noise
	Residuals, At []float64
	Response      blas64.General
}

// Predict returns the residuals at w.
func (p Problem) Predict(w []float64) []float64 {
	residuals := slices.Clone(p.Residuals)
	if len(w) > 0 {
		blas64.Gemv(blas.Trans, 1, p.Response, linalg.Vector(floats.SubTo(make([]float64, len(w)), w, p.At)), 1, linalg.Vector(residuals))
	}
	return residuals
}

// Solution is Laplace's approximation of the posterior of w, at fixed noise levels.
type Solution struct {
	Levels, Mode []float64
	// Energy is minus the log of the marginal density of the levels, up to a constant.
	Energy float64
	// slopes is dF/dw, and factor the Cholesky factor of the precision I + slopes slopes'.
	slopes blas64.General
	factor blas64.Triangular
}

// Solve descends from a w at which the noise allows the residuals.
func (p Problem) Solve(levels, from []float64) Solution {
	s := Solution{Levels: levels, Mode: from}
	energy := func(w []float64) float64 { return linalg.Dot(w, w)/2 + p.Sample(levels, p.Predict(w)).Energy }
	for range mostSteps {
		s.linearise(p)
		if !s.descend(s.step(s.Mode, p.F(levels, p.Predict(s.Mode))), energy) {
			break
		}
		// If F was linear, the old slopes say so, and new ones are not worth their cost.
		if s.step(s.Mode, p.F(levels, p.Predict(s.Mode))).gain < leastGain*leastGain {
			break
		}
	}
	s.Energy = energy(s.Mode)
	for i := range s.factor.N {
		s.Energy += math.Log(s.factor.Data[i*s.factor.N+i])
	}
	return s
}

func (s *Solution) linearise(p Problem) {
	s.slopes = p.Slopes(s.Levels, p.Predict(s.Mode), linalg.Rows(p.Response))
	n, gram := s.slopes.Rows, linalg.Gram(s.slopes)
	s.factor = linalg.Lower(n, linalg.Identity(n))
	// Beside slopes of 1e8, rounding loses the prior's 1.
	for diagonal := 1.0; n > 0 && diagonal < math.MaxFloat32; diagonal *= 100 {
		factor := slices.Clone(gram.Data)
		for i := range n {
			factor[i*n+i] += diagonal
		}
		if linalg.Cholesky(n, factor) {
			s.factor.Data = factor
			return
		}
	}
}

// step is a change of w, and the fall in energy that it promises.
type step struct {
	change []float64
	gain   float64
}

// step returns the Gauss-Newton step for the energy |offset|²/2 + |f|²/2.
func (s Solution) step(offset, f []float64) step {
	if len(offset) == 0 {
		return step{}
	}
	change := linalg.Vector(slices.Clone(offset))
	blas64.Gemv(blas.NoTrans, -1, s.slopes, linalg.Vector(f), -1, change)
	blas64.Trsv(blas.NoTrans, s.factor, change)
	gain := linalg.Dot(change.Data, change.Data) / 2
	blas64.Trsv(blas.Trans, s.factor, change)
	return step{change.Data, gain}
}

// descend moves the mode by as much of a step as lowers the energy, and reports whether any did.
func (s *Solution) descend(by step, energy func([]float64) float64) bool {
	if !(by.gain > leastGain) {
		return false
	}
	before := energy(s.Mode)
	for halvings := range mostHalvings {
		w := floats.AddScaledTo(make([]float64, len(s.Mode)), s.Mode, math.Ldexp(1, -halvings), by.change)
		if energy(w) < before {
			s.Mode = w
			return true
		}
	}
	return false
}

// Covariance returns that of the first count variables.
func (s Solution) Covariance(count int) blas64.General {
	columns := linalg.Matrix(s.factor.N, count)
	if count == 0 {
		return linalg.Matrix(0, 0)
	}
	for i := range count {
		columns.Data[i*count+i] = 1
	}
	blas64.Trsm(blas.Left, blas.NoTrans, 1, s.factor, columns)
	return linalg.ColumnProducts(columns, columns)
}

// Randomised minimises |w - centre|² + |F + noise|² from p.At, which gives a draw from
// the posterior if centre is one from the prior and noise is standard normal
// (randomised maximum likelihood; Oliver, He and Reynolds, 1996). It keeps the slopes of
// s, which must be a solution for the same Response.
func (s Solution) Randomised(p Problem, centre, noise []float64) []float64 {
	offset := func(w []float64) []float64 { return floats.SubTo(make([]float64, len(w)), w, centre) }
	f := func(w []float64) []float64 {
		f := p.F(s.Levels, p.Predict(w))
		floats.Add(f[:len(noise)], noise)
		return f
	}
	energy := func(w []float64) float64 {
		offset, f := offset(w), f(w)
		return linalg.Dot(offset, offset) + linalg.Dot(f, f)
	}
	s.Mode = p.At
	for range mostSteps {
		if !s.descend(s.step(offset(s.Mode), f(s.Mode)), energy) {
			break
		}
	}
	return s.Mode
}
