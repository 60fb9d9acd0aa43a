package check

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/host"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/app/progress"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// run is one model run, at a point of the mixture.
type run struct {
	point []float64
	// outputs are as the model returned them.
	outputs []float64
	// misfits are the rows of F that the model decides, in units of the noise.
	misfits []float64
	err     error
}

// runner runs the model as a calibration would, through the target. Sitting
// between the target and the pool as well, it sees the outputs before they
// become residuals.
type runner struct {
	pool  *host.Pool
	bound *target.Bound
	meter *progress.Meter
	// allows is false where a constraint keeps the model from running.
	allows func(point []float64) bool

	runs      int
	rows      int // of F
	failures  []run
	successes []run
	seconds   []float64 // for each run that succeeded
	latest    []engine.Evaluation
}

// Evaluate implements engine.Evaluator for the target.
func (r *runner) Evaluate(ctx context.Context, points [][]float64) ([]engine.Evaluation, error) {
	r.latest = make([]engine.Evaluation, len(points))
	err := r.pool.Stream(ctx, points, func(batch host.Batch) error {
		failed := 0
		for i, e := range batch.Evaluations {
			if r.latest[batch.Indices[i]] = e; e.Err != nil {
				failed++
			} else {
				r.seconds = append(r.seconds, batch.Elapsed.Seconds()/float64(len(batch.Indices)))
			}
		}
		r.meter.Ran(len(batch.Indices), failed)
		return nil
	})
	if ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	return slices.Clone(r.latest), err
}

var errForbidden = errors.New("a constraint forbids the point")

// run counts a point that a constraint forbids neither as a run nor as a failure.
func (r *runner) run(ctx context.Context, points ...[]float64) ([]run, error) {
	made, err := r.runAll(ctx, slices.DeleteFunc(slices.Clone(points), func(point []float64) bool { return !r.allows(point) }))
	if err != nil {
		return nil, err
	}
	runs := make([]run, len(points))
	for i, point := range points {
		if runs[i] = (run{point: point, err: errForbidden}); r.allows(point) {
			runs[i], made = made[0], made[1:]
		}
	}
	return runs, nil
}

func (r *runner) runAll(ctx context.Context, points [][]float64) ([]run, error) {
	evaluations, err := r.bound.Target.Model.Evaluate(ctx, points)
	if err != nil {
		return nil, err
	}
	runs := make([]run, len(points))
	for i, e := range evaluations {
		if e.Err == nil {
			if r.rows = cmp.Or(r.rows, len(e.Values)); len(e.Values) != r.rows {
				e.Err = fmt.Errorf("the model returned %d outputs, but %d at first", len(e.Values), r.rows)
			}
		}
		runs[i] = run{point: points[i], err: e.Err}
		// The target keeps a point that has overflowed from the model.
		if linalg.Finite(r.bound.ModelInput(points[i])) {
			runs[i].outputs, r.latest = r.latest[0].Values, r.latest[1:]
		}
		if r.runs++; e.Err != nil {
			r.failures = append(r.failures, runs[i])
		} else {
			runs[i].misfits = r.misfits(e.Values)
			r.successes = append(r.successes, runs[i])
		}
	}
	return runs, nil
}

// misfits takes an unknown noise level at the centre of its prior.
func (r *runner) misfits(residuals []float64) []float64 {
	t := r.bound.Target
	if t.Observations == 0 {
		return residuals
	}
	centre := make([]float64, t.Dim())
	for g, level := range t.Noise {
		centre[t.Start.Dim()+g] = level.Mean
	}
	return r.bound.Misses(centre, residuals)
}

// secondsPerRun is the median, which leaves out a slow first run.
func (r *runner) secondsPerRun() float64 { return median(r.seconds) }

// median returns the lower of the two middle values.
func median(values []float64) float64 {
	return slices.Sorted(slices.Values(values))[(len(values)-1)/2]
}
