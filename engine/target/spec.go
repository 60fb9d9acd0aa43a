// Package target turns priors, observations and noise into the density that
// the engine approximates.
//
// A Spec states a problem in natural units. Bind joins it to a model that
// returns predictions G, and gives an engine.Target whose residuals are
//
//	F(s) = [ Σ^-½ (y - G(x(s))) ; C^-½ (s - m) ]
//
// where s are coordinates in which the prior is the Gaussian N(m, C), x(s) are
// the values in natural units, and y are observations with noise covariance Σ.
// A model that returns F itself is passed through.
package target

import (
	"fmt"
	"math"
	"slices"
)

// Spec is what a problem file says apart from the model and the method. For a
// residual model it is empty.
type Spec struct {
	// Parameters are scalars: a vector is its elements theta[1], theta[2], ...
	Parameters []Parameter
	// PriorCovariance replaces the sd of parameters that have plain normal priors.
	PriorCovariance Covariance
	// Correlations tie parameters together, whatever their priors.
	Correlations []Correlation
	// Constraints cut the prior to where all of them hold.
	Constraints  []Constraint
	Observations []Observation
	// NoiseCovariance replaces the SD of observations.
	NoiseCovariance Covariance
	// NoiseLevels are the unknown standard deviations that observations refer to.
	NoiseLevels []NoiseLevel
	Forecasts   Forecasts
	// NoData marks the outputs that fail a model run.
	NoData NoData
	// Source names the whole in messages, such as "problem.toml".
	Source string
}

// Parameter is one input of the model. It has a Prior, or is Fixed, or is Tied.
type Parameter struct {
	Name  string
	Prior Prior
	// Fixed holds the parameter at Value.
	Fixed bool
	Value float64
	// Tied makes the parameter Ratio times the one so named. A zero Ratio means 1.
	Tied  string
	Ratio float64
	// The model receives value*ModelScale + ModelOffset. A zero scale means 1.
	ModelScale, ModelOffset float64
	// Source says where it was stated, such as "problem.toml, line 12", and
	// KeySources where each key of its prior was. Both are optional.
	Source     string
	KeySources map[string]string
}

// Observation is one measurement. Those with the same name are replicates: each
// measures that one output, with noise of its own.
type Observation struct {
	Name, Group string
	// Value is NaN when missing: it then holds its position, and is not fitted.
	Value float64
	// SD is the standard deviation of the noise. It may be zero with a
	// NoiseLevel, or where the noise covariance covers the observation.
	SD float64
	// NoiseLevel names the unknown standard deviation that stands in for SD.
	NoiseLevel string
	// Log puts the noise on the natural logarithm of the value.
	Log bool
	// Noise is nil where that is Gaussian, independent and of a constant size.
	Noise *Noise
	// Censor, unless empty, makes Value a limit. Within makes it the middle of an
	// interval from Lower to Upper, both included.
	Censor       Censor
	Lower, Upper float64
	// Trials is the number of which a binomial count is the successes.
	Trials float64
	// Time places it in its Group's series, under an autocorrelation.
	Time   float64
	Source string
}

// Missing reports whether the observation has no value.
func (o Observation) Missing() bool { return math.IsNaN(o.Value) }

// Stated returns the value as a table states it, such as <9 or 3..5, given the way to write a number.
func (o Observation) Stated(format func(float64) string) string {
	if o.Censor == Within {
		return format(o.Lower) + string(Within) + format(o.Upper)
	}
	return string(o.Censor) + format(o.Value)
}

// Written is Stated with every digit.
func (o Observation) Written() string {
	return o.Stated(func(x float64) string { return fmt.Sprint(x) })
}

// NoiseLevel is an unknown standard deviation, or another unknown of a Noise,
// inferred with the parameters.
type NoiseLevel struct {
	// Name is how results report it: "sd", or "sd_" and a group.
	Name   string
	Prior  Prior
	Source string
}

// Covariance is a symmetric positive definite matrix, or none when empty.
type Covariance struct {
	// Names label the rows and columns, in any order, and may leave some
	// parameters or observations out. Without them it covers all, in order.
	Names  []string
	Values [][]float64
	Source string
}

// ParameterNames returns the name of every parameter, fixed and tied ones too.
func (s Spec) ParameterNames() []string {
	return collect(s.Parameters, func(p Parameter) string { return p.Name })
}

// ObservationNames returns the name of every observation, missing ones too.
func (s Spec) ObservationNames() []string {
	return collect(s.Observations, func(o Observation) string { return o.Name })
}

// OutputNames is ObservationNames with the name of replicates given only once, followed
// by the other forecasts that are named in full. A model that has no names for its
// outputs returns them in this order.
func (s Spec) OutputNames() []string {
	names, _ := distinct(s.ObservationNames())
	return append(names, s.Forecasts.beyond(names)...)
}

// UnfittedNames returns those of OutputNames that no observation gives a value for.
func (s Spec) UnfittedNames() []string {
	fitted := map[string]bool{}
	for _, o := range s.Observations {
		fitted[o.Name] = fitted[o.Name] || !o.Missing()
	}
	return slices.DeleteFunc(s.OutputNames(), func(name string) bool { return fitted[name] })
}

// IntegerNames returns the parameters that have a prior on whole numbers.
func (s Spec) IntegerNames() (names []string) {
	for _, p := range s.Parameters {
		if p.Prior.Integer {
			names = append(names, p.Name)
		}
	}
	return names
}
