// Package precision measures a model's numerical noise, whatever its cause:
// printed digits, single precision, solver tolerances or random numbers. From
// that it chooses the width of finite differences.
package precision

import "math"

// Precision is the noise at one place.
type Precision struct {
	// Noise is the usual length of the error in F, measured where density.Level
	// of F was Level. Level is zero before the first measurement.
	Noise, Level float64
	// Energy is the noise that this puts on the log density.
	Energy float64
}

const (
	// rounding is the least relative error of a model in double precision.
	rounding = 1e-14
	// exactBelow is the relative noise under which any stencil that a user asks for will do.
	exactBelow = 1e-9
	// staleRatio is the fall in F's level after which the noise is measured again:
	// far from the data, F and its rounding errors are larger than they will be.
	staleRatio = 30
	// assumedNoise is that of six digits. Differences sized for it are still good to 3%
	// under spoilingRatio times as much.
	assumedNoise, spoilingRatio = 1e-6, 100
	// narrowestCentral, in sds, already leaves no bias that matters.
	narrowestCentral = 0.1
	// A stencil may reach 2 sds. Many observations make the posterior narrow, and
	// the model straight far beyond it: then it may reach √rows / 10.
	widestReach, rowsRootPerReach = 2, 10
	// Noise ε adds 9ε²/α⁴ to a component's precision through 6 A'A, and ε²/2α²
	// through B'B. Each is 1% at α² = 30ε and at α = 7ε.
	curvatureMargin, slopeMargin = 30, 7
	// A one-sided difference of width h errs by ε/h from noise and about h/9 from
	// curvature, least at h = 3√ε. The noise's part stays under a tenth at h = 10ε.
	forwardBalance, forwardMargin = 3, 10
)

// Assumed stands in for a first measurement, where F has the given level.
func Assumed(level float64) Precision { return Precision{Noise: assumedNoise * level, Level: level} }

// Spoils reports whether differences that were sized for an earlier precision are too narrow to keep.
func (p Precision) Spoils(earlier Precision) bool { return p.Noise > spoilingRatio*earlier.at(p.Level) }

// Stale reports whether the noise should be measured where F has the given level.
func (p Precision) Stale(level float64) bool {
	return p.Level == 0 || p.Level > staleRatio*level && !p.Exact()
}

// Exact reports whether the model's noise is only that of double precision.
func (p Precision) Exact() bool { return p.Level > 0 && p.Noise <= exactBelow*p.Level }

// at returns the noise where F has the given level: larger outputs have
// larger rounding errors.
func (p Precision) at(level float64) float64 {
	return max(p.Noise*max(1, level/max(1, p.Level)), rounding*level)
}

func widest(rows int) float64 { return max(widestReach, math.Sqrt(float64(rows))/rowsRootPerReach) }

// CentralWidth returns the α of a DF-GMVI stencil, in standard deviations.
func (p Precision) CentralWidth(rows int) float64 {
	return min(max(narrowestCentral, math.Sqrt(curvatureMargin*p.Noise), slopeMargin*p.Noise), widest(rows))
}

// ForwardWidth returns the step of a one-sided difference, in a frame whose
// unit changes F by level.
func (p Precision) ForwardWidth(level float64, rows, inputDigits int) float64 {
	noise := p.at(level) / level
	if inputDigits > 0 {
		noise = max(noise, math.Pow(10, -float64(inputDigits)))
	}
	return min(max(forwardBalance*math.Sqrt(noise), forwardMargin*noise), widest(rows))
}
