package engine

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// A fit fails when the stated noise gives one as bad less often than this.
const leastMisfitP = 1e-3

func unchecked(warnings ...string) Verdict {
	nan := math.NaN()
	return Verdict{
		Grade: Unchecked, Warnings: warnings,
		ParetoK: nan, ESS: nan, LogEvidence: nan, LogEvidenceError: nan, ChiSquare: nan, MisfitP: nan,
	}
}

// chiSquare returns the squared data residuals at s and the chance of a sum as
// large. Fitting only lowers the sum, so one degree of freedom a row errs
// towards passing. An unknown noise level absorbs any misfit, so its distance
// from its prior counts too.
func (t Target) chiSquare(s sample) (square float64, rows int, p float64) {
	f := t.scaled(s.Point, s.Residuals)
	data, levels := f, f[len(s.Residuals):]
	if t.Observations > 0 {
		data = f[:t.Observations]
	}
	square = linalg.Dot(data, data)
	total := square
	for _, z := range levels {
		total += max(z, 0) * max(z, 0)
	}
	return square, len(data), distuv.ChiSquared{K: float64(len(data))}.Survival(min(total, 1e100))
}

// fits reports whether s explains the data as well as the stated noise allows.
func (t Target) fits(s sample) bool {
	if !s.ok() {
		return false
	}
	square, rows, p := t.chiSquare(s)
	if len(t.Noise) == 0 && square < 1.1*float64(rows) {
		// Thousands of rows can prove the noise 5% too small, which changes nothing.
		return true
	}
	if t.Observations == 0 {
		// Such an F mixes data with priors, so only a gross excess counts.
		return p >= leastMisfitP*leastMisfitP
	}
	return p >= leastMisfitP
}

// testMisfit tests the best point against the stated noise, and reports
// whether it passed.
func (v *Verdict) testMisfit(t Target, best sample) bool {
	if !best.ok() {
		return false
	}
	var rows int
	v.ChiSquare, rows, v.MisfitP = t.chiSquare(best)
	if t.fits(best) {
		return true
	}
	v.warn("The best fit found is worse than the stated noise allows (chi-square %.4g for %d values), so the intervals are too narrow or in the wrong place. "+
		"Check the data, the model and the priors; if the noise is larger than stated, raise sd or give it a prior.", v.ChiSquare, rows)
	return false
}

func (v *Verdict) warn(format string, args ...any) {
	v.Warnings = append(v.Warnings, fmt.Sprintf(format, args...))
}
