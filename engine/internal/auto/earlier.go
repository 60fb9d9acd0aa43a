package auto

import (
	"math"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/emulate"
)

// EarlierRun is engine.EarlierRun.
type EarlierRun struct {
	Point, Residuals []float64
	Moved, FromPrior bool
}

// Offer gives a run the model runs of another to learn from. If the best of them cannot
// go into the archive, the search starts from it all the same.
func (p Preset) Offer(s State, runs []EarlierRun) State {
	if s.OnLowRankRoute() {
		return p.offerLowRank(s, runs)
	}
	d := p.withDenseStart().Density
	s.Ledger.Residuals = len(runs[0].Residuals)
	model := &meter.Meter{Density: d, Ledger: &s.Ledger}
	if emulate.Feasible(d, s.Ledger.Residuals) && s.Stage != Sample {
		model.Archive = &s.Archive
	}
	var points, residuals [][]float64
	hint := density.Run{Energy: math.Inf(1)}
	for _, r := range runs {
		switch {
		case !d.Region.Holds(r.Point):
		case !r.Moved && model.Archive != nil:
			points, residuals = append(points, r.Point), append(residuals, r.Residuals)
		default:
			if run := d.Run(r.Point, r.Residuals); run.Energy < hint.Energy {
				hint = run
			}
		}
	}
	model.Keep(points, residuals)
	if s.Stage == Survey && s.Search.Started == 0 {
		if s.Earlier = len(s.Archive); hint.OK() && len(points) == 0 {
			s.Search.Queue = [][]float64{stage.Beside(d.Start, hint.Point)}
		}
	}
	return s
}
