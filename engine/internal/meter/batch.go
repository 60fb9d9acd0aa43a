package meter

import (
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
)

// Batch is how many runs can go at once, or zero if that is not known. Where it is
// known, a round of runs takes about as long whether or not it is full.
type Batch int

// Filled rounds a number of runs up to whole rounds, as long as that adds at most spare.
func (b Batch) Filled(runs, spare int) int {
	if b == 0 {
		return runs
	}
	return min(b.Rounds(runs)*int(b), runs+spare)
}

// Rounds returns how many rounds the runs take, if they can all go together.
func (b Batch) Rounds(runs int) int {
	if b == 0 {
		return min(runs, 1)
	}
	return (runs + int(b) - 1) / int(b)
}

// Keep archives those of some runs that succeeded, after RunNearby.
func (m *Meter) Keep(points, residuals [][]float64) {
	if m.Archive != nil {
		made := slices.DeleteFunc(list.Indices(len(points)), func(i int) bool { return residuals[i] == nil })
		m.archive(list.Pick(points, made), list.Pick(residuals, made))
	}
}

// Recall returns the archived run at x, if there is one that succeeded.
func (m *Meter) Recall(x []float64) (density.Sample, bool) {
	if m.Archive != nil {
		for _, run := range slices.Backward(*m.Archive) {
			if run.OK() && slices.Equal(run.Point, x[:m.Density.Parameters()]) {
				return m.Density.Recalled(run), true
			}
		}
	}
	return density.Sample{}, false
}
