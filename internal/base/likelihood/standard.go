package likelihood

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dfgmvi/dfgmvi/internal/base/normal"
)

// standard is a symmetric distribution of errors, at a scale of 1.
type standard struct {
	family Family
	dof    float64
	// atZero is -log p(0).
	atZero float64
}

// corner is the width, in sds, over which a deviance rounds off Laplace's |w|.
// At this width the Gauss-Newton curvature is Fisher's on average.
const corner = 0.3

// leastTail is the least probability that the incomplete beta and gamma functions give in full.
const leastTail = 1e-290

func newStandard(family Family, dof float64) standard {
	s := standard{family: family, dof: dof, atZero: normal.LogSqrt2Pi}
	switch family {
	case Student:
		s.atZero = logGamma(dof/2) - logGamma((dof+1)/2) + math.Log(dof*math.Pi)/2
	case Laplace:
		s.atZero = math.Ln2 / 2
	}
	return s
}

// rise returns log p(0) - log p(w), and its derivative.
func (s standard) rise(w float64) (rise, slope float64) {
	switch s.family {
	case Student:
		return (s.dof + 1) / 2 * math.Log1p(w*w/s.dof), (s.dof + 1) * w / (s.dof + w*w)
	case Laplace:
		return math.Sqrt2 * math.Abs(w), math.Copysign(math.Sqrt2, w)
	}
	return w * w / 2, w
}

// riseByDOF is the derivative of Student's rise by the degrees of freedom.
func (s standard) riseByDOF(w, rise, slope float64) float64 {
	return rise/(s.dof+1) - slope*w/(2*s.dof)
}

func (s standard) atZeroByDOF() float64 {
	return (mathext.Digamma(s.dof/2) - mathext.Digamma((s.dof+1)/2) + 1/s.dof) / 2
}

func (s standard) deviance(w float64) float64 {
	switch s.family {
	case Student:
		rise, _ := s.rise(w)
		return math.Copysign(math.Sqrt(2*rise), w)
	case Laplace:
		// The rise is √2 (√(w² + c²) - c), the pseudo-Huber loss.
		return w * math.Sqrt(2*math.Sqrt2/(math.Hypot(w, corner)+corner))
	}
	return w
}

// logCDF returns log P(W < w).
func (s standard) logCDF(w float64) float64 {
	switch {
	case s.family == Normal, math.IsNaN(w):
		return normal.LogCDF(w)
	case w > 0:
		return normal.LogComplement(s.logCDF(-w))
	case s.family == Laplace:
		return math.Sqrt2*w - math.Ln2
	case w > -1:
		return math.Log((1 - mathext.RegIncBeta(0.5, s.dof/2, w*w/(s.dof+w*w))) / 2)
	}
	if tail := mathext.RegIncBeta(s.dof/2, 0.5, s.dof/(s.dof+w*w)) / 2; tail > leastTail {
		return math.Log(tail)
	}
	// So far out, the tail is the density times (ν + w²) / ν|w|.
	rise, _ := s.rise(w)
	return -s.atZero - rise + math.Log(-1/w-w/s.dof)
}

// score returns the normal variable with the same tail as w.
func (s standard) score(w float64) float64 {
	if s.family == Normal {
		return w
	}
	return math.Copysign(normal.Score(s.logCDF(-math.Abs(w))), w)
}

// scaleInformation is Fisher's on the log of the scale, from one observation.
func (s standard) scaleInformation() float64 {
	switch s.family {
	case Student:
		return 2 * s.dof / (s.dof + 3)
	case Laplace:
		return 1
	}
	return 2
}

// dofInformation is within 5% of Fisher's from one observation, for dof of 1 or more.
func (s standard) dofInformation() float64 {
	return 3.5 / (s.dof * s.dof * (s.dof + 1) * (s.dof + 3))
}

func (s standard) draw(rng *rand.Rand) float64 {
	switch s.family {
	case Student:
		return distuv.StudentsT{Sigma: 1, Nu: s.dof, Src: rng}.Rand()
	case Laplace:
		return (rng.ExpFloat64() - rng.ExpFloat64()) / math.Sqrt2
	}
	return rng.NormFloat64()
}

// between returns the score of a normal variable that lies between a and b.
func between(a, b float64) Score {
	// An interval narrower than this is as good as a point, and one further out as good as its end.
	const narrow, far = 0.05, 30
	switch {
	case a+b > 0:
		mirrored := between(-b, -a)
		return Score{-mirrored.Mean, mirrored.MeanSquare}
	case b < -far:
		return Score{b, b * b}
	case b-a < narrow:
		return Score{(a + b) / 2, (a + b) * (a + b) / 4}
	}
	a, b = max(a, -2*far), min(b, 2*far)
	logMass := normal.LogCDF(b) + normal.LogComplement(normal.LogCDF(a)-normal.LogCDF(b))
	atA, atB := math.Exp(normal.LogDensity(a)-logMass), math.Exp(normal.LogDensity(b)-logMass)
	return Score{atA - atB, 1 + a*atA - b*atB}
}

// beyond returns the score of a normal variable that lies on one side of a limit.
func beyond(side Side, limit float64) Score {
	if side == Below {
		return between(math.Inf(-1), limit)
	}
	return between(limit, math.Inf(1))
}
