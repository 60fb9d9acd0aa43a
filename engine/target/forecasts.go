package target

import (
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/wildcard"
	"github.com/dfgmvi/dfgmvi/sdk"
)

// Forecasts are outputs to keep beside the residuals. They have no part in the fit.
type Forecasts struct {
	// Outputs are names, or patterns in which * stands for any text and ? for one
	// character. A model that has no names for its outputs returns the named ones
	// that are not observed after those that are.
	Outputs []string
	Source  string
}

// beyond returns the forecasts that are named in full, and are none of the given outputs.
func (f Forecasts) beyond(outputs []string) (names []string) {
	if len(f.Outputs) == 0 {
		return nil
	}
	named, _ := distinct(slices.DeleteFunc(slices.Clone(f.Outputs), wildcard.In))
	for i, at := range match(named, outputs) {
		if at < 0 {
			names = append(names, named[i])
		}
	}
	return names
}

// forecasts returns the name of each forecast, and its place among the model's outputs.
func (s Spec) forecasts(d sdk.Description, mistakes *fault.List) (names []string, outputs []int) {
	if len(s.Forecasts.Outputs) == 0 {
		return nil, nil
	}
	offered := s.offeredBy(d)
	taken := make([]bool, len(offered))
	for i, exact := range matchRepeated(s.Forecasts.Outputs, offered) {
		pattern, found := s.Forecasts.Outputs[i], []int{exact}
		if exact < 0 {
			found = wildcard.Match(pattern, offered)
		}
		if len(found) == 0 {
			mistakes.Addf(s.Forecasts.Source, "no output of the model matches the forecast %q%s: correct it. A pattern finds only outputs that the model names by itself, so name any other in full",
				pattern, nearest(pattern, nil, offered, mistakes))
		}
		for _, j := range found {
			if !taken[j] {
				names, outputs, taken[j] = append(names, offered[j]), append(outputs, j), true
			}
		}
	}
	return names, outputs
}

// WatchForecasts has watch told the Forecasts of each batch that Target.Model evaluates:
// a row for each point, which is nil if the model failed. A forecast that has no
// value is NaN, and does not fail the run.
func (b *Bound) WatchForecasts(watch func(batch [][]float64)) {
	if len(b.Forecasts) > 0 {
		b.predictor.watch = watch
	}
}

// showForecasts takes the model's outputs, before F replaces them.
func (m *predictor) showForecasts(out []engine.Evaluation) {
	if m.watch == nil {
		return
	}
	m.watch(collect(out, func(e engine.Evaluation) []float64 {
		if e.Err != nil || len(e.Values) != len(m.outputNames) {
			return nil
		}
		return m.forecastsOf(e.Values)
	}))
}

func (m *predictor) forecastsOf(outputs []float64) []float64 {
	return collect(m.forecasts, func(j int) float64 { return m.noData.Forecast(outputs[j]) })
}

// Forecast returns x, or NaN if it stands for no value. With no observation to go
// by, a marker such as 999 may well be meant, and is kept.
func (n NoData) Forecast(x float64) float64 {
	const huge = 1e20
	unlikely := x < 0 || x >= huge
	if !finite(x) || n.Declares(x) || unlikely && n.Marks(x, &Observation{}) {
		return math.NaN()
	}
	return x
}
