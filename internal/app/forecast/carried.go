package forecast

import (
	"maps"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine"
)

// Carried are the arrays in which a checkpoint of dfgmvi 0.2, which had no store of
// runs, kept its forecasts. They stay in the checkpoint as they are. Any may be absent.
type Carried engine.Snapshot

const (
	prefix = "kept."

	priorPredictionsArray = prefix + "prior_predictions"
	extraArray            = prefix + "extra_runs"
	failedArray           = prefix + "failed_keys"
	// namesArray is the key of the forecasts' names, to which the arrays below belong.
	namesArray          = prefix + "names"
	priorForecastsArray = prefix + "prior_forecasts"
	keysArray           = prefix + "keys"
	forecastsArray      = prefix + "forecasts"
	// pointsArray has the points of the last runs.
	pointsArray = prefix + "points"
)

// TakeCarried moves such arrays out of a checkpoint's state.
func TakeCarried(s engine.Snapshot) Carried {
	carried := maps.Clone(s)
	maps.DeleteFunc(carried, func(name string, _ engine.Array) bool { return !strings.HasPrefix(name, prefix) })
	maps.DeleteFunc(s, func(name string, _ engine.Array) bool { return strings.HasPrefix(name, prefix) })
	return Carried(carried)
}

// ExtraRuns returns how many runs were made for the forecasts alone, and how many of them failed.
func (c Carried) ExtraRuns() (runs, failed int) {
	if extra := c[extraArray].Values; len(extra) > 0 {
		runs = int(extra[0])
	}
	return runs, len(c[failedArray].Values)
}

func (c Carried) rows(name string, width int) [][]float64 {
	if a := c[name]; width > 0 && len(a.Shape) == 2 && a.Shape[1] == width {
		return slices.Collect(slices.Chunk(a.Values, width))
	}
	return nil
}

func keyOfNames(names []string) float64 {
	var letters []float64
	for _, letter := range strings.Join(names, "\x00") {
		letters = append(letters, float64(letter))
	}
	return float64(keyOf(letters))
}

// addCarried takes the forecasts only if they are still the same ones.
func (b *Book) addCarried(c Carried) {
	b.priorPredictions = c.rows(priorPredictionsArray, len(b.bound.Observations))
	width := len(b.bound.Forecasts)
	keys, values, points := c[keysArray].Values, c.rows(forecastsArray, width), c.rows(pointsArray, b.parameters())
	if !slices.Equal(c[namesArray].Values, []float64{keyOfNames(b.bound.Forecasts)}) || len(keys) != len(values) {
		return
	}
	b.priorForecasts, b.carried = c.rows(priorForecastsArray, width), map[key][]float64{}
	for i, id := range keys {
		b.carried[key(id)] = values[i]
		if at := i - (len(keys) - len(points)); at >= 0 {
			b.runs = append(b.runs, run{keyOf(b.bound.ModelInput(points[at])), points[at], values[i]})
		}
	}
}
