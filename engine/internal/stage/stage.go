// Package stage is what the stages of preset auto have in common. Each stage is
// a package below this one, with a State of its own, its Options, and
//
//	Step(ctx, env, state, options) (State, Outcome, error).
//
// A step depends on its arguments alone. It returns a new state and may replace
// what is in Shared, but changes no slice that it was given. It knows no other
// stage: package auto decides what each Outcome leads to.
package stage

import (
	"math/rand/v2"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/importance"
	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
	"github.com/dfgmvi/dfgmvi/engine/internal/precision"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// Shared is what is known of the problem, whichever stage found it out.
type Shared struct {
	// Mixture is the present approximation.
	Mixture   mixture.Mixture
	Ledger    meter.Ledger
	Precision precision.Precision
	// Draws are the model runs at draws from mixtures.
	Draws importance.Sample
	// Archive holds the model runs that a surrogate could learn from, oldest first.
	Archive []density.Run
	// Earlier counts the first of them, which come from another calibration.
	Earlier int
}

// Env is all that a step may touch beside its own state.
type Env struct {
	*Shared
	Density density.Density
	Model   *meter.Meter
	RNG     *rand.Rand
}

// Outcome says how a step ended. A stage may define more of its own.
type Outcome string

// The outcomes that several stages have.
const (
	// Unfinished asks for another step of the same stage.
	Unfinished Outcome = ""
	Done       Outcome = "done"
	// Converged, Stalled and OutOfRuns say why a stage that improves an answer has stopped.
	Converged Outcome = "converged"
	Stalled   Outcome = "stalled"
	OutOfRuns Outcome = "max_runs"
)
