package baseline

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// quantileNormals are n points of N(0, 1) with no sampling noise.
func quantileNormals(n int) (normals [][]float64) {
	for j := range n {
		normals = append(normals, []float64{distuv.UnitNormal.Quantile((float64(j) + 0.5) / float64(n))})
	}
	return normals
}

func pair(t *testing.T, firstWeight, separation float64) mixture.Mixture {
	t.Helper()
	q, err := mixture.New([]float64{firstWeight, 1 - firstWeight}, [][]float64{{0}, {separation}}, [][][]float64{{{1}}, {{0.25}}})
	if err != nil {
		t.Fatal(err)
	}
	return q
}

func TestKalmanFitsAGaussian(t *testing.T) {
	fits := func(noise float64) bool {
		f := func(x []float64) []float64 { return []float64{(x[0] + x[1]) / noise, (1 - x[0] - 2*x[1]) / noise} }
		g := iterate(t, NewKalman(f, 2, 10_000, random()), standard, 30).Components[0]
		return near(g.Mean, exactMean, 0.1) && near(g.Covariance(), exactCovariance, 0.3)
	}
	if !fits(1) {
		t.Error("the moments are wrong")
	}
	if fits(1.1) {
		t.Error("the test cannot tell a noise that is 10% too large")
	}
}

func TestKalmanFlattensOverlappingComponentsLikeQuadrature(t *testing.T) {
	q, m := pair(t, 0.3, 1), Kalman{Dt: 0.3, Normals: quantileNormals(20_000)}
	for k, g := range q.Components {
		var moments [3]float64
		const h = 1e-3
		for x := -15.0; x < 15; x += h {
			term := math.Exp(q.LogWeights[k] + g.LogDensities([][]float64{{x}})[0] - m.Dt*q.LogDensity([]float64{x}))
			for power := range moments {
				moments[power] += h * term * math.Pow(x, float64(power))
			}
		}
		mean := moments[1] / moments[0]
		want := []float64{moments[0], mean, math.Sqrt(moments[2]/moments[0] - mean*mean)}

		logMass, flat, err := m.flatten(q, k)
		if got := []float64{math.Exp(logMass) / float64(len(m.Normals)), flat.Mean[0], flat.SD(0)}; err != nil || !near(got, want, 1e-3) {
			t.Errorf("component %d: mass, mean and sd are %v, want %v (%v)", k, got, want, err)
		}
	}
}

func TestKalmanWeighsSeparateModes(t *testing.T) {
	exact := pair(t, 0.2, 30)
	// Near each mode, |F|²/2 is -log of the exact density, plus a constant.
	f := func(x []float64) []float64 {
		k := min(1, max(0, int(x[0]/15)))
		g := exact.Components[k]
		return []float64{g.Whiten(x)[0], math.Sqrt(-2 * (exact.LogWeights[k] + g.LogPeak()))}
	}
	got := iterate(t, Kalman{F: f, Dt: 0.5, Normals: quantileNormals(5000)}, mixture.Even(exact.Components...), 30)
	if !near(got, exact, 2e-3) {
		t.Errorf("got %v, want %v", got, exact)
	}
}
