package lowrank

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/diagnose"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Estimate returns the answer, with the evidence on how far to trust it.
func (s State) Estimate(d density.Density, o Options) diagnose.LowRank {
	w := newWork(stage.Env{Density: d}, s, o)
	e := diagnose.LowRank{
		Gaussian: w.gaussian(), Unlearnt: s.Answer.Unlearnt, Move: s.Answer.Move, Conflict: s.Answer.Conflict,
		Runs: succeeded(s.Ensemble.draws()), ChiSquare: s.ChiSquare, FirstChiSquare: s.FirstChiSquare,
		Missed: s.Answer.Missed, Drift: s.Drift, Unmatched: w.noise.Unmatched(),
		FailedShare: float64(s.Failed) / float64(max(1, s.Offered)),
	}
	if len(e.Runs) < leastRuns {
		return e
	}
	n, count := d.Parameters(), float64(len(e.Runs))
	mean, squares := make([]float64, n), make([]float64, n)
	for _, run := range e.Runs {
		floats.AddScaled(mean, 1/count, run.Point[:n])
	}
	for _, run := range e.Runs {
		for j, x := range run.Point[:n] {
			z := (x - mean[j]) / s.Answer.SD[j]
			squares[j] += z * z
		}
	}
	// Balanced draws have count squares in all. The median of χ² is two thirds below its mean.
	e.Shift, e.Width = s.Answer.distance(mean), math.Sqrt(list.Quantile(squares, 0.5)/(count-2.0/3))
	apart := floats.SubTo(make([]float64, n), w.standard(mean), w.standard(s.Answer.Mean))
	e.InformedShift = s.Answer.informedLength(times(linalg.View(len(s.Answer.Ratios), n, s.Answer.Directions), apart))
	return e
}
