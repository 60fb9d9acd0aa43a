package store

import "slices"

// Forecasts are outputs of the model that were kept, though they need not be observed.
// A value is NaN where the model gave none.
type Forecasts struct {
	Names []string
	// Values has a row for each of Draws, which index the posterior's draws. Both
	// are empty until the run has finished.
	Values [][]float64
	Draws  []int
	// Runs counts the different draws at which the model was run. Emulated says that
	// there are others, whose values were learnt from the runs.
	Runs     int
	Emulated bool
	// Prior has a row for each model run at a draw from the prior.
	Prior [][]float64
}

func writeForecasts(p *Posterior, root writer) {
	f := p.Forecasts
	if len(f.Names) == 0 {
		return
	}
	g := root.group("forecasts")
	g.Set("model_runs", int64(f.Runs))
	g.Set("emulated", flag(f.Emulated))
	g.labels("forecast", f.Names)
	if len(f.Prior) > 0 {
		g.Count("prior_draw", 0, len(f.Prior))
		g.Add("prior", slices.Concat(f.Prior...), "prior_draw", "forecast")
	}
	if len(f.Values) == 0 {
		return
	}
	draws := each(f.Draws, func(i int) int64 { return int64(i) })
	g.Axis("draw", draws)
	g.Add("values", slices.Concat(f.Values...), "draw", "forecast")

	g = root.group("predictions")
	g.Count("chain", 0, 1)
	g.Axis("draw", draws)
	g.variables(f.Names, f.Values, p.Labels)
}

func readForecasts(p *Posterior, root reader) {
	if !root.has("forecasts") {
		return
	}
	g, f := root.group("forecasts"), &p.Forecasts
	f.Names, f.Runs, f.Emulated = g.texts("forecast", anyLength), g.integer("model_runs"), g.integer("emulated") != 0
	if g.Array("prior").Values != nil {
		f.Prior = g.rows("prior", anyLength, len(f.Names))
	}
	if g.Array("values").Values != nil {
		f.Values = g.rows("values", anyLength, len(f.Names))
		f.Draws = g.indices("draw", len(f.Values), 0, len(p.Draws))
	}
}
