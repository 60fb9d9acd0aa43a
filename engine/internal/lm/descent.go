// Package lm descends on a sum of squares by the Levenberg-Marquardt method, as
// a trust region (Moré, 1978), with geodesic acceleration (Transtrum and Sethna,
// 2012). Several descents step together, so that their model runs form batches.
package lm

import (
	"context"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/jacobian"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
	"github.com/dfgmvi/dfgmvi/engine/internal/precision"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
)

const (
	// leastGain is the energy still to gain at which a descent is as good as at its
	// optimum: a fifth of a posterior sd away.
	leastGain = 0.02
	// In many dimensions the draws lie far from the optimum, and a step is dear. So
	// that bound has doubled by n² = squaredDimToDouble.
	squaredDimToDouble = 1000
	// mostSlowSteps in a row end a descent. Fewer can be a narrow pass.
	mostSlowSteps = 3
)

// Descent is the state of one descent. It moves the model's parameters alone.
type Descent struct {
	At density.Sample
	// Frame is the Cholesky factor along which the next differences are taken:
	// each column changes F by about its own level. At a good optimum, that is
	// the Laplace approximation.
	Frame []float64
	// Radius bounds the next step, in prior standard deviations.
	Radius float64
	Steps  int
	// Slow counts the steps in a row that gained too little.
	Slow int
}

// From starts a descent at a run. Its first step may be as long as a draw from the prior.
func From(at density.Sample, frame mixture.Gaussian) Descent {
	return Descent{At: at.Clone(), Frame: frame.Factor, Radius: math.Sqrt(float64(frame.Dim()))}
}

// Gaussian returns the frame, centred on the first n coordinates of the descent's point.
func (d Descent) Gaussian(n int) mixture.Gaussian {
	return mixture.Gaussian{Mean: d.At.Point[:n], Factor: d.Frame}
}

// Objective is what a descent minimises.
type Objective interface {
	// F returns the vector to drive to zero, given the model's residuals, with the
	// noise levels of the point that the descent stands at.
	F(standing, residuals []float64) []float64
	// Visit returns a model run at x as a sample, and the height to compare.
	Visit(standing, x, residuals []float64) (at density.Sample, height float64)
	// Slack is how many times further than leastGain from its optimum a descent may stop.
	Slack() float64
}

// Problem is a descent with its objective.
type Problem struct {
	Descent
	Objective Objective
	// Known, unless nil, returns the optimum at which a step ends that promises the given
	// height, or -1. A descent that heads straight for one ends without the runs to get there.
	Known func(x []float64, height float64) int
}

// Step takes one step of each descent.
func Step(ctx context.Context, model *meter.Meter, p precision.Precision, problems []Problem) ([]*Trial, error) {
	d := model.Density
	stencils := list.Each(len(problems), func(i int) *jacobian.Stencil { return forwardStencil(d, problems[i], p) })
	if err := jacobian.MeasureOneSided(ctx, model, stencils); err != nil {
		return nil, err
	}
	trials := list.Each(len(problems), func(i int) *Trial {
		defer stencils[i].Release()
		return newTrial(problems[i], linearise(d, problems[i], stencils[i]))
	})
	open := slices.Clone(trials)
	for {
		open = slices.DeleteFunc(open, func(t *Trial) bool { return t.z == nil })
		if len(open) == 0 {
			return trials, nil
		}
		points := list.Each(len(open), func(i int) []float64 { return open[i].frame.At(open[i].z) })
		residuals, err := model.Run(ctx, points)
		if err != nil {
			return nil, err
		}
		parallel.For(len(open), func(i int) { open[i].learn(points[i], residuals[i]) })
		for _, t := range open {
			model.Ledger.Notice(t.Best)
		}
	}
}

func (t *Trial) leastGain() float64 {
	return leastGain * (1 + float64(len(t.from.Frame))/squaredDimToDouble)
}

// Next returns the descent after its trial. The caller may count the step as
// slow for reasons of its own. A descent that has finished gets the Laplace
// approximation as its frame.
func (t *Trial) Next(slow bool, mostSteps int) (next Descent, finished bool) {
	next = Descent{At: t.Best, Radius: t.radius, Steps: t.from.Steps + 1}
	if slow || t.Fall < t.leastGain() {
		next.Slow = t.from.Slow + 1
	}
	finished = t.optimal || next.Slow >= mostSlowSteps || next.Steps >= mostSteps
	level := 1.0
	if !finished {
		level = density.Level(t.from.Objective.F(next.At.Point, next.At.Residuals))
	}
	next.Frame = t.temperedFrame(level)
	return next, finished
}
