package density

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

const (
	// A fit fails when the stated noise gives one as bad less often than leastP.
	leastP = 1e-3
	// An F of no known structure mixes data with priors, so only a gross excess counts.
	leastUnstructuredP = leastP * leastP
	// Thousands of rows can prove the noise 5% too small, which changes nothing. So
	// this χ² a row always passes.
	harmlessExcess = 1.1
	// largestSquare keeps the incomplete gamma function from overflowing.
	largestSquare = 1e100
)

// Fit is a χ² test of one run against the stated noise.
type Fit struct {
	// ChiSquare is the sum of the squared data residuals, of which there are Rows.
	ChiSquare float64
	Rows      int
	// P is the chance of a sum as large.
	P float64
}

// TestFit tests a run that succeeded. Fitting only lowers the sum, so one degree
// of freedom a row errs towards passing. An unknown noise level absorbs any
// misfit, so its distance above its prior counts too.
func (d Density) TestFit(s Sample) Fit {
	f := d.F(s.Point, s.Residuals)
	data, levels := f, f[len(s.Residuals):]
	if d.Observations > 0 {
		data = f[:d.Observations]
	}
	square := linalg.Dot(data, data)
	total := square
	for _, z := range levels {
		total += max(z, 0) * max(z, 0)
	}
	p := distuv.ChiSquared{K: float64(len(data))}.Survival(min(total, largestSquare))
	return Fit{ChiSquare: square, Rows: len(data), P: p}
}

// Patterned reports whether the residuals of an unknown noise level are more
// pattern than noise: each is like the one before, by far more than chance would
// make it (Durbin and Watson, 1950). The level then hides a misfit from TestFit.
func (d Density) Patterned(s Sample) bool {
	const leastCorrelation, leastScore = 0.4, 3
	if !s.OK() {
		return false
	}
	var product, pairs float64
	for _, level := range d.Noise {
		meanSquare := level.sumOfSquares(s.Residuals)/float64(len(level.Rows)) + math.SmallestNonzeroFloat64
		for i := 1; i < len(level.Rows); i++ {
			product, pairs = product+s.Residuals[level.Rows[i-1]]*s.Residuals[level.Rows[i]]/meanSquare, pairs+1
		}
	}
	return product > leastCorrelation*pairs && product > leastScore*math.Sqrt(pairs)
}

// Fits reports whether s explains the data as well as the stated noise allows.
func (d Density) Fits(s Sample) bool {
	if !s.OK() {
		return false
	}
	fit := d.TestFit(s)
	if len(d.Noise) == 0 && fit.ChiSquare < harmlessExcess*float64(fit.Rows) {
		return true
	}
	if d.Observations == 0 {
		return fit.P >= leastUnstructuredP
	}
	return fit.P >= leastP
}
