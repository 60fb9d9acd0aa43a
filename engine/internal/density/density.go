// Package density is the posterior as a function of what the model returns. Its
// negative logarithm, the energy, is
//
//	Φ(x) = |F|²/2 + Σ_g rows_g log σ_g,
//
// where F is the model's residuals, each group g of them divided by its unknown
// noise level σ_g, followed by the levels' priors. A point holds the model's
// parameters, then one coordinate for each level.
//
// Any other noise is a Likelihood, whose unknowns are levels too. Its rows of F
// are deviances, and noise in proportion adds a last row. F is then only the
// Gauss-Newton form of Φ, at fixed levels: take energies from Sample.
package density

import (
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/region"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/likelihood"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// NumbersInMemory bounds each of the things that are kept only because they can
// be, such as old draws and their residuals, at 32 MB.
const NumbersInMemory = 4 << 20

// Density is engine.Target without the model. That type documents the fields.
type Density struct {
	Start        mixture.Gaussian
	Residuals    int
	Observations int
	Noise        []NoiseLevel
	Likelihood   likelihood.Likelihood
	LogConstant  float64
	InputDigits  int
	Scale        func(coordinate int, value float64) float64
	// Region is where the constraints hold. Φ is infinite elsewhere.
	Region region.Region
}

// Parameters returns the number of coordinates that the model sees.
func (d Density) Parameters() int { return d.Start.Dim() }

// Dim returns the number of coordinates, the noise levels included.
func (d Density) Dim() int { return d.Parameters() + len(d.Noise) }

// Prior returns Start, extended by the priors of the noise levels.
func (d Density) Prior() mixture.Gaussian {
	mean, sd := make([]float64, len(d.Noise)), make([]float64, len(d.Noise))
	for g, level := range d.Noise {
		mean[g], sd[g] = level.Mean, level.SD
	}
	return extend(d.Start, mean, sd)
}

// extend adds independent coordinates to g.
func extend(g mixture.Gaussian, mean, sd []float64) mixture.Gaussian {
	if len(mean) == 0 {
		return g
	}
	n := g.Dim()
	out := mixture.Independent(slices.Concat(g.Mean, mean), slices.Concat(make([]float64, n), sd))
	for i := range n {
		copy(out.Factor[i*out.Dim():], g.Factor[i*n:(i+1)*n])
	}
	return out
}

// F returns F at x from the model's residuals there, or nil if those are nil.
func (d Density) F(x, residuals []float64) []float64 {
	switch {
	case residuals == nil, len(d.Noise) == 0 && d.Gaussian():
		return residuals
	case d.Gaussian():
		return d.gaussianF(x, residuals)
	}
	return d.withDeviances(d.gaussianF(x, residuals), x, residuals)
}

// gaussianF returns a new F, in which the Likelihood's rows are still the model's.
func (d Density) gaussianF(x, residuals []float64) []float64 {
	f := append(make([]float64, 0, d.Rows(len(residuals))), residuals...)
	for g, level := range d.Noise {
		s := x[d.Parameters()+g]
		inverse := math.Exp(-level.LogSigma(s))
		for _, row := range level.Rows {
			f[row] *= inverse
		}
		f = append(f, (s-level.Mean)/level.SD)
	}
	return f
}

// LogAtZeroEnergy is the log of likelihood times prior at a point where Φ = 0.
func (d Density) LogAtZeroEnergy() float64 {
	constant := d.LogConstant - d.Region.LogShare
	for _, level := range d.Noise {
		constant -= math.Log(level.SD * math.Sqrt(2*math.Pi))
	}
	return constant
}

// Sample is a point at which the model was run.
type Sample struct {
	Point []float64
	// Residuals are the model's own, or nil if it failed.
	Residuals []float64
	// Energy is Φ, or +Inf if the model failed.
	Energy float64
}

// Sample returns the run at x with its energy.
func (d Density) Sample(x, residuals []float64) Sample {
	failed := Sample{Point: x, Energy: math.Inf(1)}
	if residuals == nil {
		return failed
	}
	energy := d.energy(x, residuals)
	if math.IsNaN(energy) || math.IsInf(energy, 0) {
		return failed
	}
	return Sample{Point: x, Residuals: residuals, Energy: energy}
}

// OK reports whether the model gave a usable result.
func (s Sample) OK() bool { return s.Point != nil && !math.IsInf(s.Energy, 1) }

// Clone returns a copy that does not hold a whole batch in memory.
func (s Sample) Clone() Sample {
	return Sample{Point: slices.Clone(s.Point), Residuals: slices.Clone(s.Residuals), Energy: s.Energy}
}

// Misfit returns |F|²/2, or NaN where the model failed or was not run.
func (d Density) Misfit(s Sample) float64 {
	if !s.OK() {
		return math.NaN()
	}
	if d.Gaussian() {
		return s.Energy - d.NoiseTerm(s.Point)
	}
	if s.Residuals == nil {
		return math.NaN()
	}
	f := d.F(s.Point, s.Residuals)[:len(s.Residuals)+len(d.Noise)] // the spread is no misfit
	return linalg.Dot(f, f) / 2
}

// Level is the size of a typical row of F, and at least 1.
func Level(f []float64) float64 { return max(1, linalg.Norm(f)/math.Sqrt(float64(len(f)))) }

// Covers reports whether x lies within a few sds beyond the typical draws of one of q's components.
func Covers(q mixture.Mixture, x []float64) bool {
	const margin = 4
	reach := math.Sqrt(float64(q.Dim())) + margin
	return slices.ContainsFunc(q.Components, func(g mixture.Gaussian) bool { return linalg.Norm(g.Whiten(x)) < reach })
}

// uncovered is the log of the ratio of densities beyond which a mixture has as
// good as no draws at a point: under 1 in 150 of those it should have.
const uncovered = 5

// LeavesOut reports whether q has far too little density at s, given the log of
// the integral of exp(-Φ).
func LeavesOut(q mixture.Mixture, logMass float64, s Sample) bool {
	return -s.Energy-logMass-q.LogDensity(s.Point) > uncovered
}
