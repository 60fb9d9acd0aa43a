package target

import (
	"math"

	"github.com/dfgmvi/dfgmvi/internal/base/normal"
)

const logSqrt2Pi = normal.LogSqrt2Pi

func logNormalDensity(z float64) float64 { return normal.LogDensity(z) }
func logPhi(z float64) float64           { return normal.LogCDF(z) }
func logPhiInverse(logP float64) float64 { return normal.Score(logP) }
func logComplement(logP float64) float64 { return normal.LogComplement(logP) }

// logAdd returns log(exp(a) + exp(b)).
func logAdd(a, b float64) float64 {
	if math.IsInf(min(a, b), -1) {
		return max(a, b)
	}
	return max(a, b) + math.Log1p(math.Exp(-math.Abs(a-b)))
}

// nearBound is the width, relative to 1/(1+|a|), below which Φ(a+width) - Φ(a)
// cancels too much, and five terms of its series are exact.
const nearBound = 2e-3

// logMass returns log(Φ(b) - Φ(a)), given width = b - a without its rounding.
func logMass(a, b, width float64) float64 {
	switch d := width; {
	case d*(1+math.Abs(a)) < nearBound:
		return logNormalDensity(a) + math.Log(d) +
			math.Log1p(d*(-a/2+d*((a*a-1)/6+d*(a*(3-a*a)/24+d*(a*a*(a*a-6)+3)/120))))
	case a > 0:
		return logPhi(-a) + logComplement(logPhi(-b)-logPhi(-a))
	}
	return logPhi(b) + logComplement(logPhi(a)-logPhi(b))
}

// truncatedNormal is N(mean, sd²) between two bounds, of which one may be infinite.
type truncatedNormal struct {
	mean, sd float64
	logMass  float64
	// The upper tail is the lower tail of the mirror image.
	lower, upper cut
}

// cut is a lower bound.
type cut struct {
	at, z   float64 // in natural and in standard units
	logTail float64 // log Φ(-|z|)
}

func newTruncatedNormal(mean, sd, lower, upper float64) *truncatedNormal {
	a, b := (lower-mean)/sd, (upper-mean)/sd
	return &truncatedNormal{
		mean: mean, sd: sd, logMass: logMass(a, b, (upper-lower)/sd),
		lower: cut{lower, a, logPhi(-math.Abs(a))},
		upper: cut{-upper, -b, logPhi(-math.Abs(b))},
	}
}

func (t *truncatedNormal) quantile(logP float64, upperTail bool) float64 {
	if upperTail {
		return -t.upper.quantile(logP+t.logMass, -t.mean, t.sd)
	}
	return t.lower.quantile(logP+t.logMass, t.mean, t.sd)
}

// quantile returns the x with exp(logP) of N(mean, sd²) between the cut and x.
func (c cut) quantile(logP, mean, sd float64) float64 {
	a := c.z
	if logD := logP - logNormalDensity(a); logD < -6 {
		// The Taylor series of Φ⁻¹ about Φ(a) keeps the digits of x near a bound of zero.
		if d := math.Exp(logD); d*(1+math.Abs(a)) < nearBound {
			return c.at + sd*d*(1+d*(a/2+d*((1+2*a*a)/6+d*(a*(7+6*a*a)/24+d*(7+a*a*(46+24*a*a))/120))))
		}
	}
	if a > 0 {
		return mean - sd*logPhiInverse(c.logTail+logComplement(logP-c.logTail))
	}
	return mean + sd*logPhiInverse(logAdd(c.logTail, logP))
}

func (t *truncatedNormal) logTails(x float64) (below, above float64) {
	z := (x - t.mean) / t.sd
	return logMass(t.lower.z, z, (x-t.lower.at)/t.sd) - t.logMass, logMass(t.upper.z, -z, (-x-t.upper.at)/t.sd) - t.logMass
}

func (t *truncatedNormal) logDensity(x float64) float64 {
	return logNormalDensity((x-t.mean)/t.sd) - math.Log(t.sd) - t.logMass
}
