package accuracy

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// Named is a regression with its data.
type Named struct {
	Name string
	Regression
}

// Everyday returns small models from several sciences, with data that leave
// their posteriors curved. None is a polynomial, so unlike most of the paper's
// cases they give an emulator real work.
func Everyday() []Named {
	exp := math.Exp
	return []Named{
		// Michaelis and Menten's rate, measured short of saturation: log V, log K.
		curve("enzyme", 8, 0.02, []float64{0, 0.7}, 1, func(x []float64, t float64) float64 {
			return exp(x[0]) * t / (exp(x[1]) + t)
		}),
		// The same two rates in either order fit equally: log absorption, log elimination, log volume.
		curve("oral dose", 10, 0.02, []float64{1.7, 0.6, 0}, 0.8, func(x []float64, t float64) float64 {
			in, out := exp(x[0]), exp(x[1])
			return in * (exp(-out*t) - exp(-in*t)) / (in - out) / exp(x[2])
		}),
		// Logistic growth that has hardly begun to slow: log rate, log capacity, log start.
		curve("growth", 12, 0.03, []float64{1.2, 0.5, -2.5}, 0.8, func(x []float64, t float64) float64 {
			return exp(x[1]) / (1 + (exp(x[1]-x[2])-1)*exp(-exp(x[0])*t))
		}),
		// Less than a cycle of a damped wave: amplitude, frequency, phase, damping.
		curve("wave", 12, 0.1, []float64{1.5, 3, 0.5, 1}, 0.8, func(x []float64, t float64) float64 {
			return x[0] * exp(-x[3]*t) * math.Cos(x[1]*t+x[2])
		}),
		// The infected share of an SIR model: log contact rate, log recovery rate, log first share.
		curve("epidemic", 10, 0.01, []float64{2.3, 1.3, -4}, 0.6, func(x []float64, t float64) float64 {
			susceptible, infected := 1.0, exp(x[2])
			for range 40 {
				caught := -susceptible * math.Expm1(-exp(x[0])*infected*t/40)
				susceptible, infected = susceptible-caught, infected*exp(-exp(x[1])*t/40)+caught
			}
			return infected
		}),
		// Two tracers that decay at different rates: the logarithm of each amount and each rate.
		curve("two tracers", 15, 0.01, []float64{0, 2.2, -0.5, 0}, 0.5, func(x []float64, t float64) float64 {
			return exp(x[0]-exp(x[1])*t) + exp(x[2]-exp(x[3])*t)
		}),
		// Two spectral lines that overlap: the height, place and log width of each.
		curve("two lines", 30, 0.1, []float64{3, -0.6, -0.3, 2, 0.6, -0.3}, 0.4, func(x []float64, t float64) float64 {
			line := func(x []float64) float64 { return x[0] * exp(-math.Pow((6*t-3-x[1])/exp(x[2]), 2)) }
			return line(x[:3]) + line(x[3:])
		}),
	}
}

// curve observes f at even times up to 1, with data simulated at truth. The
// prior has one sd for all parameters, and its centre is half of that from the truth.
func curve(name string, times int, noise float64, truth []float64, sd float64, f func(x []float64, t float64) float64) Named {
	centre := slices.Clone(truth)
	for j := range centre {
		centre[j] += sd * (float64(j%2) - 0.5)
	}
	r := Regression{Noise: noise, Prior: mixture.Independent(centre, slices.Repeat([]float64{sd}, len(truth)))}
	r.Predict = func(x []float64) ([]float64, error) {
		y := make([]float64, times)
		for i := range y {
			y[i] = f(x, float64(i+1)/float64(times))
		}
		return y, nil
	}
	return Named{Name: name, Regression: r.observedAt(truth, rand.New(rand.NewPCG(1, 1)))}
}
