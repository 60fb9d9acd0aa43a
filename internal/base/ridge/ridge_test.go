package ridge

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// runs returns standard normal features, and one output: twice the first, less the last, and noise.
func runs(count, n int) (Features, blas64.General) {
	rng := rand.New(rand.NewPCG(1, 2))
	features, outputs := make(Features, count), linalg.Matrix(count, 1)
	for i := range features {
		for range n {
			features[i] = append(features[i], float32(rng.NormFloat64()))
		}
		outputs.Data[i] = float64(2*features[i][0]-features[i][n-1]) + 0.05*rng.NormFloat64()
	}
	return features, outputs
}

// byNormalEquations returns the mean and covariance of w, from (Φ'V⁻¹Φ + Ω⁻¹) w = Φ'V⁻¹y over all rows but one.
func byNormalEquations(t *testing.T, k Kernel, noise []float64, outputs blas64.General, without int) (mean []float64, covariance *mat.SymDense) {
	n := len(k.Relevance)
	precision, pull := mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)
	for j, omega := range k.Relevance {
		precision.SetSym(j, j, 1/omega)
	}
	for i, row := range k.Features {
		if i != without {
			precision.SymRankOne(precision, 1/noise[i], widened(row))
			pull.AddScaledVec(pull, outputs.Data[i]/noise[i], widened(row))
		}
	}
	var factor mat.Cholesky
	covariance = &mat.SymDense{}
	if !factor.Factorize(precision) || factor.SolveVecTo(pull, pull) != nil || factor.InverseTo(covariance) != nil {
		t.Fatal("the normal equations are singular")
	}
	return pull.RawVector().Data, covariance
}

func widened(row []float32) *mat.VecDense {
	v := mat.NewVecDense(len(row), nil)
	for j, value := range row {
		v.SetVec(j, float64(value))
	}
	return v
}

func TestAFitAgreesWithTheNormalEquations(t *testing.T) {
	const count, n, latest = 12, 20, 4
	features, outputs := runs(count, n)
	kernel, noise := features.Kernel(floats.Span(make([]float64, n), 1, 5), latest), floats.Span(make([]float64, count), 0.5, 0.1)
	fit := kernel.Fit(noise, outputs)
	mean, covariance := byNormalEquations(t, kernel, noise, outputs, -1)
	if got := fit.Weights().Data; !floats.EqualApprox(got, mean, 1e-9) {
		t.Errorf("the weights are %v, want %v", got, mean)
	}
	for k, got := range fit.Errors(latest).Data {
		i := count - latest + k
		others, _ := byNormalEquations(t, kernel, noise, outputs, i)
		if want := outputs.Data[i] - floats.Dot(others, widened(features[i]).RawVector().Data); !(math.Abs(got-want) < 1e-9) {
			t.Errorf("left out, row %d is missed by %v, want %v", i, got, want)
		}
	}
	const draws = 4000
	for j, square := range columnSquares(fit.Unlearnt(rand.New(rand.NewPCG(3, 4)), draws), make([]float64, n)) {
		if ratio := square / draws / covariance.At(j, j); !(math.Abs(ratio-1) < 0.1) {
			t.Errorf("what is unlearnt of weight %d has %.2f of its variance", j, ratio)
		}
	}
}

func TestRelevanceFindsTwoFeaturesAmongMoreThanASlab(t *testing.T) {
	const count, n = 80, slab + 100
	features, outputs := runs(count, n)
	truth := make([]float64, n)
	truth[0], truth[n-1] = 2, -1
	relevance, noise := slices.Repeat([]float64{1}, n), slices.Repeat([]float64{1e-3}, count)
	var off []float64
	for range 12 {
		fit := features.Kernel(relevance, count).Fit(noise, outputs)
		off = append(off, floats.Distance(fit.Weights().Data, truth, 2))
		relevance, _ = fit.Update([]float64{1}, nil)
	}
	if !(off[0] > 2 && off[len(off)-1] < 0.1) {
		t.Errorf("the weights are off by %.2f", off)
	}
}
