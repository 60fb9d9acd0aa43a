package auto

import (
	"github.com/dfgmvi/dfgmvi/engine/internal/importance"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/emulate"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/refine"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/rml"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/sample"
)

// The actions of the plan that finish a posterior which no refit can.

func (t *turn) beginEmulating() (stage.Outcome, error) {
	t.Emulate, t.Draws, t.Refine = emulate.State{}, importance.Sample{}, refine.State{}
	t.Iterate.Tracks, t.Scout, t.Reduce = nil, rml.State{}, Reduction{}
	return stage.Unfinished, nil
}

func (t *turn) emulate() (outcome stage.Outcome, err error) {
	o := emulate.Options{Modes: t.Search.Found().Modes(), Room: t.room(), Tolerance: t.Tolerance}
	t.Emulate, outcome, err = emulate.Step(t.ctx, t.env, t.Emulate, o)
	// Chains would be slower still than a surrogate whose weights work.
	if outcome == stage.Stalled && !t.Emulate.Final.Weighted && t.canSample() {
		return t.handOverToChains(), err
	}
	return outcome, err
}

// handOverToChains starts the chains from the present stage's runs.
func (t *turn) handOverToChains() stage.Outcome {
	e := t.estimate(t.Density)
	t.Sample = sample.Begin(t.env.RNG, e.Runs, e.LogWeights)
	return needsChains
}

func (t *turn) beginSampling() (stage.Outcome, error) {
	t.Emulate, t.Draws, t.Archive = emulate.State{}, importance.Sample{}, nil
	return stage.Unfinished, nil
}

func (t *turn) sample() (outcome stage.Outcome, err error) {
	t.env.Model.Archive = nil
	t.Sample, outcome, err = sample.Step(t.ctx, t.env, t.Sample, sample.Options{Room: t.room(), Tolerance: t.Tolerance})
	return outcome, err
}
