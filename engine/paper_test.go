package engine

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
	"github.com/dfgmvi/dfgmvi/internal/lab/testproblem"
)

func plane(t fatal, name string, n int) Target {
	t.Helper()
	p, err := testproblem.Plane(name, n)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return Target{Model: Func(p.F), Start: standard(n)}
}

func steps(t fatal, m *Method, s State, count int) State {
	t.Helper()
	for range count {
		var err error
		if s, _, err = m.Step(context.Background(), s); err != nil {
			t.Fatalf("%v", err)
		}
	}
	return s
}

func TestPaperMatchesTheReferenceSteps(t *testing.T) {
	type saved struct {
		Weights     []float64
		Means       [][]float64
		Covariances [][][]float64
	}
	var cases []struct {
		Options struct {
			Case      string
			Dimension int
			Sigma     float64
		}
		Start saved
		After map[int]saved
	}
	text, err := os.ReadFile("testdata/steps.json")
	if err = errors.Join(err, json.Unmarshal(text, &cases)); err != nil || len(cases) == 0 {
		t.Fatal(len(cases), err)
	}
	for _, c := range cases {
		target := Target{Model: Func(testproblem.Square(c.Options.Sigma).F), Start: standard(1)}
		if c.Options.Case != "square" {
			target = plane(t, c.Options.Case, c.Options.Dimension)
		}
		start, err := mixture.New(c.Start.Weights, c.Start.Means, c.Start.Covariances)
		if err != nil {
			t.Fatal(err)
		}
		for count, want := range c.After {
			got := mustRun(t, target, Settings{Preset: Paper, Start: start, Iterations: count, Draws: 1})
			near(t, c.Options.Case+" weights", got.Mixture.Weights(), want.Weights, 1e-7)
			for k, g := range got.Mixture.Components {
				near(t, c.Options.Case+" mean", g.Mean, want.Means[k], 1e-7)
				near(t, c.Options.Case+" covariance", slices.Concat(g.Covariance()...), slices.Concat(want.Covariances[k]...), 1e-7)
			}
			if want := count * start.Len() * (2*start.Dim() + 1); got.Runs != want {
				t.Errorf("%s: %d runs, want %d", c.Options.Case, got.Runs, want)
			}
		}
	}
}

func TestCovariancesStayPositiveForAnyTimeStep(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := mustNew(t, plane(t, rapid.SampledFrom(testproblem.PlaneNames()).Draw(t, "case"), rapid.IntRange(2, 5).Draw(t, "n")), Settings{
			Preset: Paper, Seed: rapid.Uint64().Draw(t, "seed"),
			Components: rapid.IntRange(1, 6).Draw(t, "K"), Dt: rapid.Float64Range(1e-6, 1-1e-6).Draw(t, "dt"),
		})
		for _, g := range steps(t, m, m.Start(), 5).Mixture().Components {
			// L L' is positive definite exactly when L has full rank.
			for i := range g.Dim() {
				if d := g.Factor[i*g.Dim()+i]; !(d > 0) || math.IsInf(d, 0) {
					t.Fatalf("factor %v is singular", g.Factor)
				}
			}
		}
	})
}

func randomGaussian(rng *rand.Rand, n int) mixture.Gaussian {
	g := standard(n)
	for i := range n {
		g.Mean[i] = rng.NormFloat64()
		for j := range i {
			g.Factor[i*n+j] = rng.NormFloat64()
		}
		g.Factor[i*n+i] = math.Exp(rng.NormFloat64() / 2)
	}
	return g
}

func TestStepsAreInvariantUnderLowerTriangularMaps(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n, seed := rapid.IntRange(2, 5).Draw(t, "n"), rapid.Uint64().Draw(t, "seed")
		target := plane(t, rapid.SampledFrom(testproblem.PlaneNames()).Draw(t, "case"), n)
		// The map is x ↦ T x + d, and one seed draws the same whitened start on both sides.
		affine := randomGaussian(rand.New(rand.NewPCG(seed, 0)), n)
		mapped := Target{Start: affine, Model: Func(func(y []float64) ([]float64, error) {
			return target.Model.(Func)(affine.Whiten(y))
		})}
		settings := Settings{Preset: Paper, Seed: seed, Components: 3, Alpha: 0.05}
		a, b := mustNew(t, target, settings), mustNew(t, mapped, settings)
		plain, got := steps(t, a, a.Start(), 3).Mixture(), steps(t, b, b.Start(), 3).Mixture()
		near(t, "weights", got.Weights(), plain.Weights(), 1e-6)
		for k, g := range plain.Components {
			var factor mat.Dense
			factor.Mul(mat.NewDense(n, n, affine.Factor), mat.NewDense(n, n, g.Factor))
			near(t, "mean", got.Components[k].Mean, affine.At(g.Mean), 1e-6)
			near(t, "factor", got.Components[k].Factor, factor.RawMatrix().Data, 1e-6)
		}
	})
}

func TestOneComponentSolvesALinearModelExactly(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 6).Draw(t, "n")
		truth := randomGaussian(rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0)), n)
		m := mustNew(t, Target{Model: exact(truth.Whiten), Start: standard(n)}, Settings{Preset: Paper, Components: 1})
		got := steps(t, m, m.Start(), 80).Mixture().Components[0]
		near(t, "mean", got.Mean, truth.Mean, 1e-7)
		near(t, "factor", got.Factor, truth.Factor, 1e-7)
	})
}

func TestPaperStopsAtAPointThatKeepsFailing(t *testing.T) {
	calls := 0
	target := Target{Start: standard(2), Retries: 2, Model: exact(func(x []float64) []float64 {
		if calls++; calls > 9 {
			return []float64{math.NaN(), 0}
		}
		return slices.Clone(x)
	})}
	m := mustNew(t, target, Settings{Preset: Paper, Components: 1})
	before := steps(t, m, m.Start(), 1)
	after, _, err := m.Step(t.Context(), before)
	var failure *PointError
	if !errors.As(err, &failure) || len(failure.Point) != 2 || !errors.Is(err, meter.ErrNotFinite) {
		t.Fatalf("error = %v, want the point and its reason", err)
	}
	if calls != 12 || after.Runs() != 5 {
		t.Errorf("%d calls and a state with %d runs, want 12 and the old state's 5", calls, after.Runs())
	}
}

// BenchmarkStep times one step at n = 100 and K = 40, the model's own
// arithmetic included.
func BenchmarkStep(b *testing.B) {
	p, _ := testproblem.Plane("four-modes", 100)
	m := mustNew(b, Target{Model: &batchModel{Problem: p}, Start: standard(100)}, Settings{Preset: Paper, Components: 40})
	s := steps(b, m, m.Start(), 10)
	for b.Loop() {
		steps(b, m, s, 1)
	}
}

// batchModel reuses its output, which the paper preset does not keep.
type batchModel struct {
	testproblem.Problem
	out []Evaluation
}

func (m *batchModel) Evaluate(_ context.Context, points [][]float64) ([]Evaluation, error) {
	if len(m.out) != len(points) {
		m.out = make([]Evaluation, len(points))
		for i, row := range linalg.Rows(linalg.Matrix(len(points), m.Residuals)) {
			m.out[i].Values = row
		}
	}
	parallel.Blocks(len(points), 512, func(from, to int) {
		for i := from; i < to; i++ {
			m.out[i].Values = m.Append(m.out[i].Values[:0], points[i])
		}
	})
	return m.out, nil
}
