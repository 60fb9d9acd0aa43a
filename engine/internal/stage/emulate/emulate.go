// Package emulate finishes a posterior by way of a surrogate, after Cleary,
// Garbuno-Inigo, Lan, Schneider and Stuart, "Calibrate, emulate, sample" (2021).
//
// Each round learns the model's outputs from all runs so far, samples the
// posterior of that surrogate, and runs the model at some of the draws. The ratio
// of the two densities weighs each draw, and needs no normalising constant.
// Weights cannot see what the surrogate leaves out, so other runs explore beyond
// its draws.
package emulate

import (
	"context"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/diagnose"
	"github.com/dfgmvi/dfgmvi/engine/internal/mcmc"
	"github.com/dfgmvi/dfgmvi/engine/internal/optima"
	"github.com/dfgmvi/dfgmvi/engine/internal/refit"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/internal/surrogate"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// State is the stage between two rounds.
type State struct {
	Population mcmc.Population
	// Shape is that of the latest spline, which is fitted afresh in each round.
	Shape   surrogate.Shape
	Learner surrogate.Learner
	// Fence keeps the chains near the good runs, while the surrogate cannot be trusted further.
	Fence surrogate.Fence
	// SplineMiss and NetworkMiss are the errors in the log density at the latest
	// draws, which neither had seen. Each is zero before its first trial, and the
	// spline's is +Inf once it has lost.
	SplineMiss, NetworkMiss float64
	// MassError is the standard error of the population's log mass, or NaN if that was not measured.
	MassError float64
	// Unrepeated is the most by which a run has differed when it was made again, in noise sds.
	Unrepeated float64
	// Spent counts this stage's model runs.
	Spent int
	// Rounds has an entry for each round. Only those that may yet count keep their draws.
	Rounds []Round
	// Final is set when the stage ends.
	Final Final
}

// Options steer the stage.
type Options struct {
	// Modes are those that the search has found.
	Modes optima.Set
	// Room is the most components of the mixture.
	Room int
	// Tolerance is the bound on the quantile error at which to stop.
	Tolerance float64
}

// Reopened returns s for a search that has found a new mode, of which the rounds so far prove nothing.
func (s State) Reopened() State {
	s.Rounds, s.Final = nil, Final{}
	return s
}

// Step takes one round. It leaves the mixture fitted to the surrogate's draws.
func Step(ctx context.Context, env stage.Env, s State, o Options) (State, stage.Outcome, error) {
	s.Final = Final{}
	if len(s.Population) == 0 {
		if err := s.begin(ctx, env, o); err != nil || env.Model.Left() > 0 {
			return s, stage.Unfinished, err
		}
		return s, stage.OutOfRuns, s.finish(ctx, env, o, nil, judgement{}, stage.OutOfRuns)
	}
	learnt, err := s.learn(ctx, env, o)
	if err != nil || learnt.chosen == nil {
		return s, stage.Stalled, err
	}
	draws, explorers := s.roundSize(env, o)
	memory := s.sample(ctx, env, o, *learnt.chosen, draws)
	round, err := s.correct(ctx, env, o, learnt, draws, explorers)
	if err != nil {
		return s, "", err
	}
	round.Memory = memory
	s.Rounds = withRound(s.Rounds, round.Round)
	env.Mixture = refit.Prune(s.Population.Mixture(), o.Room)
	j := s.judge(env.Density.Scale)
	if s.Rounds[len(s.Rounds)-1].Bound = 1; j.Known() {
		s.Rounds[len(s.Rounds)-1].Bound = j.Size
	}
	// The chains that are stored must pass too. One that had learnt from the last runs would be untested.
	if usable := j.Known() && j.Size <= diagnose.GoodBound && len(s.doubts()) == 0; !j.weighted && (s.settled(j, o) || usable && env.Model.Left() == 0) {
		s.multiply(ctx, env, o, *learnt.chosen, round.demoted)
		j = s.judge(env.Density.Scale)
	}
	outcome := stage.Converged
	if !s.settled(j, o) {
		outcome = s.unsettled(env)
	}
	if outcome != stage.Unfinished {
		return s, outcome, s.finish(ctx, env, o, learnt.chosen, j, outcome)
	}
	if s.Final = (Final{}); len(o.Modes) > 0 {
		s.moveFence(env, o, round.wild)
	}
	return s, outcome, nil
}

// Chains start this near the means, where the mixture is surest to be right.
const firstSpread = 0.3

// begin places the chains and makes the first runs, unless there are enough around every mode.
func (s *State) begin(ctx context.Context, env stage.Env, o Options) error {
	q := env.Mixture
	for k, g := range q.Components {
		s.Population = append(s.Population, newIsland(env, g, q.LogWeights[k]))
	}
	if HasFirstRuns(env, o.Modes) {
		return nil
	}
	count := min(Filled(env.Model.Batch, LeastRound(env.Density)*min(max(2, q.Len()), 4)/2), (env.Model.Left()+1)/2)
	var points [][]float64
	for k, share := range s.Population.Allot(count, 1) {
		for range share {
			points = append(points, stage.FirstRun(env.RNG, q.Components[k]))
		}
	}
	_, err := s.run(ctx, env, env.Density.Region.Redraw(env.RNG, q, points))
	return err
}

// HasFirstRuns reports whether there are runs enough around every mode to learn a first surrogate from.
func HasFirstRuns(env stage.Env, modes optima.Set) bool {
	lacksRuns := func(mode optima.Optimum) bool { return env.RunsAround(mode.Gaussian()) < LeastRound(env.Density) }
	return len(modes) > 0 && !slices.ContainsFunc(modes, lacksRuns)
}

func newIsland(env stage.Env, g mixture.Gaussian, logMass float64) mcmc.Island {
	const chains = 16 // the first regrouping copies them as needed
	centre := mixture.Even(g.Scaled(firstSpread))
	return mcmc.NewIsland(g, env.Density.Region.Redraw(env.RNG, centre, centre.Sample(env.RNG, chains)), logMass)
}

func (s *State) run(ctx context.Context, env stage.Env, points [][]float64) ([]density.Sample, error) {
	before := env.Ledger.Runs
	samples, err := env.Model.Sample(ctx, points[:min(len(points), env.Model.Left())])
	s.Spent += env.Ledger.Runs - before
	return samples, err
}
