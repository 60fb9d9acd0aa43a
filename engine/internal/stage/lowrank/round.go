package lowrank

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/ridge"
)

// Round is a batch of runs as differences between them, so that the model's curvature,
// which shifts each round's outputs by another amount, is not taken for a slope.
type Round struct {
	// Centre is the mean of its standard parameters, and Mean that of its data residuals.
	Centre, Mean []float64
	// Spread is the share of the answer's spread that it was drawn with. The differences
	// are divided by it. Width is the mean square of the standard parameters about the Centre.
	Spread, Width float64
	// Features are L'x for each difference x, where R = L L'. A regression on them expects
	// an output to depend on a field as smoothly as the field itself varies.
	Features ridge.Features
	Outputs  [][]float64
	// Median is the median of its runs' energies, without the prior's part.
	Median float64
}

func rowsOf(rounds []Round) (rows int) {
	for _, r := range rounds {
		rows += len(r.Outputs)
	}
	return rows
}

// farOut times the median distance of a round's outputs, a run is weighted down to that
// distance (Huber, 1964). One that has blown up would otherwise outweigh all the others.
const farOut = 3

func (w *work) newRound(runs []density.Sample, spread float64) Round {
	outputs := list.Map(runs, func(run density.Sample) []float64 { return w.env.Density.Outputs(run.Residuals) })
	weights := w.robustWeights(outputs)
	r := Round{Spread: spread, Median: list.Quantile(list.Map(outputs, w.dataEnergy), 0.5)}
	r.Mean, r.Outputs = contrasts(outputs, weights, spread)
	var points [][]float64
	r.Centre, points = contrasts(list.Map(runs, func(run density.Sample) []float64 { return w.standard(run.Point) }), weights, spread)
	for _, x := range points {
		r.Width += spread * spread * linalg.Dot(x, x) / float64(len(x)*len(points))
	}
	w.Prior.Correlation.ColourTransposed(points)
	r.Features = list.Map(points, func(x []float64) []float32 { return list.Map(x, func(v float64) float32 { return float32(v) }) })
	return r
}

// dataEnergy is that of some data residuals at their own best noise levels.
func (w *work) dataEnergy(residuals []float64) float64 {
	return w.noise.Sample(w.noise.Profiled(w.levels(), residuals), residuals).Energy
}

func (w *work) robustWeights(outputs [][]float64) []float64 {
	median := list.Each(len(outputs[0]), func(i int) float64 {
		return list.Quantile(list.Map(outputs, func(r []float64) float64 { return r[i] }), 0.5)
	})
	changes := list.Map(outputs, func(r []float64) []float64 { return floats.SubTo(make([]float64, len(r)), r, median) })
	distances := list.Map(linalg.Rows(w.noise.Slopes(w.levels(), median, changes)), linalg.Norm)
	// A model that is flat over most of the round still shows its slope in the rest.
	limit := max(farOut*list.Quantile(distances, 0.5), math.Sqrt(float64(len(median))))
	return list.Map(distances, func(distance float64) float64 { return limit / max(distance, limit) })
}

// contrasts returns the weighted mean of some rows, and one fewer uncorrelated
// differences, each divided by spread. A Householder reflection takes the weights to
// the first axis, so each difference is mostly one row's own.
func contrasts(rows [][]float64, weights []float64, spread float64) (mean []float64, differences [][]float64) {
	total := linalg.Norm(weights)
	mean = make([]float64, len(rows[0]))
	for i, row := range rows {
		floats.AddScaled(mean, weights[i]*weights[i]/(total*total), row)
	}
	deviations := list.Each(len(rows), func(i int) []float64 {
		deviation := floats.SubTo(make([]float64, len(mean)), rows[i], mean)
		floats.Scale(weights[i]/spread, deviation)
		return deviation
	})
	for i := 1; i < len(rows); i++ {
		floats.AddScaled(deviations[i], -weights[i]/(total+weights[0]), deviations[0])
	}
	return mean, append(differences, deviations[1:]...)
}

// mostSetbacks in a row have cut the step to a seventieth, so the fault is not the step's.
const mostSetbacks = 4

// wentTooFar reports whether even the mean of a round fits clearly worse than a
// typical run of the round before, and the step can be to blame. A round's mean also shifts by
// chance and with its spread, and to retreat from that would shorten every later step in vain.
func (w *work) wentTooFar(r Round) bool {
	if w.Rounds == nil || w.Setbacks >= mostSetbacks || longest(w.stepTo(w.standard(w.Answer.Mean))) <= w.leastReach() {
		return false
	}
	// A run's energy varies by √(rows / 2) from the noise alone.
	const sds = 3
	return w.dataEnergy(r.Mean) > w.latest().Median+sds*math.Sqrt(float64(len(r.Mean))/2)
}
