package chain

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestWeighsNarrowModesAndIntegrates(t *testing.T) {
	bump := func(x []float64, centre, sd float64) float64 {
		return math.Exp(-((x[0]-centre)*(x[0]-centre)+x[1]*x[1])/(2*sd*sd)) / (2 * math.Pi * sd * sd)
	}
	d := Density{
		Log:  func(x []float64) float64 { return math.Log(bump(x, -2, 0.01) + 3*bump(x, 1, 0.2)) },
		Mean: []float64{0, 0}, SD: []float64{2, 2}, Hints: [][]float64{{-2, 0}},
	}
	s := Run(d, 500, 1, rand.New(rand.NewPCG(1, 1)))
	draws := slices.Concat(s.Chains...)
	count := float64(len(draws))
	left := float64(len(slices.DeleteFunc(draws, func(x []float64) bool { return x[0] > -1 }))) / count
	if math.Abs(left-0.25) > 0.015 || math.Abs(s.LogIntegral-math.Log(4)) > 0.015 {
		t.Errorf("the narrow mode holds %.3f, want 0.25; the integral is %.3f, want 4", left, math.Exp(s.LogIntegral))
	}
}
