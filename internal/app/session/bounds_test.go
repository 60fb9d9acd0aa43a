package session

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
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
