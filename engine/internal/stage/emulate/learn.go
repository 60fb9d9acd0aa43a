package emulate

import (
	"cmp"
	"context"
	"math"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/em"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/mcmc"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/internal/surrogate"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

const (
	// Beyond mostSplineParameters, the knots that a spline can afford are too few.
	mostSplineParameters = 24
	// A network is tried once the spline has all its knots, and still misses the log
	// density by more than tolerableMiss, at which weights waste a fifth of the runs.
	tolerableMiss = 0.5
	// One that does clearlyWorse than the other is no longer trained. The network
	// gets until it has had networkTrial runs, since it improves for longer.
	clearlyWorse, networkTrial = 1.5, 10000
	// The search's runs crowd along its paths, so searchKnots of them say all that they can.
	searchKnots = 300
	// A run must be kept for each parameter at least runsPerParameter times.
	runsPerParameter, leastKept = 100, 1000
)

// Feasible reports whether enough runs fit in memory to learn from.
func Feasible(d density.Density, residuals int) bool {
	return density.ArchiveCapacity(d, residuals) >= max(leastKept, runsPerParameter*d.Parameters())
}

// Bytes estimates the peak memory of a stage that makes so many runs.
func Bytes(d density.Density, runs int) int64 {
	// The archive is held as it is, in single precision, in the last rounds' draws and
	// on its way to disk, and the collector lets the heap double.
	const bytesPerNumber, fitting = 2 * 3 * 8, 60 << 20
	rows := max(d.Residuals, 1)
	return fitting + bytesPerNumber*int64(min(runs, density.ArchiveCapacity(d, rows)))*int64(d.Parameters()+cmp.Or(d.Observations, rows))
}

// SuitsSplines reports whether a problem is small enough for a few hundred runs to finish it.
func SuitsSplines(d density.Density) bool { return d.Parameters() <= mostSplineParameters }

// surrogates are those of one round. Any may be nil.
type surrogates struct{ spline, network, chosen *surrogate.Posterior }

// learn fits the surrogates that are in the running, and chooses the one that did
// better on the latest draws.
func (s *State) learn(ctx context.Context, env stage.Env, o Options) (learnt surrogates, err error) {
	data := surrogate.Data{Density: env.Density, Best: env.Ledger.Best, Runs: env.Archive, Searched: max(0, len(env.Archive)-s.Spent)}
	frame := s.spread(env.Density)
	if s.NetworkMiss > 0 && s.SplineMiss > clearlyWorse*s.NetworkMiss {
		s.SplineMiss = math.Inf(1) // its last error must not win it a place when the draws get harder
	}
	splineLost := math.IsInf(s.SplineMiss, 1)
	if SuitsSplines(env.Density) && !splineLost {
		spline, shape, ok := surrogate.FitSpline(ctx, env.RNG, data, s.layout(env.Density, o, frame), s.Shape)
		if ok {
			learnt.spline, learnt.chosen, s.Shape = &spline, &spline, shape
		}
	}
	if learnt.spline == nil && SuitsSplines(env.Density) && !splineLost {
		return learnt, ctx.Err()
	}
	if learnt.spline == nil || s.wantsNetwork() {
		if s.Learner, err = s.Learner.Trained(ctx, env.RNG, data, frame); err != nil {
			return learnt, err
		}
		network := s.Learner.Posterior(env.Density)
		learnt.network = &network
		if learnt.spline == nil || s.NetworkMiss > 0 && s.NetworkMiss < s.SplineMiss {
			learnt.chosen = &network
		}
	}
	learnt.chosen.Fence = s.Fence
	learnt.chosen.Failures, err = surrogate.FitFailures(ctx, env.RNG, env.Archive[max(0, len(env.Archive)-s.Spent):], frame)
	return learnt, err
}

func (s State) wantsNetwork() bool {
	if s.NetworkMiss == 0 {
		return s.Spent > surrogate.MostKnots && s.SplineMiss > tolerableMiss
	}
	lost := s.Spent > networkTrial && s.NetworkMiss > clearlyWorse*s.SplineMiss
	return !lost && (s.SplineMiss > tolerableMiss || s.NetworkMiss < s.SplineMiss)
}

// layout lists the islands, the heaviest first, and then the modes that have lost theirs.
func (s State) layout(d density.Density, o Options, whole mixture.Gaussian) surrogate.Layout {
	islands := list.Map(list.Sorted(s.Population, func(i mcmc.Island) float64 { return -i.LogMass }), func(i mcmc.Island) mixture.Gaussian {
		return em.Merge(i.Mixture.Marginal(list.Indices(d.Parameters())...))
	})
	covered := s.Population.Even()
	for _, mode := range o.Modes[:min(len(o.Modes), o.Room)] {
		if !density.Covers(covered, mode.At.Point) {
			islands = append(islands, mode.Gaussian())
		}
	}
	return surrogate.Layout{Whole: whole, Islands: islands, Knots: min(searchKnots+s.Spent, surrogate.MostKnots)}
}

// spread returns one Gaussian over the parameters that encloses all islands.
func (s State) spread(d density.Density) mixture.Gaussian {
	q := s.Population.Even().Marginal(list.Indices(d.Parameters())...)
	whole := em.Merge(q)
	if !linalg.Finite(whole.Factor) {
		return d.Start
	}
	return whole
}
