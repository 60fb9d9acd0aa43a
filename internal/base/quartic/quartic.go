// Package quartic measures numerical noise, as what a quartic leaves unexplained
// of a function's values along a short line (after Moré and Wild, 2011).
package quartic

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

const terms = 5

// LeastPoints leaves the noise two degrees of freedom.
const LeastPoints = terms + 2

// Fit is an orthonormal basis of the quartics at some offsets.
type Fit [][]float64

// At returns the fit for LeastPoints or more distinct offsets.
func At(offsets []float64) Fit {
	var basis Fit
	for power := range terms {
		b := make([]float64, len(offsets))
		for i, t := range offsets {
			b[i] = math.Pow(t, float64(power))
		}
		basis.subtract(b)
		floats.Scale(1/linalg.Norm(b), b)
		basis = append(basis, b)
	}
	return basis
}

// Variance returns that of y about its least-squares quartic. It overwrites y.
func (f Fit) Variance(y []float64) float64 {
	// The first value goes first, so that its size adds no rounding error.
	floats.AddConst(-y[0], y)
	f.subtract(y)
	return linalg.Dot(y, y) / float64(len(y)-terms)
}

func (f Fit) subtract(y []float64) {
	for _, b := range f {
		floats.AddScaled(y, -linalg.Dot(b, y), b)
	}
}
