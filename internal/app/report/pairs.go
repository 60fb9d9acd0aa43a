package report

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/dfgmvi/dfgmvi/internal/app/report/chart"
)

// MaxPaired is the most parameters that a pair plot has room for.
const MaxPaired = 8

const (
	pairedOfMany = 6
	pairDots     = 36_000 // in all panels together
)

func (r *Report) drawPairs(ranking, chosen []int) []plot {
	caption := "Draws from the posterior for each pair of parameters. A tilted or bent cloud means that the data fix only a combination of the two."
	switch {
	case len(chosen) > 0:
	case len(ranking) <= MaxPaired:
		chosen = first(ranking, MaxPaired)
	default:
		chosen = first(ranking, pairedOfMany)
		caption += fmt.Sprintf(" These %d of %d are the ones that %s; “dfgmvi report --pair” shows others.", len(chosen), len(ranking), r.rankingWords())
	}
	n := len(chosen)
	if n < 2 {
		return nil
	}
	marginals, clouds := pick(r.marginals, chosen), r.clouds(chosen, min(4000, pairDots/(n*(n-1)/2)))
	scales := tabulate(n, func(i int) chart.Scale { return marginals[i].extent().Padded(0.08) })
	failures := tabulate(n, func(i int) []float64 { return r.failedAt(chosen[i]) })

	const left, top, gap = 84, 34, 8
	skip := 0 // A single pair gets the whole plot, without the diagonal.
	if n == 2 {
		skip = 1
	}
	cells := float64(n - skip)
	width := min(600, (figureWidth-left-12)/cells)
	height := 0.85 * width
	f := &chart.Figure{Width: left + cells*width + 12, Height: top + cells*height + 40}
	f.Legend(left, 18, r.pairKeys()...)
	for row := skip; row < n; row++ {
		for column := range row + 1 - skip {
			box := chart.Box{X: left + float64(column)*width, Y: top + float64(row-skip)*height, Width: width - gap, Height: height - gap}
			last := row == n-1
			if last {
				f.Title(box.X+box.Width/2, box.Y+box.Height+36, box.Width, chart.Middle, marginals[column].heading)
			}
			if row == column {
				marginals[row].draw(f, box, scales[row], false, last)
				continue
			}
			panel := f.Panel(box, scales[column], scales[row])
			panel.XAxis(panel.XTicks(), last)
			panel.YAxis(panel.YTicks(), column == 0)
			if column == 0 {
				f.SideTitle(16, box.Y+box.Height/2, height, marginals[row].heading)
			}
			for mode, cloud := range clouds {
				panel.Cloud(cloud[column], cloud[row], colourOf(mode), 2+width/240)
			}
			panel.Crosses(failures[column], failures[row], red)
		}
	}
	return []plot{{"pairs", caption, f}}
}

func (r *Report) pairKeys() []chart.Key {
	keys := []chart.Key{{Mark: chart.Dot, Colour: blue, Label: "draws"}}
	if modes := len(r.summary.Modes); modes > 1 {
		keys = modeKeys(min(modes, len(palette)))
	}
	if len(r.posterior.Failures) > 0 {
		keys = append(keys, chart.Key{Mark: chart.Cross, Colour: red, Label: "failed runs"})
	}
	return keys
}

func modeKeys(count int) []chart.Key {
	return tabulate(count, func(i int) chart.Key {
		return chart.Key{Mark: chart.Dot, Colour: colourOf(i), Label: fmt.Sprint("mode ", i+1)}
	})
}

// clouds returns draws of the chosen coordinates in natural units, by colour and
// then by coordinate. A draw has the colour of the mode whose component is
// highest there; modes beyond the palette share the last.
func (r *Report) clouds(chosen []int, count int) [][][]float64 {
	p := r.posterior
	q := p.Marginal(chosen...)
	var draws [][]float64
	if r.summary.Weighted {
		draws = tabulate(min(count, len(p.Draws)), func(d int) []float64 { return pick(p.Draws[d], chosen) })
	} else {
		draws = q.Sample(rand.New(rand.NewPCG(p.Seed, 0)), count)
	}

	colours, heights := make([]int, len(draws)), tabulate(len(draws), func(int) float64 { return math.Inf(-1) })
	for mode, m := range p.Modes {
		for _, k := range m.Components {
			for d, height := range q.Components[k].LogDensities(draws) {
				if height += q.LogWeights[k]; height > heights[d] {
					colours[d], heights[d] = min(mode, len(palette)), height
				}
			}
		}
	}
	clouds := tabulate(len(palette)+1, func(int) [][]float64 { return make([][]float64, len(chosen)) })
	for d, draw := range draws {
		for j, s := range draw {
			clouds[colours[d]][j] = append(clouds[colours[d]][j], p.Coordinates[chosen[j]].ToNatural(s))
		}
	}
	return clouds
}

// failedAt returns a coordinate of each failed run, or NaN for a noise level.
func (r *Report) failedAt(coordinate int) []float64 {
	return tabulate(len(r.posterior.Failures), func(i int) float64 {
		if point := r.posterior.Failures[i].Point; coordinate < len(point) {
			return point[coordinate]
		}
		return math.NaN()
	})
}
