package likelihood

import (
	"math"

	"github.com/dfgmvi/dfgmvi/internal/base/normal"
)

// This file has the data that are known only to lie Within an interval. The
// likelihood of each is the chance of that interval (Turnbull, 1976).

// logDifference returns log(exp(a) - exp(b)), for b below a.
func logDifference(a, b float64) float64 { return a + normal.LogComplement(min(b-a, -1e-300)) }

// logBetween returns log P(a < W < b).
func (s standard) logBetween(a, b float64) float64 {
	// Across less than this, the two tails have too few digits to tell apart.
	const narrow = 1e-5
	if middle := (a + b) / 2; (b-a)*(1+math.Abs(middle)) < narrow {
		rise, _ := s.rise(middle)
		return math.Log(b-a) - s.atZero - rise
	}
	if a+b > 0 {
		a, b = -b, -a
	}
	return logDifference(s.logCDF(b), s.logCDF(a))
}

// ends returns the standardised errors at which the interval starts and stops.
func (s *step) ends() (a, b float64) {
	return s.z + (s.Low-s.Value)/s.sigma, s.z + (s.High-s.Value)/s.sigma
}

func (m *measurements) within(s *step, gradient *Gradient) float64 {
	a, b := s.ends()
	logChance := m.logBetween(a, b)
	if gradient == nil {
		return -logChance
	}
	density := func(w float64) float64 {
		rise, _ := m.rise(w)
		return math.Exp(-m.atZero - rise - logChance)
	}
	atA, atB := density(a), density(b)
	m.chain(s, atA-atB, atB*(b-s.z)-atA*(a-s.z), gradient)
	if !m.Shape.known() {
		m.Shape.add(gradient.Theta, -slopeAt(m.dof, func(dof float64) float64 { return newStandard(m.Family, dof).logBetween(a, b) }))
	}
	return -logChance
}

// logLikeliest is the log chance of the interval at its best, with the prediction in its middle.
func (m *measurements) logLikeliest(d *Datum, sigma float64) float64 {
	half := (d.High - d.Low) / (2 * sigma)
	return m.logBetween(-half, half)
}

func (m *measurements) devianceWithin(s *step) float64 {
	a, b := s.ends()
	return math.Copysign(math.Sqrt(2*max(0, m.logLikeliest(s.Datum, s.sigma)-m.logBetween(a, b))), a+b)
}

// logWithin returns log P(Low ≤ Y ≤ High).
func (c counts) logWithin(d *Datum, mu float64) float64 {
	switch {
	case d.Low == 0:
		return c.logChance(Below, d.High, mu)
	case mu > d.Low:
		return logDifference(c.logChance(Below, d.High, mu), c.logChance(Below, d.Low-1, mu))
	}
	return logDifference(c.logChance(Above, d.Low-1, mu), c.logChance(Above, d.High, mu))
}

func (c counts) within(d *Datum, mu, slope float64, gradient *Gradient) float64 {
	logChance := c.logWithin(d, mu)
	if gradient == nil {
		return -logChance
	}
	rate := c.fall(d.High, mu, logChance)
	if d.Low > 0 {
		rate -= c.fall(d.Low-1, mu, logChance)
	}
	gradient.Residuals[d.Row] += rate * slope
	if !c.Shape.known() {
		c.Shape.add(gradient.Theta, -slopeAt(c.k, func(k float64) float64 { return dispersed(c.Term, k).logWithin(d, mu) }))
	}
	return -logChance
}

// devianceWithin counts from the mean at which the chance falls as fast at one end as it
// rises at the other. There μ / (1 + μ/k) is the geometric mean of y / (1 + y/k) over the interval.
func (c counts) devianceWithin(d *Datum, mu float64) float64 {
	best := leastMean
	if count := d.High - d.Low + 1; d.Low > 0 {
		logProduct := logGamma(d.High+1) - logGamma(d.Low)
		if c.Family == NegativeBinomial {
			logProduct -= logGamma(d.High+c.k+1) - logGamma(d.Low+c.k) - count*math.Log(c.k)
		}
		odds := math.Exp(logProduct / count)
		best = min(max(odds/(1-odds/c.k), d.Low), d.High)
	}
	return math.Copysign(math.Sqrt(2*max(0, c.logWithin(d, best)-c.logWithin(d, mu))), best-mu)
}
