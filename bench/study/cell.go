package main

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/lab/accuracy"
	"github.com/dfgmvi/dfgmvi/internal/lab/baseline"
	"github.com/dfgmvi/dfgmvi/internal/lab/testproblem"
)

// cell is one entry of a table: a method on a problem, from several seeds.
type cell struct {
	problem           testproblem.Problem
	method            string
	start             starter
	iterations, seeds int
	// limit, when not zero, is the largest acceptable median error.
	limit float64
}

// A starter begins a trial.
type starter func(p testproblem.Problem, seed uint64) (iteration, error)

// iteration is a method under way.
type iteration struct {
	step func() error
	// logDensity is its answer so far, at the points of a grid.
	logDensity func(accuracy.Grid) []float64
}

// result is one trial. Its L1 errors are after the listed iterations.
type result struct {
	Problem    string    `json:"problem"`
	Dimension  int       `json:"dimension"`
	Method     string    `json:"method"`
	Seed       uint64    `json:"seed"`
	Iterations []int     `json:"iterations"`
	L1         []float64 `json:"l1"`
	// Final is the last error, or 2, the worst possible, after a Failure.
	Final   float64 `json:"final"`
	Failure string  `json:"failure,omitempty"`
	Limit   float64 `json:"limit,omitempty"`
	// Density and Exact are the probabilities of the grid's points, for the first seed that did not fail.
	Density []float32 `json:"density,omitempty"`
	Exact   []float32 `json:"exact,omitempty"`
}

func (c cell) run(seed uint64, keepDensity bool) result {
	r := result{Problem: c.problem.Name, Dimension: c.problem.Dimension, Method: c.method, Seed: seed, Final: 2, Limit: c.limit}
	grid := accuracy.NewGrid(c.problem)
	it, err := c.start(c.problem, seed)
	var logDensity []float64
	// Measuring costs more than a step in two dimensions: do it at 1/16, 1/8, ... of the way.
	for done, halvings := 0, 4; halvings >= 0 && err == nil; halvings-- {
		if done == c.iterations>>halvings {
			continue
		}
		for ; done < c.iterations>>halvings && err == nil; done++ {
			err = it.step()
		}
		if err == nil {
			logDensity = it.logDensity(grid)
			r.Iterations, r.L1 = append(r.Iterations, done), append(r.L1, grid.Distance(logDensity))
		}
	}
	if err != nil {
		r.Failure = err.Error()
		return r
	}
	r.Final = r.L1[len(r.L1)-1]
	if keepDensity {
		r.Density, r.Exact = probabilities(logDensity), probabilities(grid.LogDensity)
	}
	return r
}

// probabilities are rounded to keep the files small.
func probabilities(logDensity []float64) []float32 {
	p, total := make([]float32, len(logDensity)), linalg.LogSumExp(logDensity)
	for i, v := range logDensity {
		p[i] = float32(math.Round(1e6*math.Exp(v-total)) / 1e6)
	}
	return p
}

// published is the engine's preset "paper".
func published(settings engine.Settings) starter {
	return func(p testproblem.Problem, seed uint64) (iteration, error) {
		s := settings
		s.Preset, s.Seed, s.Draws, s.Iterations = engine.Paper, seed, 1, 500
		method, err := engine.New(accuracy.Target(p), s)
		if err != nil {
			return iteration{}, err
		}
		state := method.Start()
		return iteration{
			step: func() (err error) {
				state, _, err = method.Step(context.Background(), state)
				return err
			},
			logDensity: func(g accuracy.Grid) []float64 { return g.Of(method.Result(state).Mixture) },
		}, nil
	}
}

// variational starts a comparison method from the mixture that the engine
// starts from with the same seed.
func variational(components int, build func(baseline.Potential, *rand.Rand) baseline.Method) starter {
	return fromMixture(components, func(p testproblem.Problem, rng *rand.Rand) baseline.Method { return build(potential(p), rng) })
}

// fromMixture is variational for a method that needs more of the problem than Φ.
func fromMixture(components int, build func(testproblem.Problem, *rand.Rand) baseline.Method) starter {
	return func(p testproblem.Problem, seed uint64) (iteration, error) {
		first, err := engine.New(accuracy.Target(p), engine.Settings{Preset: engine.Paper, Seed: seed, Components: components, Draws: 1})
		if err != nil {
			return iteration{}, err
		}
		q, method := first.Result(first.Start()).Mixture, build(p, random(seed))
		return iteration{
			step: func() (err error) {
				q, err = method.Step(q)
				return err
			},
			logDensity: func(g accuracy.Grid) []float64 { return g.Of(q) },
		}, nil
	}
}

// stretch estimates the density from the walkers of the last ten sweeps.
func stretch(walkers int) starter {
	return func(p testproblem.Problem, seed uint64) (iteration, error) {
		rng := random(seed)
		sampler := baseline.NewStretch(potential(p), rng, mixture.Even(mixture.Independent(p.StartMean, p.StartSD)).Sample(rng, walkers))
		var recent [][][]float64
		return iteration{
			step: func() error {
				recent = append(recent[max(0, len(recent)-9):], sampler.Sweep())
				return nil
			},
			logDensity: func(g accuracy.Grid) []float64 { return bestKernelDensity(g, slices.Concat(recent...)) },
		}, nil
	}
}

func potential(p testproblem.Problem) baseline.Potential {
	var f []float64
	return func(x []float64) float64 {
		f = p.Append(f[:0], x)
		return linalg.Dot(f, f) / 2
	}
}

func random(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }
