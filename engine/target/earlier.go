package target

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine"
)

// This file reads a model run that is already made: from the model's input back to a
// point of the mixture, and from its outputs on to what Target.Model would return.

// Ports describe the vectors that the model takes and returns.
type Ports struct {
	Inputs, Outputs []string
	// The model receives value × Scale + Offset for each input.
	Scale, Offset []float64
	// Fitted has the place among Outputs of each of Bound.Observations, or of every
	// output of a residual model. Forecasts has those of Bound.Forecasts.
	Fitted, Forecasts []int
}

// Ports returns the model's side of the problem. A residual model that does not
// say how many outputs it has is taken to have the given number.
func (b *Bound) Ports(outputs int) Ports {
	if p := b.predictor; p != nil {
		return Ports{
			Inputs: p.inputs.names, Outputs: p.outputNames, Fitted: p.outputs, Forecasts: p.forecasts,
			Scale:  collect(p.inputs.terms, func(t term) float64 { return t.scale }),
			Offset: collect(p.inputs.terms, func(t term) float64 { return t.offset }),
		}
	}
	n, all := len(b.Coordinates), indices(cmp.Or(b.Target.Residuals, outputs))
	return Ports{
		Inputs: b.Names(), Scale: slices.Repeat([]float64{1}, n), Offset: make([]float64, n), Fitted: all,
		Outputs: collect(all, func(j int) string { return fmt.Sprintf("residual[%d]", j+1) }),
	}
}

// Locate returns the point at which the model receives an input, without the noise
// levels, or nil if the priors rule the input out. Where a parameter that is fixed or
// tied has another value in the input, the point has only the free ones', and moved is set.
func (b *Bound) Locate(input []float64) (point []float64, moved bool) {
	if b.predictor == nil {
		return slices.Clone(input), false
	}
	p := b.predictor
	natural := slices.Repeat([]float64{math.NaN()}, len(p.coordinates))
	for i, t := range p.inputs.terms {
		if t.from >= 0 && (t.ratio == 1 || math.IsNaN(natural[t.from])) {
			natural[t.from] = (input[i] - t.offset) / t.scale / t.ratio
		}
	}
	if point = FromNatural(p.coordinates, natural); point == nil {
		return nil, false
	}
	// A table may have been saved with as few as six digits.
	const tolerance = 1e-5
	for i, x := range b.ModelInput(point) {
		offset := p.inputs.terms[i].offset
		moved = moved || !(math.Abs(x-input[i]) <= tolerance*math.Abs(x-offset)+1e-12*math.Abs(offset))
	}
	return point, moved
}

// FromNatural is the inverse of Natural, for the first len(natural) coordinates. It is nil
// if the priors rule the values out.
func FromNatural(coordinates []Coordinate, natural []float64) []float64 {
	left, point := 1.0, make([]float64, len(natural))
	for i, c := range coordinates[:len(natural)] {
		switch {
		case c.TakesTheRest():
			left = 1
		case c.IsShare():
			point[i], left = c.FromNatural(natural[i]/left), left-natural[i]
		default:
			point[i] = c.FromNatural(natural[i])
		}
		if !finite(point[i]) {
			return nil
		}
	}
	return point
}

// Residuals returns what Target.Model would, had the model just given these
// outputs at these points.
func (b *Bound) Residuals(points, outputs [][]float64) []engine.Evaluation {
	out := collect(outputs, func(values []float64) engine.Evaluation { return engine.Evaluation{Values: values} })
	if b.predictor == nil {
		b.Target.Model.(screened).screen(out)
		return out
	}
	for from := 0; from < len(out); from += group {
		to := min(from+group, len(out))
		b.predictor.residuals(out[from:to], points[from:to])
	}
	return out
}

// ForecastsOf returns the Forecasts among the model's outputs, with NaN for no value.
func (b *Bound) ForecastsOf(outputs []float64) []float64 {
	if b.predictor == nil {
		return nil
	}
	return b.predictor.forecastsOf(outputs)
}

// Usable reports whether outputs give a residual for every observation. They may go
// on beyond the model's own.
func (b *Bound) Usable(outputs []float64) bool {
	p := b.predictor
	return p == nil || len(outputs) >= len(p.outputNames) && p.subtract(make([]float64, len(p.data)), outputs[:len(p.outputNames)]) == nil
}
