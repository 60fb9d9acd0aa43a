package crossed

import (
	"context"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/app/reuse"
	"github.com/dfgmvi/dfgmvi/io/runs"
)

// checks is the number of runs with which a session shows that the model is the same.
const checks = 3

// MeasureReuse calibrates the problem as it was before a change, and then as it is after:
// from those runs, and afresh.
func (t *Trial) MeasureReuse(ctx context.Context) Outcome {
	before, after, change := t.Changed()
	if t.Has("low rank") {
		before.MaxRuns, after.MaxRuns = t.MaxRuns, t.MaxRuns
	}
	first := Trial{Problem: before, Log: t.Log}
	_, _, _, _ = first.calibrate(ctx) // its runs are of use however it ended
	fresh := (&Trial{Problem: after, Log: t.Log}).Measure(ctx)
	o := (&Trial{Problem: after, Log: t.Log, earlier: first.made}).Measure(ctx)
	o.Change, o.Fresh = change, &fresh
	return o
}

func (t *Trial) start(m *engine.Method, bound *target.Bound) engine.State {
	if len(t.earlier) == 0 {
		return m.Start()
	}
	stored := make([]runs.Run, len(t.earlier))
	for i, r := range t.earlier {
		stored[i] = runs.Run{Input: r.input, Outputs: r.outputs}
	}
	earlier, _ := reuse.Earlier(bound, stored, len(t.outputs()))
	return m.Charge(m.Offer(m.Start(), earlier), checks, 0)
}
