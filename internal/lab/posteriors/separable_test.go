package posteriors

import (
	"math"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/lab/accuracy"
)

// Two decays that can swap places, under a prior that likes one order better.
func TestIntegratingOutAgreesWithSamplingEverything(t *testing.T) {
	r := accuracy.Regression{Noise: 0.03, Prior: mixture.Independent([]float64{1, 1.5, 0.6, 2.5}, []float64{0.5, 1, 0.4, 1.5})}
	r.Predict = func(b []float64) ([]float64, error) {
		y := make([]float64, 8)
		for i := range y {
			y[i] = b[0]*math.Exp(-b[1]*float64(i)/4) + b[2]*math.Exp(-b[3]*float64(i)/4)
		}
		return y, nil
	}
	truth := []float64{1, 0.7, 0.8, 3.5}
	r.Observed, _ = r.Predict(truth)
	form := separable{linear: []int{0, 2}, labels: labels{terms: [][]int{{1, 0}, {3, 2}}}}
	got, want := form.reference(r, truth), byChains(density(r.Target()), 1500, form.canonical)
	near(t, "the quantile error", want.compare(got).QuantileError, 0, 0.03)
	near(t, "the log evidence", got.Evidence.Log, want.Evidence.Log, 0.02)
}
