package target

import (
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/sdk"
)

// bindLogLikelihood joins a model whose one output is its log likelihood. That is bound as
// the prediction of a zero, so that the first row of F is -log(likelihood).
func bindLogLikelihood(s Spec, d sdk.Description, model engine.Evaluator) (*Bound, error) {
	var mistakes fault.List
	const why = "the model returns its own log likelihood"
	if len(s.Observations) > 0 {
		mistakes.Addf(s.Source, "%s, which already holds the data: remove [observations]", why)
	}
	if len(s.Forecasts.Outputs) > 0 {
		mistakes.Addf(s.Forecasts.Source, "%s, and no other output: remove [forecasts]", why)
	}
	if err := mistakes.Err(); err != nil {
		return nil, err
	}
	name := string(sdk.LogLikelihood)
	s.Observations, s.NoData.Literal = []Observation{{Name: name, SD: 1}}, true
	d.Kind, d.Outputs, d.NumOutputs = sdk.Prediction, []string{name}, 1
	b, err := Bind(s, d, model)
	if err != nil {
		return nil, err
	}
	b.Observations, b.Target.Observations, b.Target.LogLikelihood = nil, 0, true
	b.predictor.logLikelihood = true
	b.Target.LogConstant += logSqrt2Pi
	b.Target.Steps = steps(b.Coordinates)
	return b, nil
}

// misfit returns -log(likelihood). Many models say -1e30 or less for minus infinity.
func misfit(logLikelihood float64) float64 {
	if logLikelihood <= -1e30 {
		return engine.Impossible
	}
	return -logLikelihood
}

// steps returns engine.Target's.
func steps(coordinates []Coordinate) []func(float64, int) float64 {
	if !slices.ContainsFunc(coordinates, func(c Coordinate) bool { return c.whole }) {
		return nil
	}
	return collect(coordinates, func(c Coordinate) func(float64, int) float64 {
		if !c.whole {
			return nil
		}
		return func(s float64, steps int) float64 {
			if math.IsNaN(s) {
				return s
			}
			return c.FromNatural(c.ToNatural(s) + float64(steps))
		}
	})
}
