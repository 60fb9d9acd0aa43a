package lm

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
)

const (
	// After mostTrialRuns, or mostAccelerations of one step, new slopes are the better buy.
	mostTrialRuns, mostAccelerations = 8, 3
	// Each step on updated slopes waits for the one before, so there are at most mostUpdates.
	mostUpdates = 6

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
// measured linearisation. A step that falls short is first bent along the valley,
// which its own run has revealed, and only then shortened. A step that succeeds
// updates the slopes by Broyden's (1965) rule, and is followed by another.
type Trial struct {
	// Best is the lowest point so far, which lies Fall below the start.
	Best density.Sample
	Fall float64
	// Heading is the known optimum to which a full step leads, or -1.
	Heading int

	*linearisation
	from Problem
	// z is the point to run next, or nil when the trial is over.
	z []float64
	// reach and promised are the length and the linear gain of the straight step.
	reach, promised     float64
	accelerations, runs int
	// bestZ and bestF are those of Best, and fallBefore the Fall when the latest step began.
	bestZ, bestF []float64
	fallBefore   float64
	// updates counts the steps on updated slopes.
	updates int
	// optimal says that not even an unbounded step promises a gain.
	optimal       bool
	start, radius float64
}

func newTrial(p Problem, l *linearisation) *Trial {
	t := &Trial{linearisation: l, from: p, Best: p.At, Heading: -1, radius: p.Radius}
	_, t.start = p.Objective.Visit(p.At.Point, p.At.Point, p.At.Residuals)
	t.optimal = !t.begin()
	return t
}

// begin aims the next step, and reports whether it promises a gain.
func (t *Trial) begin() bool {
	t.runs, t.fallBefore = 0, t.Fall
	t.aim(math.Inf(1))
	if t.promised < max(t.leastGain(), leastGain*t.from.Objective.Slack()) {
		t.z = nil
		return false
	}
	if t.from.Known != nil {
		t.Heading = t.from.Known(t.frame.At(t.z), t.start-t.Fall-t.promised)
	}
	switch {
	case t.Heading >= 0:
		t.z = nil
	case t.reach > t.radius:
		t.aim(t.radius)
	}
	return true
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
	var f []float64
	if run.OK() {
		f = t.from.Objective.F(t.from.At.Point, residuals)
	}
	t.runs++
	if t.start-height > t.Fall {
		t.Best, t.Fall, t.bestZ, t.bestF = run.Clone(), t.start-height, t.z, f
	}
	fall, measured := t.Fall-t.fallBefore, t.updates == 0
	switch {
	case f != nil && t.gain(f)/t.promised > wellKept:
		t.widen()
		t.goOn()
	case f != nil && measured && t.runs < mostTrialRuns && t.accelerate(f):
	case fall > hardlyKept*t.promised:
		if measured {
			t.settle(fall)
		}
		t.goOn()
	case !measured:
		// The updated slopes are to blame, not the length.
		t.z = nil
	default:
		t.radius = t.reach / shrinkage
		t.aim(t.radius)
		if t.runs >= mostTrialRuns {
			t.z = nil
		}
	}
}

// widen follows a step that kept its promise.
func (t *Trial) widen() {
	factor := float64(growth)
	if t.accelerations > 0 || t.updates > 0 {
		factor = acceleratedGrowth
	}
	t.radius = max(t.radius, t.reach*factor)
}

// settle follows a step that gave less than it promised.
func (t *Trial) settle(fall float64) {
	t.radius = t.reach
	if fall < poorlyKept*t.promised {
		t.radius /= 2
	}
}

// goOn moves the linearisation to the best point and steps again, while that is
// much cheaper than measuring the slopes there.
func (t *Trial) goOn() {
	t.z = nil
	if t.updates >= min(t.frame.Dim()-1, mostUpdates) || !(t.Fall > t.fallBefore) {
		return
	}
	t.updates++
	t.moveTo(t.bestZ, t.bestF)
	t.begin()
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
	bent := t.confined(t.solve(missed))
	gains := t.gain(t.shifted(missed, 1, bent)) > t.gain(f)+leastAcceleratedGain*t.promised
	small := t.length(floats.SubTo(make([]float64, len(bent)), bent, t.z)) < longestAcceleration*t.reach
	if !gains || !small {
		return false
	}
	t.z = bent
	return true
}
