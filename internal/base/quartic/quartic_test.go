package quartic

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestVarianceIsThatOfTheNoiseAlone(t *testing.T) {
	offsets := []float64{-1, -0.77, -0.43, -0.19, 0, 0.29, 0.53, 0.71, 1}
	fit, rng := At(offsets), rand.New(rand.NewPCG(1, 1))
	for _, sd := range []float64{0, 1e-6, 1} {
		const lines = 2000
		variance := 0.0
		for range lines {
			y := make([]float64, len(offsets))
			for i, x := range offsets {
				y[i] = 1000 + 30*x - 8*x*x*x*x + sd*rng.NormFloat64()
			}
			variance += fit.Variance(y) / lines
		}
		if got := math.Sqrt(variance); math.Abs(got-sd) > 0.03*sd+1e-12 {
			t.Errorf("noise of %g was measured as %g", sd, got)
		}
	}
}
