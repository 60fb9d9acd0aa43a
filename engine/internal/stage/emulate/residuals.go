package emulate

import (
	"context"
	"math/rand/v2"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/internal/surrogate"
)

// usableMiss in the whole log density leaves each observation's part far more
// exact than a leave-one-out score's own noise.
const usableMiss = 0.25

// Residuals returns a spline's residuals at as many of the draws as are worth
// keeping, or none if it cannot be trusted. A run that ends on a proven surrogate has
// only a few dozen model runs at its draws, too few for leave-one-out scores.
// The spline is fitted without the latest round, and must predict that.
func (s State) Residuals(rng *rand.Rand, d density.Density, shared stage.Shared, o Options, draws [][]float64) [][]float64 {
	latest := s.latest()
	seen := len(shared.Archive) - (s.Spent - latest.Learnt)
	if len(draws) == 0 || d.Observations == 0 || !SuitsSplines(d) || seen <= 0 || len(latest.Draws) == 0 || latest.Miss > usableMiss {
		return nil
	}
	data := surrogate.Data{Density: d, Best: shared.Ledger.Best, Runs: shared.Archive[:seen], Searched: max(0, seen-latest.Learnt)}
	spline, _, ok := surrogate.FitSpline(context.Background(), rng, data, s.layout(d, o, s.spread(d)), s.Shape)
	if !ok || miss(&spline, latest.Draws) > usableMiss {
		return nil
	}
	const shareOfMemory = 4
	return spline.Residuals(draws[:min(len(draws), density.NumbersInMemory/shareOfMemory/d.Observations)])
}
