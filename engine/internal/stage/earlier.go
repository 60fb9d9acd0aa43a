package stage

import (
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// EarlierCover reports whether the earlier runs reach as far into the prior as a survey
// would, on both sides of every parameter. Otherwise a mode may lie where none has been.
func (s *Shared) EarlierCover(prior mixture.Gaussian) bool {
	const reach, leastRuns = 1.2, 20
	runs := s.Archive[:min(s.Earlier, len(s.Archive))]
	for j, mean := range prior.Mean {
		sd := prior.SD(j)
		for _, side := range []float64{-1, 1} {
			if !slices.ContainsFunc(runs, func(r density.Run) bool { return side*(r.Point[j]-mean) > reach*sd }) {
				return false
			}
		}
	}
	return len(runs) >= leastRuns
}

// Beside returns a start for a descent next to an earlier run. That run itself may
// have been saved with too few digits to be the centre of a stencil.
func Beside(prior mixture.Gaussian, x []float64) []float64 {
	const shift = 1e-9
	x = slices.Clone(x[:prior.Dim()])
	for j := range x {
		x[j] += shift * (prior.Mean[j] + prior.SD(j) - x[j])
	}
	return x
}
