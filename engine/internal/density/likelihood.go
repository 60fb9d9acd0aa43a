package density

import (
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/internal/base/likelihood"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Gaussian reports whether all the noise is Gaussian of a constant size, so that
// Φ is |F|²/2 + NoiseTerm.
func (d Density) Gaussian() bool { return len(d.Likelihood) == 0 }

// Rows returns the length of F, given that of the model's residuals.
func (d Density) Rows(residuals int) int {
	if d.Likelihood.Proportional() {
		residuals++
	}
	return residuals + len(d.Noise)
}

// Theta returns the Likelihood's unknowns at the given coordinates of the noise
// levels, and their derivatives by those.
func (d Density) Theta(levels []float64) (theta, slopes []float64) {
	both := make([]float64, 2*len(d.Noise))
	theta, slopes = both[:len(d.Noise)], both[len(d.Noise):]
	for g, level := range d.Noise {
		if level.Natural != nil {
			theta[g], slopes[g] = level.Natural(levels[g])
		}
	}
	return theta, slopes
}

func (d Density) theta(x []float64) []float64 {
	theta, _ := d.Theta(x[d.Parameters():])
	return theta
}

// withDeviances replaces the Likelihood's rows of f, and appends its spread.
func (d Density) withDeviances(f, x, residuals []float64) []float64 {
	theta := d.theta(x)
	d.Likelihood.Deviances(theta, residuals, f)
	if d.Likelihood.Proportional() {
		f = append(f, d.Likelihood.Spread(theta, residuals))
	}
	return f
}

// energy returns Φ for residuals that are not nil.
func (d Density) energy(x, residuals []float64) float64 {
	if d.Gaussian() {
		f := d.F(x, residuals)
		return linalg.Dot(f, f)/2 + d.NoiseTerm(x)
	}
	f := d.gaussianF(x, residuals)
	for _, term := range d.Likelihood {
		for i := range term.Data {
			f[term.Data[i].Row] = 0
		}
	}
	return linalg.Dot(f, f)/2 + d.NoiseTerm(x) + d.Likelihood.Energy(d.theta(x), residuals, nil)
}

// Remainder returns Φ - |F|²/2 - NoiseTerm. It hardly depends on the model's
// parameters, so F alone can steer those.
func (d Density) Remainder(x, residuals []float64) float64 {
	f := d.F(x, residuals)
	return d.energy(x, residuals) - linalg.Dot(f, f)/2 - d.NoiseTerm(x)
}

// RemainderSlope returns the derivative of the Remainder by noise level g.
func (d Density) RemainderSlope(x, residuals []float64, g int) float64 {
	h, moved := slopeStep*d.Noise[g].SD, slices.Clone(x)
	moved[d.Parameters()+g] += h
	up := d.Remainder(moved, residuals)
	moved[d.Parameters()+g] -= 2 * h
	return (up - d.Remainder(moved, residuals)) / (2 * h)
}

// Information returns the Likelihood's Fisher information on each noise level at x.
func (d Density) Information(x []float64) []float64 {
	theta, slopes := d.Theta(x[d.Parameters():])
	information := d.Likelihood.Information(theta)
	for g, slope := range slopes {
		if information[g] *= slope * slope; !(information[g] < math.MaxFloat64) {
			information[g] = 0 // an overflow, at the far end of a prior
		}
	}
	return information
}

// Scores returns how far out each observation lies, as standard normal variables.
// Without observations, every residual counts as one.
func (d Density) Scores(x, residuals []float64) []likelihood.Score {
	data := d.Outputs(d.gaussianF(x, residuals)[:len(residuals)])
	scores := make([]likelihood.Score, len(data))
	for i, z := range data {
		scores[i] = likelihood.Score{Mean: z, MeanSquare: z * z}
	}
	d.Likelihood.Scores(d.theta(x), residuals, scores)
	return scores
}
