package posteriors

import (
	"context"
	"math"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Bare returns the same posterior, from a model that gives only its log likelihood.
// The problem must have Gaussian noise of a known size.
func (p Problem) Bare() Problem {
	t := &p.Target
	t.Model, t.Observations, t.Residuals, t.LogLikelihood = summed{t.Model, t.Start.Whiten}, 0, 1, true
	return p
}

type summed struct {
	model  engine.Evaluator
	whiten func(x []float64) []float64
}

func (s summed) Evaluate(ctx context.Context, points [][]float64) ([]engine.Evaluation, error) {
	out, err := s.model.Evaluate(ctx, points)
	for i, e := range out {
		z := s.whiten(points[i])
		out[i].Values = []float64{math.Min((linalg.Dot(e.Values, e.Values)-linalg.Dot(z, z))/2, engine.Impossible)}
	}
	return out, err
}
