// Package refine fits the mixture to the density at its own draws, by adaptive
// importance sampling. Each round's draws come from the latest refit, which has
// not seen them: so they decide whether it is kept.
package refine

import (
	"context"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/psis"
	"github.com/dfgmvi/dfgmvi/engine/internal/refit"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// SharpBend is the outcome of a first round that finds much of the mixture where
// the target has no mass. A model with a threshold is straight across its
// stencils, and its valley turns further out. If that is thin, no draw follows it.
const SharpBend stage.Outcome = "sharp bend"

const (
	// sharpOvershoot is the share of the mixture off the target that shows such a bend.
	sharpOvershoot = 0.01
	// After each rejected refit, up to mostCautions, the next is this many times as cautious.
	cautionRise, mostCautions = 4, 3
	// The L1 distance to aim for in two dimensions, and the most in any.
	planeTolerance, mostTolerance = 0.016, 0.3
	// Noise of sd ε in the log density puts a floor of about 1.2 ε under the L1 distance.
	l1PerNoise = 1.2
)

// State is refining under way.
type State struct {
	// Subspace holds the directions to refit.
	Subspace refit.Subspace
	// Fixed says that there are too many unknowns to refit.
	Fixed bool
	// Candidate is the refit on trial, if any.
	Candidate mixture.Mixture
	// Rejected counts the candidates in a row that were no better.
	Rejected int
	// Progress has an entry for each round.
	Progress []Progress
}

// Options steer refining.
type Options struct {
	// Room is the most components of the mixture.
	Room int
	// Reserve is the number of runs under the cap that are kept for the check.
	Reserve int
	// WatchForBends allows the outcome SharpBend.
	WatchForBends bool
	// Covers reports whether a mixture reaches the mass that other stages have seen.
	Covers func(q mixture.Mixture, logMass float64) bool
}

// Begin chooses the directions to refit, from Gauss-Newton models that were
// measured at the components named by owners. It returns the mixture to start from.
func Begin(q mixture.Mixture, models []refit.Quadratic, owners []int) (State, mixture.Mixture) {
	var s State
	n := q.Dim()
	if len(models) > 1 && n > 2 {
		subspace, complete := refit.Nonlinear(models)
		worthwhile := complete && 2*subspace.Dim(n) <= n
		if worthwhile || n > refit.MaxDim {
			s.Subspace = subspace
		}
		if complete && len(s.Subspace.Directions) > 0 {
			q.Components = slices.Clone(q.Components)
			for i, k := range owners {
				q.Components[k] = subspace.Conditioned(q.Components[k], models[i])
			}
		}
	}
	s.Fixed = s.Subspace.Dim(n) > refit.MaxDim
	return s, q
}

// Tolerance is the L1 distance at which refining stops. Users look at one or two
// parameters at a time, whose error is a shrinking part of the whole as the
// dimension grows, and the importance weights remove what is left.
func (s State) Tolerance(env stage.Env) float64 {
	dim := s.Subspace.Dim(env.Density.Dim())
	return min(planeTolerance*max(1, float64(dim*dim)/4), mostTolerance) + l1PerNoise*env.Precision.Energy
}

// Step runs the model at one round of draws. Then it ends refining, or makes the
// next candidate.
func Step(ctx context.Context, env stage.Env, s State, o Options) (State, stage.Outcome, error) {
	proposal := refit.Proposal{Mixture: env.Mixture, Subspace: s.Subspace}
	if s.Candidate.Len() > 0 {
		proposal.Mixture = s.Candidate
	}
	var err error
	env.Draws, err = env.Draws.Extend(ctx, env.Model, env.RNG, proposal, s.roundSize(env, o))
	if err != nil {
		return s, "", err
	}
	latest, _ := env.Draws.Pool.Latest(1).Draws()
	watching := o.WatchForBends && env.Draws.Fresh == 1
	if watching && latest.Overshoot(env.Mixture) >= sharpOvershoot {
		return s, SharpBend, nil
	}
	return Review(env, s, o)
}

// Review is the second half of Step, after the draws.
func Review(env stage.Env, s State, o Options) (State, stage.Outcome, error) {
	distance := s.tryCandidate(env)
	all, _ := env.Draws.Pool.Draws()
	logMass, _ := psis.LogMean(all.LogWeights())
	s.Progress = list.Appended(s.Progress, Progress{Drawn: env.Draws.Drawn, Hellinger: distance.Hellinger, LogMass: logMass})
	stalled := stalled(s.Progress)
	canWiden := len(s.Subspace.Directions) > 0 && env.Density.Dim() <= refit.MaxDim
	if stalled && canWiden {
		s.Subspace, s.Progress, stalled = refit.Subspace{}, nil, false
	}
	switch {
	case distance.L1 < s.Tolerance(env) && env.Draws.Weigh().LightTailed() && o.Covers(env.Mixture, logMass):
		return s, stage.Converged, nil
	case stalled || s.Fixed:
		return s, stage.Stalled, nil
	case !canAffordARound(env, o) || len(all.Points) == 0:
		return s, stage.OutOfRuns, nil
	}
	return Propose(env, s, o), stage.Unfinished, nil
}

// tryCandidate keeps the better of the mixture and the candidate, by the latest
// draws, and returns its distance from the target.
func (s *State) tryCandidate(env stage.Env) refit.Distance {
	latest, _ := env.Draws.Pool.Latest(1).Draws()
	present, candidate := latest.Distance(env.Mixture), s.Candidate
	if candidate.Len() == 0 {
		return present
	}
	s.Candidate = mixture.Mixture{}
	tried := latest.Distance(candidate)
	if tried.Hellinger < present.Hellinger {
		env.Mixture, env.Draws.Fresh, s.Rejected = candidate, 1, 0
		return tried
	}
	s.Rejected++
	return present
}

// Propose refits the mixture to all draws, with as many more components as they
// can determine, and makes that the candidate.
func Propose(env stage.Env, s State, o Options) State {
	all, _ := env.Draws.Pool.Draws()
	caution := math.Pow(cautionRise, float64(min(s.Rejected, mostCautions)))
	s.Candidate = s.Subspace.Improve(env.RNG, env.Mixture, all, o.Room, caution)
	return s
}
