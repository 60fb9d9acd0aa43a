package target

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// symmetric is a law with its centre at zero and a scale of one.
type symmetric interface {
	// logTail returns log P(Z > z), and tailQuantile is its inverse, both for z ≥ 0.
	logTail(z float64) float64
	tailQuantile(logP float64) float64
	logDensity(z float64) float64
}

// laplacePrior has the density exp(-|z|)/2.
type laplacePrior struct{}

func (laplacePrior) logTail(z float64) float64         { return -z - math.Ln2 }
func (laplacePrior) tailQuantile(logP float64) float64 { return -logP - math.Ln2 }
func (laplacePrior) logDensity(z float64) float64      { return -math.Abs(z) - math.Ln2 }

// studentPrior is Student's t. z²/(ν + z²) has a beta(½, ν/2) law, whose logit is log z²/ν.
type studentPrior struct {
	dof    float64
	square *beta
}

func newStudentPrior(dof float64) studentPrior { return studentPrior{dof, newBeta(0.5, dof/2)} }

func (s studentPrior) logTail(z float64) float64 {
	switch {
	case z == 0:
		return -math.Ln2
	case math.IsInf(z, 1):
		return math.Inf(-1)
	}
	_, _, above := s.square.at(2*math.Log(z) - math.Log(s.dof))
	return above - math.Ln2
}

func (s studentPrior) tailQuantile(logP float64) float64 {
	logBeyond := logP + math.Ln2 // of |Z|
	if !(logBeyond < 0) {
		return 0
	}
	start := 2*math.Log(max(-logPhiInverse(logP), -logBeyond)) - math.Log(s.dof)
	if logBeyond > -math.Ln2 {
		return math.Sqrt(s.dof) * math.Exp(solve(s.square, start, logComplement(logBeyond), false)/2)
	}
	return math.Sqrt(s.dof) * math.Exp(solve(s.square, start, logBeyond, true)/2)
}

func (s studentPrior) logDensity(z float64) float64 {
	return -(s.dof+1)*math.Log(math.Hypot(1, z/math.Sqrt(s.dof))) - math.Log(s.dof)/2 - mathext.Lbeta(0.5, s.dof/2)
}

// located is centre + scale Z, between two bounds that may be infinite.
type located struct {
	symmetric
	centre, scale float64
	// low and high are the bounds of Z, and logMass is what lies between them.
	low, high, logMass float64
}

func newLocated(z symmetric, centre, scale, lower, upper float64) *located {
	l := &located{symmetric: z, centre: centre, scale: scale, low: (lower - centre) / scale, high: (upper - centre) / scale}
	l.logMass = l.logBetween(l.low, l.high)
	return l
}

// logBelow returns log P(Z ≤ z).
func (l *located) logBelow(z float64) float64 {
	if z > 0 {
		return logComplement(l.logTail(z))
	}
	return l.logTail(-z)
}

// logBetween returns log P(a < Z ≤ b).
func (l *located) logBetween(a, b float64) float64 {
	switch {
	case b-a < narrow*(1+math.Abs(a)):
		return l.symmetric.logDensity((a+b)/2) + math.Log(b-a)
	case a > 0:
		a, b = -b, -a
	}
	return l.logBelow(b) + logComplement(l.logBelow(a)-l.logBelow(b))
}

// narrow is the relative width below which a difference of two tails has fewer
// digits than the density times the width.
const narrow = 1e-7

func (l *located) quantile(logP float64, upperTail bool) float64 {
	if upperTail {
		return l.centre - l.scale*l.beyond(-l.high, logP+l.logMass)
	}
	return l.centre + l.scale*l.beyond(l.low, logP+l.logMass)
}

// beyond returns the z with log P(a < Z ≤ z) = logP.
func (l *located) beyond(a, logP float64) float64 {
	if width := math.Exp(logP - l.symmetric.logDensity(a)); finite(a) && width < narrow*(1+math.Abs(a)) {
		return a + width
	}
	if a >= 0 {
		return l.tailQuantile(l.logTail(a) + logComplement(logP-l.logTail(a)))
	}
	below := logAdd(l.logBelow(a), logP)
	if below > -math.Ln2 {
		return l.tailQuantile(logComplement(below))
	}
	return -l.tailQuantile(below)
}

func (l *located) logTails(x float64) (below, above float64) {
	z := (x - l.centre) / l.scale
	return l.logBetween(l.low, z) - l.logMass, l.logBetween(-l.high, -z) - l.logMass
}

func (l *located) logDensity(x float64) float64 {
	return l.symmetric.logDensity((x-l.centre)/l.scale) - math.Log(l.scale) - l.logMass
}
