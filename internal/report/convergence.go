package report

import (
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/report/chart"
)

// Smaller misfits mean the same, and would stretch the axis down to rounding error.
const leastMisfit = 1e-3

// drawConvergence plots dots rather than lines, because a component need not
// keep its place in the mixture from one step to the next.
func drawConvergence(history []engine.Record) []plot {
	if len(history) == 0 {
		return nil
	}
	var stages []string
	for _, r := range history {
		if !slices.Contains(stages, r.Stage) {
			stages = append(stages, r.Stage)
		}
	}
	runs := tabulate(len(history), func(i int) float64 { return float64(history[i].Runs) })
	across := chart.Span(false, runs, []float64{0}).Padded(0.03)
	size := min(5, max(2, 30/math.Sqrt(float64(len(history)))))

	f := &chart.Figure{Width: figureWidth, Height: 300}
	f.Legend(56, 16, tabulate(len(stages), func(i int) chart.Key { return chart.Key{Mark: chart.Dot, Colour: colourOf(i), Label: stages[i]} })...)
	for column, quantity := range []struct {
		title string
		of    func(engine.Record) []float64
	}{
		{"Misfit", func(r engine.Record) []float64 {
			return tabulate(len(r.Misfits), func(k int) float64 { return max(r.Misfits[k], leastMisfit) })
		}},
		{"Weight", func(r engine.Record) []float64 { return r.Weights }},
		{"Size of the covariance", func(r engine.Record) []float64 { return r.CovarianceNorms }},
	} {
		xs, ys := make([][]float64, len(stages)), make([][]float64, len(stages))
		for i, r := range history {
			stage := slices.Index(stages, r.Stage)
			for _, y := range quantity.of(r) {
				xs[stage], ys[stage] = append(xs[stage], runs[i]), append(ys[stage], y)
			}
		}
		up := chart.Span(true, ys...)
		if column == 1 {
			up = chart.Span(false, append(ys, []float64{0})...)
		}
		panel := f.Panel(chart.Box{X: 56 + float64(column)*330, Y: 52, Width: 266, Height: 206}, across, up.Padded(0.05))
		panel.Heading(quantity.title)
		panel.Axes()
		panel.XLabel("model runs")
		for stage := range stages {
			panel.Dots(xs[stage], ys[stage], colourOf(stage), size)
		}
	}
	return []plot{{"convergence", "One dot for each component of the mixture at each step. The misfit is half the sum of squared residuals, " +
		"the prior's included, at the component's mean. A run that has settled ends in flat rows.", f}}
}
