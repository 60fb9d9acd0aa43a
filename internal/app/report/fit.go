package report

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/app/report/chart"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// fit compares the model with the data. Each list has a value for every observation.
type fit struct {
	observations []target.Observation
	labels       target.Labels
	names        []placed
	data, best   []float64
	// residuals are data minus best, in standard deviations of the noise.
	residuals []float64
	// scored says that some are normal scores instead, since their noise is not plain.
	scored bool
	// The 90% intervals of the model, and of the model plus noise, from draws runs.
	model, noisy interval
	draws        int
}

type interval struct{ low, high []float64 }

// Fewer predictions than this give no usable 90% interval.
const leastBandDraws = 10

func newFit(p *store.Posterior, s summary.Summary) *fit {
	if len(p.BestFit) == 0 {
		return nil
	}
	levels := map[string]float64{}
	for _, parameter := range s.Parameters {
		levels[parameter.Name] = float64(parameter.Q50)
	}
	f := &fit{observations: p.Observations, labels: p.Labels, best: p.BestFit, names: make([]placed, len(p.Observations))}
	parallel.Blocks(len(f.names), 1024, func(from, to int) {
		for i := from; i < to; i++ {
			f.names[i] = splitName(p.Observations[i].Name)
		}
	})
	for i, o := range p.Observations {
		difference := o.Value - p.BestFit[i]
		if o.Log {
			difference = math.Log(o.Value / p.BestFit[i])
		}
		f.data, f.residuals = append(f.data, o.Value), append(f.residuals, difference/cmp.Or(o.SD, levels[o.NoiseLevel]))
		if (o.Noise != nil || o.Censor != "") && len(p.BestScores) > 0 {
			f.residuals[i], f.scored = p.BestScores[i], true
		}
	}
	if len(p.Predictions) >= leastBandDraws {
		f.model, f.noisy, f.draws = central90(p.Predictions), central90(p.Replicates), len(p.Predictions)
	}
	return f
}

// central90 returns the 5% and 95% points of each column.
func central90(rows [][]float64) interval {
	count := len(rows[0])
	in := interval{make([]float64, count), make([]float64, count)}
	// The value of rank r of n has r/(n+1) below it on average. NumPy's rule
	// would give a band from 40 draws only 86%.
	n := float64(len(rows))
	tail := max(0, (0.05*(n+1)-1)/(n-1))
	parallel.Blocks(count, 1024, func(from, to int) {
		column := make([]float64, len(rows))
		for i := from; i < to; i++ {
			for d, row := range rows {
				column[d] = row[i]
			}
			slices.Sort(column)
			in.low[i], in.high[i] = summary.Quantile(column, tail), summary.Quantile(column, 1-tail)
		}
	})
	return in
}

func (f *fit) draw() []plot {
	if f == nil {
		return nil
	}
	caption := "Each observation with the best fit, and below it their difference in standard deviations of the noise. " +
		"About 19 residuals in 20 should lie in the grey band, with no pattern."
	if f.scored {
		caption += " Other noise than Gaussian is shown as the normal variable with the same tail, without its autocorrelation. A censored value stands at its limit."
	}
	if f.draws > 0 {
		caption += " The blue bands come from model runs at " + summary.Plural(f.draws, "posterior draw") + "."
	}
	if len(f.data) > dottedAtMost {
		caption += " Where observations are too many to tell apart, the dots are the extremes and quartiles of neighbours."
	}
	return []plot{
		{"fit", caption, f.drawSeries()},
		{"residuals", "If the model and the stated noise are right, the points follow the line and the residuals follow the curve, " +
			"or are narrower where the parameters are many.", f.drawAgreement()},
	}
}

func (f *fit) drawAgreement() *chart.Figure {
	figure := &chart.Figure{Width: figureWidth, Height: 330}
	scale := chart.Auto(f.data, f.best).Padded(0.05)
	panel := figure.Panel(chart.Box{X: 76, Y: 28, Width: 404, Height: 258}, scale, scale)
	panel.Heading("Best fit against observed")
	panel.Axes()
	unit := target.Label{Unit: f.label(tabulate(len(f.data), func(i int) int { return i })).Unit}
	panel.XLabel(unit.Or("observed"))
	panel.YLabel(unit.Or("best fit"))
	ends := []float64{scale.Low, scale.High}
	panel.Line(ends, ends, grey, 1.5)
	panel.Dots(f.data, f.best, blue, dotSize(len(f.data)))

	sorted := slices.Sorted(slices.Values(f.residuals))
	scale = chart.Span(false, []float64{-3.5, 3.5, summary.Quantile(sorted, 0.001), summary.Quantile(sorted, 0.999)}).Padded(0.03)
	residual := marginal{draws: sorted}
	bins := min(80, 6+int(1.5*math.Sqrt(float64(len(sorted)))))
	found, expected := residual.density(residual.drawsBelow, scale, bins).steps(scale), residual.density(distuv.UnitNormal.CDF, scale, 200)
	panel = figure.Panel(chart.Box{X: 530, Y: 28, Width: 454, Height: 258}, scale, chart.Scale{High: 1.08 * chart.Span(false, found.y, expected.y).High})
	panel.Heading("Residuals against the stated noise")
	panel.XAxis(panel.XTicks(), true)
	panel.XLabel("observed minus best fit, in standard deviations")
	found.fill(panel, midBlue)
	panel.Line(expected.x, expected.y, chart.Ink, 1.5)
	return figure
}

func dotSize(count int) float64 { return min(6.5, max(2.5, 45/math.Sqrt(float64(count)))) }

type residualRow struct{ Name, Group, Observed, Fitted, Residual string }

// worst lists the observations that are fitted worst.
func (f *fit) worst() []residualRow {
	if f == nil {
		return nil
	}
	order := tabulate(len(f.data), func(i int) int { return i })
	slices.SortFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(math.Abs(f.residuals[b]), math.Abs(f.residuals[a])), a-b)
	})
	return tabulate(min(len(order), 3+len(order)/20, 10), func(rank int) residualRow {
		i := order[rank]
		o := f.observations[i]
		return residualRow{o.Name, o.Group, o.Stated(func(x float64) string { return summary.Figure(x).Digits(6) }), summary.Figure(f.best[i]).Digits(6), summary.Figure(f.residuals[i]).Digits(3)}
	})
}
