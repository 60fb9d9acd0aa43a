package store

import "github.com/dfgmvi/dfgmvi/engine"

// The component axis is as long as the largest mixture, and NaN fills the rest.
func writeHistory(p *Posterior, root writer) {
	type record = engine.Record
	if len(p.History) == 0 {
		return
	}
	width := 1
	for _, r := range p.History {
		width = max(width, len(r.Weights))
	}
	means := make([][]float64, len(p.History)*width)
	for i, r := range p.History {
		copy(means[i*width:][:width], r.Means)
	}
	g := root.group("history")
	g.Count("iteration", 1, len(p.History))
	g.Count("component", 0, width)
	g.labels("parameter", p.Names())
	g.texts("stage", each(p.History, func(r record) string { return r.Stage }), "iteration")
	g.Add("model_runs", each(p.History, func(r record) int64 { return int64(r.Runs) }), "iteration")
	g.Add("components", each(p.History, func(r record) int64 { return int64(len(r.Weights)) }), "iteration")
	byComponent := func(name string, get func(record) []float64) {
		g.Add(name, padded(each(p.History, get), width), "iteration", "component")
	}
	byComponent("weights", func(r record) []float64 { return r.Weights })
	byComponent("misfit", func(r record) []float64 { return r.Misfits })
	byComponent("covariance_norm", func(r record) []float64 { return r.CovarianceNorms })
	g.Add("means", padded(means, len(p.Coordinates)), "iteration", "component", "parameter")
}

func readHistory(p *Posterior, root reader) {
	if !root.has("history") {
		return
	}
	g := root.group("history")
	stages, width := g.texts("stage", anyLength), len(array[int64](g, "component", anyLength))
	steps := len(stages)
	runs, means := array[int64](g, "model_runs", steps), g.rows("means", steps, width, len(p.Coordinates))
	weights, misfits, norms := g.rows("weights", steps, width), g.rows("misfit", steps, width), g.rows("covariance_norm", steps, width)
	for i, k := range g.indices("components", steps, 0, width+1) {
		p.History = append(p.History, engine.Record{
			Stage: stages[i], Runs: int(runs[i]),
			Weights: weights[i][:k], Means: means[i*width:][:k], Misfits: misfits[i][:k], CovarianceNorms: norms[i][:k],
		})
	}
}
