package surrogate

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/stagetest"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// curve has 40 outputs, half of them with an unknown noise level.
func curve(x []float64) []float64 {
	residuals := make([]float64, 40)
	for i := range residuals {
		t := float64(i) / 40
		residuals[i] = math.Exp(0.3*x[0]-math.Exp(0.5*x[1])*t) - math.Exp(-t) + 0.3*math.Sin(50*t)
	}
	return append(residuals, x[:2]...)
}

func learnFrom(count int) Data {
	d := density.Density{Start: stagetest.Standard(2), Observations: 40}
	d.Noise = []density.NoiseLevel{{Rows: []int{0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30, 32, 34, 36, 38}, SD: 1, LogSigma: func(s float64) float64 { return s }}}
	centre, rng := []float64{0, 0}, rand.New(rand.NewPCG(1, 1))
	data := Data{Density: d, Best: d.Sample(d.Profiled(centre, curve(centre)), curve(centre))}
	for range count {
		x := d.Start.Draw(rng)
		data.Runs = append(data.Runs, d.Run(x, curve(x)))
	}
	return data
}

func energy(p Posterior, x []float64, gradient blas64.General) float64 {
	energies := make([]float64, 1)
	p.Energies(linalg.View(1, len(x), x), nil, energies, gradient)
	return energies[0]
}

func TestBothSurrogatesGiveTheEnergyAndItsGradient(t *testing.T) {
	few, many, rng := learnFrom(60), learnFrom(1000), rand.New(rand.NewPCG(2, 2))
	d := few.Density
	spline, _, ok := FitSpline(t.Context(), rng, few, Layout{Whole: d.Start, Knots: MostKnots}, Shape{})
	learner, err := Learner{}.Trained(t.Context(), rng, many, d.Start)
	if !ok || err != nil || spline.Outputs.Size() >= 20 {
		t.Fatalf("spline: %v, with %d outputs; network: %v", ok, spline.Outputs.Size(), err)
	}
	for name, c := range map[string]struct {
		posterior Posterior
		tolerance float64
	}{"spline": {spline, 0.01}, "network": {learner.Posterior(d), 0.1}} {
		for _, x := range [][]float64{{0.2, -0.4, -1}, {-0.7, 0.6, -0.5}} {
			gradient := linalg.Matrix(1, 3)
			if got, want := energy(c.posterior, x, gradient), d.Sample(x, curve(x)).Energy; math.Abs(got-want) > c.tolerance {
				t.Errorf("%s at %v: energy %.4f, want %.4f", name, x, got, want)
			}
			for j, got := range gradient.Data {
				const h = 1e-2
				up, down := slices.Clone(x), slices.Clone(x)
				up[j], down[j] = x[j]+h, x[j]-h
				if want := (energy(c.posterior, up, blas64.General{}) - energy(c.posterior, down, blas64.General{})) / (2 * h); math.Abs(got-want) > 0.02 {
					t.Errorf("%s at %v: slope %d is %.4f, want %.4f", name, x, j, got, want)
				}
			}
		}
	}
}

func TestRippasErrorsAreThoseOfLeavingAKnotOut(t *testing.T) {
	data := learnFrom(25)
	shape, centre := Shape{Metric: linalg.Identity(2), Flatness: 0.5, Slack: 1e-6, Quadratic: true}, []float64{0, 0}
	points, values, loose := linalg.Stack(data.points(), 2), newOutputs(data, 40, 0).of(data.Runs), slices.Repeat([]float64{1}, 25)
	_, missed, _ := fitSpline(shape, centre, points, values, loose)
	last := linalg.View(1, 2, linalg.Row(points, 24))
	points.Rows, values.Rows = 24, 24
	without, _, _ := fitSpline(shape, centre, points, values, loose)
	without.Apply(last, func(y blas64.General) {
		for j, v := range y.Data {
			if got, want := linalg.Row(missed, 24)[j], linalg.Row(values, 24)[j]-v; math.Abs(got-want) > 1e-8 {
				t.Fatalf("output %d: missed by %v, want %v", j, got, want)
			}
		}
	}, blas64.General{})
}

func TestFailuresAreLearntOnlyWhereTheyHaveAPattern(t *testing.T) {
	failing := func(fails func(i int, x []float64) bool) Function {
		data := learnFrom(400)
		for i, run := range data.Runs {
			if fails(i, run.Point) {
				data.Runs[i] = data.Density.Run(run.Point, nil)
			}
		}
		f, err := FitFailures(t.Context(), rand.New(rand.NewPCG(1, 1)), data.Runs, data.Density.Start)
		if err != nil {
			t.Fatal(err)
		}
		return f
	}
	wall := failing(func(_ int, x []float64) bool { return x[0]+x[1] > 1 })
	if wall == nil {
		t.Fatal("a wall was not learnt")
	}
	if chances := FailureChances(wall, [][]float64{{0, 0}, {1, 1}}, 2); chances[0] > 0.05 || chances[1] < 0.95 {
		t.Errorf("chances %v on the two sides of the wall", chances)
	}
	if failing(func(i int, _ []float64) bool { return i%7 == 0 }) != nil {
		t.Error("a pattern was found in random failures")
	}
}
