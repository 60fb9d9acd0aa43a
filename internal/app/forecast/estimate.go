package forecast

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/io/runs"
	"github.com/dfgmvi/dfgmvi/io/store"
)

const (
	// enoughDraws different draws put a 5% quantile within a tenth of the 90%
	// interval, 19 times in 20. With fewDraws, that is a fifth: all that `good` allows.
	enoughDraws, fewDraws = 200, 50
	// Extra runs come roundRuns at a time, since each round may satisfy the emulator.
	roundRuns = 50
	// Where the method has run no draws from the prior, priorRuns show its spread.
	priorRuns = 40
	// storedNumbers bounds the forecasts in a posterior.
	storedNumbers = 4_000_000
	// priorStream keeps those draws apart from every other use of the seed.
	priorStream = 0x666f726563617374
)

// matched are a posterior's draws, beside the runs that were made at them.
type matched struct {
	draws [][]float64
	keys  []key
	// values has the forecasts of each different draw that was run.
	values map[key][]float64
}

// usableDraws leaves out those that no run has corrected, where others were: they do not fit the data.
func usableDraws(result engine.Result) [][]float64 {
	if result.Corrected > 0 {
		return result.Draws[:result.Corrected]
	}
	return result.Draws
}

func (b *Book) match(draws [][]float64, among []run) matched {
	draws = draws[:min(len(draws), max(2*enoughDraws, storedNumbers/len(b.bound.Forecasts)))]
	m := matched{values: map[key][]float64{}}
	isDraw := map[key]bool{}
	for _, draw := range draws {
		point := draw[:b.parameters()]
		id := keyOf(b.bound.ModelInput(point))
		m.draws, m.keys, isDraw[id] = append(m.draws, point), append(m.keys, id), true
		if values := b.carried[keyOf(point)]; values != nil {
			m.values[id] = values
		}
	}
	for _, r := range among {
		if isDraw[r.key] {
			m.values[r.key] = r.values
		}
	}
	return m
}

// untried returns up to count different draws at which the model has not been run.
func (b *Book) untried(m matched, count int) (points [][]float64) {
	tried := maps.Clone(b.failed)
	for i, id := range m.keys {
		if m.values[id] == nil && !tried[id] && len(points) < count {
			points, tried[id] = append(points, m.draws[i]), true
		}
	}
	return points
}

// Estimate returns the forecasts at the draws of a finished run. A draw that was
// run has the model's own values. The others have an emulator's if that proves
// accurate, and are otherwise left out.
func (b *Book) Estimate(result engine.Result) store.Forecasts {
	if len(b.bound.Forecasts) == 0 {
		return store.Forecasts{}
	}
	f := b.estimate(result, b.runs)
	if !f.Emulated && f.Runs < fewDraws && len(b.partial) > 0 {
		// A forecast was added that the model had not been asked for. The others keep their figures.
		return b.estimate(result, slices.Concat(b.partial, b.runs))
	}
	return f
}

func (b *Book) estimate(result engine.Result, from []run) store.Forecasts {
	f := store.Forecasts{Names: b.bound.Forecasts, Prior: b.priorForecasts}
	m := b.match(usableDraws(result), from)
	var emulated [][]float64
	if len(b.untried(m, 1)) > 0 {
		emulated = emulate(m, from)
	}
	f.Runs, f.Emulated = len(m.values), emulated != nil
	for i, id := range m.keys {
		values := m.values[id]
		if values == nil && f.Emulated && !b.failed[id] {
			values = emulated[i]
		}
		if values != nil {
			f.Draws, f.Values = append(f.Draws, i), append(f.Values, values)
		}
	}
	return f
}

// Runner runs the model at as many of some points as the cap allows, which may be
// none. The points are plain draws from the prior if fromPrior is set.
type Runner func(points [][]float64, fromPrior bool) ([]runs.Run, error)

// Complete runs the model at more of a finished run's draws, if the runs so far
// cannot give the forecasts. Given the same runs, it asks for the same points.
func (b *Book) Complete(method *engine.Method, state engine.State, run Runner) error {
	if len(b.bound.Forecasts) == 0 {
		return nil
	}
	draws := usableDraws(method.Result(state))
	for len(b.failed) < enoughDraws {
		m := b.match(draws, b.runs)
		points := b.untried(m, min(roundRuns, enoughDraws-len(m.values)))
		if len(points) == 0 || emulate(m, b.runs) != nil {
			break
		}
		made, err := run(points, false)
		if b.add(made); err != nil || len(made) < len(points) {
			return err
		}
	}
	// Showing the prior's spread would cost about as many runs as a calibration from earlier ones does.
	if len(b.priorForecasts) > 0 || b.reuses || len(b.failed) >= enoughDraws {
		return nil
	}
	rng := rand.New(rand.NewPCG(method.Settings().Seed, priorStream))
	points := b.bound.Target.Prior().Sample(rng, priorRuns)
	for i, draw := range points {
		points[i] = method.Admit(rng, draw)
	}
	made, err := run(points, true)
	b.add(made)
	return err
}

// Doubts returns what a user must know before relying on the forecasts of a finished run.
func Doubts(f store.Forecasts) (doubts []engine.Finding) {
	if len(f.Names) > 0 && !f.Emulated && f.Runs < fewDraws {
		doubts = append(doubts, engine.Finding{Code: "few_forecast_runs", Text: fmt.Sprintf(
			"The forecasts rest on %d model runs at posterior draws, too few to place their 5%% and 95%% points. "+
				"Resume with a higher --max-runs, or give the draws of 'dfgmvi sample' to 'dfgmvi eval'.", f.Runs)})
	}
	var lacking []string
	for j, name := range f.Names {
		if slices.ContainsFunc(f.Values, func(values []float64) bool { return math.IsNaN(values[j]) }) {
			lacking = append(lacking, name)
		}
	}
	if len(lacking) > 0 {
		doubts = append(doubts, engine.Finding{Code: "forecast_missing", Text: fmt.Sprintf(
			"At some draws the model gave no value for %s, but NaN, an infinity or a marker for no data, or it was not asked for one. The figures describe the other draws alone.", suggest.List(lacking))})
	}
	return doubts
}
