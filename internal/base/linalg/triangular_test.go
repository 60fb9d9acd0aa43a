package linalg

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"
)

func TestTriangularKernelsAgreeWithDenseAlgebra(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n, rng := rapid.OneOf(rapid.IntRange(1, 20), rapid.IntRange(panel-1, panel+20)).Draw(t, "n"), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		random := func() *mat.Dense {
			l := mat.NewDense(n, n, Identity(n))
			l.Apply(func(i, j int, v float64) float64 { return v + float64(min(1, max(0, i-j+1)))*rng.Float64()/float64(n) }, l)
			return l
		}
		data := func(a *mat.Dense) []float64 { return slices.Clone(a.RawMatrix().Data) }
		product := func(a, b mat.Matrix) *mat.Dense {
			var c mat.Dense
			c.Mul(a, b)
			return &c
		}
		same := func(what string, got []float64, want *mat.Dense) {
			if !mat.EqualApprox(mat.NewDense(n, n, got), want, 1e-10) {
				t.Fatalf("%s is wrong", what)
			}
		}
		l, x := random(), random()

		got := data(product(l, l.T()))
		Cholesky(n, got)
		same("Cholesky", got, l)
		got = data(product(l.T(), l))
		ReverseCholesky(n, got)
		same("ReverseCholesky", got, l)
		got = data(product(x, l))
		DivideLower(n, got, data(l))
		same("DivideLower", got, x)
		got = data(product(x.T(), l))
		Divide(View(n, n, got), data(l))
		same("Divide", got, mat.DenseCopyOf(x.T()))
		same("Whiten", Whiten(Rows(View(n, n, data(product(x, l.T())))), make([]float64, n), data(l)).Data, x)
		if got, want := GramNorm(n, data(l)), mat.Norm(product(l, l.T()), 2); math.Abs(got-want) > 1e-10*want {
			t.Fatalf("GramNorm = %v, want %v", got, want)
		}
	})
}

func TestCholeskyRefusesWhatIsNotPositiveDefinite(t *testing.T) {
	for _, a := range [][]float64{{1, 0, 2, 1}, {1, 0, math.NaN(), 1}, {math.Inf(1), 0, 0, 1}} {
		if Cholesky(2, slices.Clone(a)) || ReverseCholesky(2, slices.Clone(a)) {
			t.Errorf("%v was factored", a)
		}
	}
}
