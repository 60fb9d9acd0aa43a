package engine

import (
	"context"
	"fmt"

	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
)

// Evaluator runs a model on a batch of points.
type Evaluator interface {
	// Evaluate returns one Evaluation for each point, in order, which the
	// caller then owns. It neither changes nor keeps the points. An error means
	// that nothing more can be evaluated; a point that fails is not an error.
	Evaluate(ctx context.Context, points [][]float64) ([]Evaluation, error)
}

// Evaluation is the outcome of one model run.
type Evaluation struct {
	// Values are the outputs. They are ignored when Err is set.
	Values []float64
	// Err is the reason that the run failed.
	Err error
}

// PriorWatcher is an Evaluator that wants to know what the prior predicts.
type PriorWatcher interface {
	// ExpectPrior is told of points that are plain draws from Target.Start, before they are run.
	ExpectPrior(points [][]float64)
}

// Reuser is an Evaluator that answers some points from runs that were made before.
type Reuser interface {
	// Reused returns how many points of the latest batch took no model run.
	Reused() int
}

// Func is an Evaluator that runs one point at a time.
type Func func(point []float64) ([]float64, error)

// Evaluate implements Evaluator.
func (f Func) Evaluate(ctx context.Context, points [][]float64) ([]Evaluation, error) {
	out := make([]Evaluation, len(points))
	for i, point := range points {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		out[i].Values, out[i].Err = f(point)
	}
	return out, nil
}

// PointError is a failed model run that the method could not go on without.
type PointError struct {
	// Point is in the coordinates of Target.Model.
	Point []float64
	Err   error
}

func (e *PointError) Error() string {
	return fmt.Sprintf("the model failed at %v: %v", e.Point, e.Err)
}

// Unwrap returns the reason.
func (e *PointError) Unwrap() error { return e.Err }

// blamed is an Evaluator as the stages see it.
type blamed struct{ Evaluator }

func (b blamed) Run(ctx context.Context, points [][]float64) ([]meter.Outcome, error) {
	evaluations, err := b.Evaluate(ctx, points)
	return list.Map(evaluations, func(e Evaluation) meter.Outcome { return meter.Outcome(e) }), err
}

func (b blamed) ExpectPrior(points [][]float64) {
	if watcher, ok := b.Evaluator.(PriorWatcher); ok {
		watcher.ExpectPrior(points)
	}
}

func (b blamed) Reused() int {
	if reuser, ok := b.Evaluator.(Reuser); ok {
		return reuser.Reused()
	}
	return 0
}

func (blamed) Blame(point []float64, reason error) error {
	return &PointError{Point: point, Err: reason}
}
