package engine

import "github.com/dfgmvi/dfgmvi/engine/mixture"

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
