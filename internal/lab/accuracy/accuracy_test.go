package accuracy

import (
	"math"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/lab/testproblem"
)

func TestL1IsZeroOnlyForTheExactDensity(t *testing.T) {
	p, _ := testproblem.Plane("gaussian", 2)
	exact, _ := mixture.NewGaussian([]float64{-1, 1}, [][]float64{{5, -3}, {-3, 2}})
	grid := NewGrid(p)
	if got := grid.L1(mixture.Even(exact)); got > 1e-10 {
		t.Errorf("L1 of the exact posterior = %v", got)
	}
	// Halving every sd in two dimensions gives 2 (4^(-1/3) - 4^(-4/3)).
	if got := grid.L1(mixture.Even(exact.Scaled(0.5))); math.Abs(got-0.945) > 0.02 {
		t.Errorf("L1 of the narrowed posterior = %v, want 0.945", got)
	}
}

func TestLogEvidenceOfTheBanana(t *testing.T) {
	// Its two factors are Gaussians of variance 10 and 1/10.
	p, _ := testproblem.Plane("banana", 3)
	if got, want := LogEvidence(p), 1.5*math.Log(2*math.Pi); math.Abs(got-want) > 5e-3 {
		t.Errorf("LogEvidence = %v, want %v", got, want)
	}
}

func TestReferenceOfALinearModel(t *testing.T) {
	// Observing both parameters as 0 with noise 1 halves the prior's variance.
	unit := mixture.Independent([]float64{0, 0}, []float64{1, 1})
	problem := Regression{Predict: func(x []float64) ([]float64, error) { return x, nil }, Observed: []float64{0, 0}, Noise: 1, Prior: unit}
	exact := unit.Scaled(math.Sqrt(0.5))
	narrow := mixture.Even(exact.Scaled(0.5))
	ref := problem.Reference(100000, narrow)
	if want := -math.Log(4 * math.Pi); math.Abs(ref.LogEvidence-want) > 0.01 {
		t.Errorf("log evidence %.3f, want %.3f", ref.LogEvidence, want)
	}
	if right, wrong := ref.L1(mixture.Even(exact)), ref.L1(narrow); right > 0.01 || math.Abs(wrong-0.945) > 0.02 {
		t.Errorf("L1 = %.3f and %.3f, want 0 and 0.945", right, wrong)
	}
}
