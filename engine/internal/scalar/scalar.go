// Package scalar finds a posterior from the value of its density alone, for a model
// that returns its own log likelihood. One number has no Gauss-Newton form, so the stages
// that rest on residuals cannot serve. Its own are
//
//	survey -> search (quasi-Newton descents) -> emulate (a Gaussian process, proven by fresh runs)
//
// The energy is -log(likelihood) + |whitened prior residual|²/2.
package scalar

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
	"github.com/dfgmvi/dfgmvi/engine/internal/region"
	"github.com/dfgmvi/dfgmvi/engine/internal/spread"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

const (
	// MostParameters bounds the n²/2 runs that each of many rounds needs, and the surrogate that holds them.
	MostParameters = 30
	// Impossible stands for an infinite -log(likelihood), which is a value and no failure.
	Impossible = 1e100
)

// Problem is what stays the same throughout a run.
type Problem struct {
	Prior  mixture.Gaussian
	Region region.Region
	// Steps is engine.Target's.
	Steps []func(s float64, steps int) float64
	Cap   meter.Cap
	Batch meter.Batch
	// Starts, if there are any, are surveyed too.
	Starts [][]float64
}

// Run is a point at which the model was run. Its energy is infinite where the
// likelihood is zero, and where the run Failed.
type Run struct {
	Point  []float64
	Energy float64
	Failed bool
}

func (r Run) finite() bool { return !math.IsInf(r.Energy, 1) }

// State is all that a run has found.
type State struct {
	Runs     []Run
	Surveyed bool
	// Starts index the Runs from which descents may yet begin, the most promising first.
	Starts   []int
	Descents []Descent
	Rounds   []Round
	// Mixture follows the surrogate's posterior. It is empty before the first round.
	Mixture mixture.Mixture
	// SearchRuns is what the descents have cost.
	SearchRuns int
}

// work is one step.
type work struct {
	Problem
	State
	model *meter.Meter
	rng   *rand.Rand
}

// Step returns the next state, and the name of the stage that made it.
func (p Problem) Step(ctx context.Context, model *meter.Meter, rng *rand.Rand, s State) (State, string, error) {
	w := &work{p, s, model, rng}
	w.Runs = slices.Clip(w.Runs)
	stage, step := "emulate", w.emulate
	if !s.Surveyed {
		stage, step = "survey", w.survey
	} else if p.searches(s, model.Ledger.Runs) {
		stage, step = "search", w.search
	}
	err := step(ctx)
	return w.State, stage, err
}

// Learn adds a run that was made elsewhere.
func (p Problem) Learn(s State, point []float64, misfit float64) State {
	if p.Region.Holds(point) {
		s.Runs = append(s.Runs, p.run(point, []float64{misfit}))
	}
	return s
}

func (p Problem) priorEnergy(x []float64) float64 {
	z := p.Prior.Whiten(x)
	return linalg.Dot(z, z) / 2
}

// centred moves each integer to the middle of its step, where the model is the same.
func (p Problem) centred(x []float64) []float64 {
	if p.Steps == nil {
		return x
	}
	x = slices.Clone(x)
	for j, step := range p.Steps {
		if step != nil {
			x[j] = step(x[j], 0)
		}
	}
	return x
}

func (p Problem) whole(j int) bool { return p.Steps != nil && p.Steps[j] != nil }

func (p Problem) run(x, values []float64) Run {
	r := Run{Point: x, Energy: math.Inf(1), Failed: values == nil}
	if values != nil && values[0] < Impossible {
		r.Energy = values[0] + p.priorEnergy(x)
	}
	return r
}

// measure returns a run for each point. One that a constraint or the cap forbids has an infinite energy, and is not kept.
func (w *work) measure(ctx context.Context, points [][]float64) ([]Run, error) {
	runs := list.Map(points, func(x []float64) Run { return Run{Point: x, Energy: math.Inf(1)} })
	allowed := slices.DeleteFunc(list.Indices(len(points)), func(i int) bool { return !linalg.Finite(points[i]) || !w.Region.Holds(points[i]) })
	allowed = allowed[:min(len(allowed), w.model.Left())]
	values, err := w.model.RunNearby(ctx, list.Pick(points, allowed))
	if err != nil {
		return nil, err
	}
	for k, i := range allowed {
		runs[i] = w.run(points[i], values[k])
		w.Runs = append(w.Runs, runs[i])
		w.model.Ledger.Notice(density.Sample{Point: points[i], Residuals: values[k], Energy: runs[i].Energy})
	}
	return runs, nil
}

// SurveyRuns is the size of the first design over the prior.
func SurveyRuns(n int) int { return 30 + 6*n }

// survey goes on, with one design after another, until the likelihood is positive somewhere.
func (w *work) survey(ctx context.Context) error {
	const mostDesigns = 30
	n := w.Prior.Dim()
	points := slices.Concat(w.Problem.Starts, [][]float64{w.Prior.Mean})
	if len(w.Runs) > 0 {
		points = nil
	}
	for _, z := range spread.LatinHypercube(w.rng, w.Batch.Filled(SurveyRuns(n), SurveyRuns(n)), n) {
		points = append(points, w.Prior.At(z))
	}
	// Earlier runs that are as many stand in for the design.
	if len(w.Runs) < SurveyRuns(n) || !slices.ContainsFunc(w.Runs, Run.finite) {
		if _, err := w.measure(ctx, list.Map(points, func(x []float64) []float64 { return w.Region.Admit(w.rng, x) })); err != nil {
			return err
		}
	}
	switch {
	case slices.ContainsFunc(w.Runs, Run.finite):
		w.Surveyed, w.State.Starts = true, w.promising()
	case !slices.ContainsFunc(w.Runs, func(r Run) bool { return !r.Failed }):
		return fmt.Errorf("all %d model runs failed, across the prior; the last: %w", w.model.Ledger.Runs, w.model.LastFailure(w.Prior.Mean))
	case len(w.Runs) > mostDesigns*SurveyRuns(n):
		return fmt.Errorf("the log likelihood is minus infinity at all of %d points across the prior: narrow the priors, or state its limits as constraints", len(w.Runs))
	}
	return nil
}

// promising orders the runs as starts. The best takes turns with the one that lies
// farthest from any better (Preuss, 2010), among the better half.
func (w *work) promising() []int {
	const most = 200
	order := slices.DeleteFunc(list.Indices(len(w.Runs)), func(i int) bool { return !w.Runs[i].finite() })
	sortBy(order, func(i int) float64 { return w.Runs[i].Energy })
	order = order[:min(len(order), max(most, SurveyRuns(w.Prior.Dim())))]
	z := list.Map(order, func(i int) []float64 { return w.Prior.Whiten(w.Runs[i].Point) })
	isolation := list.Each((len(z)+1)/2, func(k int) float64 { return nearest(z[k], z[:k]) })
	isolated := list.Indices(len(isolation))
	sortBy(isolated, func(k int) float64 { return -isolation[k] })
	var starts []int
	for k := range order {
		for _, i := range []int{order[isolated[min(k, len(isolated)-1)]], order[k]} {
			if !slices.Contains(starts, i) {
				starts = append(starts, i)
			}
		}
	}
	return starts
}

func sortBy(items []int, key func(int) float64) {
	keys := make(map[int]float64, len(items))
	for _, i := range items {
		keys[i] = key(i)
	}
	slices.SortStableFunc(items, func(a, b int) int { return cmp.Compare(keys[a], keys[b]) })
}

func squaredDistance(a, b []float64) (sum float64) {
	for j, x := range a {
		sum += (x - b[j]) * (x - b[j])
	}
	return sum
}

// nearest returns the distance from x to the nearest of some points.
func nearest(x []float64, points [][]float64) float64 {
	least := math.Inf(1)
	for _, other := range points {
		least = min(least, squaredDistance(x, other))
	}
	return math.Sqrt(least)
}
