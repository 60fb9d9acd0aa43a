package surrogate

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/em"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/stagetest"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// twins has a mode a thousandth wide at each of x₀ = ±1, and levels off away from them.
func twins(x []float64) []float64 {
	u, v := 1000*(math.Abs(x[0])-1), 1000*x[1]
	return []float64{30 * math.Tanh((u+0.1*v*v)/30), 30 * math.Tanh(v*math.Copysign(1, x[0])/30), x[0], x[1]}
}

func TestDistantModesAreLearntAmongManyFarRuns(t *testing.T) {
	d, rng := density.Density{Start: stagetest.Standard(2), Observations: 2}, rand.New(rand.NewPCG(1, 1))
	modes := mixture.Even(mixture.Independent([]float64{1, 0}, []float64{1e-3, 1e-3}), mixture.Independent([]float64{-1, 0}, []float64{1e-3, 1e-3}))
	data := Data{Density: d, Best: d.Sample(modes.Components[0].Mean, twins(modes.Components[0].Mean)), Searched: 3000}
	for _, x := range append(mixture.Even(d.Start).Sample(rng, data.Searched), modes.Sample(rng, 60)...) {
		data.Runs = append(data.Runs, d.Run(x, twins(x)))
	}
	fresh := modes.Sample(rng, 20)
	worstError := func(islands []mixture.Gaussian) (worst float64) {
		p, _, ok := FitSpline(t.Context(), rng, data, Layout{Whole: em.Merge(modes), Islands: islands, Knots: 200}, Shape{})
		if !ok {
			t.Fatal("no spline")
		}
		together, gradients := make([]float64, len(fresh)), linalg.Matrix(len(fresh), 2)
		p.Energies(linalg.Stack(fresh, 2), nil, together, gradients)
		for i, x := range fresh {
			worst = max(worst, math.Abs(together[i]-d.Sample(x, twins(x)).Energy))
			const h = 1e-6
			slope := (energy(p, []float64{x[0], x[1] + h}, blas64.General{}) - energy(p, []float64{x[0], x[1] - h}, blas64.General{})) / (2 * h)
			if got := linalg.Row(gradients, i)[1]; islands != nil && math.Abs(got-slope) > 5 {
				t.Errorf("at %v the slope is %.1f, want %.1f", x, got, slope)
			}
		}
		return worst
	}
	if apart, asOne := worstError(modes.Components), worstError(nil); apart > 0.05 || asOne < 2*apart {
		t.Errorf("the energy errs by %.3f with a spline for each mode, and by %.3f with one", apart, asOne)
	}
}
