package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/internal/app/report/chart"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
)

const forecastsPlotted = 48

type forecastRow struct {
	summary.Parameter
	Label string
	// Prior is nil without runs at draws from the prior. Remaining is as in parameterRow.
	Prior     *summary.Parameter
	Remaining summary.Figure
}

func (r *Report) forecastRows() []forecastRow {
	s := r.summary
	return tabulate(min(len(s.Forecasts), rowsAtMost), func(j int) forecastRow {
		row := forecastRow{Parameter: s.Forecasts[j], Label: r.label(s.Forecasts[j].Name)}
		if s.PriorForecasts != nil && s.PriorForecasts[j].Q95 > s.PriorForecasts[j].Q05 && row.Q50.Finite() {
			row.Prior = &s.PriorForecasts[j]
			row.Remaining = 100 * (row.Q95 - row.Q05) / (row.Prior.Q95 - row.Prior.Q05)
		}
		return row
	})
}

func (r *Report) drawForecasts() []plot {
	stored := r.posterior.Forecasts
	if len(stored.Values) == 0 {
		return nil
	}
	count := min(len(stored.Names), forecastsPlotted)
	columns := min(count, 4)
	rows := (count + columns - 1) / columns
	width, height := figureWidth/float64(columns), 110+240/float64(columns)
	f := &chart.Figure{Width: figureWidth, Height: 28 + float64(rows)*height}
	keys := []chart.Key{{Mark: chart.Swatch, Colour: midBlue, Label: "posterior"}}
	caption := "Each forecast, without the noise of a measurement."
	if len(stored.Prior) > 0 {
		keys = append(keys, chart.Key{Mark: chart.Swatch, Colour: paleGrey, Label: "prior"})
		caption += fmt.Sprintf(" The prior’s spread is that of %s at its draws, and each histogram has its own height.", summary.Plural(len(stored.Prior), "model run"))
	}
	if count < len(stored.Names) {
		caption += fmt.Sprintf(" These are the first %d.", count)
	}
	f.Legend(16, 16, keys...)
	for j, name := range stored.Names[:count] {
		box := chart.Box{X: float64(j%columns)*width + 16, Y: 52 + float64(j/columns)*height, Width: width - 32, Height: height - 54}
		drawForecast(f, box, summary.Column(stored.Values, j), summary.Column(stored.Prior, j)).Heading(r.posterior.Labels.Heading(name))
	}
	return []plot{{"forecasts", caption, f}}
}

func drawForecast(f *chart.Figure, box chart.Box, posterior, prior []float64) chart.Panel {
	// ends sorts the values, and leaves out a share of them at each end.
	ends := func(values []float64, share float64) []float64 {
		if len(values) == 0 {
			return nil
		}
		slices.Sort(values)
		return []float64{summary.Quantile(values, share), summary.Quantile(values, 1-share)}
	}
	own := ends(posterior, 0.002)
	scale := chart.Auto(own, ends(prior, 0.03)).Padded(0.06)
	panel := f.Panel(box, scale, chart.Scale{High: 1.08})
	panel.XAxis(panel.XTicks(), true)
	if len(prior) > 0 {
		outline := histogram(prior, scale, 0.6)
		outline.fill(panel, paleGrey)
		panel.Line(outline.x, outline.y, grey, 1.2)
	}
	if len(posterior) > 0 {
		outline := histogram(posterior, chart.Span(scale.Log, own).Padded(0.02), 1)
		outline.fill(panel, midBlue+"c0")
		panel.Line(outline.x, outline.y, blue, 1.2)
	}
	return panel
}

// histogram returns the closed outline of sorted values over a scale, up to the given peak.
func histogram(sorted []float64, scale chart.Scale, peak float64) curve {
	bins := min(30, 3+int(math.Sqrt(float64(len(sorted)))))
	values := marginal{draws: sorted}
	c := values.density(values.drawsBelow, scale, bins).steps(scale)
	highest := max(slices.Max(c.y), math.SmallestNonzeroFloat64)
	for i := range c.y {
		c.y[i] = c.y[i] / highest * peak
	}
	return curve{slices.Concat([]float64{scale.Low}, c.x, []float64{scale.High}), slices.Concat([]float64{0}, c.y, []float64{0})}
}
