package forecast

import (
	"maps"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine"
)

// The arrays that a Keeper adds to the engine's in a checkpoint. Any may be absent.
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

func keyOfNames(names []string) float64 {
	var letters []float64
	for _, letter := range strings.Join(names, "\x00") {
		letters = append(letters, float64(letter))
	}
	return float64(keyOf(letters))
}

// AddTo adds what is kept to the snapshot of the engine's state.
func (k *Keeper) AddTo(s engine.Snapshot) engine.Snapshot {
	add := func(name string, rows ...[]float64) {
		if len(rows) > 0 && len(rows[0]) > 0 {
			s[name] = engine.Array{Shape: []int{len(rows), len(rows[0])}, Values: slices.Concat(rows...)}
		}
	}
	add(priorPredictionsArray, k.kept.priorPredictions...)
	var keys, failed []float64
	for _, key := range k.kept.failed {
		failed = append(failed, float64(key))
	}
	if k.kept.extra > 0 {
		add(extraArray, []float64{float64(k.kept.extra)})
		add(failedArray, failed)
	}
	if len(k.bound.Forecasts) == 0 {
		return s
	}
	var values, points [][]float64
	for _, r := range k.kept.runs {
		if keys, values = append(keys, float64(r.key)), append(values, r.values); r.point != nil {
			points = append(points, r.point)
		}
	}
	add(namesArray, []float64{keyOfNames(k.bound.Forecasts)})
	add(priorForecastsArray, k.kept.priorForecasts...)
	add(keysArray, keys)
	add(forecastsArray, values...)
	add(pointsArray, points...)
	return s
}

// TakeFrom restores what AddTo added, and removes it from the snapshot. If the
// forecasts are no longer the same, it starts on them afresh.
func (k *Keeper) TakeFrom(s engine.Snapshot) {
	defer maps.DeleteFunc(s, func(name string, _ engine.Array) bool { return strings.HasPrefix(name, prefix) })
	rows := func(name string, width int) [][]float64 {
		if a := s[name]; width > 0 && len(a.Shape) == 2 && a.Shape[1] == width {
			return slices.Collect(slices.Chunk(a.Values, width))
		}
		return nil
	}
	k.kept = record{priorPredictions: rows(priorPredictionsArray, len(k.bound.Observations))}
	if extra := rows(extraArray, 1); len(extra) > 0 {
		k.kept.extra = int(extra[0][0])
	}
	for _, failed := range s[failedArray].Values {
		k.kept.failed = append(k.kept.failed, key(failed))
	}
	width := len(k.bound.Forecasts)
	keys, values, points := s[keysArray].Values, rows(forecastsArray, width), rows(pointsArray, k.parameters())
	if !slices.Equal(s[namesArray].Values, []float64{keyOfNames(k.bound.Forecasts)}) || len(keys) != len(values) {
		return
	}
	k.kept.priorForecasts = rows(priorForecastsArray, width)
	for i, id := range keys {
		r := run{key: key(id), values: values[i]}
		if at := i - (len(keys) - len(points)); at >= 0 {
			r.point = points[at]
		}
		k.kept.runs = append(k.kept.runs, r)
	}
}
