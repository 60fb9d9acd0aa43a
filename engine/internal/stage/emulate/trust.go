package emulate

import (
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/em"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/optima"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/internal/surrogate"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

const (
	// As in any trust region: the margin shrinks if more than tooWild of the draws were
	// wild, and grows if under fewWild were.
	tooWild, fewWild, marginStep = 0.5, 0.25, 0.75
	// The fence stands its margin, in sds, beyond the typical good run. It goes up at
	// firstMargin, and stops at mostMargin.
	leastMargin, firstMargin, mostMargin = -1, 1, 6
	// It shapes the answer until it stands clearMargin out, with under mostAgainst of the chains at it.
	clearMargin, mostAgainst = 3, 0.02
	// It is fitted to the latest fenceRuns good runs, with up to fenceRoom components beside the modes'.
	fenceRuns, fenceRoom, fenceGain = 3000, 12, 0.3
)

// wild reports whether a run failed, or lies far above both the posterior and its
// prediction. In a funnel, the best run itself lies far below most of the mass.
func wild(env stage.Env, run density.Sample, predicted float64) bool {
	tail := env.Density.TailEnergy()
	return run.Energy > env.Ledger.Best.Energy+2*tail && !(run.Energy < predicted+tail)
}

func wildShare(env stage.Env, draws []density.Sample, predicted []float64) (share float64) {
	for i, draw := range draws {
		if wild(env, draw, predicted[i]) {
			share += 1 / float64(len(draws))
		}
	}
	return share
}

// fenced reports whether the fence may be cutting off some of the posterior.
func (s State) fenced() bool {
	if s.Fence.Around.Len() == 0 {
		return false
	}
	margin := s.Fence.Radius - math.Sqrt(float64(s.Fence.Around.Dim()))
	return margin < clearMargin || s.Fence.ShareAgainst(s.Population.Draws()) > mostAgainst
}

// goodRuns returns the stage's latest runs that lie in the posterior.
func (s State) goodRuns(env stage.Env) []density.Run {
	own, highest := env.Archive[max(0, len(env.Archive)-s.Spent):], env.Ledger.Best.Energy+env.Density.TailEnergy()
	good := slices.DeleteFunc(slices.Clone(own), func(r density.Run) bool { return r.Energy > highest })
	return good[max(0, len(good)-fenceRuns):]
}

// moveFence sets the trust region after a round. When that goes up, the chains are
// called back: they have run off to where the surrogate is wrong.
func (s *State) moveFence(env stage.Env, o Options, wildShare float64) {
	d := env.Density
	typical := math.Sqrt(float64(d.Parameters()))
	margin, fenced := s.Fence.Radius-typical, s.Fence.Around.Len() > 0
	switch {
	case !fenced && wildShare <= tooWild:
		return
	case !fenced:
		margin, s.Fence.Around = firstMargin, firstFence(o.Modes)
		s.Population = nil
		for _, mode := range o.Modes[:min(len(o.Modes), o.Room)] {
			s.Population = append(s.Population, newIsland(env, d.WithLevels(mode.Gaussian(), mode.At.Point), mode.LogMass()))
		}
	case wildShare > tooWild:
		margin = max(leastMargin, margin-marginStep)
	case wildShare < fewWild:
		margin = min(mostMargin, margin+marginStep)
	}
	around := s.Fence.Around
	if good := s.goodRuns(env); len(good) > d.Parameters() {
		draws := em.Even(list.Map(good, func(r density.Run) []float64 { return r.Point }))
		around, _ = em.Fit(around, draws, 2)
		around, _ = em.Resize{Prior: d.Start, Room: len(o.Modes) + fenceRoom, LeastGain: fenceGain}.Resized(env.RNG, around, draws)
	}
	s.Fence = surrogate.Fence{Around: around, Radius: typical + margin}
}

func firstFence(modes optima.Set) mixture.Mixture {
	return mixture.Even(list.Map(modes, optima.Optimum.Gaussian)...)
}
