package spline

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"
)

func scatter(seed uint64, count, n int, f func(z []float64) []float64) (points, values [][]float64) {
	rng := rand.New(rand.NewPCG(seed, 0))
	for range count {
		z := make([]float64, n)
		for j := range z {
			z[j] = 2*rng.Float64() - 1
		}
		points, values = append(points, z), append(values, f(z))
	}
	return points, values
}

func worst(got, want [][]float64) float64 {
	return floats.Distance(slices.Concat(got...), slices.Concat(want...), math.Inf(1))
}

func wavy(z []float64) []float64 {
	return []float64{math.Sin(2*z[0]) * math.Exp(z[1]), 1 / (3 + z[0] + z[1])}
}

func TestQuadraticsAreExactEverywhere(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n, seed := rapid.IntRange(1, 5).Draw(t, "n"), rapid.Uint64().Draw(t, "seed")
		shape := Shape{Power: rapid.SampledFrom([]int{3, 5}).Draw(t, "power"), Slack: rapid.Float64Range(1e-6, 1).Draw(t, "slack")}
		f := func(z []float64) []float64 { return []float64{1 - z[0]*z[n-1] + 2*z[n/2]} }
		knots, values := scatter(seed, 3*Terms(n), n, f)
		s, _, ok := Fit(knots, values, shape)
		far := slices.Repeat([]float64{3}, n)
		if !ok || worst(s.At([][]float64{far}), [][]float64{f(far)}) > 1e-5 {
			t.Fatalf("ok = %v, and far away it gives %v for %v", ok, s.At([][]float64{far}), f(far))
		}
	})
}

func TestTheErrorFallsWithMoreKnots(t *testing.T) {
	points, want := scatter(1, 200, 2, wavy)
	errorWith := func(count int) float64 {
		knots, values := scatter(2, count, 2, wavy)
		s, _, _ := Fit(knots, values, Shape{Power: 5, Slack: 1e-9})
		return worst(s.At(points), want)
	}
	if few, many := errorWith(15), errorWith(300); few < 0.05 || many > 0.005 {
		t.Errorf("the error is %.2g with 15 knots and %.2g with 300", few, many)
	}
}

func TestUnseenIsAFitWithoutThatKnot(t *testing.T) {
	knots, values := scatter(1, 25, 2, wavy)
	for _, shape := range []Shape{{Power: 3}, {Power: 5, Slack: 0.01}} {
		_, unseen, _ := Fit(knots, values, shape)
		for i := range knots {
			without := func(rows [][]float64) [][]float64 { return slices.Delete(slices.Clone(rows), i, i+1) }
			s, _, _ := Fit(without(knots), without(values), shape)
			if got := s.At(knots[i : i+1]); worst(got, unseen[i:i+1]) > 1e-8 {
				t.Errorf("%+v, knot %d: %v by the shortcut, %v by a new fit", shape, i, unseen[i], got[0])
			}
		}
	}
}
