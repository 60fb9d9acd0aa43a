package forecast

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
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

func (k *Keeper) match(draws [][]float64) matched {
	draws = draws[:min(len(draws), max(2*enoughDraws, storedNumbers/len(k.bound.Forecasts)))]
	m := matched{values: map[key][]float64{}}
	isDraw := map[key]bool{}
	for _, draw := range draws {
		point := draw[:k.parameters()]
		id := keyOf(point)
		m.draws, m.keys, isDraw[id] = append(m.draws, point), append(m.keys, id), true
	}
	for _, r := range k.kept.runs {
		if isDraw[r.key] {
			m.values[r.key] = r.values
		}
	}
	return m
}

// untried returns up to count different draws at which the model has not been run.
func (k *Keeper) untried(m matched, count int) (points [][]float64) {
	tried := map[key]bool{}
	for _, id := range k.kept.failed {
		tried[id] = true
	}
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
func (k *Keeper) Estimate(result engine.Result) store.Forecasts {
	f := store.Forecasts{Names: k.bound.Forecasts, Prior: k.kept.priorForecasts}
	if len(f.Names) == 0 {
		return f
	}
	m := k.match(usableDraws(result))
	var emulated [][]float64
	if len(k.untried(m, 1)) > 0 {
		emulated = emulate(m, k.kept.runs)
	}
	f.Runs, f.Emulated = len(m.values), emulated != nil
	for i, id := range m.keys {
		values := m.values[id]
		if values == nil && f.Emulated && !slices.Contains(k.kept.failed, id) {
			values = emulated[i]
		}
		if values != nil {
			f.Draws, f.Values = append(f.Draws, i), append(f.Values, values)
		}
	}
	return f
}

// Complete runs the model at more of a finished run's draws, if the runs so far
// cannot give the forecasts. It keeps to the method's cap, and announces each batch.
func (k *Keeper) Complete(ctx context.Context, method *engine.Method, state engine.State, announce func(runs int)) error {
	room := math.MaxInt
	if most := method.Settings().MaxRuns; most > 0 {
		room = most - state.Runs() - k.kept.extra
	}
	if len(k.bound.Forecasts) == 0 || room <= 0 {
		return nil
	}
	draws := usableDraws(method.Result(state))
	for room > 0 {
		points := k.nextRound(method, draws)
		if points = points[:min(len(points), room)]; len(points) == 0 {
			break
		}
		announce(len(points))
		out, err := k.Evaluate(ctx, points)
		if err != nil {
			return err
		}
		for i, e := range out {
			if e.Err != nil {
				k.step.failed = append(k.step.failed, keyOf(points[i]))
			}
		}
		k.step.extra, room = len(points), room-len(points)
		k.Commit()
	}
	return nil
}

// nextRound depends only on what is kept, so a resumed run asks for the same points.
func (k *Keeper) nextRound(method *engine.Method, draws [][]float64) [][]float64 {
	if len(k.kept.failed) >= enoughDraws {
		return nil
	}
	m := k.match(draws)
	points := k.untried(m, min(roundRuns, enoughDraws-len(m.values)))
	if len(points) > 0 && emulate(m, k.kept.runs) == nil {
		return points
	}
	if len(k.kept.priorForecasts) > 0 {
		return nil
	}
	points = nil
	rng := rand.New(rand.NewPCG(method.Settings().Seed, priorStream))
	for _, draw := range k.bound.Target.Prior().Sample(rng, priorRuns) {
		if point := method.Admit(rng, draw); !slices.Contains(k.kept.failed, keyOf(point)) {
			points = append(points, point)
		}
	}
	k.ExpectPrior(points)
	return points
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
			"At some draws the model gave no value for %s, but NaN, an infinity or a marker for no data. The figures describe the other draws alone.", suggest.List(lacking))})
	}
	return doubts
}
