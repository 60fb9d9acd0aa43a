package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/app/report/chart"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
)

const (
	seriesAtMost = 12
	seriesBins   = 450 // Longer series are drawn as ranges.
	seriesHeight = 350
)

// series is a group of observations that share a panel.
type series struct {
	title string
	rows  []int
}

// series splits the observations by group, or without groups by the stems of
// names such as hare_1900. Groups beyond the limit share the last panel.
func (f *fit) series() []series {
	split := func(key func(i int) string) (all []series) {
		index := map[string]int{}
		for i := range f.observations {
			title := key(i)
			if _, seen := index[title]; !seen {
				index[title], all = len(all), append(all, series{title: title})
			}
			all[index[title]].rows = append(all[index[title]].rows, i)
		}
		return all
	}
	all := split(func(i int) string { return f.observations[i].Group })
	if len(all) == 1 {
		stems := split(func(i int) string { stem, _ := splitName(f.observations[i].Name); return stem })
		if (len(stems) > 1 || all[0].title == "") && len(stems) <= seriesAtMost && len(f.observations) >= 5*len(stems) {
			return stems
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

// splitName takes hare_1900 or omega[7] apart. The number is NaN if there is none.
func splitName(name string) (stem string, number float64) {
	rest := strings.TrimSuffix(name, "]")
	stem = strings.TrimRight(rest, "0123456789.")
	number, err := strconv.ParseFloat(strings.TrimLeft(rest[len(stem):], "."), 64)
	if err != nil {
		return name, math.NaN()
	}
	return strings.TrimRight(stem, " _["), number
}

// positions returns where along the axis each observation goes: at the number
// in its name if these rise under one stem, and otherwise in order.
func positions(names []string) (x []float64, byName bool) {
	x = make([]float64, len(names))
	firstStem, _ := splitName(names[0])
	for i, name := range names {
		stem, number := splitName(name)
		if x[i] = number; stem != firstStem || i > 0 && !(number > x[i-1]) || len(names) < 5 {
			return tabulate(len(names), func(i int) float64 { return float64(i) }), false
		}
	}
	return x, true
}

func (f *fit) drawSeries() *chart.Figure {
	all := f.series()
	columns := min(2, len(all))
	if len(all) <= 4 && slices.ContainsFunc(all, func(s series) bool { return len(s.rows) > 100 }) {
		columns = 1
	}
	figure := &chart.Figure{Width: figureWidth, Height: 28 + seriesHeight*float64((len(all)+columns-1)/columns)}
	keys := []chart.Key{{Mark: chart.Dot, Colour: chart.Ink, Label: "observed"}, {Mark: chart.Stroke, Colour: blue, Label: "best fit"}}
	if f.draws > 0 {
		keys = append(keys, chart.Key{Mark: chart.Swatch, Colour: midBlue, Label: "model, 90%"},
			chart.Key{Mark: chart.Swatch, Colour: paleBlue, Label: "model plus noise, 90%"})
	}
	figure.Legend(70, 16, keys...)
	width := figureWidth / float64(columns)
	for i, s := range all {
		f.drawOne(figure, s, chart.Box{X: float64(i%columns)*width + 70, Y: 52 + float64(i/columns)*seriesHeight, Width: width - 90, Height: 205})
	}
	return figure
}

func (f *fit) drawOne(figure *chart.Figure, s series, box chart.Box) {
	of := func(values []float64) []float64 {
		if values == nil {
			return nil
		}
		return pick(values, s.rows)
	}
	names := tabulate(len(s.rows), func(i int) string { return f.observations[s.rows[i]].Name })
	x, byName := positions(names)
	data, best, residuals := of(f.data), of(f.best), of(f.residuals)
	model, noisy := interval{of(f.model.low), of(f.model.high)}, interval{of(f.noisy.low), of(f.noisy.high)}

	across := chart.Span(false, x).Padded(max(0.01, 0.5/float64(len(x))))
	above := figure.Panel(box, across, chart.Auto(data, best, noisy.low, noisy.high).Padded(0.05))
	reach := chart.Span(false, residuals, []float64{-2.8, 2.8}).Padded(0.08)
	below := figure.Panel(chart.Box{X: box.X, Y: box.Y + box.Height + 8, Width: box.Width, Height: 80}, across, reach)
	ticks := above.XTicks()
	if !byName {
		ticks = nameTicks(names, box.Width)
	}
	above.Heading(strings.TrimPrefix(s.title+" · "+summary.Plural(len(x), "observation"), " · "))
	above.XAxis(ticks, false)
	above.YAxis(above.YTicks(), true)
	below.Stripe(-2, 2, paleGrey+"a0")
	below.XAxis(ticks, true)
	below.YAxis(reach.Ticks(5), true)
	below.Line([]float64{across.Low, across.High}, []float64{0, 0}, grey, 1)

	size := dotSize(len(x))
	switch {
	case len(x) > seriesBins:
		b := newBinning(x, across)
		stroke := box.Width / seriesBins
		if f.draws > 0 {
			above.Band(b.x, b.least(noisy.low), b.most(noisy.high), paleBlue)
		}
		above.Bars(b.x, b.least(data), b.most(data), chart.Ink+"70", stroke/2)
		if f.draws > 0 {
			above.Band(b.x, b.least(model.low), b.most(model.high), midBlue)
		}
		above.Band(b.x, b.least(best), b.most(best), blue+"b0")
		above.Line(b.x, b.quantile(best, 0.5), blue, 1.5)
		below.Bars(b.x, b.least(residuals), b.most(residuals), chart.Ink+"50", stroke/2)
		below.Bars(b.x, b.quantile(residuals, 0.025), b.quantile(residuals, 0.975), chart.Ink+"70", stroke)
		return
	case byName:
		if f.draws > 0 {
			above.Band(x, noisy.low, noisy.high, paleBlue)
			above.Band(x, model.low, model.high, midBlue)
		}
		above.Line(x, best, blue, 2)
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
