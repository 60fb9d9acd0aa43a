// Package crossed generates problems in which the features meet: every kind of noise
// with every kind of prior, constraint, failure and shape of posterior. Each is stated
// as a user's would be, and has an exact posterior.
//
// A problem has a core of up to two parameters in which the model bends, perhaps an
// unknown of the noise, and any number of further parameters in which it is linear.
// The first two are integrated on a grid, and the others in closed form.
package crossed

import (
	"errors"
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/sdk"
)

// FirstReported is the first seed whose problem may be used for a published figure.
// Those below it are for tuning.
const FirstReported = 100_000

// Problem is one calibration.
type Problem struct {
	Seed uint64
	// Features name what the problem has, such as "student" or "islands".
	Features []string
	// MaxRuns and Batch are its settings, and Resumed says that it is to be saved and restored after every step.
	MaxRuns, Batch int
	Resumed        bool

	core   []parameter
	shape  shape
	noise  noise
	linear []linear
	// data are the core's observations.
	data []target.Observation
	// level is the unknown of the noise, unless its name is empty.
	level parameter
	// walls are the constraints, and fails tells where the model does.
	walls []wall
	fails func(x []float64) bool
	// flaky is the share of all points at which the model fails for no reason.
	flaky float64
}

// wall is a constraint, as the user writes it and as the reference tests it.
type wall struct {
	require string
	holds   func(x []float64) bool
}

// linear is a parameter w ~ N(0, 1) with one observation of slope × w + coupling × (a bend of the
// core). Its noise has the sd 1, or the unknown one if pooled. With no slope it is idle.
type linear struct {
	slope, coupling, observed float64
	pooled                    bool
}

// Has reports whether the problem has one of some features.
func (p Problem) Has(features ...string) bool {
	return slices.ContainsFunc(features, func(f string) bool { return slices.Contains(p.Features, f) })
}

// WellBehaved reports whether a run with no cap should end good.
func (p Problem) WellBehaved() bool { return !p.Has("failing", "flaky", "wide prior", "low rank") }

// Generate returns the problem with a seed.
func Generate(seed uint64) Problem {
	m := maker{Problem: Problem{Seed: seed}, rng: rand.New(rand.NewPCG(seed, 24))}
	m.chooseShape()
	m.choosePriors()
	m.chooseNoise()
	m.observe()
	m.addLinear()
	m.addWalls()
	m.addFailures()
	m.chooseSettings()
	return m.Problem
}

func (p Problem) outputs() []string {
	var names []string
	for i := range p.shape.rows {
		names = append(names, fmt.Sprint("y", i))
	}
	for k := range p.linear {
		names = append(names, fmt.Sprint("v", k))
	}
	return names
}

// Spec states the problem.
func (p Problem) Spec() target.Spec {
	s := target.Spec{Observations: slices.Clone(p.data)}
	for _, c := range p.core {
		s.Parameters = append(s.Parameters, target.Parameter{Name: c.name, Prior: c.prior()})
	}
	for k, w := range p.linear {
		s.Parameters = append(s.Parameters, target.Parameter{Name: fmt.Sprint("w", k), Prior: parameter{family: normal, spread: 1}.prior()})
		switch o := (target.Observation{Name: fmt.Sprint("v", k), Group: "linear", Value: w.observed}); {
		case w.pooled:
			o.NoiseLevel = p.level.name
			s.Observations = append(s.Observations, o)
		case w.slope != 0:
			o.SD = 1
			s.Observations = append(s.Observations, o)
		}
	}
	if p.level.name != "" {
		s.NoiseLevels = []target.NoiseLevel{{Name: p.level.name, Prior: p.level.prior()}}
	}
	for _, w := range p.walls {
		s.Constraints = append(s.Constraints, target.Constraint{Require: w.require})
	}
	return s
}

var errFailed = errors.New("the solver gave up")

// Model is the simulator, in natural units.
func (p Problem) Model(x []float64) ([]float64, error) {
	core := x[:len(p.core)]
	if p.fails != nil && p.fails(core) || p.flaky > 0 && scrambled(x) < p.flaky {
		return nil, errFailed
	}
	y := p.predict(core)
	for k, w := range p.linear {
		y = append(y, w.slope*x[len(core)+k]+w.coupling*p.bend(core))
	}
	return y, nil
}

func (p Problem) predict(core []float64) []float64 {
	y := p.shape.signal(core)
	for i, signal := range y {
		y[i] = p.noise.mean(signal)
	}
	return y
}

// bend is how the core reaches the linear parameters' observations.
func (p Problem) bend(core []float64) float64 {
	if len(core) == 0 {
		return 0
	}
	return math.Tanh(core[0] - p.shape.fits[0][0])
}

// scrambled is uniform on [0, 1), and has no pattern in x.
func scrambled(x []float64) float64 {
	h := fnv.New64a()
	fmt.Fprint(h, x)
	return rand.New(rand.NewPCG(h.Sum64(), 0)).Float64()
}

// Bind joins the problem to a model, which is Model or something around it.
func (p Problem) Bind(model engine.Evaluator) (*target.Bound, error) {
	return target.Bind(p.Spec(), sdk.Description{Outputs: p.outputs()}, model)
}
