// Package check draws from the final mixture until the importance weights can
// give a verdict. It has no state beyond the draws.
package check

import (
	"context"
	"math"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/importance"
	"github.com/dfgmvi/dfgmvi/engine/internal/refit"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// Refuted is the outcome when the draws show up a mixture that had seemed to converge.
const Refuted stage.Outcome = "refuted"

const (
	// The check goes on until it has wantedFresh effective fresh draws, and the bound is
	// within the tolerance. It gives up after mostFresh runs.
	wantedFresh, mostFresh = 350, 20000
	// A round is at most this many times the least, since the estimate of what is missing is rough.
	largestRound = 4
	// toleranceSlack allows for the noise in two estimates of one distance.
	toleranceSlack = 1.3
)

// Options steer the check.
type Options struct {
	// Subspace is where the proposal is widened.
	Subspace   refit.Subspace
	LeastRound int
	// Reserve is the fewest runs with which more refining is worth while.
	Reserve int
	// Claim is why refining ended, and Tolerance the L1 distance that it aimed at.
	Claim     stage.Outcome
	Tolerance float64
	// QuantileTolerance is the bound on the quantile error that will do.
	QuantileTolerance float64
	// Fixed says that the mixture cannot be refitted.
	Fixed bool
}

// Step runs the model at one more round of draws, and reviews them all.
func Step(ctx context.Context, env stage.Env, o Options) (stage.Outcome, error) {
	missing := DrawsMissing(env.Draws.Weigh(), env.Mixture, env.Density, o.QuantileTolerance)
	size := min(env.Model.Left(), max(o.LeastRound, min(missing, largestRound*o.LeastRound)))
	var err error
	env.Draws, err = env.Draws.Extend(ctx, env.Model, env.RNG, refit.Proposal{Mixture: env.Mixture, Subspace: o.Subspace}, size)
	if err != nil {
		return "", err
	}
	return Review(env, o), nil
}

// Review says whether the draws so far are enough, and what they show.
func Review(env stage.Env, o Options) stage.Outcome {
	w := env.Draws.Weigh()
	sound, wanting := w.LightTailed(), DrawsMissing(w, env.Mixture, env.Density, o.QuantileTolerance) > 0
	upheld := sound && w.Fresh.Distance(env.Mixture).L1 < toleranceSlack*o.Tolerance
	runsToSpare := env.Model.Left() >= o.Reserve
	canRefine := runsToSpare && !o.Fixed
	switch {
	case o.Claim == stage.Converged && !upheld && canRefine:
		return Refuted
	case wanting && env.Model.Left() > 0:
		return stage.Unfinished
	case wanting, !sound && !runsToSpare:
		return stage.OutOfRuns
	}
	return stage.Done
}

// DrawsMissing returns how many more draws the check of q is expected to need,
// or zero if it has enough or could never get them.
func DrawsMissing(w importance.Weighing, q mixture.Mixture, d density.Density, tolerance float64) int {
	efficiency := w.Fresh.ESS / float64(w.Fresh.Runs)
	hopeless := !(efficiency >= importance.LeastEfficiency) || w.Fresh.Runs >= mostFresh
	if hopeless || w.Full {
		return 0
	}
	missing := max(0, wantedFresh-w.Fresh.ESS)
	if bound, _ := w.Bound(q, d); bound.Known() {
		excess := bound.Excess(tolerance)
		missing = max(missing, w.All.ESS*(excess*excess-1))
	}
	return int(math.Ceil(missing / efficiency))
}
