package target

import "math"

// Transform names the way from natural units to a coordinate of the mixture.
type Transform string

// The transforms. The normal score of x is Φ⁻¹(P(X ≤ x)) under the prior.
const (
	Identity    Transform = "identity"
	Log         Transform = "log"
	NormalScore Transform = "normal_score"
)

// Mapping is the increasing map between a value in natural units and its
// coordinate, in which the prior is N(Mean, SD²). Prior.Mapping makes one.
type Mapping struct {
	Transform Transform
	Mean, SD  float64

	law          law
	lower, upper float64
	// whole rounds the value, which makes the map a staircase. FromNatural gives a whole number the middle of its step.
	whole bool
}

// law is a distribution that works from its nearer tail and in logarithms.
// Φ(s) rounds to 1 from s = 8.3 and underflows at -38.5, and a search from a
// wide prior visits both.
type law interface {
	// quantile returns the x with log P(X ≤ x) = logP, or log P(X > x) = logP
	// for the upper tail. logP is at most log ½.
	quantile(logP float64, upperTail bool) float64
	// logTails returns log P(X ≤ x) and log P(X > x) inside the support.
	logTails(x float64) (below, above float64)
	logDensity(x float64) float64
}

// smallestNormal is the least positive value given to a model: Fortran's READ may refuse less.
const smallestNormal = 0x1p-1022

// ToNatural returns the value at coordinate s. Rounding never takes it outside
// the prior's bounds, nor to zero where zero is one of them.
func (m Mapping) ToNatural(s float64) float64 {
	x := m.unrounded(s)
	if m.whole {
		if x = min(max(math.Round(x), math.Ceil(m.lower)), math.Floor(m.upper)); x == 0 {
			return 0 // not -0
		}
	}
	return x
}

func (m Mapping) unrounded(s float64) float64 {
	var x float64
	switch m.Transform {
	case Log:
		x = math.Exp(s)
	case NormalScore:
		const furthest = 1e4 // beyond it log Φ has too few digits left to solve with
		x = m.law.quantile(logPhi(-min(math.Abs(s), furthest)), s > 0)
	default:
		return s
	}
	if m.lower == 0 {
		x = max(x, smallestNormal)
	}
	return min(max(x, m.lower, -math.MaxFloat64), m.upper, math.MaxFloat64)
}

// FromNatural returns the coordinate of x: infinite at the prior's bounds, and NaN beyond them.
func (m Mapping) FromNatural(x float64) float64 {
	switch {
	case m.Transform == Log:
		return math.Log(x)
	case m.Transform != NormalScore:
		return x
	case x == 0 && m.lower == 0 && m.whole: // whose step has only its upper half
		return m.FromNatural(0.25)
	case x == m.lower:
		return math.Inf(-1)
	case x == m.upper:
		return math.Inf(1)
	case !(x > m.lower && x < m.upper):
		return math.NaN()
	}
	below, above := m.law.logTails(x)
	if below < above {
		return logPhiInverse(below)
	}
	return -logPhiInverse(above)
}

// LogJacobian returns log dx/ds at coordinate s. Subtracting it turns a log
// density over the coordinate into one over natural units.
func (m Mapping) LogJacobian(s float64) float64 {
	switch m.Transform {
	case Log:
		return s
	case NormalScore:
		return logNormalDensity(s) - m.law.logDensity(m.unrounded(s))
	}
	return 0
}

type uniform struct{ lower, upper float64 }

func (u uniform) quantile(logP float64, upperTail bool) float64 {
	offset := (u.upper - u.lower) * math.Exp(logP)
	if upperTail {
		return u.upper - offset
	}
	return u.lower + offset
}

func (u uniform) logTails(x float64) (below, above float64) {
	return math.Log(x-u.lower) + u.logDensity(x), math.Log(u.upper-x) + u.logDensity(x)
}

func (u uniform) logDensity(float64) float64 { return -math.Log(u.upper - u.lower) }

// exponential is the law of exp(Y).
type exponential struct{ y law }

func (e exponential) quantile(logP float64, upperTail bool) float64 {
	return math.Exp(e.y.quantile(logP, upperTail))
}

func (e exponential) logTails(x float64) (below, above float64) { return e.y.logTails(math.Log(x)) }

func (e exponential) logDensity(x float64) float64 { return e.y.logDensity(math.Log(x)) - math.Log(x) }

// halfCauchy has P(X ≤ x) = (2/π) atan(x/scale).
type halfCauchy struct{ scale float64 }

func (h halfCauchy) quantile(logP float64, upperTail bool) float64 {
	tangent := math.Tan(math.Pi / 2 * math.Exp(logP))
	if upperTail {
		return h.scale / tangent
	}
	return h.scale * tangent
}

func (h halfCauchy) logTails(x float64) (below, above float64) {
	return math.Log(math.Atan2(x, h.scale) * 2 / math.Pi), math.Log(math.Atan2(h.scale, x) * 2 / math.Pi)
}

func (h halfCauchy) logDensity(x float64) float64 {
	return math.Log(2*h.scale/math.Pi) - 2*math.Log(math.Hypot(x, h.scale))
}
