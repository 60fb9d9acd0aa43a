package refit

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

var slanted = Slice{
	Subspace: plane,
	Through:  mixture.Gaussian{Mean: []float64{1, -2, 3}, Factor: []float64{2, 0, 0, 0.5, 1, 0, -1, 0.3, 0.4}},
}

var onPlane = mixture.Weighted([]float64{0, 0.5}, []mixture.Gaussian{
	{Mean: []float64{-1.4, 0.3}, Factor: []float64{0.8, 0, 0.4, 1}},
	{Mean: []float64{1.2, -0.2}, Factor: []float64{0.9, 0, -0.3, 0.7}},
})

func TestTheMarginalOfALiftedGaussianIsItself(t *testing.T) {
	for k, lifted := range slanted.Lift(onPlane).Components {
		got, want := slanted.Marginal(lifted), onPlane.Components[k]
		if !floats.EqualApprox(got.Mean, want.Mean, 1e-12) || !floats.EqualApprox(got.Factor, want.Factor, 1e-12) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestTheDensityOnASliceIsTheMarginalTimesAConstant(t *testing.T) {
	us := onPlane.Sample(rand.New(rand.NewPCG(1, 0)), 20)
	gaps := floats.SubTo(make([]float64, len(us)), slanted.Lift(onPlane).LogDensities(slanted.Points(us)), onPlane.LogDensities(us))
	// One standard normal at zero, over the determinant of the frame.
	want := -math.Log(2*math.Pi)/2 - math.Log(2*1*0.4)
	if math.Abs(floats.Max(gaps)-want) > 1e-10 || math.Abs(floats.Min(gaps)-want) > 1e-10 {
		t.Errorf("log ratios %v, want %v", gaps, want)
	}
}
