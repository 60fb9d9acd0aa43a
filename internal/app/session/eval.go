package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/host"
	"github.com/dfgmvi/dfgmvi/internal/app/progress"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/io/problem"
	"github.com/dfgmvi/dfgmvi/io/table"
)

// Eval runs a problem's model at the points in a table, and writes CSV: a row
// for each point, with the outputs and then the reason for a failure. When ctx
// ends it still writes every run that has finished.
func Eval(ctx context.Context, p *problem.Problem, file table.File, out io.Writer, console *Console) error {
	model, err := startModel(ctx, p, console, p.Model.Retries)
	if err != nil {
		return err
	}
	defer model.Pool.Close()
	points, refusals, err := model.readPoints(file)
	if err != nil {
		return err
	}

	d := model.Pool.Description()
	rows := outputRows{out: table.NewWriter(out), names: d.Outputs, width: d.NumOutputs, waiting: map[int]engine.Evaluation{}}
	if observed := p.Spec.OutputNames(); len(d.Outputs) == 0 && cmp.Or(d.NumOutputs, len(observed)) == len(observed) {
		rows.names, rows.width = observed, len(observed)
	}
	markers := newMarkerWatch(p.Spec, rows.names)
	var sent [][]float64
	var places []int
	for index, refusal := range refusals {
		if refusal != nil {
			rows.add(index, engine.Evaluation{Err: refusal})
		} else {
			sent, places = append(sent, points[index]), append(places, index)
		}
	}
	console.Meter.Start(progress.Position{Expected: len(sent), Exact: true})
	err = model.Pool.Stream(ctx, sent, func(batch host.Batch) error {
		before := rows.failed
		for i, index := range batch.Indices {
			rows.add(places[index], markers.screen(batch.Evaluations[i]))
		}
		console.Meter.Ran(len(batch.Indices), rows.failed-before)
		if rows.width == 0 {
			return nil // the header is not known yet
		}
		return rows.flush()
	})
	console.Meter.Stop()
	if err != nil && ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	if rows.failed > 0 {
		console.Log.Warn().Msgf("%d of %d points failed: see the column error", rows.failed, len(points))
	}
	console.warn(markers.warnings())
	for index := rows.next; index < len(points); index++ {
		if _, finished := rows.waiting[index]; !finished {
			rows.add(index, engine.Evaluation{Err: errNotRun})
		}
	}
	return cmp.Or(err, rows.flush())
}

var errNotRun = errors.New("not run: dfgmvi stopped first")

// readPoints returns what the model is to receive for each row of a table, and
// the reason where a constraint forbids that.
func (m *Model) readPoints(file table.File) (points [][]float64, refusals []error, err error) {
	spec, d := m.Problem.Spec, m.Pool.Description()
	expected := spec.ParameterNames()
	if len(expected) == 0 {
		expected = d.Parameters
	}
	given, warnings, err := file.Points(expected)
	if err != nil {
		return nil, nil, err
	}
	m.console.warn(warnings)
	inputs, err := spec.Inputs(d, given.Names, file.Path)
	if err != nil {
		return nil, nil, err
	}
	screen, err := spec.Screen(given.Names)
	if err != nil {
		return nil, nil, err
	}
	if len(inputs.Unused) > 0 {
		m.console.Log.Info().Msgf("Ignoring the columns of %s that are not parameters of the model: %s", file.Path, suggest.List(inputs.Unused))
	}
	for i, values := range given.Values {
		given.Values[i], refusals = inputs.Point(values), append(refusals, screen(values))
	}
	return given.Values, refusals, nil
}

// outputRows writes runs in the order of their points, as early as that allows.
type outputRows struct {
	out   *table.Writer
	names []string
	// width is the number of outputs: that of the first success, for a model
	// that does not say.
	width int

	headed       bool
	next, failed int
	waiting      map[int]engine.Evaluation
}

func (r *outputRows) add(index int, e engine.Evaluation) {
	if e.Err == nil {
		if r.width = cmp.Or(r.width, len(e.Values)); len(e.Values) != r.width {
			e.Err = fmt.Errorf("the model returned %d outputs, where %d were expected", len(e.Values), r.width)
		}
	}
	if e.Err != nil {
		r.failed++
	}
	r.waiting[index] = e
}

// flush leaves the errors of the writes to Flush, which repeats them.
func (r *outputRows) flush() error {
	if !r.headed {
		names := slices.Clone(r.names)
		for len(names) < r.width {
			names = append(names, fmt.Sprintf("output[%d]", len(names)+1))
		}
		_ = r.out.Header(append(names, "error"))
		r.headed = true
	}
	for e, ok := r.waiting[r.next]; ok; e, ok = r.waiting[r.next] {
		if e.Err != nil {
			_ = r.out.Row(slices.Repeat([]float64{math.NaN()}, r.width), cmp.Or(e.Err.Error(), "failed"))
		} else {
			_ = r.out.Row(e.Values, "")
		}
		delete(r.waiting, r.next)
		r.next++
	}
	return r.out.Flush()
}
