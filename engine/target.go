package engine

import (
	"errors"
	"fmt"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/likelihood"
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
	// Structured is the same Gaussian. It is read only if Start has no Factor, which
	// would be too large.
	Structured mixture.Structured
	// Groups, if given, number from 0 those of the model's coordinates that are likely
	// to matter alike, such as the cells of one field.
	Groups []int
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
	// Constraints cut the prior to where all of them hold. Only preset Auto takes any.
	Constraints []Constraint
	// Likelihood takes over the rows whose noise is not Gaussian of a constant
	// size. Package target makes one from a Spec. Its unknowns are among Noise.
	Likelihood likelihood.Likelihood
	// LogConstant is added to the log evidence: the logarithm of the factors of
	// likelihood and prior that F leaves out. The engine normalises the priors
	// of the noise levels itself.
	LogConstant float64
	// InputDigits is the fewest significant digits of a parameter that reach
	// the simulator, or zero when none are lost.
	InputDigits int
	// LogLikelihood says that Model returns no F. Its first value is -log(likelihood), or
	// Impossible, and the density is the likelihood times exp(-|Start.Whiten(x)|²/2).
	LogLikelihood bool
	// Steps, unless nil, has a function for each coordinate that the model sees as an integer. It
	// returns the middle of the step that lies so many from the one of s, or NaN if there is none.
	Steps []func(s float64, steps int) float64
	// Retries is how many more times a point that fails is run. Retries count
	// as model runs.
	Retries int
	// Names, if given, are those of the mixture's coordinates, for the verdict's advice.
	Names []string
	// Scale, if given, maps a coordinate to the units in which its quantile error is
	// stated. It must be increasing.
	Scale func(coordinate int, value float64) float64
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
	// Natural is set if Target.Likelihood depends on the level, which may then be
	// any parameter of the noise. It maps s to its value, and gives the derivative.
	Natural func(s float64) (value, slope float64)
}

// Dim returns the number of coordinates of the mixture.
func (t Target) Dim() int { return t.Start.Dim() + len(t.Noise) }

func (t Target) validate() error {
	if t.Model == nil {
		return errors.New("the target has no model")
	}
	if err := t.validateStart(); err != nil {
		return err
	}
	for g, level := range t.Noise {
		outside := slices.ContainsFunc(level.Rows, func(row int) bool { return row < 0 || row >= t.Observations })
		if outside || level.LogSigma == nil || !(level.SD > 0) {
			return fmt.Errorf("noise level %d needs rows among the observations, a positive SD and LogSigma", g+1)
		}
	}
	return nil
}

func (t Target) density() density.Density {
	return density.Density{
		Start: t.Start, Residuals: t.Residuals, Observations: t.Observations, LogConstant: t.LogConstant, InputDigits: t.InputDigits,
		Likelihood: t.Likelihood, Scale: t.Scale,
		Noise: list.Map(t.Noise, func(level NoiseLevel) density.NoiseLevel { return density.NoiseLevel(level) }),
	}
}
