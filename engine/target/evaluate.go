package target

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
)

// predictor builds F from the predictions of a model.
type predictor struct {
	model        engine.Evaluator
	coordinates  []Coordinate // the free parameters
	inputs       Inputs
	observations []Observation
	outputs      []int // the model's output for each observation
	forecasts    []int // and for each forecast
	watch        func(forecasts [][]float64)
	outputNames  []string
	data         []float64 // the observed values, transformed
	noise        whitener
	prior        priorWhitener
	noData       NoData
	// logLikelihood says that the one output is that.
	logLikelihood bool
}

func (o *Observation) transform(value float64) float64 {
	if o.Log {
		return math.Log(value)
	}
	return value
}

func (m *predictor) Evaluate(ctx context.Context, points [][]float64) ([]engine.Evaluation, error) {
	inputs := linalg.Rows(linalg.Matrix(len(points), m.inputs.Len()))
	parallel.Blocks(len(points), group, func(from, to int) {
		natural, values := make([]float64, len(m.coordinates)), make([]float64, len(m.coordinates))
		for p := from; p < to; p++ {
			for i, s := range points[p][:len(natural)] {
				// Neighbours in a stencil share half their coordinates, and a normal score is costly.
				if p == from || math.Float64bits(s) != math.Float64bits(points[p-1][i]) {
					natural[i] = m.coordinates[i].ToNatural(s)
				}
			}
			copy(values, natural)
			breakSticks(m.coordinates, points[p], values)
			m.inputs.fill(inputs[p], values)
		}
	})
	out, err := m.evaluateFinite(ctx, inputs)
	if err != nil {
		return nil, err
	}
	m.showForecasts(out)
	parallel.Blocks(len(points), group, func(from, to int) { m.residuals(out[from:to], points[from:to]) })
	return out, nil
}

// evaluateFinite spares the model the inputs that have overflowed.
func (m *predictor) evaluateFinite(ctx context.Context, inputs [][]float64) ([]engine.Evaluation, error) {
	out := make([]engine.Evaluation, len(inputs))
	sent := make([][]float64, 0, len(inputs))
	for p, input := range inputs {
		if linalg.Finite(input) {
			sent = append(sent, input)
		} else {
			out[p].Err = errors.New("a parameter is too large to represent")
		}
	}
	results, err := m.model.Evaluate(ctx, sent)
	if err != nil {
		return nil, err
	}
	if len(results) != len(sent) {
		return nil, fmt.Errorf("the model returned %d results for %d points", len(results), len(sent))
	}
	for p := range out {
		if out[p].Err == nil {
			out[p], results = results[0], results[1:]
		}
	}
	return out, nil
}

// residuals replaces the predictions at up to group points with F.
func (m *predictor) residuals(out []engine.Evaluation, points [][]float64) {
	data, prior := make([][]float64, len(out)), make([][]float64, len(out))
	for p := range out {
		e := &out[p]
		if e.Err != nil {
			continue
		}
		f := make([]float64, len(m.data)+len(m.coordinates))
		if e.Err = m.subtract(f, e.Values); e.Err != nil {
			continue
		}
		e.Values, data[p], prior[p] = f, f[:len(m.data)], f[len(m.data):]
		for i := range m.coordinates {
			prior[p][i] = points[p][i] - m.coordinates[i].Mean
		}
	}
	m.noise.whiten(data)
	m.prior.whiten(prior)
	for p := range out {
		if out[p].Err == nil && !linalg.Finite(out[p].Values) {
			out[p].Err = errors.New("the outputs are too far from the observations to compute a misfit")
		}
	}
}

// subtract writes y - G into f.
func (m *predictor) subtract(f, predictions []float64) error {
	if len(predictions) != len(m.outputNames) {
		return fmt.Errorf("the model returned %d outputs, where %d were expected", len(predictions), len(m.outputNames))
	}
	for i, j := range m.outputs {
		g, o := predictions[j], &m.observations[i]
		switch {
		case m.logLikelihood && g < math.Inf(1) && !m.noData.Declares(g):
			f[i] = misfit(g)
			continue
		case !finite(g):
			return fmt.Errorf("output %q is %v", o.Name, g)
		case m.noData.Marks(g, o):
			return m.noData.failure(strconv.Quote(o.Name), g)
		}
		var err error
		if f[i], err = o.residual(m.data[i], g); err != nil {
			return err
		}
	}
	return nil
}
