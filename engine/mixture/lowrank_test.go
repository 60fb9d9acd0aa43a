package mixture_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

func TestEveryFormOfALowRankHasTheSameCovariance(t *testing.T) {
	prior, err := mixture.NewGaussian([]float64{1, 2}, [][]float64{{4, 3}, {3, 9}})
	if err != nil {
		t.Fatal(err)
	}
	// The first coordinate keeps a quarter of its variance, and the second follows by its slope of 3/4.
	want := []float64{1, 0.75, 0, 0.75, 9 - 0.75*0.75*3, 0, 0, 0, 0.25}
	g := mixture.LowRank{
		Prior: prior.Structured(), Mean: []float64{5, 6, 7}, SD: []float64{1, math.Sqrt(want[4]), 0.5},
		Directions: []float64{1, 0}, Ratios: []float64{0.25},
	}
	const count = 20000
	var scatter mat.SymDense
	stat.CovarianceMatrix(&scatter, mat.NewDense(count, 3, slices.Concat(g.Sample(rand.New(rand.NewPCG(1, 2)), count)...)), nil)
	for name, c := range map[string]struct {
		got    []float64
		within float64
	}{
		"Dense":    {slices.Concat(g.Dense().Covariance()...), 1e-12},
		"Marginal": {slices.Concat(g.Marginal(0, 1, 2).Covariance()...), 1e-12},
		"Sample":   {mat.DenseCopyOf(&scatter).RawMatrix().Data, 0.06},
	} {
		if !floats.EqualApprox(c.got, want, c.within) {
			t.Errorf("%s has the covariance %v, want %v", name, c.got, want)
		}
	}
}
