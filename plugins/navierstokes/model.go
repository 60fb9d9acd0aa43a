package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/plugins/navierstokes/internal/spectral"
)

// model is the forward map: expand, solve, observe.
type model struct {
	options
	modes   [][2]int
	solver  *spectral.Solver
	line    spectral.Line
	outputs []float64
}

func newModel(o options) (*model, error) {
	setup := spectral.Setup{
		Grid: o.Grid, Viscosity: o.Viscosity, Drift: [2]float64(o.Drift), Legs: legs(o.Times, o.steps()),
	}
	if o.Forcing != 0 {
		setup.Forcing, setup.Wavenumber = o.Forcing, o.ForcingWavenumber
	}
	solver, err := spectral.New(setup)
	if err != nil {
		return nil, err
	}
	outputs := make([]float64, len(o.Times)*len(o.Points))
	return &model{options: o, modes: waveVectors(o.Modes), solver: solver, outputs: outputs}, nil
}

func (m *model) run(theta []float64) ([]float64, error) {
	m.expand(theta)
	if err := m.solver.Solve(); err != nil {
		return nil, fmt.Errorf(`%w of %d: a flow this fast needs a larger option "steps"`, err, m.steps())
	}
	for i := range m.Times {
		m.observe(m.solver.After(i), m.outputs[i*len(m.Points):])
	}
	return m.outputs, nil
}

// expand sets ω₀ = Σ θₗ φₗ(x) / (√2 π |l|²), where φₗ is sin(l·x) in the upper
// half plane of wave vectors and cos(l·x) in the lower.
func (m *model) expand(theta []float64) {
	start := m.solver.Start()
	start.Clear()
	for i, l := range m.modes {
		amplitude := theta[i] / (math.Sqrt2 * math.Pi * float64(squared(l)))
		if l[1] > 0 || l[1] == 0 && l[0] > 0 {
			start.Add(l, 0, amplitude)
		} else {
			start.Add(l, amplitude, 0)
		}
	}
}

func (m *model) observe(omega spectral.Field, into []float64) {
	for i, x := range m.Points {
		if i == 0 || x[1] != m.Points[i-1][1] {
			omega.Section(x[1], &m.line)
		}
		into[i] = m.line.At(x[0])
		if m.Observe == observeDifference {
			into[i] -= m.line.At(2*math.Pi - x[0])
		}
	}
}

// waveVectors returns the first count of them, ordered by |l|², then l₁, then l₂.
func waveVectors(count int) [][2]int {
	reach := int(math.Sqrt(float64(count))) + 1
	var all [][2]int
	for l1 := -reach; l1 <= reach; l1++ {
		for l2 := -reach; l2 <= reach; l2++ {
			all = append(all, [2]int{l1, l2})
		}
	}
	slices.SortStableFunc(all, func(a, b [2]int) int { return cmp.Compare(squared(a), squared(b)) })
	return all[1 : count+1] // the first is the mean, which is zero
}

func squared(l [2]int) int { return l[0]*l[0] + l[1]*l[1] }

// legs ends a step on every one of the times, giving each further step to the
// leg whose steps are longest. The steps never depend on the parameters: if
// they did, the outputs would jump between neighbouring points.
func legs(times []float64, steps int) []spectral.Leg {
	all := make([]spectral.Leg, len(times))
	for i, end := range times {
		all[i] = spectral.Leg{End: end, Steps: 1}
	}
	for range steps - len(times) {
		longest, length, start := 0, 0.0, 0.0
		for i, leg := range all {
			if h := (leg.End - start) / float64(leg.Steps); h > length {
				longest, length = i, h
			}
			start = leg.End
		}
		all[longest].Steps++
	}
	return all
}
