package mcmc

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// exact is a density in the plane, with its gradient.
type exact func(x, y float64) (energy, byX, byY float64)

func (exact) Cost() int { return 10 }

func (f exact) Energies(x blas64.General, _, energies []float64, gradient blas64.General) {
	for i, point := range linalg.Rows(x) {
		energy, byX, byY := f(point[0], point[1])
		energies[i] = energy
		if gradient.Rows > 0 {
			copy(linalg.Row(gradient, i), []float64{byX, byY})
		}
	}
}

func sampled(t *testing.T, target Target, work float64, starts ...[]float64) (p Population, mixed bool) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, x := range starts {
		g := mixture.Independent(x, []float64{0.05, 0.05})
		p = append(p, NewIsland(g, mixture.Even(g).Sample(rng, 20), 0))
	}
	o := Options{Prior: mixture.Independent([]float64{0, 0}, []float64{5, 5}), Room: 60, Work: work}
	for range 3 {
		var memory float64
		p, memory = p.Regrouped(rng, 1000, 10).Relaxed(t.Context(), rng, target, o)
		mixed = memory == 0
	}
	p, _ = p.Multiplied(t.Context(), rng, target, 4000, work).Weighed(t.Context(), rng, target, 4000)
	return p, mixed
}

// x is standard normal, and y is x² to within 0.02.
func TestChainsFollowAThinValleyToItsEnds(t *testing.T) {
	valley := exact(func(x, y float64) (float64, float64, float64) {
		z := (y - x*x) / 0.02
		return (x*x + z*z) / 2, x - 2*x*z/0.02, z / 0.02
	})
	p, mixed := sampled(t, valley, 1e10, []float64{0, 0})
	m := p.Marginals()
	if !mixed || math.Abs(m[0].SD-1) > 0.05 || math.Abs(m[1].High-3.84) > 0.4 {
		t.Errorf("mixed: %v; marginals %+v", mixed, m)
	}
	if want := math.Log(2 * math.Pi * 0.02); math.Abs(p.LogMass()-want) > 0.05 {
		t.Errorf("log mass %.3f, want %.3f", p.LogMass(), want)
	}
	if p, _ := sampled(t, valley, 1, []float64{0, 0}); p.Marginals()[0].SD > 0.9 {
		t.Error("control: a few moves should not reach the ends")
	}
}

// Two equally high peaks, of which one is twice as wide and so four times as heavy.
func TestIslandsAreWeighedByTheirMass(t *testing.T) {
	p, _ := sampled(t, exact(func(x, y float64) (float64, float64, float64) {
		centre, sd := 3.0, 0.1
		if x < 0 {
			centre, sd = -3, 0.2
		}
		return ((x-centre)*(x-centre) + y*y) / (2 * sd * sd), (x - centre) / (sd * sd), y / (sd * sd)
	}), 1e10, []float64{3, 0}, []float64{-3, 0})
	if mean := p.Marginals()[0].Mean; len(p) != 2 || math.Abs(mean-(0.2*3-0.8*3)) > 0.06 {
		t.Errorf("%d islands with shares %v and the mean %.3f", len(p), p.Shares(), mean)
	}
}

func TestADescentLandsOnTheNearestFloor(t *testing.T) {
	valley := exact(func(x, y float64) (float64, float64, float64) {
		z := (y - x*x) / 0.002
		return (x*x + z*z) / 2, x - 2*x*z/0.002, z / 0.002
	})
	prior, usual := mixture.Independent([]float64{0, 0}, []float64{1, 1}), mixture.Independent([]float64{0, 0}, []float64{1, 0.002})
	g, ok := Landing(valley, []float64{2, 1}, 4, prior, usual)
	if !ok || g.Mean[0] < 1 || math.Abs(g.Mean[1]-g.Mean[0]*g.Mean[0]) > 0.01 || g.Factor[3] > 0.003 {
		t.Errorf("landed: %v, at %+v", ok, g)
	}
	if _, ok := Landing(valley, []float64{2, 1}, -1, prior, usual); ok {
		t.Error("control: no energy is under -1")
	}
}
