package main

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/lab/baseline"
	"github.com/dfgmvi/dfgmvi/internal/lab/testproblem"
)

var parts = map[string]func() []cell{
	"square":      square,
	"kalman":      kalman,
	"plane":       fewComponents,
	"accuracy":    fortyComponents,
	"sensitivity": sensitivity,
	"quadrature":  quadrature,
	"stability":   stability,
	"methods":     methods,
	"methods-100": methodsInHundredDimensions,
}

func plane(name string, dimension int) testproblem.Problem {
	p, err := testproblem.Plane(name, dimension)
	if err != nil {
		panic(err)
	}
	return p
}

func withComponents(p testproblem.Problem, components, seeds int) cell {
	return cell{p, fmt.Sprintf("K = %d", components), published(engine.Settings{Components: components}), 200, seeds, 0}
}

func squares() (problems []testproblem.Problem) {
	for _, sigma := range []float64{0.2, 0.5, 1, 2} {
		p := testproblem.Square(sigma)
		p.Name = fmt.Sprintf("noise %g", sigma)
		problems = append(problems, p)
	}
	return problems
}

func square() (cells []cell) {
	for _, p := range squares() {
		for _, components := range []int{2, 10, 40} {
			cells = append(cells, withComponents(p, components, 7))
		}
	}
	return cells
}

// kalman gives GMKI a tenth of its authors' normal points, which would take
// longer than all the rest of the study.
func kalman() (cells []cell) {
	gmki := func(p testproblem.Problem, rng *rand.Rand) baseline.Method {
		return baseline.NewKalman(func(x []float64) []float64 { return p.Append(nil, x) }, p.Dimension, 1000, rng)
	}
	for _, p := range squares() {
		for _, components := range []int{2, 10, 40} {
			cells = append(cells, cell{p, fmt.Sprintf("GMKI, K = %d", components), fromMixture(components, gmki), 200, 7, 0})
		}
		cells = append(cells, cell{p, "DF-GMVI, K = 40", published(engine.Settings{Components: 40}), 200, 7, 0})
	}
	return cells
}

func fewComponents() (cells []cell) {
	for _, name := range testproblem.PlaneNames() {
		for _, components := range []int{10, 20} {
			cells = append(cells, withComponents(plane(name, 2), components, 7), withComponents(plane(name, 100), components, 3))
		}
	}
	return cells
}

// referenceL1 is the error of an independent NumPy implementation at K = 40:
// the median of 7 starts in 2 dimensions, and the worse of 2 starts in 100.
var referenceL1 = map[string][2]float64{
	"gaussian":      {0.004, 0.006},
	"four-modes":    {0.032, 0.042},
	"circle":        {0.078, 0.077},
	"banana":        {0.344, 0.465},
	"double-banana": {0.191, 0.189},
}

func fortyComponents() (cells []cell) {
	for i, dimension := range []int{2, 100} {
		for _, name := range testproblem.PlaneNames() {
			c := withComponents(plane(name, dimension), 40, 7)
			c.limit = 1.3*referenceL1[name][i] + 0.01
			cells = append(cells, c)
		}
	}
	return cells
}

func sensitivity() (cells []cell) {
	add := func(method string, s engine.Settings) {
		s.Components = 40
		cells = append(cells, cell{plane("double-banana", 2), method, published(s), 200, 7, 0})
	}
	for _, alpha := range []float64{1e-5, 1e-3, 0.1, 1} {
		add(fmt.Sprintf("alpha = %g", alpha), engine.Settings{Alpha: alpha})
	}
	for _, dt := range []float64{0.25, 0.5, 0.75, 0.95} {
		add(fmt.Sprintf("dt = %g", dt), engine.Settings{Dt: dt})
	}
	return cells
}

// threeModes is a Gaussian mixture, posed with the one residual √(2Φ).
func threeModes() testproblem.Problem {
	p := plane("circle", 2)
	p.Name, p.Window = "three-modes", []testproblem.Interval{{Min: -3, Max: 4}, {Min: -3, Max: 4}}
	p.Append = func(f, x []float64) []float64 {
		var terms [3]float64
		for i, mode := range [3]struct{ weight, x, y float64 }{{0.3, 1, 2}, {0.4, 2, 1}, {0.3, -1, -1}} {
			dx, dy := x[0]-mode.x, x[1]-mode.y
			terms[i] = math.Log(mode.weight) - 2*(dx*dx+dy*dy)
		}
		return append(f, math.Sqrt(-2*linalg.LogSumExp(terms[:])))
	}
	return p
}

var rules = []struct {
	name string
	of   func(baseline.Potential, *rand.Rand) baseline.Integrand
}{
	{"mean point", meanPoint},
	{"unscented", func(phi baseline.Potential, _ *rand.Rand) baseline.Integrand {
		return baseline.Integrand{Phi: phi, Rule: baseline.Unscented}
	}},
	{"Monte Carlo", func(phi baseline.Potential, rng *rand.Rand) baseline.Integrand {
		return baseline.Integrand{Phi: phi, Rule: baseline.MonteCarlo(rng, 20)}
	}},
	{"inconsistent", func(phi baseline.Potential, rng *rand.Rand) baseline.Integrand {
		return baseline.Integrand{Phi: phi, Rule: baseline.MeanPoint, EntropyRule: baseline.MonteCarlo(rng, 20)}
	}},
}

func meanPoint(phi baseline.Potential, _ *rand.Rand) baseline.Integrand {
	return baseline.Integrand{Phi: phi, Rule: baseline.MeanPoint}
}

func natural(components int, integrand func(baseline.Potential, *rand.Rand) baseline.Integrand, dt float64) starter {
	return variational(components, func(phi baseline.Potential, rng *rand.Rand) baseline.Method {
		return baseline.Natural{Integrand: integrand(phi, rng), Dt: dt}
	})
}

// quadrature follows the flow to time 15 with the paper's fixed steps.
func quadrature() (cells []cell) {
	for _, rule := range rules {
		cells = append(cells,
			cell{threeModes(), rule.name, natural(10, rule.of, 3e-2), 500, 5, 0},
			cell{plane("circle", 2), rule.name, natural(10, rule.of, 6e-3), 2500, 5, 0})
	}
	return cells
}

// stability looks for the fixed steps at which the flow loses positivity.
func stability() (cells []cell) {
	for _, p := range []testproblem.Problem{threeModes(), plane("circle", 2), plane("banana", 2)} {
		for _, dt := range []float64{0.3, 0.1, 3e-2, 6e-3, 1e-3} {
			cells = append(cells, cell{p, fmt.Sprintf("dt = %g", dt), natural(10, meanPoint, dt), 2000, 5, 0})
		}
	}
	return cells
}

func blackBox(draws int) starter {
	return variational(40, func(phi baseline.Potential, rng *rand.Rand) baseline.Method {
		return baseline.BlackBox{Phi: phi, Draws: draws, Random: rng}
	})
}

func methods() (cells []cell) {
	wassersteinDt := []float64{0.14, 5e-3, 5e-3, 4e-3, 8e-4}
	for i, name := range testproblem.PlaneNames() {
		add := func(method string, start starter) {
			cells = append(cells, cell{plane(name, 2), method, start, 500, 5, 0})
		}
		add("DF-GMVI", published(engine.Settings{Components: 40}))
		add("NGF-VI", natural(40, meanPoint, 0))
		add("NGF-VI-D", variational(40, func(phi baseline.Potential, rng *rand.Rand) baseline.Method {
			return baseline.Diagonal{Integrand: meanPoint(phi, rng)}
		}))
		add("WGF-VI", variational(40, func(phi baseline.Potential, rng *rand.Rand) baseline.Method {
			return baseline.Wasserstein{Integrand: meanPoint(phi, rng), Dt: wassersteinDt[i]}
		}))
		add("BBVI", blackBox(5))
		add("MCMC", stretch(1000))
	}
	return cells
}

func methodsInHundredDimensions() []cell {
	p := plane("four-modes", 100)
	cells := []cell{{p, "DF-GMVI", published(engine.Settings{Components: 40}), 200, 3, 0}}
	// BBVI stops at DF-GMVI's number of model runs. The paper's 500 iterations
	// would take longer than all the rest of the study.
	for _, draws := range []int{64, 256, 1024} {
		cells = append(cells, cell{p, fmt.Sprintf("BBVI, J = %d", draws), blackBox(draws), min(500, 200*201/draws), 1, 0})
	}
	for _, walkers := range []int{1 << 10, 1 << 12, 1 << 14} {
		cells = append(cells, cell{p, fmt.Sprintf("MCMC, J = %d", walkers), stretch(walkers), 500, 1, 0})
	}
	return cells
}
