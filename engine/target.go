package engine

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Target is the density to approximate: exp(-|F|²/2), or with unknown noise
// levels σ_g, Π_g σ_g^(-rows of g) exp(-|F|²/2) with each group's rows of F
// divided by its σ_g.
//
// The mixture's coordinates are the model's, followed by one for each
// NoiseLevel.
type Target struct {
	// Model returns F, the prior's rows included, at the model's coordinates.
	Model Evaluator
	// Start is a Gaussian over the model's coordinates that covers every mode,
	// usually the prior.
	Start mixture.Gaussian
	// Residuals is the length of F. It is used to estimate memory, and may be
	// zero when unknown.
	Residuals int
	// Observations is the number of leading rows of F that compare a prediction
	// with a measurement, in units of its noise. The remaining rows are then
	// Start.Whiten(x). Zero means that F has no such structure, and the verdict
	// does not test the misfit.
	Observations int
	// Noise lists the noise levels to infer along with the parameters.
	Noise []NoiseLevel
	// LogConstant is added to the log evidence: the logarithm of the factors of
	// likelihood and prior that F leaves out. The engine normalises the priors
	// of the noise levels itself.
	LogConstant float64
	// InputDigits is the fewest significant digits of a parameter that reach
	// the simulator, or zero when none are lost.
	InputDigits int
	// Retries is how many more times a point that fails is run. Retries count
	// as model runs.
	Retries int
}

// NoiseLevel is the unknown standard deviation of a group of observations. It
// is one more coordinate s of the mixture, and changing it costs no model run.
type NoiseLevel struct {
	// Rows are the rows of F, computed with σ = 1, that it divides.
	Rows []int
	// Mean and SD are the Gaussian prior of s.
	Mean, SD float64
	// LogSigma maps s to log σ. It must be smooth and increasing.
	LogSigma func(s float64) float64
}

// Dim returns the number of coordinates of the mixture.
func (t Target) Dim() int { return t.Start.Dim() + len(t.Noise) }

func (t Target) validate() error {
	n := t.Start.Dim()
	switch {
	case t.Model == nil:
		return errors.New("the target has no model")
	case n == 0 || len(t.Start.Factor) != n*n || !linalg.Finite(t.Start.Mean) || !linalg.Finite([]float64{t.Start.LogPeak()}):
		return errors.New("the target's start must be a Gaussian in one or more dimensions, with positive standard deviations")
	}
	for g, level := range t.Noise {
		outside := slices.ContainsFunc(level.Rows, func(row int) bool { return row < 0 || row >= t.Observations })
		if outside || level.LogSigma == nil || !(level.SD > 0) {
			return fmt.Errorf("noise level %d needs rows among the observations, a positive SD and LogSigma", g+1)
		}
	}
	return nil
}

// prior returns Start, extended by the priors of the noise levels.
func (t Target) prior() mixture.Gaussian {
	mean, sd := make([]float64, len(t.Noise)), make([]float64, len(t.Noise))
	for g, level := range t.Noise {
		mean[g], sd[g] = level.Mean, level.SD
	}
	return extend(t.Start, mean, sd)
}

// extend adds independent coordinates to g.
func extend(g mixture.Gaussian, mean, sd []float64) mixture.Gaussian {
	if len(mean) == 0 {
		return g
	}
	d := g.Dim()
	out := mixture.Independent(slices.Concat(g.Mean, mean), slices.Concat(make([]float64, d), sd))
	for i := range d {
		copy(out.Factor[i*out.Dim():], g.Factor[i*d:(i+1)*d])
	}
	return out
}

// scaled turns the model's residuals into F at x: each group is divided by its
// noise level, and the levels' priors are appended.
func (t Target) scaled(x, residuals []float64) []float64 {
	if len(t.Noise) == 0 || residuals == nil {
		return residuals
	}
	f := append(make([]float64, 0, len(residuals)+len(t.Noise)), residuals...)
	for g, level := range t.Noise {
		s := x[t.Start.Dim()+g]
		inverse := math.Exp(-level.LogSigma(s))
		for _, row := range level.Rows {
			f[row] *= inverse
		}
		f = append(f, (s-level.Mean)/level.SD)
	}
	return f
}

// noiseTerm is Σ_g rows_g log σ_g, the part of the energy that is no square.
func (t Target) noiseTerm(x []float64) float64 {
	term := 0.0
	for g, level := range t.Noise {
		term += float64(len(level.Rows)) * level.LogSigma(x[t.Start.Dim()+g])
	}
	return term
}

// slope returns d log σ / ds.
func (l NoiseLevel) slope(s float64) float64 {
	h := 1e-4 * l.SD
	return (l.LogSigma(s+h) - l.LogSigma(s-h)) / (2 * h)
}

// logConstant is the log of likelihood times prior at a point of zero energy.
func (t Target) logConstant() float64 {
	constant := t.LogConstant
	for _, level := range t.Noise {
		constant -= math.Log(level.SD * math.Sqrt(2*math.Pi))
	}
	return constant
}

// sample is a point at which the model was run.
type sample struct {
	Point []float64 `column:"point"`
	// Residuals are the model's own, or nil if it failed.
	Residuals []float64 `column:"residuals"`
	// Energy is Φ, minus the log of the target density, or +Inf if the model failed.
	Energy float64 `column:"energy"`
}

func (t Target) sample(x, residuals []float64) sample {
	s := sample{Point: x, Energy: math.Inf(1)}
	if f := t.scaled(x, residuals); f != nil {
		if energy := linalg.Dot(f, f)/2 + t.noiseTerm(x); linalg.Finite([]float64{energy}) {
			s.Residuals, s.Energy = residuals, energy
		}
	}
	return s
}

// ok reports whether the model gave a usable result.
func (s sample) ok() bool { return s.Point != nil && !math.IsInf(s.Energy, 1) }

// kept returns a copy that does not hold a whole batch in memory.
func (s sample) kept() sample {
	return sample{Point: slices.Clone(s.Point), Residuals: slices.Clone(s.Residuals), Energy: s.Energy}
}

// misfit returns |F|²/2, or NaN where the model failed or was not run.
func (t Target) misfit(s sample) float64 {
	if !s.ok() {
		return math.NaN()
	}
	return s.Energy - t.noiseTerm(s.Point)
}
