package session

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dfgmvi/dfgmvi/engine/target"
)

func TestOnlyDataThatPeakAtABoundCrowdIt(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	// Each is the posterior of a parameter with a uniform prior on (0, 1).
	for name, c := range map[string]struct {
		law          distuv.Rander
		lower, upper bool
	}{
		"no information":   {law: distuv.Uniform{Max: 1, Src: rng}},
		"a gentle slope":   {law: distuv.Beta{Alpha: 1, Beta: 2, Src: rng}},
		"2 sds inside":     {law: distuv.Normal{Mu: 0.02, Sigma: 0.01, Src: rng}},
		"small and skewed": {law: distuv.LogNormal{Mu: -9, Sigma: 0.8, Src: rng}},
		"at the bound":     {law: distuv.Normal{Sigma: 0.1, Src: rng}, lower: true},
		"beyond the bound": {law: distuv.Normal{Mu: 1.02, Sigma: 0.01, Src: rng}, upper: true},
	} {
		var draws [][]float64
		for len(draws) < 2000 {
			if x := c.law.Rand(); x > 0 && x < 1 {
				draws = append(draws, []float64{distuv.UnitNormal.Quantile(x)})
			}
		}
		if lower, upper := crowds(draws, 0, false), crowds(draws, 0, true); lower != c.lower || upper != c.upper {
			t.Errorf("%s: lower %v, upper %v", name, lower, upper)
		}
	}
}

func TestABoundFarOutInThePriorsTailIsNotCrowded(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	prior := target.Prior{Family: "lognormal", Args: map[string]float64{"median": 1, "log_sd": 1, "lower": 0.05}}
	mapping, err := prior.Mapping()
	if err != nil {
		t.Fatal(err)
	}
	// The bound is 3 sds down. The draws are normal scores.
	for mean, want := range map[float64]bool{-1.2: false, -3.5: true} {
		draws := make([][]float64, 2000)
		for d := range draws {
			draws[d] = []float64{mean + 0.7*rng.NormFloat64()}
		}
		if got := reaches(draws, 0, target.Coordinate{Prior: prior, Mapping: mapping}, 0.05); got != want || !crowds(draws, 0, false) {
			t.Errorf("about %v: got %v", mean, got)
		}
	}
}
