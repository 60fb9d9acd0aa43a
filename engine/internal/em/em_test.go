package em

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

func gaussian(x, y, sd float64) mixture.Gaussian {
	return mixture.Independent([]float64{x, y}, []float64{sd, sd})
}

func TestResizingFindsTheNumberOfComponents(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	truth := mixture.Weighted([]float64{math.Log(0.7), math.Log(0.3)}, []mixture.Gaussian{gaussian(-3, 0, 1), gaussian(3, 1, 0.5)})
	draws := Even(truth.Sample(rng, 2000))
	one, many := mixture.Even(Merge(truth)), mixture.Even(gaussian(-3, 0, 1), gaussian(-3.1, 0, 1), gaussian(3, 1, 1), gaussian(2.9, 1, 1))
	for _, q := range []mixture.Mixture{one, many} {
		for range 4 {
			q, _ = Resize{Prior: gaussian(0, 0, 1), Room: 10, LeastGain: 0.1}.Resized(rng, q, draws)
			q, _ = Fit(q, draws, 3)
		}
		if x := []float64{3, 1}; q.Len() != 2 || math.Abs(q.LogDensity(x)-truth.LogDensity(x)) > 0.15 {
			t.Errorf("weights %v and means %v", q.Weights(), q.Means())
		}
	}
}

func TestMergeKeepsTheMoments(t *testing.T) {
	q := mixture.Even(gaussian(-3, 0, 1), gaussian(3, 1, 0.5))
	for j, g := 0, Merge(q); j < 2; j++ {
		if mean, sd := q.Moments(j); math.Abs(g.Mean[j]-mean) > 1e-12 || math.Abs(g.SD(j)-sd) > 1e-12 {
			t.Errorf("coordinate %d: %v and %v, want %v and %v", j, g.Mean[j], g.SD(j), mean, sd)
		}
	}
}
