package engine

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
)

// trial looks for a descent's next point, one model run at a time, on one
// linearisation. A step that falls short is first bent along the valley, which
// its own run has revealed, and only then shortened.
type trial struct {
	*linearisation
	from descent
	// z is the point to run next, or nil when the trial is over.
	z []float64
	// reach and promised are the length and the linear gain of the unbent step.
	reach, promised float64
	bends, runs     int
	// optimal says that not even an unbounded step promises a gain.
	optimal bool

	// best is the lowest point so far, which lies fall below the start.
	best        sample
	start, fall float64
	radius      float64
}

const (
	mostTrialRuns = 8
	mostBends     = 3
	// A descent with less than this to gain is as good as at its optimum.
	leastGain = 0.02
)

func (t Target) newTrial(d descent, s *stencil) *trial {
	tr := &trial{linearisation: t.linearise(d, s), from: d, best: d.At, radius: d.Radius}
	_, tr.start = t.visit(d, d.At.Point, d.At.Residuals)
	if tr.aim(math.Inf(1)); tr.promised < leastGain*d.slack() {
		tr.optimal, tr.z = true, nil
	} else if tr.reach > d.Radius {
		tr.aim(d.Radius)
	}
	return tr
}

// slack lets a scout, whose goal is random anyway, stop further from it.
func (d descent) slack() float64 {
	if d.Shift == nil {
		return 1
	}
	return 3 + float64(len(d.At.Point))/10
}

// descend takes one Gauss-Newton step of each descent, with their model runs
// batched together.
func (a auto) descend(ctx context.Context, s *state, model *meter, descents []descent) ([]*trial, error) {
	stencils := each(len(descents), func(i int) *stencil { return a.forwardStencil(descents[i], s.Auto.Precision) })
	if err := a.target.measure(ctx, model, stencils, true); err != nil {
		return nil, err
	}
	trials := each(len(descents), func(i int) *trial {
		defer stencils[i].release()
		return a.target.newTrial(descents[i], stencils[i])
	})
	for open := slices.Clone(trials); ; {
		if open = slices.DeleteFunc(open, func(t *trial) bool { return t.z == nil }); len(open) == 0 {
			return trials, nil
		}
		points := each(len(open), func(i int) []float64 { return open[i].frame.At(open[i].z) })
		residuals, err := model.run(ctx, points)
		if err != nil {
			return nil, err
		}
		parallel.For(len(open), func(i int) {
			run, height := a.target.visit(open[i].from, points[i], residuals[i])
			open[i].learn(run, height, a.target.f(open[i].from, residuals[i]))
		})
		for _, t := range open {
			s.notice(t.best)
		}
	}
}

// next returns the descent after its trial. A descent that has finished gets
// the Laplace approximation as its frame.
func (a auto) next(t *trial, slow bool, limit int) (next descent, finished bool) {
	next = descent{At: t.best, Radius: t.radius, Steps: t.from.Steps + 1, Shift: t.from.Shift}
	if slow || t.fall < leastGain*(1+float64(len(t.from.Frame))/1e4) {
		next.Slow = t.from.Slow + 1
	}
	finished = t.optimal || next.Slow >= 3 || next.Steps >= limit
	tempering := 1.0
	if !finished {
		tempering = level(a.target.f(next, next.At.Residuals))
	}
	next.Frame = t.nextFrame(tempering)
	return next, finished
}

func (t *trial) aim(radius float64) {
	t.bends, t.promised = 0, 0
	if t.z = t.step(radius); t.z != nil {
		t.reach, t.promised = t.length(t.z), t.gain(t.shifted(t.c, 1, t.z))
	}
}

// learn takes the run at z, with its height and its f.
func (t *trial) learn(run sample, height float64, f []float64) {
	t.runs++
	if t.start-height > t.fall {
		t.best, t.fall = run.kept(), t.start-height
	}
	kept := math.Inf(-1)
	if run.ok() {
		kept = t.gain(f) / t.promised
	}
	switch {
	case kept > 0.7:
		t.radius, t.z = max(t.radius, t.reach*(3-1.5*float64(min(1, t.bends)))), nil
	case run.ok() && t.runs < mostTrialRuns && t.bend(f):
	case t.fall > 0.1*t.promised:
		t.radius, t.z = t.reach, nil
		if t.fall < 0.3*t.promised {
			t.radius /= 2
		}
	default:
		t.radius = t.reach / 3
		if t.aim(t.radius); t.runs >= mostTrialRuns {
			t.z = nil
		}
	}
}

// bend solves again with what the linearisation missed at z added to c: the
// second-order correction that follows a curved valley. It reports whether the
// bent step is worth a run.
func (t *trial) bend(f []float64) bool {
	if t.bends++; t.bends > mostBends {
		return false
	}
	missed := t.shifted(f, -1, t.z)
	bent := t.solve(missed)
	gain, change := t.gain(t.shifted(missed, 1, bent)), floats.SubTo(make([]float64, len(bent)), bent, t.z)
	if !(gain > t.gain(f)+0.2*t.promised && t.length(change) < 0.5*t.reach) {
		return false
	}
	t.z = bent
	return true
}
