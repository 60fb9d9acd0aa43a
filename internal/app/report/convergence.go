package report

import (
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/app/report/chart"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Smaller misfits mean the same, and would stretch the axis down to rounding error.
const leastMisfit = 1e-3

// timeline lays out panels over the model runs of a history.
type timeline struct {
	*chart.Figure
	history []engine.Record
	runs    []float64
	stages  []string
}

func (r *Report) drawConvergence(ranking []int) []plot {
	t := timeline{Figure: &chart.Figure{Width: figureWidth, Height: 504}, history: r.posterior.History}
	if len(t.history) == 0 {
		return nil
	}
	for _, record := range t.history {
		t.runs = append(t.runs, float64(record.Runs))
		if !slices.Contains(t.stages, record.Stage) {
			t.stages = append(t.stages, record.Stage)
		}
	}
	t.Legend(70, 16, tabulate(len(t.stages), func(i int) chart.Key {
		return chart.Key{Mark: chart.Dot, Colour: colourOf(i), Label: t.stages[i]}
	})...)

	t.drift(0, r.marginals, first(ranking, 2*panelsShown))
	t.components(1, "Misfit", true, func(r engine.Record) []float64 {
		return tabulate(len(r.Misfits), func(k int) float64 { return max(r.Misfits[k], leastMisfit) })
	})
	if last := t.history[len(t.history)-1].Stage; last == "regress" || last == "correct" {
		t.Height = 270
		return []plot{{"convergence", "A run that has settled ends with its parameters' means flat near zero. " +
			"The misfit is half the median chi-square of the draws that each step ran.", t.Figure}}
	}
	t.components(2, "Weight", false, func(r engine.Record) []float64 { return r.Weights })
	t.components(3, "Size of the covariance", true, func(r engine.Record) []float64 { return r.CovarianceNorms })
	return []plot{{"convergence", "A run that has settled ends with its parameters' means flat near zero. The other panels have a dot for each component " +
		"of the mixture at each step. The misfit is half the sum of squared residuals, the prior's included, where the model was run at a component's mean.", t.Figure}}
}

func (t timeline) panel(place int, title string, up chart.Scale) chart.Panel {
	box := chart.Box{X: 70 + float64(place%2)*figureWidth/2, Y: 52 + float64(place/2)*236, Width: figureWidth/2 - 90, Height: 172}
	panel := t.Panel(box, chart.Span(false, t.runs, []float64{0}).Padded(0.03), up)
	panel.Heading(title)
	panel.Axes()
	panel.XLabel("model runs")
	return panel
}

// drift plots how far the mean of each chosen coordinate was from where it ended.
func (t timeline) drift(place int, marginals []marginal, chosen []int) {
	panel := t.panel(place, "Means of the parameters, in SDs from the result", chart.Scale{Low: -2.2, High: 2.2})
	for _, i := range chosen {
		mean, sd := marginals[i].mixture.Moments(0)
		panel.Line(t.runs, tabulate(len(t.history), func(step int) float64 {
			r := t.history[step]
			return (linalg.Dot(r.Weights, tabulate(len(r.Means), func(k int) float64 { return r.Means[k][i] })) - mean) / sd
		}), chart.Ink+"90", 1.2)
	}
}

// components plots dots rather than lines, because a component need not keep
// its place in the mixture from one step to the next.
func (t timeline) components(place int, title string, log bool, of func(engine.Record) []float64) {
	xs, ys := make([][]float64, len(t.stages)), make([][]float64, len(t.stages))
	for i, record := range t.history {
		stage := slices.Index(t.stages, record.Stage)
		for _, y := range of(record) {
			xs[stage], ys[stage] = append(xs[stage], t.runs[i]), append(ys[stage], y)
		}
	}
	panel := t.panel(place, title, chart.Span(log, slices.Concat(ys...), []float64{0}).Padded(0.05))
	for stage := range t.stages {
		panel.Dots(xs[stage], ys[stage], colourOf(stage), min(5, max(2, 30/math.Sqrt(float64(len(t.history))))))
	}
}
