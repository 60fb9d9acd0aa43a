package lm

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
)

const (
	// After mostTrialRuns, or mostAccelerations of one step, new slopes are the better buy.
	mostTrialRuns, mostAccelerations = 8, 3

	// The usual rules of a trust region, by the share of its promised gain that a
	// step keeps: above wellKept the region grows, below poorlyKept it is halved,
	// and below hardlyKept the step is tried again, shorter.
	wellKept, poorlyKept, hardlyKept = 0.7, 0.3, 0.1
	// A step that needed acceleration is near the limit, so the region grows less.
	growth, acceleratedGrowth, shrinkage = 3, 1.5, 3

	// An acceleration is worth a run if it promises this share more of the gain.
	// It is a correction, so it may be at most this share of the step.
	leastAcceleratedGain, longestAcceleration = 0.2, 0.5
)

// Trial looks for a descent's next point, one model run at a time, on one
// linearisation. A step that falls short is first bent along the valley, which
// its own run has revealed, and only then shortened.
type Trial struct {
	// Best is the lowest point so far, which lies Fall below the start.
	Best density.Sample
	Fall float64

	*linearisation
	from Problem
	// z is the point to run next, or nil when the trial is over.
	z []float64
	// reach and promised are the length and the linear gain of the straight step.
	reach, promised     float64
	accelerations, runs int
	// optimal says that not even an unbounded step promises a gain.
	optimal       bool
	start, radius float64
}

func newTrial(p Problem, l *linearisation) *Trial {
	t := &Trial{linearisation: l, from: p, Best: p.At, radius: p.Radius}
	_, t.start = p.Objective.Visit(p.At.Point, p.At.Point, p.At.Residuals)
	t.aim(math.Inf(1))
	switch {
	case t.promised < leastGain*p.Objective.Slack():
		t.optimal, t.z = true, nil
	case t.reach > p.Radius:
		t.aim(p.Radius)
	}
	return t
}

func (t *Trial) aim(radius float64) {
	t.accelerations, t.promised = 0, 0
	t.z = t.step(radius)
	if t.z != nil {
		t.reach, t.promised = t.length(t.z), t.gain(t.shifted(t.c, 1, t.z))
	}
}

// learn takes the run at z, which is the point x.
func (t *Trial) learn(x, residuals []float64) {
	run, height := t.from.Objective.Visit(t.from.At.Point, x, residuals)
	t.runs++
	if t.start-height > t.Fall {
		t.Best, t.Fall = run.Clone(), t.start-height
	}
	if run.OK() {
		f := t.from.Objective.F(t.from.At.Point, residuals)
		if t.gain(f)/t.promised > wellKept {
			t.widen()
			return
		}
		if t.runs < mostTrialRuns && t.accelerate(f) {
			return
		}
	}
	if t.Fall > hardlyKept*t.promised {
		t.settle()
		return
	}
	t.radius = t.reach / shrinkage
	t.aim(t.radius)
	if t.runs >= mostTrialRuns {
		t.z = nil
	}
}

// widen ends the trial after a step that kept its promise.
func (t *Trial) widen() {
	factor := float64(growth)
	if t.accelerations > 0 {
		factor = acceleratedGrowth
	}
	t.radius, t.z = max(t.radius, t.reach*factor), nil
}

// settle ends the trial with less than was promised.
func (t *Trial) settle() {
	t.radius, t.z = t.reach, nil
	if t.Fall < poorlyKept*t.promised {
		t.radius /= 2
	}
}

// accelerate solves again with what the linearisation missed at z added to c:
// the second-order correction that follows a curved valley. It reports whether
// the corrected step is worth a run.
func (t *Trial) accelerate(f []float64) bool {
	t.accelerations++
	if t.accelerations > mostAccelerations {
		return false
	}
	missed := t.shifted(f, -1, t.z)
	bent := t.solve(missed)
	gains := t.gain(t.shifted(missed, 1, bent)) > t.gain(f)+leastAcceleratedGain*t.promised
	small := t.length(floats.SubTo(make([]float64, len(bent)), bent, t.z)) < longestAcceleration*t.reach
	if !gains || !small {
		return false
	}
	t.z = bent
	return true
}
