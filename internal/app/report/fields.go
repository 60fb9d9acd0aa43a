package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/app/report/chart"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
)

const (
	// The maps of one field take up to half a megabyte.
	fieldsAtMost = 10
	drawsMapped  = 3
	mapWidth     = 270
)

// field is what is plotted of one: a line or a plane of its points. Each list has a value for every point.
type field struct {
	// axes name the lists of places.
	axes   []string
	places [][]float64
	label  target.Label
	// With log, the figures are of the decimal logarithm. remaining is as in marginal, in percent.
	log                 bool
	mean, sd, remaining []float64
	draws               [][]float64
}

// sites are the coordinates of a field, each with its point.
type sites struct {
	coordinates []int
	points      [][]float64
}

func (r *Report) fieldSites() (fields []sites) {
	index := make(map[string]int, len(r.marginals))
	for i, m := range r.marginals {
		index[m.Name] = i
	}
	for _, c := range r.posterior.Correlations {
		if c.Field != nil {
			fields = append(fields, sites{tabulate(len(c.Parameters), func(i int) int { return index[c.Parameters[i]] }), c.Field.Points})
		}
	}
	return fields
}

func (r *Report) drawFields() []plot {
	fields := r.fieldSites()
	plots := make([]plot, min(len(fields), fieldsAtMost))
	parallel.For(len(plots), func(i int) {
		members := fields[i].coordinates
		plots[i] = plot{Name: fmt.Sprint("field-", i+1), Caption: fmt.Sprintf("The field of %s to %s, with %s.",
			r.marginals[members[0]].Name, r.marginals[members[len(members)-1]].Name, summary.Plural(len(members), "point"))}
		f, slice := r.newField(fields[i])
		if plots[i].Caption += slice; len(f.axes) == 1 {
			plots[i].figure = f.drawProfile()
			return
		}
		plots[i].figure = f.drawMaps()
		plots[i].Caption += " The mean is smoother than any real field: the draws show what one may look like. The width is least where the data have taught most."
	})
	if left := len(fields) - len(plots); left > 0 {
		plots[len(plots)-1].Caption += fmt.Sprintf(" Not shown: %s.", summary.Plural(left, "more field"))
	}
	return plots
}

// newField also words the slice that it took of a solid.
func (r *Report) newField(all sites) (f field, slice string) {
	var axes []int
	for axis := range all.points[0] {
		if slices.ContainsFunc(all.points, func(point []float64) bool { return point[axis] != all.points[0][axis] }) {
			axes = append(axes, axis)
		}
	}
	const z = 2
	if len(axes) == 0 {
		axes = []int{0}
	} else if len(axes) > z {
		all, slice = r.slice(all)
		axes = axes[:z]
	}
	for _, axis := range axes {
		f.axes = append(f.axes, "xyz"[axis:axis+1])
		f.places = append(f.places, tabulate(len(all.points), func(i int) float64 { return all.points[i][axis] }))
	}
	marginals := pick(r.marginals, all.coordinates)
	f.log = !slices.ContainsFunc(marginals, func(m marginal) bool { return !m.Logarithmic() })
	f.label = r.posterior.Labels.Find(marginals[0].Name, "")
	for _, m := range marginals {
		mean, sd := m.moments(func(s float64) float64 { return f.value(m, s) })
		f.mean, f.sd, f.remaining = append(f.mean, mean), append(f.sd, sd), append(f.remaining, 100*m.remaining())
	}
	for _, draw := range r.posterior.Draws[:min(len(r.posterior.Draws), drawsMapped)] {
		f.draws = append(f.draws, tabulate(len(marginals), func(i int) float64 { return f.value(marginals[i], draw[all.coordinates[i]]) }))
	}
	return f, slice
}

// slice returns the layer through the best informed point or, without layers, the points nearest to its height.
func (r *Report) slice(solid sites) (sites, string) {
	const z = 2
	order := tabulate(len(solid.points), func(i int) int { return i })
	best := slices.MinFunc(order, func(a, b int) int {
		return cmp.Compare(r.marginals[solid.coordinates[a]].remaining(), r.marginals[solid.coordinates[b]].remaining())
	})
	height := solid.points[best][z]
	away := func(i int) float64 { return math.Abs(solid.points[i][z] - height) }
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(away(a), away(b)) })
	count, n := slices.IndexFunc(order, func(i int) bool { return away(i) > 0 }), float64(len(order))
	if float64(count) < math.Sqrt(n) {
		count = int(math.Ceil(math.Cbrt(n * n)))
	}
	return sites{coordinates: pick(solid.coordinates, order[:count]), points: pick(solid.points, order[:count])},
		fmt.Sprintf(" Shown are the %d at or nearest z = %.4g, where the data have taught most.", count, height)
}

func (f field) value(m marginal, s float64) float64 {
	if f.log {
		return math.Log10(m.ToNatural(s))
	}
	return m.ToNatural(s)
}

// moments returns the mean and sd of a function of the coordinate: from the draws, or by Gauss-Hermite quadrature.
func (m marginal) moments(of func(s float64) float64) (mean, sd float64) {
	if m.draws != nil {
		return stat.PopMeanStdDev(tabulate(len(m.draws), func(d int) float64 { return of(m.draws[d]) }), nil)
	}
	var values, weights []float64
	for k, g := range m.mixture.Components {
		for _, node := range [][2]float64{{-2.856970, 0.011257}, {-1.355626, 0.222076}, {0, 0.533333}, {1.355626, 0.222076}, {2.856970, 0.011257}} {
			values, weights = append(values, of(g.Mean[0]+g.Factor[0]*node[0])), append(weights, node[1]*math.Exp(m.mixture.LogWeights[k]))
		}
	}
	return stat.PopMeanStdDev(values, weights)
}

func (f field) titled(title string) string {
	of := f.label.Text
	if f.log {
		of = strings.TrimSpace("log10 " + of)
	}
	if of != "" {
		title += ", of " + of
	}
	return target.Label{Unit: f.label.Unit}.Or(title)
}

func (f field) drawProfile() *chart.Figure {
	order := tabulate(len(f.mean), func(i int) int { return i })
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(f.places[0][a], f.places[0][b]) })
	count := min(len(order), figureWidth)
	shown := tabulate(count, func(i int) int { return order[i*(len(order)-1)/max(1, count-1)] })
	x := pick(f.places[0], shown)
	edge := func(sds float64) []float64 {
		return tabulate(count, func(i int) float64 { return f.mean[shown[i]] + sds*f.sd[shown[i]] })
	}
	low, high := edge(-z90), edge(z90)

	figure := &chart.Figure{Width: figureWidth, Height: 340}
	box := chart.Box{X: 70, Y: 32, Width: figureWidth - 90, Height: 266}
	figure.Legend(box.X, 18, chart.Key{Mark: chart.Stroke, Colour: blue, Label: f.titled("mean")},
		chart.Key{Mark: chart.Swatch, Colour: paleBlue, Label: "within 1.64 SD"}, chart.Key{Mark: chart.Stroke, Colour: grey, Label: "draws"})
	panel := figure.Panel(box, chart.Span(false, x), chart.Span(false, append([][]float64{low, high}, f.draws...)...).Padded(0.05))
	panel.Axes()
	panel.XLabel(f.axes[0])
	panel.Band(x, low, high, paleBlue)
	for _, draw := range f.draws {
		panel.Line(x, pick(draw, shown), grey, 1)
	}
	panel.Line(x, edge(0), blue, 2)
	return figure
}

// mosaic gives each pixel of a map the point nearest to it, or -1 if none is near.
type mosaic struct {
	x, y          chart.Scale
	width, height int
	nearest       []int
}

func newMosaic(xs, ys []float64) mosaic {
	// A map is true to scale, unless that would make it flatter or taller than this.
	const flattest, tallest = 0.25, 1.6
	// A point colours what lies within reach times the usual spacing.
	const reach = 1.5
	m := mosaic{x: chart.Span(false, xs), y: chart.Span(false, ys), width: mapWidth}
	aspect := min(max((m.y.High-m.y.Low)/(m.x.High-m.x.Low), flattest), tallest)
	across := max(2, math.Sqrt(float64(len(xs))/aspect))
	m.x, m.y, m.height = m.x.Padded(0.5/(across-1)), m.y.Padded(0.5/max(1, across*aspect-1)), int(mapWidth*aspect)
	radius := max(1, reach*mapWidth/across)
	m.nearest = slices.Repeat([]int{-1}, m.width*m.height)
	least := slices.Repeat([]float64{radius * radius}, len(m.nearest))
	for i := range xs {
		x, y := m.x.Share(xs[i])*float64(m.width), (1-m.y.Share(ys[i]))*float64(m.height)
		for row := max(0, int(y-radius)); row < min(m.height, int(y+radius)+1); row++ {
			for column := max(0, int(x-radius)); column < min(m.width, int(x+radius)+1); column++ {
				dx, dy, pixel := float64(column)+0.5-x, float64(row)+0.5-y, row*m.width+column
				if square := dx*dx + dy*dy; square < least[pixel] {
					least[pixel], m.nearest[pixel] = square, i
				}
			}
		}
	}
	return m
}

func (m mosaic) pixels(values []float64) []float64 {
	return tabulate(len(m.nearest), func(pixel int) float64 {
		if m.nearest[pixel] < 0 {
			return math.NaN()
		}
		return values[m.nearest[pixel]]
	})
}

// bulk returns the scale of all but the most extreme values.
func bulk(values ...[]float64) chart.Scale {
	const extreme = 0.002
	sorted := slices.Sorted(slices.Values(slices.Concat(values...)))
	return chart.Span(false, []float64{summary.Quantile(sorted, extreme), summary.Quantile(sorted, 1-extreme)})
}

// spreads returns a scale for sds or widths that spans a factor of two at least, so
// that a difference of no account gets no colour of its own.
func spreads(values ...[]float64) chart.Scale {
	s := chart.Span(false, values...)
	s.Low = min(s.Low, s.High/2)
	return s
}

func (f field) drawMaps() *chart.Figure {
	type layer struct {
		title  string
		values []float64
		scale  chart.Scale
		ramp   chart.Ramp
	}
	shared := bulk(append([][]float64{f.mean}, f.draws...)...)
	layers := []layer{
		{f.titled("Mean"), f.mean, shared, chart.Spectrum},
		{f.titled("SD"), f.sd, spreads(f.sd), chart.Heat},
		{"Width, in % of the prior’s", f.remaining, spreads(f.remaining, []float64{100}), chart.Heat},
	}
	for i, draw := range f.draws {
		layers = append(layers, layer{f.titled(fmt.Sprint("Draw ", i+1)), draw, shared, chart.Spectrum})
	}
	const columns, left, top, margin, barHeight = 3, 70, 28, 96, 10
	m := newMosaic(f.places[0], f.places[1])
	height := float64(m.height)
	figure := &chart.Figure{Width: figureWidth, Height: float64((len(layers)+columns-1)/columns)*(height+margin) + 4}
	for i, l := range layers {
		box := chart.Box{X: left + float64(i%columns)*(figureWidth-left)/columns, Y: top + float64(i/columns)*(height+margin), Width: mapWidth, Height: height}
		panel := figure.Panel(box, m.x, m.y)
		panel.Heading(l.title)
		panel.XAxis(panel.XTicks(), true)
		panel.YAxis(panel.YTicks(), i%columns == 0)
		panel.Raster(m.width, m.pixels(l.values), l.scale, l.ramp)
		figure.ColourBar(chart.Box{X: box.X, Y: box.Y + height + top, Width: box.Width, Height: barHeight}, l.scale, l.ramp)
		if i%columns == 0 {
			figure.SideTitle(12, box.Y+height/2, mapWidth, f.axes[1]+" against "+f.axes[0])
		}
	}
	return figure
}
