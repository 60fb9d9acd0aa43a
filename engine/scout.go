package engine

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/refit"
	"github.com/dfgmvi/dfgmvi/engine/internal/spread"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

const (
	// scoutReach is the sd of the scouts' shifts. Above 1, they reach the tails too.
	scoutReach = 1.4
	// Draws alone do not find the ends of a valley that wants more scouts than this.
	longValley = 12
)

// mostScouts bounds the components that scouts add. In many dimensions a
// component costs more and covers less, so only a generous cap buys more of them.
func (a auto) mostScouts() int {
	if a.target.Dim() > refit.MaxDim {
		return min(max(6, a.settings.MaxRuns/(80*a.target.stencilRuns())), 30)
	}
	return 30
}

// sendScouts starts descents that spread over each mode across which F bends.
// A scout minimises |F - ξ| for a random ξ. For a linear model and a standard
// normal ξ that gives an exact posterior draw; otherwise a rough one, but
// however far away along a curved valley, which DF-GMVI's components would
// take hundreds of steps to follow.
func (a auto) sendScouts(ctx context.Context, s *state, model *meter, rng *rand.Rand) error {
	it, q, n := &s.Auto.Iterate, s.Mixture, a.target.Start.Dim()
	room := min(a.mostScouts(), a.mostComponents()-q.Len(), a.iterateBudget(s)/(9*a.target.stencilRuns())-q.Len())
	// A component is shorter than its valley by about the root of how much that bends.
	wanted, total := make([]float64, q.Len()), 0.0
	for k, t := range it.Tracks {
		if t.measured() && t.Bent > leastBent {
			wanted[k] = min(5*math.Sqrt(t.Bent), 60)
		}
		if t.measured() && it.Surprised {
			wanted[k] = max(wanted[k], longValley)
		}
		wanted[k] *= math.Exp(q.LogWeights[k] / 2)
		total += wanted[k]
	}
	count := min(room, int(math.Round(total)))
	it.Starved = (total > longValley || it.Surprised) && 2*count < min(int(total), a.mostScouts(), a.mostComponents()-q.Len())
	if it.Placed = true; count <= 0 {
		return nil
	}
	homes, err := a.samples(ctx, s, model, q.Means(), false)
	if err != nil {
		return err
	}
	shifts := spread.Normals(rng, count, s.Tally.Residuals+len(a.target.Noise))
	for i, k := range spread.Choices(rng, count, each(q.Len(), func(k int) float64 { return math.Log(wanted[k]) })) {
		if homes[k].ok() {
			floats.Scale(scoutReach, shifts[i])
			frame := mixture.Even(q.Components[k]).Marginal(indices(n)...).Components[0]
			it.Scouts = append(slices.Clip(it.Scouts), descent{At: homes[k].kept(), Frame: frame.Factor, Radius: math.Sqrt(float64(n)), Shift: shifts[i]})
			s.Auto.Stage = stageScout
		}
	}
	return nil
}

// recall goes back for scouts if the first draws show a sharp bend or a wall
// that few have looked beyond, and reports whether it did. A model with a
// threshold is straight across its stencils, and its valley turns further out.
// If that is thin, no draw follows it, and the check would pass without it.
func (a auto) recall(s *state, first refit.Draws) bool {
	it := &s.Auto.Iterate
	// Where more directions bend than the refit can follow, more scouts change nothing.
	hopeless := s.Auto.Refine.Subspace.Dim(a.target.Dim()) >= refit.MaxDim
	if it.Surprised || hopeless || len(it.Witnesses) >= longValley/2 || first.Overshoot(s.Mixture) < 0.01 {
		return false
	}
	if a.left(s)-a.checkReserve(s) < 9*longValley*a.target.stencilRuns() {
		it.Surprised, it.Starved = true, true
		return false
	}
	s.Auto.Stage, *it = stageIterate, iterateState{Surprised: true}
	return true
}

// scout takes one step of every scout, and makes a component of each that has arrived.
func (a auto) scout(ctx context.Context, s *state, model *meter) error {
	it := &s.Auto.Iterate
	trials, err := a.descend(ctx, s, model, it.Scouts)
	if err != nil {
		return err
	}
	limit := 14
	if a.iterateBudget(s) < 5*(s.Mixture.Len()+len(trials))*a.target.stencilRuns() {
		limit, it.Starved = 0, it.Starved || 2*len(trials) > len(it.Witnesses)
	}
	it.Scouts, it.Tracks = nil, slices.Clone(it.Tracks)
	for _, t := range trials {
		next, finished := a.next(t, false, limit)
		if !finished {
			it.Scouts = append(it.Scouts, next)
			continue
		}
		g := a.laplace([]optimum{{At: next.At, Frame: next.Frame}}).Components[0]
		s.Mixture = mixture.Weighted(
			append(slices.Clip(s.Mixture.LogWeights), -math.Log(float64(s.Mixture.Len()))),
			append(slices.Clip(s.Mixture.Components), g))
		it.Tracks = append(it.Tracks, track{})
		it.Witnesses = append(slices.Clip(it.Witnesses), sample{Point: next.At.Point, Energy: next.At.Energy})
	}
	if len(it.Scouts) == 0 {
		for k := range it.Tracks {
			it.Tracks[k].Settled = false
		}
		// Steps would pull a component that stands past a sharp bend back off it.
		if s.Auto.Stage, it.Steps = stageIterate, 1; it.Surprised && a.target.Dim() <= refit.MaxDim {
			a.beginRefining(s)
		}
	}
	return nil
}
