package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/app/report/chart"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
)

const (
	panelsShown  = 12  // before the rest are folded away
	panelsAtMost = 252 // which keeps the page under a megabyte of curves
	panelsAPlot  = 24
)

// drawPriors returns the plots of prior against posterior: those to show, and
// those to fold away.
func (r *Report) drawPriors(ranking []int) (shown, more []plot) {
	caption := "Densities in natural units. Each panel follows the posterior, so a much wider " + r.priorWord() + " looks flat."
	if len(r.summary.Constraints) > 0 {
		caption += " The priors are drawn as stated, before they are cut to where these hold: " + strings.Join(r.summary.Constraints, "; ") + "."
	}
	if len(ranking) <= panelsShown+4 {
		return []plot{{"marginals", caption, r.drawMarginals(first(ranking, len(ranking)))}}, nil
	}
	overview, whose := r.listed(summary.ManyParameters), "Every parameter's median and 90% interval"
	if len(overview) < len(ranking) {
		whose = fmt.Sprintf("The median and 90%% interval of each of the %d parameters that %s", len(overview), r.rankingWords())
	}
	shown = []plot{
		{"overview", whose + ", in standard deviations of its " + r.priorWord() +
			". A bar that matches the grey band has learnt nothing from the data.", r.drawOverview(overview)},
		{"marginals", fmt.Sprintf("The %d parameters that %s. %s", panelsShown, r.rankingWords(), caption), r.drawMarginals(first(ranking, panelsShown))},
	}
	pages := slices.Collect(slices.Chunk(first(ranking[panelsShown:], panelsAtMost-panelsShown), panelsAPlot))
	more = make([]plot, len(pages))
	parallel.For(len(pages), func(i int) {
		more[i] = plot{Name: fmt.Sprint("marginals-", i+2), figure: r.drawMarginals(pages[i])}
	})
	if left := len(ranking) - panelsAtMost; left > 0 {
		more[len(more)-1].Caption = fmt.Sprintf("Another %d parameters are not plotted.", left)
	}
	return shown, more
}

func (r *Report) rankingWords() string {
	if len(r.summary.Modes) > 1 {
		return "the data narrowed most, or that best tell the modes apart"
	}
	return "the data narrowed most"
}

func (r *Report) drawMarginals(coordinates []int) *chart.Figure {
	columns := min(len(coordinates), 4)
	if slices.Contains([]int{5, 6, 9}, len(coordinates)) {
		columns = 3
	}
	rows := (len(coordinates) + columns - 1) / columns
	width, height := figureWidth/float64(columns), 110+240/float64(columns)
	f := &chart.Figure{Width: figureWidth, Height: 28 + float64(rows)*height}

	keys := []chart.Key{{Mark: chart.Swatch, Colour: paleGrey, Label: r.priorWord()}, {Mark: chart.Stroke, Colour: blue, Label: "posterior"}}
	if r.summary.Weighted {
		keys = append(keys[:1], chart.Key{Mark: chart.Swatch, Colour: paleBlue, Label: "posterior: weighted draws"},
			chart.Key{Mark: chart.Stroke, Colour: blue, Label: "fitted mixture"})
	}
	f.Legend(16, 16, keys...)
	for j, i := range coordinates {
		m := r.marginals[i]
		box := chart.Box{X: float64(j%columns)*width + 16, Y: 52 + float64(j/columns)*height, Width: width - 32, Height: height - 54}
		m.draw(f, box, m.towardsPrior(), true, true).Heading(m.heading)
	}
	return f
}

// towardsPrior widens the posterior's extent to take in as much of the prior as
// leaves the posterior readable.
func (m marginal) towardsPrior() chart.Scale {
	s := m.extent()
	least, most := s.Padded(0.05), s.Padded(0.5)
	lower, upper := m.Prior.Bounds()
	s.Low = max(min(least.Low, m.ToNatural(m.Mean-2.8*m.SD)), most.Low, lower)
	s.High = min(max(least.High, m.ToNatural(m.Mean+2.8*m.SD)), most.High, upper)
	return chart.Span(s.Log, []float64{s.Low, s.High})
}

// drawOverview shows each of the two heaviest modes by itself, since an interval
// across both would hide how narrow they are.
func (r *Report) drawOverview(coordinates []int) *chart.Figure {
	const modesAtMost = 2
	marginals := pick(r.marginals, coordinates)
	n, modes := len(marginals), r.posterior.Modes
	layers := [][]marginal{marginals}
	keys := []chart.Key{{Mark: chart.Swatch, Colour: paleGrey, Label: r.priorWord()}, {Mark: chart.Dot, Colour: blue, Label: "posterior"}}
	if len(modes) > 1 {
		layers = tabulate(min(len(modes), modesAtMost), func(mode int) []marginal {
			return tabulate(n, func(i int) marginal { return marginals[i].within(modes[mode]) })
		})
		keys = append(keys[:1], modeKeys(len(layers))...)
	}
	var lows, medians, highs [][]float64
	for _, layer := range layers {
		scores := func(at func(marginal) float64) []float64 {
			return tabulate(n, func(i int) float64 { return (at(layer[i]) - layer[i].Mean) / layer[i].SD })
		}
		lows = append(lows, scores(func(m marginal) float64 { return m.low }))
		medians = append(medians, scores(func(m marginal) float64 { return m.median }))
		highs = append(highs, scores(func(m marginal) float64 { return m.high }))
	}

	f := &chart.Figure{Width: figureWidth, Height: 340}
	box := chart.Box{X: 76, Y: 32, Width: figureWidth - 110, Height: 280}
	f.Legend(box.X, 18, keys...)
	panel := f.Panel(box, chart.Scale{Low: -1, High: float64(n)}, chart.Span(false, slices.Concat(lows, highs, [][]float64{{-2, 2}})...).Padded(0.05))
	panel.Stripe(-z90, z90, paleGrey+"a0")
	panel.XAxis(nameTicks(pick(r.posterior.Names(), coordinates), box.Width), true)
	panel.YAxis(panel.YTicks(), true)
	panel.YLabel("SDs of the " + r.priorWord() + " from its median")
	share := 0.7 / float64(len(layers))
	stroke := share * box.Width / float64(n+1)
	for l := range layers {
		x := tabulate(n, func(i int) float64 { return float64(i) + share*(float64(l)-float64(len(layers)-1)/2) })
		panel.Bars(x, lows[l], highs[l], colourOf(l)+"80", min(10, max(0.6, stroke)))
		panel.Dots(x, medians[l], colourOf(l), min(7, max(2, 1.4*stroke)))
	}
	return f
}

// nameTicks labels the positions 0, 1, ... with as many of their names as fit.
func nameTicks(names []string, width float64) []chart.Tick {
	longest := 0
	for _, name := range names {
		longest = max(longest, len(name))
	}
	fit := max(1, int(width/min(135, 7.2*float64(longest)+24)))
	stride := (len(names) + fit - 1) / fit
	var ticks []chart.Tick
	for i := 0; i < len(names); i += stride {
		ticks = append(ticks, chart.Tick{At: float64(i), Label: names[i]})
	}
	return ticks
}
