package likelihood

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dfgmvi/dfgmvi/internal/base/normal"
)

const (
	// leastMean is added to every mean. A residual cannot tell smaller ones apart,
	// and a count above a mean of zero is then a gross misfit and no failed run.
	leastMean = 1e-18
	// mostMean keeps the incomplete gamma function from overflowing.
	mostMean = 1e100
)

// CountResidual returns the residual of a count whose predicted mean is not negative.
func CountResidual(count, mean float64) float64 { return 2 * (math.Sqrt(count) - math.Sqrt(mean)) }

// CountMean undoes CountResidual.
func CountMean(count, residual float64) float64 {
	root := math.Sqrt(count) - residual/2
	return root * root
}

// counts is a term of whole numbers with the mean μ and the variance μ + μ²/k.
// The dispersion k of Poisson's distribution is infinite.
type counts struct {
	*Term
	k, logGammaK float64
}

func newCounts(t *Term, theta []float64) counts {
	if t.Family == Poisson {
		return counts{Term: t, k: math.Inf(1)}
	}
	return dispersed(t, t.shape(theta))
}

func dispersed(t *Term, k float64) counts { return counts{t, k, logGamma(k)} }

// mean returns the datum's, and its derivative by the residual.
func (d *Datum) mean(residuals []float64) (mu, slope float64) {
	root := math.Sqrt(d.Value) - residuals[d.Row]/2
	return min(root*root+leastMean, mostMean), -root
}

// logMass returns log P(Y = y).
func (c counts) logMass(y, mu float64) float64 {
	if c.Family == Poisson {
		return y*math.Log(mu) - mu - logGamma(y+1)
	}
	return logGamma(y+c.k) - c.logGammaK - logGamma(y+1) - c.k*math.Log1p(mu/c.k) + y*math.Log(mu/(mu+c.k))
}

// ratio returns P(Y = y + 1) / P(Y = y).
func (c counts) ratio(y, mu float64) float64 { return mu / (y + 1) * (1 + y/c.k) / (1 + mu/c.k) }

// logTail returns log P(Y ≤ y) for Below, and log P(Y > y) for Above.
func (c counts) logTail(side Side, y, mu float64) float64 {
	if math.IsNaN(mu) {
		return mu
	}
	var tail float64
	switch {
	case c.Family == Poisson && side == Below:
		tail = mathext.GammaIncRegComp(y+1, mu)
	case c.Family == Poisson:
		tail = mathext.GammaIncReg(y+1, mu)
	case side == Below:
		tail = mathext.RegIncBeta(c.k, y+1, c.k/(c.k+mu))
	default:
		tail = mathext.RegIncBeta(y+1, c.k, mu/(c.k+mu))
	}
	// Where that underflows, the masses fall off as a geometric series.
	switch {
	case tail > leastTail:
		return math.Log(min(tail, 1))
	case side == Above:
		return c.logMass(y+1, mu) - math.Log1p(-c.ratio(y+1, mu))
	case y == 0:
		return c.logMass(y, mu)
	}
	return c.logMass(y, mu) - math.Log1p(-1/c.ratio(y-1, mu))
}

// logChance is logTail, with the digits of a chance near 1.
func (c counts) logChance(side Side, y, mu float64) float64 {
	if logTail := c.logTail(side, y, mu); logTail < -math.Ln2 {
		return logTail
	}
	return normal.LogComplement(c.logTail(-side, y, mu))
}

func (c counts) energy(residuals []float64, gradient *Gradient, parts []float64) (energy float64) {
	var digamma float64
	if gradient != nil && !c.Shape.known() {
		digamma = mathext.Digamma(c.k)
	}
	for i := range c.Data {
		d := &c.Data[i]
		mu, slope := d.mean(residuals)
		var own float64
		if d.Side != Exact {
			own = c.censored(d, mu, slope, gradient)
		} else {
			own = -c.logMass(d.Value, mu)
		}
		if d.Side == Exact && gradient != nil {
			gradient.Residuals[d.Row] += slope * (1 - d.Value/mu) / (1 + mu/c.k)
			if !c.Shape.known() {
				c.Shape.add(gradient.Theta, digamma-mathext.Digamma(d.Value+c.k)+math.Log1p(mu/c.k)+(d.Value-mu)/(c.k+mu))
			}
		}
		energy += own
		if parts != nil {
			parts[d.Row] = own
		}
	}
	return energy
}

func (c counts) censored(d *Datum, mu, slope float64, gradient *Gradient) float64 {
	if d.Side == Within {
		return c.within(d, mu, slope, gradient)
	}
	logChance := c.logChance(d.Side, d.Value, mu)
	if gradient == nil {
		return -logChance
	}
	gradient.Residuals[d.Row] += float64(d.Side) * c.fall(d.Value, mu, logChance) * slope
	if !c.Shape.known() {
		c.Shape.add(gradient.Theta, -slopeAt(c.k, func(k float64) float64 { return dispersed(c.Term, k).logChance(d.Side, d.Value, mu) }))
	}
	return -logChance
}

// fall returns the rate at which P(Y ≤ y) falls with μ, P(Y = y) (k + y) / (k + μ), over a chance.
func (c counts) fall(y, mu, logChance float64) float64 {
	return math.Exp(c.logMass(y, mu)-logChance) * (1 + y/c.k) / (1 + mu/c.k)
}

// logRatio returns log(a / b), with its digits where the two are close.
func logRatio(a, b float64) float64 {
	if a < b/2 {
		return math.Log(a / b)
	}
	return math.Log1p((a - b) / b)
}

func (c counts) deviances(residuals, into []float64) {
	for i := range c.Data {
		d := &c.Data[i]
		mu, _ := d.mean(residuals)
		if d.Side == Within {
			into[d.Row] = c.devianceWithin(d, mu)
			continue
		} else if d.Side != Exact {
			into[d.Row] = -float64(d.Side) * math.Sqrt(-2*c.logChance(d.Side, d.Value, mu))
			continue
		}
		y, rise := d.Value, mu-d.Value
		if c.Family == NegativeBinomial {
			rise = (y + c.k) * logRatio(mu+c.k, y+c.k)
		}
		if y > 0 {
			rise -= y * logRatio(mu, y)
		}
		into[d.Row] = math.Copysign(math.Sqrt(2*max(0, rise)), y-mu)
	}
}

// score returns the z with Φ(z) = P(Y ≤ y).
func (c counts) score(y, mu float64) float64 {
	if y < 0 {
		return math.Inf(-1)
	}
	if below := c.logTail(Below, y, mu); below < -math.Ln2 {
		return normal.Score(below)
	}
	return -normal.Score(c.logTail(Above, y, mu))
}

func (c counts) scores(residuals []float64, into []Score) {
	for i := range c.Data {
		d := &c.Data[i]
		switch mu, _ := d.mean(residuals); d.Side {
		case Exact:
			into[d.Row] = between(c.score(d.Value-1, mu), c.score(d.Value, mu))
		case Within:
			into[d.Row] = between(c.score(d.Low-1, mu), c.score(d.High, mu))
		default:
			into[d.Row] = beyond(d.Side, c.score(d.Value, mu))
		}
	}
}

func (c counts) widths(residuals, into []float64) {
	for i := range c.Data {
		mu, _ := c.Data[i].mean(residuals)
		into[c.Data[i].Row] = math.Sqrt(1 + mu/c.k)
	}
}

func (c counts) draw(residuals, into []float64, rng *rand.Rand) {
	for i := range c.Data {
		mu, _ := c.Data[i].mean(residuals)
		if c.Family == NegativeBinomial {
			mu *= distuv.Gamma{Alpha: c.k, Beta: c.k, Src: rng}.Rand()
		}
		// Beyond this mean the sampler's test has too few digits, and the count is as good as normal.
		const mostExact = 1e9
		if mu < mostExact {
			into[c.Data[i].Row] = distuv.Poisson{Lambda: mu + leastMean, Src: rng}.Rand()
		} else {
			into[c.Data[i].Row] = math.Round(mu + math.Sqrt(mu)*rng.NormFloat64())
		}
	}
}

// inform takes a count to be normal, so that k acts through the log of its variance.
func (c counts) inform(information []float64) {
	for _, d := range c.Data {
		if d.Side == Exact {
			slope := d.Value / (c.k * (c.k + d.Value))
			c.Shape.add(information, slope*slope/2)
		}
	}
}
