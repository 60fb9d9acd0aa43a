// Package forecast turns the model runs of a calibration into the posterior of
// outputs that were not fitted, and compares the data with what the prior predicts.
//
// It only reads the store of runs, so it cannot steer the fit.
package forecast

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/io/runs"
)

const (
	// EmulatedRuns is the number of latest runs that the emulator chooses among.
	EmulatedRuns    = 3000
	mostEmulatedDim = 250
	// Up to mostPriorRuns are used, or fewer where they would pass priorNumbers.
	leastPriorRuns, mostPriorRuns, priorNumbers = 20, 200, 1 << 20
)

// key stands for a point or an input. It is a whole number that a float holds exactly.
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

// run is a model run that succeeded, under the key of its input. Its point is nil
// unless an emulator may need it.
type run struct {
	key
	point, values []float64
}

// Book is what a calibration's model runs show of the forecasts and of the prior.
type Book struct {
	bound *target.Bound
	ports target.Ports

	runs []run
	// partial has the runs that were not asked for every forecast.
	partial []run
	// failed has the inputs at which a run for the forecasts failed.
	failed map[key]bool
	// The forecasts, and the predictions of the observations, at draws from the prior.
	priorForecasts, priorPredictions [][]float64
	// reuses says that some of the runs are from another calibration.
	reuses bool
	// carried has the runs of an older checkpoint, under the keys of their points.
	carried map[key][]float64
}

// NewBook reads runs, which are in the order in which they were asked for.
func NewBook(bound *target.Bound, carried Carried, stored []runs.Run) *Book {
	b := &Book{bound: bound, ports: bound.Ports(0), failed: map[key]bool{}}
	b.addCarried(carried)
	b.add(stored)
	return b
}

// parameters returns the number of coordinates that the model sees.
func (b *Book) parameters() int { return len(b.bound.Target.Start.Mean) }

func (b *Book) add(stored []runs.Run) {
	if len(b.bound.Observations) == 0 {
		return
	}
	for i, r := range stored {
		b.reuses = b.reuses || r.Origin == runs.Reused
		if !r.FromPrior && len(b.bound.Forecasts) == 0 {
			continue
		}
		predictions := runs.Pick(r.Outputs, b.ports.Fitted)
		if r.Failed() || !b.bound.Usable(r.Outputs) {
			if r.Origin == runs.Forecast {
				b.failed[keyOf(r.Input)] = true
			}
			continue
		}
		if r.FromPrior && hasRoom(len(b.priorPredictions), len(predictions)) {
			b.priorPredictions = append(b.priorPredictions, predictions)
		}
		if len(b.bound.Forecasts) > 0 {
			b.addForecasts(r, len(stored)-i <= EmulatedRuns)
		}
	}
}

func (b *Book) addForecasts(r runs.Run, recent bool) {
	entry := run{key: keyOf(r.Input), values: b.bound.ForecastsOf(r.Outputs)}
	if recent && CanEmulate(b.parameters()) {
		if point, moved := b.bound.Locate(r.Input); !moved {
			entry.point = point
		}
	}
	if slices.ContainsFunc(runs.Pick(r.Outputs, b.ports.Forecasts), runs.IsAbsent) {
		b.partial = append(b.partial, entry)
		return
	}
	if b.runs = append(b.runs, entry); r.FromPrior && hasRoom(len(b.priorForecasts), len(entry.values)) {
		b.priorForecasts = append(b.priorForecasts, entry.values)
	}
}

func hasRoom(priorRuns, width int) bool {
	return priorRuns < leastPriorRuns || priorRuns < mostPriorRuns && priorRuns*width < priorNumbers
}
