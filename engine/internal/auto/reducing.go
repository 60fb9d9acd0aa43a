package auto

import (
	"context"
	"errors"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
	"github.com/dfgmvi/dfgmvi/engine/internal/refit"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/iterate"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/refine"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// The actions of the plan for a large problem that bends in few directions. Those
// make a small problem, which gets a whole run of its own. Its mixture is then
// lifted, and must pass the same check as any other.

// Beyond mostReduced directions, a small run's mixture is too rough for that check.
const mostReduced = 10

// Reduction is the small run. With no Run there is none.
type Reduction struct {
	Slice refit.Slice
	Run   *State
}

// unproven reports whether a small run has ended without having converged.
func (r Reduction) unproven() bool { return r.Run != nil && r.Run.Ending != stage.Converged }

func (r Reduction) cutShort() bool { return r.Run != nil && r.Run.Ending == stage.OutOfRuns }

// reducible is false where the linear directions would not be Gaussian, or the cap leaves nothing to spare.
func (t *turn) reducible() bool {
	d := t.Density
	plain := len(d.Noise) == 0 && d.Gaussian() && d.Region.Everywhere()
	return plain && d.Dim() > 2*mostReduced && t.env.Model.Left() > 2*t.checkReserve()
}

// findSlice adds pilots to the models until one more shows no new direction. Two
// models alone differ in few directions whenever the data are few.
func (t *turn) findSlice(models []refit.Quadratic) (found bool, err error) {
	for known := 0; ; {
		subspace, complete := refit.Nonlinear(models)
		dim := len(subspace.Directions)
		if !complete || dim > mostReduced {
			return false, nil
		}
		if dim <= known {
			t.Reduce = Reduction{Slice: refit.Slice{Subspace: subspace, Through: subspace.Conditioned(models[0].Around, models[0])}}
			return true, nil
		}
		pilot, err := iterate.Pilot(t.ctx, t.env, t.iterateOptions())
		if len(pilot) == 0 || !t.reducible() {
			return false, err
		}
		models, known = slices.Concat(models, pilot), dim
	}
}

// reducedTolerance is tight, since it is the small run's mixture that goes on.
const reducedTolerance = 0.03

// reduced returns the preset of the small run, after so many runs of its own.
func (t *turn) reduced(runs int) Preset {
	slice := t.Reduce.Slice
	small := Preset{
		Density: density.Density{Start: slice.Marginal(t.Density.Start), Residuals: t.Ledger.Residuals, InputDigits: t.Density.InputDigits},
		Model:   onSlice{slice, t.env.Model}, nested: true,
		Batch: t.Batch, Components: t.room(), Iterations: t.Iterations, Dt: t.Dt, Alpha: t.Alpha, WeightFloor: t.WeightFloor,
		Tolerance: min(t.Tolerance, reducedTolerance),
		Start:     mixture.Weighted(t.Mixture.LogWeights, list.Map(t.Mixture.Components, slice.Marginal)),
	}
	if t.Cap > 0 {
		small.Cap = meter.Cap(max(1, runs+t.env.Model.Left()-t.checkReserve()))
	}
	return small
}

func (t *turn) beginReducing() (stage.Outcome, error) {
	first := t.reduced(0).Begin()
	t.Reduce.Run, t.Iterate.Tracks = &first, nil
	return stage.Unfinished, nil
}

func (t *turn) reduce() (stage.Outcome, error) {
	run := *t.Reduce.Run
	small := t.reduced(run.Ledger.Runs)
	if small.Ending(run) == stage.Unfinished {
		var err error
		if run, _, err = small.Step(t.ctx, run, t.env.RNG); err != nil {
			return "", err
		}
	}
	run.Ending = small.Ending(run)
	t.Reduce.Run = &run
	if run.Ending == stage.Unfinished {
		return stage.Unfinished, nil
	}
	return stage.Done, nil
}

func (t *turn) refineLifted() (stage.Outcome, error) {
	t.Mixture = t.Reduce.Slice.Lift(t.Reduce.Run.Mixture)
	t.Refine, t.Draws.Fresh, t.RefineEnding = refine.State{Subspace: t.Reduce.Slice.Subspace}, 0, stage.Unfinished
	if !t.Reduce.unproven() {
		t.Reduce.Run = &State{Stage: t.Reduce.Run.Stage, Ending: stage.Converged} // nothing else of it is needed again
	}
	return stage.Unfinished, nil
}

var errFailedOnSlice = errors.New("the model failed")

// onSlice is the small run's model. The large run's meter counts, retries and watches for outages.
type onSlice struct {
	slice refit.Slice
	model *meter.Meter
}

func (m onSlice) Run(ctx context.Context, points [][]float64) ([]meter.Outcome, error) {
	samples, err := m.model.Sample(ctx, m.slice.Points(points))
	return list.Map(samples, func(s density.Sample) meter.Outcome {
		if !s.OK() {
			return meter.Outcome{Err: errFailedOnSlice}
		}
		return meter.Outcome{Values: s.Residuals}
	}), err
}

func (m onSlice) Blame(point []float64, _ error) error {
	return m.model.LastFailure(m.slice.Points([][]float64{point})[0])
}
