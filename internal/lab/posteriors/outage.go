package posteriors

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/dfgmvi/dfgmvi/engine"
)

// ErrOutage is the reason for every run that fails in an outage.
var ErrOutage = errors.New("the licence server does not answer")

// outage fails every run of a model whose number, from zero, lies in [from, to).
// The posterior is that of the model without it.
type outage struct {
	model    engine.Evaluator
	from, to int
	runs     atomic.Int64
}

// Evaluate implements engine.Evaluator.
func (o *outage) Evaluate(ctx context.Context, points [][]float64) ([]engine.Evaluation, error) {
	first := int(o.runs.Add(int64(len(points)))) - len(points)
	out, err := o.model.Evaluate(ctx, points)
	for i := range out {
		if first+i >= o.from && first+i < o.to {
			out[i] = engine.Evaluation{Err: ErrOutage}
		}
	}
	return out, err
}
