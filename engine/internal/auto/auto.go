// Package auto is the default preset. It is the only place that knows the order
// of the stages and shares out the budget: see plan.go.
package auto

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/emulate"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/iterate"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/lowrank"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/refine"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/rml"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/sample"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/search"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// Preset is a problem with the settings of engine.Settings that bear on auto.
type Preset struct {
	Density                density.Density
	Model                  meter.Model
	Retries                int
	Cap                    meter.Cap
	Batch                  meter.Batch
	Components, Iterations int
	Dt, Alpha, WeightFloor float64
	Start                  mixture.Mixture
	Tolerance              float64
	Descents               int
	// Names are those of the coordinates, if known.
	Names []string

	// Density.Start may lack its factor. Prior gives it without one, and DenseStart with.
	Prior      func() mixture.Structured
	DenseStart func() mixture.Gaussian
	// Groups and Wanted are for lowrank.Options.
	Groups []int
	Wanted lowrank.Wanted

	// nested says that Model is itself metered, as that of a Reduction is.
	nested bool
}

// State is a run between two steps: what is shared, where it stands in the plan,
// and each stage's own state.
type State struct {
	stage.Shared
	Stage Stage
	// Ending is empty until the run stops, and EndingCap is the cap then in force.
	Ending    stage.Outcome
	EndingCap meter.Cap

	Search search.State
	// SearchRuns counts the model runs of all surveys and descents.
	SearchRuns int
	Detour     Detour
	// IterateBegan is the number of model runs before the first DF-GMVI step.
	IterateBegan int
	Iterate      iterate.State
	Reduce       Reduction
	Scout        rml.State
	Refine       refine.State
	// RefineEnding is why refining ended, once the check has begun.
	RefineEnding stage.Outcome
	Emulate      emulate.State
	Sample       sample.State
	LowRank      lowrank.State
}

// Begin returns the state before the first model run.
func (p Preset) Begin() State {
	if p.BeginsLowRank() {
		s := State{Stage: Regress}
		s.Mixture = p.denseMixture(s)
		return s
	}
	s := State{Stage: Survey, Shared: stage.Shared{Mixture: p.Start}}
	if p.Start.Len() == 0 {
		s.Mixture = mixture.Even(p.withDenseStart().Density.Prior())
	}
	return s
}

// leastExtension is the fewest runs with which a run that met its cap goes on. Fewer could
// test nothing, and a verdict must not change on them.
const leastExtension = 2 * emulate.LeastDraws

// Ending returns why the run has finished, or stage.Unfinished. A run that ran
// out of runs goes on under a higher cap.
func (p Preset) Ending(s State) stage.Outcome {
	raised := p.Cap == 0 || p.Cap > s.EndingCap && p.Cap.Left(s.Ledger.Runs) >= leastExtension
	reopened := raised && s.Ending == stage.OutOfRuns
	if s.OnLowRankRoute() {
		reopened = p.reopensLowRank(s)
	}
	switch {
	case s.Ending != stage.Unfinished && !reopened:
		return s.Ending
	case p.Cap.Left(s.Ledger.Runs) == 0:
		return stage.OutOfRuns
	}
	return stage.Unfinished
}

// Validate reports what is wrong with a restored state.
func (s State) Validate() error {
	if s.Stage == "" {
		return errors.New(`it was not written by preset "auto"`)
	}
	if _, known := plan()[s.Stage]; !known {
		return fmt.Errorf("its stage %q is unknown", s.Stage)
	}
	if s.Stage == Reduce && s.Reduce.Run == nil {
		return errors.New("it lacks its reduced run")
	}
	if s.Reduce.Run != nil {
		return s.Reduce.Run.Validate()
	}
	return nil
}

// Report describes a step.
type Report struct {
	Stage Stage
	// Misfits has |F|²/2 for each component, if the step measured them.
	Misfits []float64
}

// turn is one step under way. It works on a copy of the state.
type turn struct {
	Preset
	*State
	ctx    context.Context
	env    stage.Env
	report Report
}

// Step takes one step of the present stage, and follows the plan from its outcome.
func (p Preset) Step(ctx context.Context, s State, rng *rand.Rand) (State, Report, error) {
	if s.Ending != stage.Unfinished {
		s = p.reopened(s)
	}
	if !s.OnLowRankRoute() {
		p = p.withDenseStart()
	}
	model := &meter.Meter{Model: p.Model, Density: p.Density, Cap: p.Cap, Batch: p.Batch, Retries: p.Retries, Persistent: p.nested, Ledger: &s.Ledger}
	t := &turn{
		Preset: p, State: &s, ctx: ctx, report: Report{Stage: s.Stage},
		env: stage.Env{Shared: &s.Shared, Density: p.Density, Model: model, RNG: rng},
	}
	if emulate.Feasible(p.Density, s.Ledger.Residuals) {
		model.Archive = &s.Archive
	}
	rows, before := plan(), s.Ledger.Runs
	outcome, err := rows[s.Stage].step(t)
	for err == nil && outcome != stage.Unfinished {
		next, planned := rows[s.Stage].next[outcome]
		if !planned {
			return s, t.report, fmt.Errorf("internal error: stage %q has no outcome %q", s.Stage, outcome)
		}
		s.Stage = next.to
		outcome, err = next.enter(t)
	}
	if t.report.Stage == Survey || t.report.Stage == Search {
		s.SearchRuns += s.Ledger.Runs - before
	}
	if s.Ending == stage.Unfinished && model.Left() == 0 {
		t.end(stage.OutOfRuns)
	}
	return s, t.report, err
}

// end stops the run. One whose search was cut short would go on under a higher cap.
func (t *turn) end(reason stage.Outcome) {
	if t.Search.CutShort || t.Reduce.cutShort() {
		reason = stage.OutOfRuns
	}
	t.State.Ending, t.EndingCap = reason, t.Cap
}

// reopened goes back to the first stage that a lower cap had cut short, and keeps
// the answer unless there are runs enough to better it.
func (p Preset) reopened(s State) State {
	s.Ending = stage.Unfinished
	if s.OnLowRankRoute() {
		return p.reopenedLowRank(s)
	}
	if s.Stage == Check && s.RefineEnding == stage.OutOfRuns {
		s.Stage = Refine
	}
	answered := s.Stage == Emulate || s.Stage == Sample || s.Stage == Refine || s.Stage == Check
	affordsScouts := min(p.share(Iterate), p.Cap.Left(s.Ledger.Runs)/2) >= rml.RunsForAValley(p.Density)
	switch {
	case s.Stage == Survey, s.Stage == Search:
	case s.Reduce.cutShort() && p.Cap.Left(s.Ledger.Runs) > 2*amplyReserved:
		s.Stage = Reduce
	case s.Scout.CutShort && affordsScouts:
		s.Stage = Search
	case s.Search.CutShort && answered:
		s.beginDetour(stage.Unfinished, 0)
		s.Stage = Search
	case s.Search.CutShort:
		s.Stage = Search
	}
	return s
}
