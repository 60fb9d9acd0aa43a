package store

import (
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/io/internal/h5"
)

// More than mostVariables arrays in a group take minutes to write, and to open in ArviZ.
const mostVariables = 10_000

func writeDraws(p *Posterior, root writer) {
	count := len(p.Draws)
	if count == 0 {
		return
	}
	g, natural := root.sampled("posterior", count), p.Natural(p.Draws...)
	g.Set("inference_library", "dfgmvi")
	g.Set("inference_library_version", p.Version)
	g.Set("weighted", flag(p.Weighted))
	if p.Corrected > 0 {
		g.Set("corrected", int64(p.Corrected))
	}
	if p.LowRank != nil && len(variables(p.Names())) > mostVariables {
		g.labels("parameter", p.Names())
		g.Add("parameters", slices.Concat(natural...), "chain", "draw", "parameter")
	} else {
		g.variables(p.Names(), natural, p.Labels)
	}

	g = root.sampled("unconstrained_posterior", count)
	g.labels("parameter", p.Names())
	g.Add("coordinates", slices.Concat(p.Draws...), "chain", "draw", "parameter")

	g = root.sampled("sample_stats", count)
	g.Add("lp", padded([][]float64{p.LogDensity}, count), "chain", "draw")
	if p.LowRank == nil {
		g.Add("lp_mixture", p.Mixture.LogDensities(p.Draws), "chain", "draw")
	}
}

// variables adds an array for each of the named columns, or for each vector of them.
func (w writer) variables(names []string, draws [][]float64, labels target.Labels) {
	for _, v := range variables(names) {
		values := make([]float64, 0, len(draws)*len(v.columns))
		for _, draw := range draws {
			for _, column := range v.columns {
				values = append(values, draw[column])
			}
		}
		array := h5.Array{Name: v.name, Dims: []string{"chain", "draw"}, Values: values, Attrs: []h5.Attr{{Name: "long_name", Value: clean(v.label)}}}
		if unit := labels.Find(names[v.columns[0]], "").Unit; unit != "" {
			array.Attrs = append(array.Attrs, h5.Attr{Name: "units", Value: clean(unit)})
		}
		if v.indices != nil {
			w.Axis(v.axis, v.indices)
			array.Dims = append(array.Dims, v.axis)
		}
		w.Arrays = append(w.Arrays, array)
	}
}

func readDraws(p *Posterior, root reader) {
	if !root.has("posterior") {
		return
	}
	p.Weighted = root.group("posterior").integer("weighted") != 0
	p.Draws = root.group("unconstrained_posterior").rows("coordinates", 1, anyLength, len(p.Coordinates))
	corrected, _ := root.group("posterior").Attr("corrected").(int64)
	p.Corrected = min(max(0, int(corrected)), len(p.Draws))
	p.LogDensity = root.group("sample_stats").rows("lp", 1, len(p.Draws))[0]
}
