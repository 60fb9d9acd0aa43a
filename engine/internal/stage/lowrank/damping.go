package lowrank

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// A linear map holds only near its runs. So no parameter's mean may lie further from
// the latest round than the state's Reach.

const (
	// The reach starts at firstReach prior sds. It is widened to reachGrowth times a step that
	// went well, and cut to reachCut times one that did not.
	firstReach, reachGrowth, reachCut = 1.5, 2, 0.35
	// So many dampings are tried at once, from leastDamping up by the factor dampingRise.
	dampings, leastDamping, dampingRise = 32, 0.1, 3
)

func longest(step []float64) float64 { return floats.Norm(step, math.Inf(1)) }

// stepTo returns the way from the latest round's centre to some standard parameters.
func (s State) stepTo(x []float64) []float64 {
	return floats.SubTo(make([]float64, len(x)), x, s.latest().Centre)
}

// leastReach is how far a typical parameter lay from the centre in the latest round's own runs.
func (s State) leastReach() float64 { return math.Sqrt(s.latest().Width) }

// damped returns the standard parameters x if they are within reach. Otherwise it takes the step of
// Levenberg and Marquardt with the least damping μ that is: along a direction of variance γ,
// 1 / (1 + μ γ) of the way. What the data fix best is thus given up last.
func (w *work) damped(x []float64) []float64 {
	step := w.stepTo(x)
	if longest(step) <= w.Reach {
		return x
	}
	ratios := w.Answer.Ratios
	directions := linalg.View(len(ratios), len(x), w.Answer.Directions)
	along, extra := times(directions, step), linalg.Matrix(dampings, len(ratios))
	mus := list.Each(dampings, func(i int) float64 { return leastDamping * math.Pow(dampingRise, float64(i)) })
	for i, mu := range mus {
		for k, ratio := range ratios {
			linalg.Row(extra, i)[k] = along[k] * (1/(1+mu*ratio) - 1/(1+mu))
		}
	}
	steps := linalg.Rows(linalg.Product(extra, directions))
	w.correlate(steps)
	for i, mu := range mus {
		if floats.AddScaled(steps[i], 1/(1+mu), step); longest(steps[i]) <= w.Reach {
			return floats.AddTo(make([]float64, len(x)), steps[i], w.latest().Centre)
		}
	}
	return slices.Clone(w.latest().Centre)
}

// retreat brings the mean back towards the latest round that went well.
func (w *work) retreat() {
	if w.Setbacks++; w.Rounds == nil {
		return
	}
	x := w.standard(w.Answer.Mean)
	w.Reach = max(reachCut*longest(w.stepTo(x)), w.leastReach())
	w.Answer.Mean = slices.Concat(w.unstandard(w.damped(x)), w.levels())
}
