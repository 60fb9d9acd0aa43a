package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/app/report/chart"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
)

const (
	seriesAtMost = 12
	// A group that the user named is split only into series of leastOfGroup.
	leastOfGroup = 15
	// Numbers between these are taken for years.
	firstYear, lastYear = 1800, 2100
	// Up to dottedAtMost observations have a dot each. Longer series are drawn as ranges, in seriesBins.
	dottedAtMost, seriesBins = 4000, 450
	seriesHeight             = 366
)

// series is some observations that share a panel.
type series struct {
	title string
	rows  []int
}

func splitRows(rows []int, key func(i int) string) (all []series) {
	index := map[string]int{}
	for _, i := range rows {
		title := key(i)
		if _, seen := index[title]; !seen {
			index[title], all = len(all), append(all, series{title: title})
		}
		all[index[title]].rows = append(all[index[title]].rows, i)
	}
	return all
}

// series splits the observations by group and, while there is room, a group by the
// stems of names such as hare_1900. Groups beyond the limit share the last panel.
func (f *fit) series() (all []series) {
	groups := splitRows(tabulate(len(f.data), func(i int) int { return i }), func(i int) string { return f.observations[i].Group })
	for g, group := range groups {
		stems := splitRows(group.rows, func(i int) string { return f.names[i].stem })
		room, least := seriesAtMost-len(all)-len(groups[g+1:]), leastSeries
		if len(groups) > 1 {
			least = leastOfGroup
		}
		if (len(stems) > 1 || group.title == "") && len(stems) <= room && len(group.rows) >= least*len(stems) {
			all = append(all, stems...)
		} else {
			all = append(all, group)
		}
	}
	if len(all) > seriesAtMost {
		rest := series{title: fmt.Sprint(len(all)-seriesAtMost+1, " other groups")}
		for _, s := range all[seriesAtMost-1:] {
			rest.rows = append(rest.rows, s.rows...)
		}
		all = append(all[:seriesAtMost-1], rest)
	}
	return all
}

func (f *fit) drawSeries() *chart.Figure {
	const long, manyNames, fewSeries = 100, 8, 4
	all := f.series()
	figure := &chart.Figure{Width: figureWidth}
	keys := []chart.Key{{Mark: chart.Dot, Colour: chart.Ink, Label: "observed"}, {Mark: chart.Stroke, Colour: blue, Label: "best fit"}}
	if f.draws > 0 {
		keys = append(keys, chart.Key{Mark: chart.Swatch, Colour: midBlue, Label: "model, 90%"},
			chart.Key{Mark: chart.Swatch, Colour: paleBlue, Label: "model plus noise, 90%"})
	}
	figure.Legend(76, 16, keys...)
	cell := 0 // A row has two, and a crowded series takes both.
	for _, s := range all {
		along, cells := newAxis(pick(f.names, s.rows)), 1
		if crowded := len(s.rows) > long || !along.byName && len(s.rows) > manyNames; len(all) == 1 || crowded && len(all) <= fewSeries {
			cell, cells = cell+cell%2, 2
		}
		s.rows = pick(s.rows, along.order)
		f.drawOne(figure, s, along, chart.Box{X: float64(cell%2)*figureWidth/2 + 76, Y: 52 + float64(cell/2)*seriesHeight, Width: float64(cells)*figureWidth/2 - 96, Height: 205})
		cell += cells
	}
	figure.Height = 28 + seriesHeight*float64((cell+1)/2)
	return figure
}

// label returns the one that all of a series share, or none.
func (f *fit) label(rows []int) target.Label {
	first := f.labels.OfObservation(f.observations[rows[0]])
	for _, i := range rows[1:] {
		l := f.labels.OfObservation(f.observations[i])
		if l.Unit != first.Unit {
			return target.Label{}
		}
		if l.Text != first.Text {
			first.Text = ""
		}
	}
	return first
}

// frame draws the panels of the values and of the residuals, with their axes.
func (f *fit) frame(figure *chart.Figure, s series, along axis, box chart.Box, values, residuals chart.Scale) (above, below chart.Panel, across chart.Scale) {
	across = chart.Span(false, along.x).Padded(max(0.01, 0.5/float64(len(along.x))))
	across.Dates = along.dates
	above = figure.Panel(box, across, values)
	below = figure.Panel(chart.Box{X: box.X, Y: box.Y + box.Height + 8, Width: box.Width, Height: 80}, across, residuals)
	ticks, title := above.XTicks(), "date"
	switch stem := f.names[s.rows[0]].stem; {
	case !along.byName:
		parts, pattern := distinctParts(tabulate(len(s.rows), func(i int) string { return f.observations[s.rows[i]].Name }))
		ticks, title = nameTicks(parts, box.Width), strings.TrimSpace("observation "+pattern)
	case !along.dates && along.x[0] >= firstYear && along.x[len(along.x)-1] <= lastYear:
		title = "year"
	case !along.dates:
		title = strings.TrimSuffix("number after "+stem, " after ")
	}
	above.Heading(strings.TrimPrefix(s.title+" · "+summary.Plural(len(s.rows), "observation"), " · "))
	above.XAxis(ticks, false)
	above.YAxis(above.YTicks(), true)
	above.YLabel(f.label(s.rows).Or(cmp.Or(s.title, "value")))
	below.Stripe(-2, 2, paleGrey+"a0")
	below.XAxis(ticks, true)
	below.XLabel(title)
	below.YAxis(residuals.Ticks(5), true)
	below.YLabel("residual (SDs)")
	below.Line([]float64{across.Low, across.High}, []float64{0, 0}, grey, 1)
	return above, below, across
}

// drawOne draws the observations last, so that no band or line hides them.
func (f *fit) drawOne(figure *chart.Figure, s series, along axis, box chart.Box) {
	of := func(values []float64) []float64 {
		if values == nil {
			return nil
		}
		return pick(values, s.rows)
	}
	x, data, best, residuals := along.x, of(f.data), of(f.best), of(f.residuals)
	model, noisy := interval{of(f.model.low), of(f.model.high)}, interval{of(f.noisy.low), of(f.noisy.high)}
	above, below, across := f.frame(figure, s, along, box,
		chart.Auto(data, best, noisy.low, noisy.high).Padded(0.05), chart.Span(false, residuals, []float64{-2.8, 2.8}).Padded(0.08))

	size := dotSize(len(x))
	switch {
	case len(x) > dottedAtMost:
		b := newBinning(x, across)
		stroke := box.Width / seriesBins
		if f.draws > 0 {
			above.Band(b.x, b.least(noisy.low), b.most(noisy.high), paleBlue)
			above.Band(b.x, b.least(model.low), b.most(model.high), midBlue)
		}
		above.Band(b.x, b.least(best), b.most(best), blue+"70")
		above.Line(b.x, b.quantile(best, 0.5), blue, 1.5)
		for _, p := range []float64{0, 0.25, 0.5, 0.75, 1} {
			above.Dots(b.x, b.quantile(data, p), chart.Ink, 1.8)
		}
		below.Bars(b.x, b.least(residuals), b.most(residuals), chart.Ink+"50", stroke/2)
		below.Bars(b.x, b.quantile(residuals, 0.025), b.quantile(residuals, 0.975), chart.Ink+"70", stroke)
		return
	case along.byName:
		if f.draws > 0 {
			above.Band(x, noisy.low, noisy.high, paleBlue)
			above.Band(x, model.low, model.high, midBlue)
		}
		above.Line(x, best, blue, min(2, size/2))
	default: // Nothing says that neighbours belong together, so no line joins them.
		stroke := min(22, 0.75*box.Width/float64(len(x)))
		if f.draws > 0 {
			above.Bars(x, noisy.low, noisy.high, paleBlue, stroke)
			above.Bars(x, model.low, model.high, midBlue, stroke)
		}
		above.Bars(x, best, best, blue, stroke)
	}
	above.Dots(x, data, chart.Ink, size)
	below.Dots(x, residuals, chart.Ink, size*0.85)
}

// binning gathers neighbouring observations of a long series.
type binning struct {
	x      []float64
	starts []int // of each bin, and the end of the last
}

func newBinning(x []float64, across chart.Scale) binning {
	var b binning
	last := -1
	for i := range x {
		if bin := int(seriesBins * across.Share(x[i])); bin != last {
			b.x, b.starts, last = append(b.x, across.At((float64(bin)+0.5)/seriesBins)), append(b.starts, i), bin
		}
	}
	b.starts = append(b.starts, len(x))
	return b
}

func (b binning) reduce(values []float64, f func([]float64) float64) []float64 {
	return tabulate(len(b.x), func(i int) float64 { return f(values[b.starts[i]:b.starts[i+1]]) })
}

func (b binning) least(values []float64) []float64 { return b.reduce(values, slices.Min) }
func (b binning) most(values []float64) []float64  { return b.reduce(values, slices.Max) }

func (b binning) quantile(values []float64, p float64) []float64 {
	return b.reduce(values, func(bin []float64) float64 { return summary.Quantile(slices.Sorted(slices.Values(bin)), p) })
}
