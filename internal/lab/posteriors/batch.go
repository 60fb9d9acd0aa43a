package posteriors

import (
	"context"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
	"github.com/dfgmvi/dfgmvi/internal/lab/accuracy"
)

// spread is an engine.Evaluator that shares a batch among the cores. The
// function must be safe to call concurrently.
type spread func(point []float64) ([]float64, error)

// Evaluate implements engine.Evaluator.
func (f spread) Evaluate(ctx context.Context, points [][]float64) ([]engine.Evaluation, error) {
	out := make([]engine.Evaluation, len(points))
	if len(points) == 1 {
		out[0].Values, out[0].Err = f(points[0])
		return out, ctx.Err()
	}
	parallel.For(len(points), func(i int) {
		if ctx.Err() == nil {
			out[i].Values, out[i].Err = f(points[i])
		}
	})
	return out, ctx.Err()
}

// regressionTarget returns the target of r, run on every core.
func regressionTarget(r accuracy.Regression) engine.Target {
	t := r.Target()
	t.Model = spread(r.F)
	return t
}
