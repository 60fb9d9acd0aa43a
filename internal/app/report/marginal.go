package report

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/app/report/chart"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// z90 is the half-width of a central 90% interval, in standard deviations.
const z90 = 1.6448536269514722

// marginal is the posterior of one coordinate.
type marginal struct {
	target.Coordinate
	// heading is its name, or its label, with its unit.
	heading string
	mixture mixture.Mixture
	// draws are the weighted draws of the coordinate, sorted, or nil without any.
	draws []float64
	// low, median and high are its 5%, 50% and 95% points.
	low, median, high float64
}

func newMarginals(p *store.Posterior) []marginal {
	marginals := make([]marginal, len(p.Coordinates))
	parallel.For(len(marginals), func(i int) {
		m := marginal{Coordinate: p.Coordinates[i], heading: p.Labels.Heading(p.Coordinates[i].Name), mixture: p.Marginal(i)}
		if p.Weighted && len(p.Draws) > 0 {
			m.draws = tabulate(len(p.Draws), func(d int) float64 { return p.Draws[d][i] })
			slices.Sort(m.draws)
		}
		marginals[i] = m.withInterval()
	})
	return marginals
}

func (m marginal) withInterval() marginal {
	m.low, m.median, m.high = m.quantile(0.05), m.quantile(0.5), m.quantile(0.95)
	return m
}

// within returns the marginal of one mode's components.
func (m marginal) within(mode engine.Mode) marginal {
	m.mixture, m.draws = mixture.Weighted(pick(m.mixture.LogWeights, mode.Components), pick(m.mixture.Components, mode.Components)), nil
	return m.withInterval()
}

func (m marginal) quantile(p float64) float64 {
	if m.draws != nil {
		return summary.Quantile(m.draws, p)
	}
	return m.mixture.Quantile(0, p)
}

// remaining is the width of the posterior's 90% interval over the prior's, in natural units
// or their logarithm. In the coordinate, a narrow posterior against a bound would look wide.
func (m marginal) remaining() float64 {
	width := func(low, high float64) float64 {
		if m.Logarithmic() {
			return math.Log(m.ToNatural(high) / m.ToNatural(low))
		}
		return m.ToNatural(high) - m.ToNatural(low)
	}
	if share := width(m.low, m.high) / width(m.Mean-z90*m.SD, m.Mean+z90*m.SD); share >= 0 && share <= math.MaxFloat64 {
		return share
	}
	return (m.high - m.low) / (2 * z90 * m.SD) // Natural units have overflowed.
}

// mostBars is the number of an integer's values up to which each has a bar of its own.
const mostBars = 60

// extent returns the scale, in natural units, that holds nearly all of the posterior.
func (m marginal) extent() chart.Scale {
	s := chart.Auto([]float64{m.ToNatural(m.quantile(0.002)), m.ToNatural(m.quantile(0.998))})
	if m.Prior.Integer && s.High-s.Low < mostBars {
		return chart.Scale{Low: math.Floor(s.Low) - 0.5, High: math.Ceil(s.High) + 0.5}
	}
	// Any density that is positive at zero spans decades there, but needs no logarithm.
	const longTail, decades = 15, 100
	s.Log = s.Log && (s.High > longTail*m.ToNatural(m.median) || m.ToNatural(m.high) > decades*m.ToNatural(m.low))
	return s
}

// The cumulative distribution functions of the coordinate.
func (m marginal) priorBelow(s float64) float64 {
	return distuv.Normal{Mu: m.Mean, Sigma: m.SD}.CDF(s)
}

func (m marginal) mixtureBelow(s float64) float64 {
	total := 0.0
	for k, g := range m.mixture.Components {
		total += math.Exp(m.mixture.LogWeights[k]) * distuv.Normal{Mu: g.Mean[0], Sigma: g.Factor[0]}.CDF(s)
	}
	return total
}

func (m marginal) drawsBelow(s float64) float64 {
	count, _ := slices.BinarySearch(m.draws, s)
	return float64(count) / float64(len(m.draws))
}

// curve is a density over the length of a scale, bin by bin.
type curve struct{ x, y []float64 }

// density averages a distribution over equal bins of a scale in natural units.
// Unlike values on a grid, bins miss no narrow peak and stay finite at a bound.
func (m marginal) density(below func(s float64) float64, scale chart.Scale, bins int) curve {
	lower, upper := m.Prior.Bounds()
	if m.Prior.Integer && scale.High-scale.Low <= mostBars+2 {
		return m.bars(below, scale, bins)
	}
	if m.Prior.Integer {
		lower, upper = lower-0.5, upper+0.5
	}
	edges := tabulate(bins+1, func(i int) float64 { return m.upTo(below, min(max(scale.At(float64(i)/float64(bins)), lower), upper)) })
	return curve{
		x: tabulate(bins, func(i int) float64 { return scale.At((float64(i) + 0.5) / float64(bins)) }),
		y: tabulate(bins, func(i int) float64 { return (edges[i+1] - edges[i]) * float64(bins) }),
	}
}

// upTo returns the chance of a value below x, which may lie beyond an integer's support.
func (m marginal) upTo(below func(s float64) float64, x float64) float64 {
	s := m.FromNatural(x)
	if math.IsNaN(s) && m.Prior.Integer {
		s = math.Copysign(math.Inf(1), x-m.ToNatural(0))
	}
	return below(s)
}

// bars is density for an integer, whose chance lies evenly from half a step below each value to half a step above.
func (m marginal) bars(below func(s float64) float64, scale chart.Scale, bins int) curve {
	x := tabulate(bins, func(i int) float64 { return scale.At((float64(i) + 0.5) / float64(bins)) })
	return curve{x, tabulate(bins, func(i int) float64 {
		k := math.Round(x[i])
		return (m.upTo(below, k+0.5) - m.upTo(below, k-0.5)) * (scale.High - scale.Low)
	})}
}

// steps turns a curve into the outline of a histogram.
func (c curve) steps(scale chart.Scale) curve {
	bins := len(c.x)
	return curve{
		x: tabulate(2*bins, func(i int) float64 { return scale.At(float64((i+1)/2) / float64(bins)) }),
		y: tabulate(2*bins, func(i int) float64 { return c.y[i/2] }),
	}
}

func (c curve) fill(panel chart.Panel, colour string) {
	panel.Band(c.x, make([]float64, len(c.x)), c.y, colour)
}

// draw plots the posterior over a scale, with the prior behind it if asked.
func (m marginal) draw(f *chart.Figure, box chart.Box, scale chart.Scale, withPrior, labelled bool) chart.Panel {
	bins := min(240, int(box.Width/2))
	fitted := m.density(m.mixtureBelow, scale, bins)
	filled, prior := fitted, curve{}
	if m.draws != nil {
		filled = m.density(m.drawsBelow, scale, bins/3).steps(scale)
		if m.Prior.Integer && scale.High-scale.Low <= mostBars+2 {
			filled = m.bars(m.drawsBelow, scale, bins)
		}
	}
	if withPrior {
		prior = m.density(m.priorBelow, scale, bins)
	}
	peak := chart.Span(false, []float64{0}, fitted.y, filled.y).High
	peak = min(max(peak, chart.Span(false, []float64{0, peak}, prior.y).High), 2*peak)
	panel := f.Panel(box, scale, chart.Scale{High: 1.08 * peak})
	panel.XAxis(panel.XTicks(), labelled)
	filled.fill(panel, paleBlue)
	if m.draws != nil {
		panel.Line(filled.x, filled.y, midBlue, 1)
	}
	prior.fill(panel, grey+"40")
	panel.Line(prior.x, prior.y, grey, 1.5)
	panel.Line(fitted.x, fitted.y, blue, 1.7)
	return panel
}

// ranking orders the coordinates for plots that cannot show them all: those
// that tell the modes apart take turns with those that the data narrowed most.
func (r *Report) ranking() []int {
	narrowed := tabulate(len(r.marginals), func(i int) int { return i })
	widths := tabulate(len(narrowed), func(i int) float64 { return r.marginals[i].remaining() })
	slices.SortStableFunc(narrowed, func(a, b int) int { return cmp.Compare(widths[a], widths[b]) })
	if len(r.summary.Modes) < 2 {
		return narrowed
	}
	var ranking []int
	ranked := make([]bool, len(narrowed))
	for i, telling := range r.summary.Telling() {
		for _, c := range []int{narrowed[i], telling} {
			if !ranked[c] {
				ranking, ranked[c] = append(ranking, c), true
			}
		}
	}
	return ranking
}

// first returns the first few of a ranking, in the order of the parameters.
func first(ranking []int, count int) []int {
	return slices.Sorted(slices.Values(ranking[:min(count, len(ranking))]))
}
