package lowrank

import (
	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
)

// A model that drifts from run to run shifts each round as its curvature does, so the regression
// cannot see it. The last round therefore makes the first run again.

// again returns the first run's point, moved by too little to matter but for a store of runs.
func (w *work) again() []float64 {
	const nudge = 1e-9
	return floats.AddScaledTo(make([]float64, len(w.First.Point)), w.First.Point, nudge, w.Answer.SD)
}

// drift returns by how many sds the difference from the first run would move the informed directions.
func (w *work) drift(repeated density.Sample) float64 {
	if !repeated.OK() || len(w.Answer.Ratios) == 0 {
		return 0
	}
	d, problem := w.env.Density, w.linearProblem()
	solution, sites := problem.Match(problem.Solve(w.levels(), problem.At))
	change := floats.SubTo(make([]float64, d.Observations), d.Outputs(repeated.Residuals), d.Outputs(w.First.Residuals))
	problem.Residuals = floats.AddTo(change, change, problem.Residuals)
	moved := problem.With(sites).Solve(w.levels(), solution.Mode).Mode
	return w.Answer.informedLength(floats.SubTo(make([]float64, len(moved)), moved, solution.Mode))
}
