// Package ask puts questions to a finished result: sensitivity, worth and predict. It takes
// what it can from the store of runs, and runs the model only for the rest.
package ask

import (
	"context"
	"errors"
	"io/fs"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/app/explain"
	"github.com/dfgmvi/dfgmvi/internal/app/report"
	"github.com/dfgmvi/dfgmvi/internal/app/reuse"
	"github.com/dfgmvi/dfgmvi/internal/app/session"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/internal/base/system"
	"github.com/dfgmvi/dfgmvi/internal/base/wildcard"
	"github.com/dfgmvi/dfgmvi/io/problem"
	"github.com/dfgmvi/dfgmvi/io/runs"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// Result is a finished result folder.
type Result struct {
	dir string
	// posterior is stored, with a LowRank wherever that route was taken.
	stored, posterior *store.Posterior
	console           *session.Console
	// overrides apply to any model that is started.
	overrides []string

	table *runs.Table
	// terms say what the model receives for each of the table's parameters.
	terms []term
	// problem is nil, for the reason in lost, if it cannot be read any more.
	problem   *problem.Problem
	inForce   []string
	lost      error
	extension *session.Extension
	newRuns   int
}

// term is ratio times the coordinate from, in natural units, or the ratio itself if that is -1.
type term struct {
	from  int
	ratio float64
}

// Open reads what a folder has besides its posterior. The caller must close the result.
func Open(dir string, p *store.Posterior, overrides []string, console *session.Console) (*Result, error) {
	if p.StopReason == engine.Running {
		return nil, fault.Inputf("the run in %s has not finished: wait for it, or go on with 'dfgmvi resume %s'", dir, system.ShellWord(dir))
	}
	r := &Result{dir: dir, stored: p, posterior: explain.WithLowRank(p), console: console, overrides: overrides}
	r.problem, r.inForce, r.lost = session.Calibrated(dir, console)
	table, err := reuse.ReadFolder(dir)
	if err != nil {
		return nil, err
	}
	return r, r.take(table)
}

func (r *Result) take(table *runs.Table) error {
	p := r.posterior
	var names []string
	var terms []term
	index := map[string]term{}
	add := func(name string, t term) { names, terms, index[name] = append(names, name), append(terms, t), t }
	for j, name := range p.Names()[:p.Parameters()] {
		add(name, term{j, 1})
	}
	for _, q := range p.Fixed {
		add(q.Name, term{-1, q.Value})
	}
	for _, q := range p.Tied {
		add(q.Name, term{index[q.Tied].from, q.Ratio * index[q.Tied].ratio})
	}
	places := runs.Columns(table.Parameters, names)
	if i := slices.Index(places, -1); i >= 0 {
		return fault.Inputf("%s has the parameter %q, and %s does not: they belong to different results", filepath.Join(r.dir, runs.File), table.Parameters[i], store.PosteriorFile)
	}
	r.table, r.terms = table, pick(terms, places)
	return nil
}

// input returns what the model receives at a point in natural units, to the last bit.
func (r *Result) input(natural []float64) []float64 {
	input := make([]float64, len(r.terms))
	for i, t := range r.terms {
		if input[i] = t.ratio; t.from >= 0 {
			input[i] *= natural[t.from]
		}
		if input[i] = float64(input[i] * r.table.Scale[i]); r.table.Offset[i] != 0 {
			input[i] += r.table.Offset[i]
		}
	}
	return input
}

func (r *Result) keys(points [][]float64) []runs.Key {
	return each(r.posterior.Natural(points...), func(natural []float64) runs.Key { return runs.KeyOf(r.input(natural)) })
}

// locate returns the point behind an input, or nil if it is none of this problem's.
func (r *Result) locate(input []float64) []float64 {
	const sixDigits = 1e-5
	natural, values := make([]float64, r.posterior.Parameters()), r.table.Natural(input)
	for i, t := range r.terms {
		if t.from >= 0 {
			natural[t.from] = values[i] / t.ratio
		}
	}
	for i, x := range r.input(natural) {
		if !(math.Abs(x-input[i]) <= sixDigits*(math.Abs(x)+math.Abs(r.table.Offset[i]))) {
			return nil
		}
	}
	return target.FromNatural(r.posterior.Coordinates, natural)
}

func (r *Result) noData() target.NoData {
	if r.problem == nil {
		return target.NoData{}
	}
	return r.problem.Spec.NoData
}

// draws returns those that stand for the posterior, and numbers the different ones from 0.
func (r *Result) draws() (points [][]float64, units []int) {
	if points = r.posterior.Draws; r.posterior.Corrected > 0 {
		points = points[:r.posterior.Corrected]
	}
	seen := map[runs.Key]int{}
	return points, each(points, func(point []float64) int {
		key := runs.KeyOf(point[:r.posterior.Parameters()])
		if _, found := seen[key]; !found {
			seen[key] = len(seen)
		}
		return seen[key]
	})
}

// start starts the calibrated model, which is to give these outputs too.
func (r *Result) start(ctx context.Context, outputs []string, source string) (err error) {
	if r.extension != nil {
		return nil
	}
	if r.extension, err = session.Extend(ctx, r.dir, outputs, source, r.overrides, r.console); err != nil {
		return err
	}
	return r.take(r.extension.Table())
}

// run adds runs of a model that was started.
func (r *Result) run(ctx context.Context, points [][]float64) error {
	err := r.extension.Run(ctx, points)
	r.table, r.newRuns = r.extension.Table(), r.newRuns+len(points)
	return err
}

// Close stops the model, if it was started.
func (r *Result) Close() error {
	extension := r.extension
	if r.extension = nil; extension == nil {
		return nil
	}
	return extension.Close()
}

// keep puts an answer beside the posterior, and into the report. A folder that cannot be written costs only that.
func (r *Result) keep(file string, answer any) {
	err := report.SaveAnswer(r.dir, file, r.stored, answer)
	if err == nil {
		err = report.New(r.stored).WithFolder(r.dir).Write(filepath.Join(r.dir, report.File))
	}
	if err != nil && !errors.Is(err, fs.ErrPermission) {
		r.console.Log.Warn().Msgf("The report lacks this answer: %v", err)
	}
}

// match returns the names that some patterns find, each once, and the patterns that find none.
func match(patterns, names []string) (found, unknown []string) {
	taken := map[int]bool{}
	for i, exact := range runs.Columns(patterns, names) {
		places := []int{exact}
		if exact < 0 {
			places = wildcard.Match(patterns[i], names)
		}
		if len(places) == 0 {
			unknown = append(unknown, patterns[i])
		}
		for _, j := range places {
			if !taken[j] {
				found, taken[j] = append(found, names[j]), true
			}
		}
	}
	return found, unknown
}

func unmatched(flag, what, pattern string, names []string) error {
	return fault.Inputf("%s: no %s matches %q (the nearest is %q)", flag, what, pattern, suggest.Nearest(pattern, names))
}

// Names cuts lists at the commas outside brackets, since a name such as h[1,2] has its own.
func Names(lists []string) (names []string) {
	for _, list := range lists {
		depth := 0
		for name := range strings.FieldsFuncSeq(list, func(c rune) bool {
			depth += strings.Count("[(", string(c)) - strings.Count("])", string(c))
			return c == ',' && depth <= 0
		}) {
			if name = strings.TrimSpace(name); name != "" {
				names = append(names, name)
			}
		}
	}
	return names
}

func each[S, T any](items []S, f func(S) T) []T {
	out := make([]T, len(items))
	for i, item := range items {
		out[i] = f(item)
	}
	return out
}

func pick[T any](values []T, indices []int) []T {
	return each(indices, func(i int) T { return values[i] })
}
