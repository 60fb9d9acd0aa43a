package summary

import (
	"iter"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/io/store"
)

// AsEnsemble lays draws out as PEST++ and pyEMU keep a parameter ensemble: a number for
// each realisation, then every parameter of the model under its name in lower case.
func AsEnsemble(p *store.Posterior, draws iter.Seq[[]float64]) (header []string, rows iter.Seq[[]float64]) {
	header = []string{"real_name"}
	column := map[string]int{}
	add := func(name string) { column[name], header = len(header), append(header, name) }
	for _, c := range p.Coordinates {
		if !c.Noise {
			add(c.Name)
		}
	}
	estimated := len(header) - 1
	for _, q := range slices.Concat(p.Fixed, p.Tied) {
		add(q.Name)
	}
	lower := make([]string, len(header))
	for i, name := range header {
		lower[i] = strings.ToLower(name)
	}
	if len(slices.Compact(slices.Sorted(slices.Values(lower)))) == len(header) { // or else their case tells names apart
		header = lower
	}
	return header, func(yield func([]float64) bool) {
		count := 0.0
		for draw := range draws {
			row := append([]float64{count}, draw[:estimated]...)
			for _, q := range p.Fixed {
				row = append(row, q.Value)
			}
			for _, q := range p.Tied {
				row = append(row, q.Ratio*row[column[q.Tied]])
			}
			if count++; !yield(row) {
				return
			}
		}
	}
}
