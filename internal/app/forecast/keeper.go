// Package forecast turns the model runs of a calibration into the posterior of
// outputs that were not fitted, and compares the data with what the prior predicts.
//
// It only listens to the runs as they pass, so it cannot steer the fit.
package forecast

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
)

const (
	// keptNumbers bounds the forecasts of past runs at 32 MB.
	keptNumbers = 4 << 20
	// The latest keptPoints runs keep their points for the emulator, which has no
	// hope beyond mostEmulatedDim parameters.
	keptPoints, mostEmulatedDim = 3000, 250
	// Up to mostPriorRuns are kept, or fewer where they would pass priorNumbers.
	leastPriorRuns, mostPriorRuns, priorNumbers = 20, 200, 1 << 20
)

// key stands for a point. It is a whole number that a checkpoint's floats hold exactly.
type key float64

func keyOf(point []float64) key {
	data := make([]byte, 0, 8*len(point))
	for _, x := range point {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(x))
	}
	sum := sha256.Sum256(data)
	const spareBits = 64 - 53
	return key(binary.LittleEndian.Uint64(sum[:]) >> spareBits)
}

// run is a model run that succeeded. Its point is nil unless an emulator may need it.
type run struct {
	key
	point, values []float64
}

// record is all that is kept.
type record struct {
	runs []run
	// The forecasts, and the predictions of the observations, at draws from the prior.
	priorForecasts, priorPredictions [][]float64
	// extra counts the runs made for the forecasts alone, and failed has those that failed.
	extra  int
	failed []key
}

// Keeper stands between the engine and the model, and keeps what the runs show.
type Keeper struct {
	bound *target.Bound
	model engine.Evaluator
	// kept goes with the engine's state, and step holds the runs of the step being taken.
	kept, step record
	// batch has the forecasts of the points being evaluated.
	batch [][]float64
	// fromPrior has the announced draws from the prior that have yet to succeed.
	fromPrior map[key]bool
}

// NewKeeper listens to a model that returns what bound.Target.Model does.
func NewKeeper(bound *target.Bound, model engine.Evaluator) *Keeper {
	k := &Keeper{bound: bound, model: model, fromPrior: map[key]bool{}}
	bound.WatchForecasts(func(batch [][]float64) { k.batch = batch })
	return k
}

// parameters returns the number of coordinates that the model sees.
func (k *Keeper) parameters() int { return len(k.bound.Target.Start.Mean) }

// ExpectPrior implements engine.PriorWatcher.
func (k *Keeper) ExpectPrior(points [][]float64) {
	if len(k.bound.Observations) == 0 {
		return
	}
	for _, point := range points {
		k.fromPrior[keyOf(point[:k.parameters()])] = true
	}
}

// Evaluate implements engine.Evaluator.
func (k *Keeper) Evaluate(ctx context.Context, points [][]float64) ([]engine.Evaluation, error) {
	out, err := k.model.Evaluate(ctx, points)
	if err != nil || len(k.bound.Forecasts) == 0 && len(k.fromPrior) == 0 {
		return out, err
	}
	for i, e := range out {
		switch {
		case e.Err != nil:
		case k.batch == nil:
			k.note(points[i], e.Values, nil)
		default:
			k.note(points[i], e.Values, k.batch[i])
		}
	}
	return out, nil
}

func (k *Keeper) note(point, residuals, forecasts []float64) {
	r := run{key: keyOf(point), values: forecasts}
	fromPrior := k.fromPrior[r.key]
	delete(k.fromPrior, r.key)
	if fromPrior && hasRoom(len(k.kept.priorPredictions)+len(k.step.priorPredictions), len(k.bound.Observations)) {
		k.step.priorPredictions = append(k.step.priorPredictions, k.bound.Predictions(residuals))
	}
	if len(r.values) == 0 {
		return
	}
	if fromPrior && hasRoom(len(k.kept.priorForecasts)+len(k.step.priorForecasts), len(r.values)) {
		k.step.priorForecasts = append(k.step.priorForecasts, r.values)
	}
	if len(point) <= mostEmulatedDim {
		r.point = slices.Clone(point)
	}
	k.step.runs = append(k.step.runs, r)
}

func hasRoom(priorRuns, width int) bool {
	return priorRuns < leastPriorRuns || priorRuns < mostPriorRuns && priorRuns*width < priorNumbers
}

// Commit keeps the runs of a step that has been completed. Those of any other
// will come again when the run is resumed.
func (k *Keeper) Commit() {
	kept, step := &k.kept, k.step
	kept.priorForecasts, kept.priorPredictions = append(kept.priorForecasts, step.priorForecasts...), append(kept.priorPredictions, step.priorPredictions...)
	kept.extra, kept.failed = kept.extra+step.extra, append(kept.failed, step.failed...)
	kept.runs = append(kept.runs, step.runs...)
	for i := len(kept.runs) - keptPoints - 1; i >= 0 && i >= len(kept.runs)-keptPoints-len(step.runs); i-- {
		kept.runs[i].point = nil
	}
	if capacity := max(2*enoughDraws, keptNumbers/(1+len(k.bound.Forecasts))); len(kept.runs) > capacity {
		kept.runs = slices.Clone(kept.runs[len(kept.runs)-capacity*3/4:]) // the oldest were made knowing least
	}
	k.step = record{}
	clear(k.fromPrior)
}

// ExtraRuns returns how many runs were made for the forecasts alone, and how many of them failed.
func (k *Keeper) ExtraRuns() (runs, failed int) { return k.kept.extra, len(k.kept.failed) }
