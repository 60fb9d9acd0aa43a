package engine

import (
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/auto"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
)

// EarlierRun is a model run that succeeded, and that no step asked for.
type EarlierRun struct {
	// Point and Residuals are as Target.Model takes and returns them.
	Point, Residuals []float64
	// Moved says that the model ran at other values of parameters that Point does not
	// hold. The run is then only a hint of where to look.
	Moved bool
	// FromPrior marks a plain draw from Target.Start.
	FromPrior bool
}

// Offer returns the state with earlier runs to learn from. They do not count as
// model runs, and the verdict never rests on them. Preset Paper has no use for any.
func (m *Method) Offer(s State, runs []EarlierRun) State {
	if v, ok := m.preset.(byValue); ok && !s.state.Scalar.Surveyed {
		s.state.Scalar.Runs = slices.Clip(s.state.Scalar.Runs)
		for _, r := range runs {
			if !r.Moved {
				s.state.Scalar = v.problem.Learn(s.state.Scalar, r.Point, r.Residuals[0])
			}
		}
	}
	if a, ok := m.preset.(staged); ok && len(runs) > 0 {
		s.state.Run = a.auto.Offer(s.state.Run, list.Map(runs, func(r EarlierRun) auto.EarlierRun { return auto.EarlierRun(r) }))
	}
	return s
}

// Charge returns the state with model runs counted that were made outside its
// steps, so that Settings.MaxRuns holds for all runs together.
func (m *Method) Charge(s State, runs, failed int) State {
	s.state.Run.Ledger.Runs += runs
	s.state.Run.Ledger.Failed += failed
	return s
}
