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
	// Most parameters may be near the prior, and so near right, whatever has been learnt. So in the directions
	// that the data inform, correcting the draws may move them by mostInformedShift sds, and a
	// repeated run by mostDrift. The linear map may miss mostMissed of those directions.
	mostInformedShift, mostDrift, mostMissed = 0.75, 0.3, 0.5
	// Draws that have kept littleGain of the first round's χ² are as good as the prior's.
	littleGain = 0.5
	// With over mostLeverage informed directions to a datum, the shape of its noise shows in the posterior.
	mostLeverage = 0.25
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
	// FirstChiSquare is the median of the first round, or zero if unknown.
	FirstChiSquare float64
	// These are root mean squares over the parameters, in posterior sds. Unlearnt estimates
	// how far the means would move if the linear map missed nothing, Move is how far the last
	// round moved them, and Shift how far correcting the draws did.
	Unlearnt, Move, Shift float64
	// InformedShift is Shift in the directions that the data inform, and Drift how far those would
	// move by what changed when a run was repeated. Missed is the share of them that is not learnt.
	InformedShift, Drift, Missed float64
	// Unmatched counts the data whose noise is not Gaussian, but was taken to be.
	Unmatched int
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
	fits := c.ChiSquare <= mostDrawExcess*(rows+2*math.Sqrt(2*rows))
	repeats := c.testRepeat(&v)
	near := c.testLearning(&v, fits)
	gaussian := c.testNoiseShape(&v, rows)
	if near && fits {
		v.testPattern(Case{Density: c.Density, Best: c.Best})
	}
	switch {
	case fits:
	case c.Conflict && near && !c.Density.Fits(c.Best):
		v.TestMisfit(c.Density, c.Best) // Only now may the data be blamed.
	default:
		v.find(DrawsMisfit, "The draws do not fit the data yet: their median chi-square is %.4g for %d values. %s", c.ChiSquare, fit.Rows, c.Remedy)
	}
	if near && fits && runs && repeats && gaussian {
		v.Quality = Approximate
		v.find(LowRankRoute, "There were too few model runs to test the posterior's shape, so it is one Gaussian that narrows the prior in %d directions. "+
			"Its means are within about %.2g sd, and the median chi-square of its %d corrected draws is %.4g for %d values. %s",
			c.informed(), c.MeanError(), len(c.Runs), c.ChiSquare, fit.Rows, c.Remedy)
	}
	return v
}

func (c LowRankCase) testRepeat(v *Verdict) bool {
	if c.Drift <= mostDrift {
		return true
	}
	v.find(Precision, "The model does not repeat: its first run gave other outputs when it was made again at the end, by enough to move what the data inform by %.2g sd. "+
		"Look for drift from state or files that one run leaves to the next, for random numbers, and for a solver's loose tolerances.", c.Drift)
	return false
}

// testLearning reports whether the Gaussian is near what the runs could yet show.
func (c LowRankCase) testLearning(v *Verdict, fits bool) bool {
	widthError := mostWidthError + 1/math.Sqrt(2*float64(len(c.Runs)*c.Density.Parameters()))
	const unlearnt = "The model runs have not shown all that the data say: "
	switch {
	case !fits && !c.Conflict && c.FirstChiSquare > 0 && c.ChiSquare > littleGain*c.FirstChiSquare:
		v.find(Unlearnt, "The model runs have taught next to nothing: the median chi-square has gone from %.4g to %.4g. This is little more than the prior, "+
			"and any narrowing of it is not to be trusted. %s", c.FirstChiSquare, c.ChiSquare, c.Remedy)
	case c.Width > 1+widthError:
		v.find(Unlearnt, unlearnt+"the intervals may be too narrow, as the corrected draws spread %.2g times as far, and the means off by %.2g sd or more. %s", c.Width, c.MeanError(), c.Remedy)
	case !(c.MeanError() <= mostMeanError && c.Width >= 1-widthError):
		v.find(Unlearnt, unlearnt+"the means may be off by about %.2g sd, and the intervals too wide. %s", c.MeanError(), c.Remedy)
	case !(c.Missed <= mostMissed):
		v.find(Unlearnt, unlearnt+"about %.0f%% of the directions that the data inform are still as wide as in the prior. %s", 100*c.Missed, c.Remedy)
	case !(c.InformedShift <= mostInformedShift):
		v.find(Unlearnt, unlearnt+"in the directions that the data inform, the means may be off by about %.2g sd. %s", c.InformedShift, c.Remedy)
	default:
		return true
	}
	return false
}

func (c LowRankCase) testNoiseShape(v *Verdict, rows float64) bool {
	if c.Unmatched == 0 || float64(c.informed()) <= mostLeverage*rows {
		return true
	}
	v.find(Unlearnt, "With so few model runs, autocorrelated noise is taken to be normal and of a fixed size. Single observations decide much here, "+
		"so the intervals may be too narrow. Remove autocorrelation, or relative_sd and the other noise. %s", c.Remedy)
	return false
}

// informed counts the directions whose sd has fallen by a twentieth or more.
func (c LowRankCase) informed() int {
	count, _ := slices.BinarySearch(c.Gaussian.Ratios, 0.9)
	return count
}
