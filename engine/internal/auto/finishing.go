package auto

import (
	"github.com/dfgmvi/dfgmvi/engine/internal/diagnose"
	"github.com/dfgmvi/dfgmvi/engine/internal/importance"
	"github.com/dfgmvi/dfgmvi/engine/internal/refit"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/emulate"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/iterate"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/refine"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/rml"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/sample"
)

// The actions of the plan that finish a posterior which no refit can.

const (
	// fewDirections can bend in a large problem, and a refit of the mixture still be
	// cheaper than a surrogate of all its outputs.
	fewDirections = 6
	// The time of a surrogate's chains grows with the square of the modes, so with
	// more than manyModes the mixture is tried first.
	manyModes = 16
	// Chains on the real model take about 7,000 runs a coordinate, so beyond
	// mostSampledDim they would give up before they had an answer.
	mostSampledDim = 24
	// With more than mostOutside of it beyond a constraint, a mean is within about one sd of a wall.
	mostOutside = 0.15
)

// chooseRoute sends a problem on to the surrogate, unless it has very many modes, or
// is large and bends in few directions or none.
func (t *turn) chooseRoute() (stage.Outcome, error) {
	switch {
	case t.goesStraightToSurrogate():
		return needsSurrogate, nil
	case !t.canEmulate(), t.hasManyModes():
		return iterate.Measured, nil
	}
	pilot, err := iterate.Pilot(t.ctx, t.env, t.iterateOptions())
	models, _ := t.Iterate.Quadratics(t.Mixture)
	models = append(models, pilot...)
	if err != nil || len(models) < 2 {
		return needsSurrogate, err
	}
	subspace, complete := refit.Nonlinear(models)
	if complete && subspace.Dim(t.Density.Dim()) <= fewDirections+len(t.Density.Noise) {
		return iterate.Measured, nil
	}
	return needsSurrogate, nil
}

// pressed reports whether a constraint cuts so deep into the mixture that no
// DF-GMVI step or refit, which know no walls, would be of use.
func (t *turn) pressed() bool {
	return t.Density.Region.ShareOutside(t.env.RNG, t.Mixture) > mostOutside
}

func (t *turn) goesStraightToSurrogate() bool {
	return t.canEmulate() && !t.hasManyModes() && emulate.SuitsSplines(t.Density)
}

func (t *turn) hasManyModes() bool { return len(t.Search.Found().Modes()) > manyModes }

func (t *turn) canEmulate() bool { return emulate.Feasible(t.Density, t.Ledger.Residuals) }

// modelIsPrecise is false for a model so noisy that no further stage could mend the verdict.
func (t *turn) modelIsPrecise() bool { return t.Precision.Energy < diagnose.MostEnergyNoise }

func (t *turn) canSample() bool {
	return t.Density.Dim() <= mostSampledDim && t.modelIsPrecise() && len(t.estimate(t.Density.Region).Runs) > 0
}

func (t *turn) beginEmulating() (stage.Outcome, error) {
	t.Emulate, t.Draws, t.Refine = emulate.State{}, importance.Sample{}, refine.State{}
	t.Iterate.Tracks, t.Scout = nil, rml.State{}
	return stage.Unfinished, nil
}

func (t *turn) emulate() (outcome stage.Outcome, err error) {
	o := emulate.Options{Modes: t.Search.Found().Modes(), Room: t.room()}
	t.Emulate, outcome, err = emulate.Step(t.ctx, t.env, t.Emulate, o)
	// Chains would be slower still than a surrogate whose weights work.
	if outcome == stage.Stalled && !t.Emulate.Final.Weighted && t.canSample() {
		return t.handOverToChains(), err
	}
	return outcome, err
}

// handOverToChains starts the chains from the present stage's runs.
func (t *turn) handOverToChains() stage.Outcome {
	e := t.estimate(t.Density.Region)
	t.Sample = sample.Begin(t.env.RNG, e.Runs, e.LogWeights)
	return needsChains
}

func (t *turn) beginSampling() (stage.Outcome, error) {
	t.Emulate, t.Draws, t.Archive = emulate.State{}, importance.Sample{}, nil
	return stage.Unfinished, nil
}

func (t *turn) sample() (outcome stage.Outcome, err error) {
	t.env.Model.Archive = nil
	t.Sample, outcome, err = sample.Step(t.ctx, t.env, t.Sample, sample.Options{Room: t.room()})
	return outcome, err
}
