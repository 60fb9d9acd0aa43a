package engine

import (
	"math"

	"gonum.org/v1/gonum/floats"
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

	best   sample
	radius float64
}

const (
	mostTrialRuns = 8
	mostBends     = 3
	// Energy within this of an optimum is as good as at it: DF-GMVI does the rest.
	energyTolerance = 0.02
)

func newTrial(d descent, l *linearisation) *trial {
	t := &trial{linearisation: l, from: d, best: d.At, radius: d.Radius}
	if t.aim(math.Inf(1)); t.promised < energyTolerance {
		t.optimal, t.z = true, nil
	} else if t.reach > d.Radius {
		t.aim(d.Radius)
	}
	return t
}

func (t *trial) aim(radius float64) {
	t.bends, t.promised = 0, 0
	if t.z = t.step(radius); t.z != nil {
		t.reach, t.promised = t.length(t.z), t.gain(t.shifted(t.c, 1, t.z))
	}
}

// learn takes the run at z, with f its F at the descent's noise levels.
func (t *trial) learn(run sample, f []float64) {
	t.runs++
	if run.Energy < t.best.Energy {
		t.best = run.kept()
	}
	kept := math.Inf(-1)
	if run.ok() {
		kept = t.gain(f) / t.promised
	}
	switch {
	case kept > 0.7:
		t.radius, t.z = max(t.radius, t.reach*(3-1.5*float64(min(1, t.bends)))), nil
	case run.ok() && t.runs < mostTrialRuns && t.bend(f):
	case t.best.Energy < t.from.At.Energy-0.1*t.promised:
		t.radius, t.z = t.reach, nil
		if t.best.Energy > t.from.At.Energy-0.3*t.promised {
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
