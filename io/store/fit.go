package store

import (
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/target"
)

type observation = target.Observation

func (w writer) observations(p *Posterior) {
	w.labels("observation", each(p.Observations, func(o observation) string { return o.Name }))
}

func writeObservations(p *Posterior, root writer) {
	if len(p.Observations) == 0 {
		return
	}
	g := root.group("observed_data")
	g.observations(p)
	g.Add("y", each(p.Observations, func(o observation) float64 { return o.Value }), "observation")

	// Groups and noise levels are stored as indices: a text for each of 100,000
	// observations would take ten times the space and time.
	g = root.group("constant_data")
	g.observations(p)
	g.Add("sd", each(p.Observations, func(o observation) float64 { return o.SD }), "observation")
	g.Add("is_log", each(p.Observations, func(o observation) int64 { return flag(o.Log) }), "observation")
	var groups []string
	groupIndex, levelIndex := map[string]int64{}, map[string]int64{"": -1}
	for i, name := range p.Names() {
		levelIndex[name] = int64(i)
	}
	for _, o := range p.Observations {
		if _, seen := groupIndex[o.Group]; !seen {
			groupIndex[o.Group], groups = int64(len(groups)), append(groups, o.Group)
		}
	}
	g.labels("group", groups)
	g.Add("group_index", each(p.Observations, func(o observation) int64 { return groupIndex[o.Group] }), "observation")
	g.Add("noise_index", each(p.Observations, func(o observation) int64 { return levelIndex[o.NoiseLevel] }), "observation")
}

func readObservations(p *Posterior, root reader) {
	if !root.has("observed_data") {
		return
	}
	data, g := root.group("observed_data"), root.group("constant_data")
	names, groups := data.texts("observation", anyLength), g.texts("group", anyLength)
	m := len(names)
	values, sds, logs := data.floats("y", m), g.floats("sd", m), array[int64](g, "is_log", m)
	groupIndex, levelIndex := g.indices("group_index", m, 0, len(groups)), g.indices("noise_index", m, -1, len(p.Coordinates))
	p.Observations = make([]observation, m)
	for i, name := range names {
		p.Observations[i] = observation{Name: name, Group: groups[groupIndex[i]], Value: values[i], SD: sds[i], Log: logs[i] != 0}
		if levelIndex[i] >= 0 {
			p.Observations[i].NoiseLevel = p.Coordinates[levelIndex[i]].Name
		}
	}
}

func writeFit(p *Posterior, root writer) {
	if len(p.Best) > 0 {
		g := root.group("best")
		g.labels("parameter", p.Names()[:len(p.Best)])
		g.Add("point", p.Natural(p.Best)[0], "parameter")
		g.Add("coordinates", p.Best, "parameter")
		if len(p.BestFit) > 0 {
			g.observations(p)
			g.Add("y", p.BestFit, "observation")
		}
	}
	if len(p.Predictions) > 0 {
		predicted := func(group string, rows [][]float64) {
			g := root.sampled(group, len(rows))
			g.observations(p)
			g.Add("y", slices.Concat(rows...), "chain", "draw", "observation")
		}
		predicted("posterior_predictive", p.Replicates)
		predicted("posterior_model", p.Predictions)
	}
}

func readFit(p *Posterior, root reader) {
	m := len(p.Observations)
	if root.has("best") {
		g := root.group("best")
		p.Best = g.floats("coordinates", anyLength)
		g.require(len(p.Best) <= len(p.Coordinates), "coordinates")
		if g.Array("y").Values != nil {
			p.BestFit = g.floats("y", m)
		}
	}
	if root.has("posterior_predictive") {
		p.Replicates = root.group("posterior_predictive").rows("y", 1, anyLength, m)
		p.Predictions = root.group("posterior_model").rows("y", 1, len(p.Replicates), m)
	}
}
