package summary

import (
	"cmp"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dfgmvi/dfgmvi/io/runs"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// Realisation is a row of an ensemble of PEST++ and pyEMU.
type Realisation struct {
	Name string
	// Draw is in natural units. Outputs are nil unless they were looked up.
	Draw, Outputs []float64
}

// Numbered names some draws from 0.
func Numbered(draws iter.Seq[[]float64]) iter.Seq[Realisation] {
	return func(yield func(Realisation) bool) {
		count := 0
		for draw := range draws {
			if !yield(Realisation{Name: strconv.Itoa(count), Draw: draw}) {
				return
			}
			count++
		}
	}
}

// Realisations returns the first stored draws, each named by its place, and then the best point as the base.
func Realisations(p *store.Posterior, count int) []Realisation {
	all := slices.Collect(Numbered(slices.Values(p.Natural(p.Draws[:count]...))))
	if len(p.Best) > 0 {
		all = append(all, Realisation{Name: "base", Draw: p.Natural(p.Best)[0]})
	}
	return all
}

// EnsembleHeader has the names in lower case, unless their case tells them apart.
func EnsembleHeader(names []string) []string {
	lower := make([]string, len(names))
	for i, name := range names {
		lower[i] = strings.ToLower(name)
	}
	if len(slices.Compact(slices.Sorted(slices.Values(lower)))) < len(names) {
		lower = names
	}
	return append([]string{"real_name"}, lower...)
}

// AllParameters names every parameter of the model, and returns what gives their values at a draw.
func AllParameters(p *store.Posterior) (names []string, values func(draw []float64) []float64) {
	column := map[string]int{}
	add := func(name string) { column[name], names = len(names), append(names, name) }
	for _, c := range p.Coordinates {
		if !c.Noise {
			add(c.Name)
		}
	}
	estimated := len(names)
	for _, q := range slices.Concat(p.Fixed, p.Tied) {
		add(q.Name)
	}
	return names, func(draw []float64) []float64 {
		row := slices.Clone(draw[:estimated])
		for _, q := range p.Fixed {
			row = append(row, q.Value)
		}
		for _, q := range p.Tied {
			row = append(row, q.Ratio*row[column[q.Tied]])
		}
		return row
	}
}

// WithOutputs returns those of the realisations whose model runs are in the table, with their outputs.
func WithOutputs(p *store.Posterior, realisations []Realisation, t *runs.Table) (found []Realisation) {
	names, values := AllParameters(p)
	columns := runs.Columns(t.Parameters, names)
	if len(columns) == 0 || slices.Contains(columns, -1) {
		return nil
	}
	// An input is compared within rounding, since the result may have been made on another processor.
	const rounding = 1e-12
	key := slices.Index(columns, slices.Min(columns))
	made := slices.DeleteFunc(slices.Clone(t.Runs), runs.Run.Failed)
	slices.SortStableFunc(made, func(a, b runs.Run) int { return cmp.Compare(a.Input[key], b.Input[key]) })
	for _, r := range realisations {
		input, slack := runs.Pick(values(r.Draw), columns), make([]float64, len(columns))
		for i := range input {
			if t.Scale != nil {
				input[i], slack[i] = input[i]*t.Scale[i]+t.Offset[i], rounding*math.Abs(t.Offset[i])
			}
			slack[i] += rounding * math.Abs(input[i])
		}
		same := func(run runs.Run) bool {
			for i, x := range run.Input {
				if !(math.Abs(x-input[i]) <= slack[i]) {
					return false
				}
			}
			return true
		}
		at, _ := slices.BinarySearchFunc(made, input[key]-slack[key], func(run runs.Run, least float64) int { return cmp.Compare(run.Input[key], least) })
		for ; at < len(made) && made[at].Input[key] <= input[key]+slack[key]; at++ {
			if same(made[at]) {
				r.Outputs = made[at].Outputs
				found = append(found, r)
				break
			}
		}
	}
	return found
}
