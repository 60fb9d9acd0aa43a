package ask

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/internal/app/explain"
	"github.com/dfgmvi/dfgmvi/internal/app/forecast"
	"github.com/dfgmvi/dfgmvi/internal/app/session"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/io/runs"
)

const (
	// An output that under leastKnown draws have a value of is run for unasked, unaskedRuns times at
	// most. Any round may satisfy the emulator, so the first has roundRuns, and each next growth times all before.
	leastKnown, unaskedRuns, roundRuns, growth = 20, 400, 50, 3
	// A sample has at most sampleNumbers values, or leastDraws draws if that is more.
	sampleNumbers, leastDraws, mostDraws = 20_000_000, 1000, 10_000
)

// Unasked is the number of runs that allows only those for outputs that the stored runs lack.
const Unasked = -1

// sampler gives a sample of some outputs, and the points at which to run the model next.
type sampler func(needed, welcome []string) (s *explain.Sample, next func(count int) [][]float64)

// sample returns joint draws of the needed outputs, and of the welcome ones as far as they
// are known. It makes up to budget model runs for them.
func (r *Result) sample(ctx context.Context, needed, welcome []string, budget int) (*explain.Sample, error) {
	build := sampler(r.denseSample)
	if r.posterior.LowRank != nil {
		build = r.lowRankSample
	}
	s, next := build(needed, welcome)
	lacking := slices.DeleteFunc(slices.Clone(needed), func(name string) bool { return known(s, name) >= leastKnown })
	if budget == Unasked {
		budget = min(len(lacking), 1) * unaskedRuns
	}
	for ; budget > 0; s, next = build(needed, welcome) {
		size := max(roundRuns, growth*r.newRuns)
		if r.posterior.LowRank != nil {
			size = budget // No emulator can end these early.
		}
		points := next(min(budget, size))
		if len(points) == 0 {
			break
		}
		if err := r.start(ctx, needed, namesSource); err != nil {
			return nil, err
		}
		r.console.Log.Info().Msgf("Making %s at posterior draws", summary.Plural(len(points), "model run"))
		if budget -= len(points); r.newRuns == 0 {
			// A model that takes its outputs' names from us shows only in a run that it lacks one.
			if unseen := slices.DeleteFunc(slices.Clone(lacking), r.wasKept); len(unseen) > 0 {
				if err := r.probe(ctx, unseen); err != nil {
					return nil, err
				}
				if points = next(len(points)); len(points) == 0 {
					continue
				}
			}
		}
		if err := r.run(ctx, points); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// namesSource stands in messages for the flags that name outputs.
const namesSource = "the command line"

func known(s *explain.Sample, name string) int {
	seen := map[int]bool{}
	for i, x := range s.Outputs[name] {
		if !math.IsNaN(x) {
			seen[s.Units[i]] = true
		}
	}
	return len(seen)
}

func (r *Result) wasKept(output string) bool {
	j := runs.Columns([]string{output}, r.table.Outputs)[0]
	return j >= 0 && slices.ContainsFunc(r.table.Runs, func(run runs.Run) bool {
		return !run.Failed() && !math.IsNaN(run.Outputs[j])
	})
}

// probe runs the model at its best fit, where it is known to work.
func (r *Result) probe(ctx context.Context, outputs []string) error {
	err := r.run(ctx, [][]float64{r.posterior.Best})
	if errors.Is(err, session.ErrAllFailed) {
		return fault.Inputf("the model does not give %s: correct the name. With it, a run at the best fit went wrong: %w", suggest.List(outputs), err)
	}
	if missing := slices.DeleteFunc(outputs, r.wasKept); err == nil && len(missing) > 0 {
		return fault.Inputf("the model gave no value for %s at the best fit: correct the name, or leave it out", suggest.List(missing))
	}
	return err
}

// values returns a run's outputs at some places, with NaN for no value.
func (r *Result) values(run runs.Run, places []int) []float64 {
	return each(runs.Pick(run.Outputs, places), r.noData().Forecast)
}

// denseSample takes the stored draws. An output has the model's own values where that was
// run, and elsewhere an emulator's, if it proves accurate.
func (r *Result) denseSample(needed, welcome []string) (*explain.Sample, func(int) [][]float64) {
	p, names := r.posterior, slices.Concat(needed, welcome)
	points, units := r.draws()
	count := min(len(points), mostDraws, max(leastDraws, sampleNumbers/max(1, len(names))))
	s := &explain.Sample{Posterior: p, Points: points[:count], Units: units[:count], Outputs: map[string][]float64{}}
	keys := r.keys(s.Points)
	atDraws, failed := map[runs.Key]bool{}, map[runs.Key]bool{}
	for _, key := range keys {
		atDraws[key] = false
	}
	stored := each(r.table.Runs, func(run runs.Run) runs.Key { return runs.KeyOf(run.Input) })
	for i, run := range r.table.Runs {
		if _, isDraw := atDraws[stored[i]]; isDraw && run.Origin != runs.Outage {
			if failed[stored[i]] = run.Failed(); !run.Failed() {
				atDraws[stored[i]] = true
			}
		}
	}
	for _, ran := range atDraws {
		if ran {
			s.Runs++
		}
	}
	// open says at which draws a run would add to what is needed.
	open := make([]bool, count)
	for _, part := range r.keptAlike(names) {
		rows, emulated := r.fill(s.Points, keys, stored, part)
		for k, name := range part {
			isNeeded := slices.Contains(needed, name)
			s.Outputs[name], s.Emulated = slices.Repeat([]float64{math.NaN()}, count), s.Emulated || isNeeded && emulated != nil && emulated[k] != nil
			for i, row := range rows {
				switch {
				case row != nil:
					s.Outputs[name][i] = row[k]
				case failed[keys[i]]:
				case emulated != nil && emulated[k] != nil:
					s.Outputs[name][i] = emulated[k][i]
				default:
					open[i] = open[i] || isNeeded
				}
			}
		}
	}
	r.takeForecasts(s)
	var untried [][]float64
	for i, key := range keys {
		if open[i] && !failed[key] && slices.ContainsFunc(needed, func(name string) bool { return math.IsNaN(s.Outputs[name][i]) }) {
			untried, failed[key] = append(untried, s.Points[i]), true
		}
	}
	s.Untried = len(untried)
	return s, func(count int) [][]float64 { return untried[:min(count, len(untried))] }
}

// takeForecasts prefers the posterior's own values where they are more, as when there is no store of runs.
func (r *Result) takeForecasts(s *explain.Sample) {
	f := r.posterior.Forecasts
	for j, name := range f.Names {
		if s.Outputs[name] == nil {
			continue
		}
		for row, i := range f.Draws {
			if i < len(s.Points) && math.IsNaN(s.Outputs[name][i]) && !math.IsNaN(f.Values[row][j]) {
				s.Outputs[name][i], s.Emulated = f.Values[row][j], s.Emulated || f.Emulated
			}
		}
	}
}

// keptAlike sorts outputs, each once, into those that equally many runs have.
func (r *Result) keptAlike(names []string) (parts [][]string) {
	index, seen := map[int]int{}, map[string]bool{}
	for k, j := range runs.Columns(names, r.table.Outputs) {
		if seen[names[k]] {
			continue
		}
		kept := 0
		for _, run := range r.table.Runs {
			if j >= 0 && !run.Failed() && !runs.IsAbsent(run.Outputs[j]) {
				kept++
			}
		}
		if _, found := index[kept]; !found {
			index[kept], parts = len(parts), append(parts, nil)
		}
		parts[index[kept]], seen[names[k]] = append(parts[index[kept]], names[k]), true
	}
	return parts
}

// fill returns the model's values at each draw, or nil where it was not run for them,
// and the emulator's at all draws for each output.
func (r *Result) fill(draws [][]float64, keys, stored []runs.Key, names []string) (rows, emulated [][]float64) {
	places, byKey := runs.Columns(names, r.table.Outputs), map[runs.Key][]float64{}
	var order []int
	for i, run := range r.table.Runs {
		if !run.Failed() && !slices.ContainsFunc(runs.Pick(run.Outputs, places), runs.IsAbsent) {
			byKey[stored[i]], order = r.values(run, places), append(order, i)
		}
	}
	rows = each(keys, func(key runs.Key) []float64 { return byKey[key] })
	n := r.posterior.Parameters()
	if !forecast.CanEmulate(n) || !slices.ContainsFunc(rows, func(row []float64) bool { return row == nil }) {
		return rows, nil
	}
	var others []forecast.Lesson
	for _, i := range order[max(0, len(order)-forecast.EmulatedRuns):] {
		if point := r.locate(r.table.Runs[i].Input); point != nil {
			others = append(others, forecast.Lesson{Point: point, Values: byKey[stored[i]]})
		}
	}
	// A draw is located as a run is, since a whole number or a last share has many coordinates.
	located := each(r.posterior.Natural(draws...), func(natural []float64) []float64 { return r.locate(r.input(natural)) })
	for i, point := range located {
		if point == nil {
			located[i] = draws[i][:n]
		}
	}
	return rows, forecast.Emulate(located, rows, others)
}
