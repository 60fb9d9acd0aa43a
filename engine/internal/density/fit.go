package density

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/likelihood"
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
	// ChiSquare is the sum of the squared data residuals, or of a Likelihood's scores, of which there are Rows.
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
	data, levels := f, f[len(s.Residuals):][:len(d.Noise)]
	if d.Observations > 0 {
		data = f[:d.Observations]
	}
	square := linalg.Dot(data, data)
	if !d.Gaussian() {
		square = 0
		for _, score := range d.Scores(s.Point, s.Residuals) {
			square += score.MeanSquare
		}
	}
	total := square
	for g, z := range levels {
		if d.Likelihood.Narrows(g) {
			z = -z
		}
		total += max(z, 0) * max(z, 0)
	}
	p := distuv.ChiSquared{K: float64(len(data))}.Survival(min(total, largestSquare))
	return Fit{ChiSquare: square, Rows: len(data), P: p}
}

// Patterned reports whether the residuals of an unknown noise level are more
// pattern than noise: each is like the one before, by far more than chance would
// make it (Durbin and Watson, 1950). The level then hides a misfit from TestFit.
func (d Density) Patterned(s Sample) bool {
	const leastScore = 3
	product, pairs := d.neighbours(s)
	return product > leastCorrelation*pairs && product > leastScore*math.Sqrt(pairs)
}

const leastCorrelation = 0.4

// neighbours sums the products of successive hidden residuals, in units of their mean square.
func (d Density) neighbours(s Sample) (product, pairs float64) {
	if !s.OK() {
		return 0, 0
	}
	for _, series := range d.hidden(s) {
		meanSquare := linalg.Dot(series, series)/float64(len(series)) + math.SmallestNonzeroFloat64
		for i := 1; i < len(series); i++ {
			product, pairs = product+series[i-1]*series[i]/meanSquare, pairs+1
		}
	}
	return product, pairs
}

// TakesSignalForNoise reports whether s stands on a plateau, given the Laplace approximation
// there, while an unknown noise level holds what looks like a signal.
func (d Density) TakesSignalForNoise(s Sample, laplace mixture.Gaussian) bool {
	// The data have shrunk the prior's volume by under a factor of e^flat, and a level lies so many sds up its prior.
	const flat, surprising = 0.5, 2
	if !s.OK() || len(d.Noise) == 0 || laplace.LogPeak()-d.Start.LogPeak() > flat {
		return false
	}
	for g, level := range d.Noise {
		if !d.Likelihood.Narrows(g) && s.Point[d.Parameters()+g] > level.Mean+surprising*level.SD {
			return true
		}
	}
	product, pairs := d.neighbours(s)
	return product > leastCorrelation*pairs
}

// hidden returns each series of residuals whose noise has something unknown.
func (d Density) hidden(s Sample) (series [][]float64) {
	for _, level := range d.Noise {
		series = append(series, list.Pick(s.Residuals, level.Rows))
	}
	if d.Gaussian() {
		return series
	}
	scores := d.Scores(s.Point, s.Residuals)
	for _, term := range d.Likelihood {
		if len(term.Unknowns()) > 0 {
			series = append(series, list.Map(term.Data, func(datum likelihood.Datum) float64 { return scores[datum.Row].Mean }))
		}
	}
	return series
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
