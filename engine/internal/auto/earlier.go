package auto

import (
	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/emulate"
)

// EarlierRun is engine.EarlierRun.
type EarlierRun struct {
	Point, Residuals []float64
	Moved, FromPrior bool
}

// Offer gives a run the model runs of another to learn from.
func (p Preset) Offer(s State, runs []EarlierRun) State {
	if s.OnLowRankRoute() {
		return p.offerLowRank(s, runs)
	}
	d := p.withDenseStart().Density
	s.Ledger.Residuals = len(runs[0].Residuals)
	model := &meter.Meter{Density: d, Ledger: &s.Ledger}
	if emulate.Feasible(d, s.Ledger.Residuals) {
		model.Archive = &s.Archive
	}
	var points, residuals [][]float64
	for _, r := range runs {
		if !r.Moved && d.Region.Holds(r.Point) {
			points, residuals = append(points, r.Point), append(residuals, r.Residuals)
		}
	}
	model.Keep(points, residuals)
	return s
}
