package baseline

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// The paper's case A has the precision [[2, 3], [3, 5]].
var (
	exactMean       = []float64{-1, 1}
	exactCovariance = [][]float64{{5, -3}, {-3, 2}}
	standard        = mixture.Even(mixture.Independent([]float64{0, 0}, []float64{1, 1}))
)

func gaussian(x []float64) float64 {
	a, b := x[0]+x[1], 1-x[0]-2*x[1]
	return (a*a + b*b) / 2
}

func random() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

func near(got, want any, margin float64) bool {
	return cmp.Equal(got, want, cmpopts.EquateApprox(0, margin))
}

func iterate(t *testing.T, m Method, q mixture.Mixture, steps int) mixture.Mixture {
	t.Helper()
	for i := range steps {
		var err error
		if q, err = m.Step(q); err != nil {
			t.Fatalf("step %d: %v", i+1, err)
		}
	}
	return q
}

func twoComponents(t *testing.T, firstWeight, separation float64) (mixture.Mixture, Potential) {
	t.Helper()
	q, err := mixture.New([]float64{firstWeight, 1 - firstWeight}, [][]float64{{0, 0}, {separation, 0.5}},
		[][][]float64{{{1, 0.3}, {0.3, 0.5}}, {{0.4, -0.1}, {-0.1, 0.8}}})
	if err != nil {
		t.Fatal(err)
	}
	return q, func(x []float64) float64 { return 7 - q.LogDensity(x) }
}

func TestEachMethodFitsAGaussian(t *testing.T) {
	f := Integrand{Phi: gaussian, Rule: MeanPoint}
	for name, c := range map[string]struct {
		method     Method
		covariance [][]float64
	}{
		"natural":     {Natural{Integrand: f}, exactCovariance},
		"fixed step":  {Natural{Integrand: f, Dt: 0.1}, exactCovariance},
		"wasserstein": {Wasserstein{f, 0.14}, exactCovariance},
		"black box":   {BlackBox{gaussian, 20, random()}, exactCovariance},
		// The best diagonal Gaussian has the diagonal of the precision.
		"diagonal": {Diagonal{Integrand: f}, [][]float64{{1.0 / 2, 0}, {0, 1.0 / 5}}},
	} {
		g := iterate(t, c.method, standard, 1000).Components[0]
		if !near(g.Mean, exactMean, 1e-5) || !near(g.Covariance(), c.covariance, 1e-5) {
			t.Errorf("%s: mean %v, covariance %v", name, g.Mean, g.Covariance())
		}
	}
}

func TestWeightsOfSeparateModes(t *testing.T) {
	exact, phi := twoComponents(t, 0.2, 12)
	f := Integrand{Phi: phi, Rule: MeanPoint}
	for name, c := range map[string]struct {
		method Method
		want   float64
	}{
		"natural":     {Natural{Integrand: f}, 0.2},
		"black box":   {BlackBox{phi, 10, random()}, 0.2},
		"wasserstein": {Wasserstein{f, 0.1}, 0.5},
	} {
		if got := iterate(t, c.method, mixture.Even(exact.Components...), 50).Weights()[0]; !near(got, c.want, 1e-5) {
			t.Errorf("%s: weight %v, want %v", name, got, c.want)
		}
	}
}

// This also checks the derivatives of log ρ, against differences of the same function.
func TestOnlyConsistentRulesKeepTheExactAnswer(t *testing.T) {
	exact, phi := twoComponents(t, 0.3, 1)
	for name, f := range map[string]Integrand{
		"mean point":   {Phi: phi, Rule: MeanPoint},
		"unscented":    {Phi: phi, Rule: Unscented},
		"Monte Carlo":  {Phi: phi, Rule: MonteCarlo(random(), 20)},
		"inconsistent": {Phi: phi, Rule: MeanPoint, EntropyRule: MonteCarlo(random(), 20)},
	} {
		got := iterate(t, Natural{f, 0.1}, exact, 5)
		if kept := near(got, exact, 1e-5); kept != (f.EntropyRule == nil) {
			t.Errorf("%s: kept is %v: %v", name, kept, got)
		}
	}
}

func TestRulesOnAFourthMoment(t *testing.T) {
	g := mixture.Independent([]float64{1, 5}, []float64{2, 3})
	const exact = 1 + 6*4 + 3*16 // m⁴ + 6 m² s² + 3 s⁴
	for name, c := range map[string]struct {
		rule         Rule
		want, margin float64
	}{
		"mean point":  {MeanPoint, 1, 0},
		"unscented":   {Unscented, exact, 1e-12},
		"Monte Carlo": {MonteCarlo(random(), 100_000), exact, 3},
	} {
		got := 0.0
		for _, node := range c.rule(g) {
			got += node.Weight * math.Pow(node.Point[0], 4)
		}
		if !near(got, c.want, c.margin) {
			t.Errorf("%s: %v, want %v", name, got, c.want)
		}
	}
}

func TestStepRuleKeepsPositivityWhereAFixedStepLosesIt(t *testing.T) {
	// At the origin ∇²f = -100 I, so the rule's step of 0.0099 leaves a precision of 0.01.
	f := Integrand{Phi: func(x []float64) float64 { return -99 * linalg.Dot(x, x) / 2 }, Rule: MeanPoint}
	if sd := iterate(t, Natural{Integrand: f}, standard, 1).Components[0].SD(0); !near(sd, 10.0, 1e-6) {
		t.Errorf("sd %v, want 10", sd)
	}
	if _, err := (Natural{f, 0.011}).Step(standard); !errors.Is(err, ErrUnstable) {
		t.Errorf("a fixed step gave %v", err)
	}
}

func TestSpectralNormMatchesTheSVD(t *testing.T) {
	rng := random()
	for _, n := range []int{1, 2, 5, 40} {
		a := mat.NewDense(n, n, nil)
		if norm := spectralNorm(a); norm != 0 {
			t.Errorf("the zero matrix has norm %v", norm)
		}
		a.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, a)
		var svd mat.SVD
		svd.Factorize(a, mat.SVDNone)
		if got, want := spectralNorm(a), svd.Values(nil)[0]; !near(got, want, 1e-3*want) {
			t.Errorf("n = %d: %v, want %v", n, got, want)
		}
	}
}

func TestStretchSamplesAGaussian(t *testing.T) {
	matches := func(phi Potential) bool {
		rng := random()
		s := NewStretch(phi, rng, standard.Sample(rng, 200))
		var x, y []float64
		for sweep := range 1500 {
			for _, w := range s.Sweep() {
				if sweep >= 100 {
					x, y = append(x, w[0]), append(y, w[1])
				}
			}
		}
		xy := stat.Covariance(x, y, nil)
		return near([]float64{stat.Mean(x, nil), stat.Mean(y, nil)}, exactMean, 0.1) &&
			near([][]float64{{stat.Variance(x, nil), xy}, {xy, stat.Variance(y, nil)}}, exactCovariance, 0.2)
	}
	if !matches(gaussian) {
		t.Error("the moments are wrong")
	}
	if matches(func(x []float64) float64 { return 1.1 * gaussian(x) }) {
		t.Error("the test cannot tell a variance that is 10% too small")
	}
}
