package auto

import (
	"github.com/dfgmvi/dfgmvi/engine/internal/diagnose"
	"github.com/dfgmvi/dfgmvi/engine/internal/refit"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/emulate"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/iterate"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/search"
)

// The choice of a way to finish: by a surrogate, a reduced run, refits or chains.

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
	if t.Iterate.Bent() && t.reducible() {
		if found, err := t.findSlice(models); found || err != nil {
			return needsReducing, err
		}
	}
	subspace, complete := refit.Nonlinear(models)
	if complete && subspace.Dim(t.Density.Dim()) <= fewDirections+len(t.Density.Noise) {
		return iterate.Measured, nil
	}
	return needsSurrogate, nil
}

// skipsStencils reports whether the surrogate is the way on, whatever DF-GMVI's stencils would show.
func (t *turn) skipsStencils() bool {
	if t.Iterate.Steps == 0 && t.canEmulate() && t.pressed() {
		return true
	}
	// With places to spare, its first round says more than stencils would in theirs. So do earlier runs.
	learnt := t.Earlier > 0 && t.canEmulate() && emulate.HasFirstRuns(t.env, t.Search.Found().Modes())
	return learnt || search.Abreast(t.Density, t.Batch) && t.goesStraightToSurrogate()
}

// lackedStencils reports whether a cap, since raised, had left no runs to choose the surrogate.
func (t *turn) lackedStencils() bool {
	return !t.Iterate.Measured && t.goesStraightToSurrogate() && t.env.Model.Left() >= 2*emulate.LeastRound(t.Density)
}

// routePastBend reduces a problem once the scouts have shown which directions bend further out.
func (t *turn) routePastBend() (stage.Outcome, error) {
	if models, _ := t.Iterate.Quadratics(t.Mixture); len(models) > 1 && t.reducible() {
		if found, err := t.findSlice(models); found || err != nil {
			return needsReducing, err
		}
	}
	return stage.Done, nil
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
	return t.Density.Dim() <= mostSampledDim && t.modelIsPrecise() && len(t.estimate(t.Density).Runs) > 0
}
