package accuracy

import (
	"math"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/testproblem"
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
