package diagnose

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// The codes of the low-rank route. docs/large-problems.md says when each is given.
const (
	LowRankRoute Code = "low_rank"
	Unlearnt     Code = "unlearnt"
	DrawsMisfit  Code = "draws_misfit"
)

const (
	// Approximate promises means within 0.3 sd and a median sd within 25%. The estimates of
	// both are rough, so they must be within mostMeanError and mostWidthError.
	mostMeanError, mostWidthError = 0.2, 0.15
	// A corrected draw may have mostDrawExcess times the χ² that nearly all true draws stay under.
	mostDrawExcess = 1.25
	// Fewer than leastCorrected draws show neither their fit nor their spread.
	leastCorrected = 5
)

// LowRank is what the low-rank route has to offer.
type LowRank struct {
	Gaussian mixture.LowRank
	// Runs are the corrected draws, and ChiSquare is the median of theirs.
	Runs      []density.Sample
	ChiSquare float64
	// These are root mean squares over the parameters, in posterior sds. Unlearnt estimates
	// how far the means would move if the linear map missed nothing, Move is how far the last
	// round moved them, and Shift how far correcting the draws did.
	Unlearnt, Move, Shift float64
	// Width is the median of the corrected draws' sds over the Gaussian's.
	Width float64
	// Conflict says that even with its errors allowed for, the linear map cannot fit the data.
	Conflict    bool
	FailedShare float64
}

// MeanError estimates the root mean square error of the means, in posterior sds.
func (e LowRank) MeanError() float64 { return math.Hypot(e.Unlearnt, max(e.Move, e.Shift)) }

// LowRankCase is all that a verdict on the low-rank route rests on.
type LowRankCase struct {
	LowRank
	Density density.Density
	Best    density.Sample
	// Remedy says what more runs would do.
	Remedy string
}

// Conclude returns the corrected draws, and then draws from the Gaussian up to least in all.
func (c LowRankCase) Conclude(rng *rand.Rand, least, most int, finished bool) Answer {
	g, n := c.Gaussian, c.Density.Parameters()
	a := Answer{
		Modes:   []Mode{{Weight: 1, Point: g.Mean, Misfit: c.Density.Misfit(c.Best), Components: []int{0}}},
		Verdict: NotChecked(Finding{Unfinished, "The run has not finished, so this result has not been checked."}),
	}
	if finished {
		a.Verdict = c.judge()
		for _, run := range c.Runs[:min(most, len(c.Runs))] {
			// A run's own best noise levels would be too small, and too alike.
			point := slices.Clone(run.Point)
			for j := n; j < len(point); j++ {
				point[j] = g.Mean[j] + g.SD[j]*rng.NormFloat64()
			}
			a.Draws, a.Residuals = append(a.Draws, point), append(a.Residuals, run.Residuals)
			a.LogDensity = append(a.LogDensity, c.Density.LogAtZeroEnergy()-c.Density.Sample(point, run.Residuals).Energy)
		}
	}
	a.Corrected = len(a.Draws)
	if missing := min(least, most) - len(a.Draws); missing > 0 {
		a.Draws, a.LogDensity = append(a.Draws, g.Sample(rng, missing)...), append(a.LogDensity, list.Unknown(missing)...)
	}
	return a
}

// judge never gives Good: that takes a search for modes, and weights.
func (c LowRankCase) judge() Verdict {
	v := NotChecked()
	runs := v.testFailures(c.FailedShare)
	if len(c.Runs) < leastCorrected {
		v.find(TooFewRuns, "Too few model runs were left to check the result. %s", c.Remedy)
		return v
	}
	v.Grade, v.Checked = Unreliable, len(c.Runs)
	fit := c.Density.TestFit(c.Best)
	v.ChiSquare = fit.ChiSquare

	rows := float64(fit.Rows)
	near := c.MeanError() <= mostMeanError && math.Abs(c.Width-1) <= mostWidthError+1/math.Sqrt(2*float64(len(c.Runs)*c.Density.Parameters()))
	fits := c.ChiSquare <= mostDrawExcess*(rows+2*math.Sqrt(2*rows))
	if !near {
		v.find(Unlearnt, "The model runs have not shown all that the data say: the means may be off by about %.2g sd, and the intervals too wide. %s", c.MeanError(), c.Remedy)
	}
	switch {
	case fits:
	case c.Conflict && near && !c.Density.Fits(c.Best):
		v.TestMisfit(c.Density, c.Best) // Only now may the data be blamed.
	default:
		v.find(DrawsMisfit, "The draws do not fit the data yet: their median chi-square is %.4g for %d values. %s", c.ChiSquare, fit.Rows, c.Remedy)
	}
	if near && fits && runs {
		v.Quality = Approximate
		v.find(LowRankRoute, "There were too few model runs to test the posterior's shape, so it is one Gaussian that narrows the prior in %d directions. "+
			"Its means are within about %.2g sd, and the median chi-square of its %d corrected draws is %.4g for %d values. %s",
			c.informed(), c.MeanError(), len(c.Runs), c.ChiSquare, fit.Rows, c.Remedy)
	}
	return v
}

// informed counts the directions whose sd has fallen by a twentieth or more.
func (c LowRankCase) informed() int {
	count, _ := slices.BinarySearch(c.Gaussian.Ratios, 0.9)
	return count
}
