package crossed

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
)

// exactDraws place a 5% quantile to 0.005 of the 90% interval.
const exactDraws = 20_000

// Score is how far a result is from the exact posterior.
type Score struct {
	// QuantileError is the worst error of a 5%, 50% or 95% quantile, as a share of its 90%
	// interval, and Worst is its coordinate. A median that lies between two modes of nearly
	// equal weight may be at either: it has medianSlack in probability.
	QuantileError float64
	Worst         int
	// MeanError is the root mean square error of the means, in sds, and SDRatio the median of the sds over the true ones.
	MeanError, SDRatio float64
	// MissedMode says that under a tenth of the due draws lie on one side of a fold or a gap, where at least 5% are due.
	MissedMode bool
}

const medianSlack = 0.03

// Exact is a problem's posterior, as sorted draws of each coordinate.
type Exact struct {
	problem Problem
	columns [][]float64
}

// Exact integrates the posterior.
func (p Problem) Exact() Exact {
	columns := p.draws(exactDraws)
	for _, column := range columns {
		slices.Sort(column)
	}
	return Exact{p, columns}
}

func quantile(sorted []float64, p float64) float64 {
	return stat.Quantile(p, stat.Empirical, sorted, nil)
}

// Score compares draws, in the mixture's coordinates, with the exact ones.
func (e Exact) Score(bound *target.Bound, result engine.Result) (s Score) {
	columns := make([][]float64, len(e.columns))
	for _, draw := range result.Draws {
		for j, x := range bound.Natural(draw) {
			if bound.Coordinates[j].Prior.Family == lognormal {
				x = math.Log(x)
			}
			columns[j] = append(columns[j], x)
		}
	}
	var ratios []float64
	for j, want := range e.columns {
		got := slices.Sorted(slices.Values(columns[j]))
		width := quantile(want, 0.95) - quantile(want, 0.05)
		for _, p := range []float64{0.05, 0.5, 0.95} {
			q := quantile(got, p)
			off := math.Abs(q - quantile(want, p))
			if low, high := quantile(want, 0.5-medianSlack), quantile(want, 0.5+medianSlack); p == 0.5 && high-low > width/5 {
				off = max(0, low-q, q-high)
			}
			if !(off/width <= s.QuantileError) {
				s.QuantileError, s.Worst = off/width, j
			}
		}
		mean, sd := stat.MeanStdDev(want, nil)
		gotMean, gotSD := stat.MeanStdDev(got, nil)
		s.MeanError, ratios = math.Hypot(s.MeanError, (gotMean-mean)/sd), append(ratios, gotSD/sd)
		s.MissedMode = s.MissedMode || j == 0 && e.problem.Has("modes", "islands") && missesAnEnd(got, want)
	}
	slices.Sort(ratios)
	s.MeanError, s.SDRatio = s.MeanError/math.Sqrt(float64(len(ratios))), (ratios[len(ratios)/2]+ratios[(len(ratios)-1)/2])/2
	return s
}

func missesAnEnd(got, want []float64) bool {
	return quantile(got, 0.005) > quantile(want, 0.05) || quantile(got, 0.995) < quantile(want, 0.95)
}

// Keeps reports whether the score keeps the promise of a quality.
func (s Score) Keeps(quality engine.Quality) bool {
	switch quality {
	case engine.QualityGood:
		return s.QuantileError <= 0.2
	case engine.QualityApproximate:
		return s.MeanError <= 0.3 && s.SDRatio >= 0.75 && s.SDRatio <= 1/0.75
	}
	return true
}
