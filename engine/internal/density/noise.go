package density

import (
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// NoiseLevel is engine.NoiseLevel, which documents the fields.
type NoiseLevel struct {
	Rows     []int
	Mean, SD float64
	LogSigma func(s float64) float64
	Natural  func(s float64) (value, slope float64)
}

const (
	// slopeStep, in prior sds, balances truncation against rounding in a central difference.
	slopeStep = 1e-4
	// A level is profiled between these bounds, in prior sds from its prior's mean.
	// The lower is tight because, with few observations, σ → 0 is a peak that holds
	// no mass. The upper is loose because a first fit can be very poor.
	lowestLevel, highestLevel = 3, 30
	// bisections take that range down to rounding.
	bisections = 50
)

// Slope returns d log σ / ds.
func (l NoiseLevel) Slope(s float64) float64 {
	h := slopeStep * l.SD
	return (l.LogSigma(s+h) - l.LogSigma(s-h)) / (2 * h)
}

// NoiseTerm is Σ_g rows_g log σ_g, the part of the energy that is no square.
func (d Density) NoiseTerm(x []float64) float64 {
	term := 0.0
	for g, level := range d.Noise {
		term += float64(len(level.Rows)) * level.LogSigma(x[d.Parameters()+g])
	}
	return term
}

// Profiled returns x with each noise level at its most probable value given the residuals.
func (d Density) Profiled(x, residuals []float64) []float64 {
	if len(d.Noise) == 0 {
		return x
	}
	out := slices.Clone(x[:d.Parameters()])
	for _, level := range d.Noise {
		out = append(out, level.mostProbable(level.sumOfSquares(residuals)))
	}
	if !d.Gaussian() && residuals != nil {
		d.profileLikelihood(out[d.Parameters():], residuals)
	}
	return out
}

func (l NoiseLevel) sumOfSquares(residuals []float64) float64 {
	if residuals == nil {
		return 0
	}
	square := 0.0
	for _, row := range l.Rows {
		square += residuals[row] * residuals[row]
	}
	return square
}

// energy is S/2σ² + N log σ + z²/2, for the sum of squares S.
func (l NoiseLevel) energy(s, square float64) float64 {
	logSigma, z := l.LogSigma(s), (s-l.Mean)/l.SD
	return square*math.Exp(-2*logSigma)/2 + float64(len(l.Rows))*logSigma + z*z/2
}

// derivative is that of the energy by s.
func (l NoiseLevel) derivative(s, square float64) float64 {
	data := (float64(len(l.Rows)) - square*math.Exp(-2*l.LogSigma(s))) * l.Slope(s)
	return data + (s-l.Mean)/(l.SD*l.SD)
}

func (l NoiseLevel) mostProbable(square float64) float64 {
	return l.bisect(bisections, func(s float64) float64 { return l.derivative(s, square) })
}

func (l NoiseLevel) span() (low, high float64) {
	return l.Mean - lowestLevel*l.SD, l.Mean + highestLevel*l.SD
}

// bisect returns where in the span a derivative stops being negative.
func (l NoiseLevel) bisect(times int, derivative func(s float64) float64) float64 {
	low, high := l.span()
	for range times {
		s := (low + high) / 2
		if derivative(s) < 0 {
			low = s
		} else {
			high = s
		}
	}
	return low
}

// WithLevels extends g, a Gaussian over the parameters, by the Laplace
// approximation of the noise levels at x. A level has the Fisher information
// 2N (d log σ / ds)², beside its prior's and the Likelihood's.
func (d Density) WithLevels(g mixture.Gaussian, x []float64) mixture.Gaussian {
	levels, sd := x[d.Parameters():], make([]float64, len(d.Noise))
	information := d.Information(x)
	for i, level := range d.Noise {
		slope := level.Slope(levels[i])
		sd[i] = 1 / math.Sqrt(2*float64(len(level.Rows))*slope*slope+1/(level.SD*level.SD)+information[i])
	}
	return extend(g, levels, sd)
}
