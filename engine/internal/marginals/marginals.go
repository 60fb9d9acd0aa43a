// Package marginals sums up draws one coordinate at a time, as users read them,
// and says how far two such summaries differ.
package marginals

import (
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Levels are the probabilities of a Marginal's Low, Median and High.
var Levels = [3]float64{0.05, 0.5, 0.95}

// Between two modes of equal weight no number of draws can place the median, which
// is Levels[median]. So it may have moved by medianSlack in probability, and its noise
// does not count. In one mode, any error shows in the other two quantiles.
const median, medianSlack = 1, 0.04

// Marginal is the distribution of one coordinate.
type Marginal struct {
	Mean, SD          float64
	Low, Median, High float64
}

func (m Marginal) quantiles() [3]float64 { return [3]float64{m.Low, m.Median, m.High} }

// column is one coordinate's draws in order, with the weight up to each.
type column struct{ values, cumulative []float64 }

func sorted(points [][]float64, weights []float64, j int) column {
	type pair struct{ value, weight float64 }
	pairs, total := make([]pair, len(points)), linalg.Sum(weights)
	for i, x := range points {
		pairs[i] = pair{x[j], weights[i] / total}
	}
	slices.SortFunc(pairs, func(a, b pair) int {
		if a.value < b.value {
			return -1
		}
		if a.value > b.value {
			return 1
		}
		return 0
	})
	c, sum := column{make([]float64, len(pairs)), make([]float64, len(pairs))}, 0.0
	for i, p := range pairs {
		sum += p.weight
		c.values[i], c.cumulative[i] = p.value, sum
	}
	return c
}

func (c column) quantile(p float64) float64 {
	i, _ := slices.BinarySearch(c.cumulative, p)
	return c.values[min(i, len(c.values)-1)]
}

// Of sums up weighted points.
func Of(points [][]float64, weights []float64) []Marginal {
	total := linalg.Sum(weights)
	return list.Each(len(points[0]), func(j int) Marginal {
		c := sorted(points, weights, j)
		m := Marginal{Low: c.quantile(Levels[0]), Median: c.quantile(Levels[1]), High: c.quantile(Levels[2])}
		for i, x := range points {
			m.Mean += weights[i] / total * x[j]
		}
		for i, x := range points {
			m.SD += weights[i] / total * (x[j] - m.Mean) * (x[j] - m.Mean)
		}
		m.SD = math.Sqrt(m.SD)
		return m
	})
}

// Gap is an error in the quantiles, as a share of the 90% interval, in the
// coordinate where it is worst.
type Gap struct {
	Size       float64
	Coordinate int
}

func worst(sizes []float64) (gap Gap) {
	for j, size := range sizes {
		if !(size <= gap.Size) {
			gap = Gap{Size: size, Coordinate: j}
		}
	}
	return gap
}

// Beyond returns how far the quantiles of other lie outside those of the weighted
// points, after each level has been given a margin of standard errors for the
// given number of independent draws. So a quantile in a gap between modes, which
// noise moves a long way, counts for no more than any other.
func Beyond(points [][]float64, weights []float64, other []Marginal, draws, margin float64) Gap {
	return worst(list.Each(len(other), func(j int) (size float64) {
		c := sorted(points, weights, j)
		width := c.quantile(Levels[2]) - c.quantile(Levels[0])
		for level, q := range other[j].quantiles() {
			p := Levels[level]
			slack := margin * math.Sqrt(p*(1-p)/draws)
			if level == median {
				slack += medianSlack
			}
			size = max(size, (c.quantile(p-slack)-q)/width, (q-c.quantile(p+slack))/width)
		}
		return size
	}))
}

// Shift returns the root mean square difference of the means, in sds of a, and
// the size of the median log ratio of the sds.
func Shift(a, b []Marginal) (mean, logSD float64) {
	ratios := make([]float64, len(a))
	for j := range a {
		mean, ratios[j] = math.Hypot(mean, (a[j].Mean-b[j].Mean)/a[j].SD), math.Log(a[j].SD/b[j].SD)
	}
	return mean / math.Sqrt(float64(len(a))), math.Abs(list.Quantile(ratios, 0.5))
}
