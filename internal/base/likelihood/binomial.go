package likelihood

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dfgmvi/dfgmvi/internal/base/normal"
)

// ShareResidual returns the residual of y successes in n trials, each with the chance p:
//
//	2√n (arcsin √(y/n) - arcsin √p)
//
// on which scale binomial noise has an sd of about 1 (Anscombe, 1948). Every residual stands for a valid chance.
func ShareResidual(y, n, p float64) float64 { return 2 * math.Sqrt(n) * (angle(y/n) - angle(p)) }

// ShareChance undoes ShareResidual.
func ShareChance(y, n, residual float64) float64 {
	sin := math.Sin(angle(y/n) - residual/(2*math.Sqrt(n)))
	return sin * sin
}

func angle(p float64) float64 { return math.Atan2(math.Sqrt(p), math.Sqrt(1-p)) }

// successes is a term of binomial counts.
type successes struct{ *Term }

// chances returns p, 1 - p, and the derivative of p by the residual.
func (d *Datum) chances(residuals []float64) (p, q, slope float64) {
	sin, cos := math.Sincos(angle(d.Value/d.Trials) - residuals[d.Row]/(2*math.Sqrt(d.Trials)))
	return sin*sin + leastMean, cos*cos + leastMean, -sin * cos / math.Sqrt(d.Trials)
}

func binomialLogMass(y, n, p, q float64) float64 {
	return logGamma(n+1) - logGamma(y+1) - logGamma(n-y+1) + y*math.Log(p) + (n-y)*math.Log(q)
}

func (s successes) energy(residuals []float64, gradient *Gradient, parts []float64) (energy float64) {
	for i := range s.Data {
		d := &s.Data[i]
		p, q, slope := d.chances(residuals)
		own := -binomialLogMass(d.Value, d.Trials, p, q)
		if gradient != nil {
			gradient.Residuals[d.Row] += slope * ((d.Trials-d.Value)/q - d.Value/p)
		}
		if energy += own; parts != nil {
			parts[d.Row] = own
		}
	}
	return energy
}

func (s successes) deviances(residuals, into []float64) {
	for i := range s.Data {
		d := &s.Data[i]
		p, q, _ := d.chances(residuals)
		rise := 0.0
		for _, part := range [][2]float64{{d.Value, p}, {d.Trials - d.Value, q}} {
			if count, chance := part[0], part[1]; count > 0 {
				rise -= count * logRatio(d.Trials*chance, count)
			}
		}
		into[d.Row] = math.Copysign(math.Sqrt(2*max(0, rise)), d.Value*q-(d.Trials-d.Value)*p)
	}
}

// binomialScore returns the z with Φ(z) = P(Y ≤ y).
func binomialScore(y, n, p, q float64) float64 {
	switch {
	case y < 0:
		return math.Inf(-1)
	case math.IsNaN(p):
		return p
	case y > n-1 || y+0.5 > n*p: // each half works from its own tail
		return -lowerScore(n-y-1, n, q, p)
	}
	return lowerScore(y, n, p, q)
}

func lowerScore(y, n, p, q float64) float64 {
	if y < 0 {
		return math.Inf(-1)
	}
	if tail := mathext.RegIncBeta(n-y, y+1, min(q, 1)); tail > leastTail {
		return normal.Score(math.Log(tail))
	}
	// Where that underflows, the masses fall off as a geometric series.
	return normal.Score(binomialLogMass(y, n, p, q) - math.Log1p(-y*q/((n-y+1)*p)))
}

func (s successes) scores(residuals []float64, into []Score) {
	for i := range s.Data {
		d := &s.Data[i]
		p, q, _ := d.chances(residuals)
		into[d.Row] = between(binomialScore(d.Value-1, d.Trials, p, q), binomialScore(d.Value, d.Trials, p, q))
	}
}

func (s successes) widths(_, into []float64) {
	for _, d := range s.Data {
		into[d.Row] = 1
	}
}

func (s successes) draw(residuals, into []float64, rng *rand.Rand) {
	for i := range s.Data {
		d := &s.Data[i]
		if p, q, _ := d.chances(residuals); p <= q {
			into[d.Row] = distuv.Binomial{N: d.Trials, P: p, Src: rng}.Rand()
		} else if q < p { // neither is NaN
			into[d.Row] = d.Trials - distuv.Binomial{N: d.Trials, P: q, Src: rng}.Rand()
		}
	}
}

func (successes) inform([]float64) {}
