package region

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

func standard(n int) mixture.Gaussian {
	return mixture.Gaussian{Mean: make([]float64, n), Factor: linalg.Identity(n)}
}

// inOrder compares lognormal values, whose margins differ by orders of magnitude.
func inOrder(n int) (walls []Wall) {
	for i := range n - 1 {
		walls = append(walls, Wall{Coordinates: []int{i, i + 1}, Margin: func(x []float64) float64 { return math.Exp(2*x[i+1]) - math.Exp(2*x[i]) }})
	}
	return walls
}

func plane(margin func(a, b float64) float64) []Wall {
	return []Wall{{Coordinates: []int{0, 1}, Margin: func(x []float64) float64 { return margin(x[0], x[1]) }}}
}

func mustNew(t *testing.T, walls []Wall, prior mixture.Gaussian) Region {
	t.Helper()
	r, err := New(walls, prior)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestThePriorsShareIsMeasured(t *testing.T) {
	correlated, _ := mixture.NewGaussian([]float64{0, 0}, [][]float64{{1, 0.5}, {0.5, 1}})
	for name, c := range map[string]struct {
		walls            []Wall
		prior            mixture.Gaussian
		share, mostError float64
	}{
		"a half":         {inOrder(2), standard(3), 1.0 / 2, 0.01},
		"twelve ordered": {inOrder(12), standard(12), 1 / math.Gamma(13), 0.15},
		"a far tail":     {plane(func(a, b float64) float64 { return a + b - 7 }), standard(2), distuv.UnitNormal.CDF(-7 / math.Sqrt2), 0.06},
		"a small disc":   {plane(func(a, b float64) float64 { return 1e-4 - a*a - b*b }), standard(2), -math.Expm1(-1e-4 / 2), 0.06},
		"a quadrant":     {plane(math.Min), correlated, 1.0 / 3, 0.02},
		"mostly NaN":     {plane(func(a, _ float64) float64 { return math.Sqrt(a-1) - 1 }), standard(2), distuv.UnitNormal.CDF(-2), 0.03},
	} {
		r := mustNew(t, c.walls, c.prior)
		t.Logf("%s: %.3f ± %.3f for %.3f", name, r.LogShare, r.LogShareError, math.Log(c.share))
		if !(math.Abs(r.LogShare-math.Log(c.share)) < 4*r.LogShareError) || r.LogShareError > c.mostError {
			t.Errorf("%s: the log share is %v ± %v, want %v", name, r.LogShare, r.LogShareError, math.Log(c.share))
		}
		rng := rand.New(rand.NewPCG(1, 2))
		for range 20 {
			if x, y := r.Admit(rng, c.prior.Draw(rng)), r.Draw(rng, mixture.Even(c.prior)); !r.Holds(x) || !r.Holds(y) {
				t.Errorf("%s: %v or %v lies outside", name, x, y)
			}
		}
	}
}

// shifted is the frame x = origin + u.
type shifted []float64

func (s shifted) At(u []float64) []float64 { return floats.AddTo(make([]float64, len(u)), s, u) }
func (shifted) Pull([]float64)             {}

func TestNearestSlidesAlongWalls(t *testing.T) {
	for name, c := range map[string]struct {
		walls              []Wall
		origin, goal, want []float64
	}{
		"inside already":   {inOrder(2), []float64{0, 1}, []float64{2, 3}, []float64{2, 3}},
		"a flat wall":      {inOrder(2), []float64{-3, -2.999}, []float64{4, 0}, []float64{2, 2}},
		"a corner":         {inOrder(4), []float64{-3, -2, -1, 0}, []float64{2, 1, 0, 5}, []float64{1, 1, 1, 5}},
		"inside a circle":  {plane(func(a, b float64) float64 { return 25 - a*a - b*b }), []float64{-4.99, 0}, []float64{30, 40}, []float64{3, 4}},
		"outside a circle": {plane(func(a, b float64) float64 { return a*a + b*b - 25 }), []float64{5.01, 0}, []float64{2.4, 3.2}, []float64{3, 4}},
	} {
		r, f := mustNew(t, c.walls, standard(len(c.goal)).Scaled(5)), shifted(c.origin)
		got := f.At(r.Nearest(f, list.Map(list.Indices(len(f)), func(i int) float64 { return c.goal[i] - f[i] }), 1e-3))
		if !r.Holds(got) || floats.Distance(got, c.want, 2) > 0.15 || slices.ContainsFunc(got, math.IsNaN) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}
