package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/lm"
	"github.com/dfgmvi/dfgmvi/engine/internal/optima"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// An earlier search has left the slopes of the model's outputs at every step of its
// descents. They show for no run where a descent would head from there now.

const (
	// The runs of one stencil lie within stencilReach prior sds of each other. A search's are among its first searchedRuns.
	stencilReach, searchedRuns = 0.05, 6000
	// A step heads for an optimum if it leaves at most this share of the way.
	approach = 0.85
	// A descent leaves about this many stencils before it is seen to head for an optimum.
	stencilsPerDescent = 1.5
)

// creditEarlier counts the earlier descents that still lead to the optima found, and
// puts the places from which a step leads elsewhere at the head of the queue.
func (s *State) creditEarlier(env stage.Env, o Options) {
	if !env.EarlierCover(env.Density.Start) {
		return
	}
	d, heading := env.Density, make([]float64, len(s.Optima))
	apart := func(x, y []float64) float64 {
		return floats.Distance(d.Start.Whiten(x[:d.Parameters()]), d.Start.Whiten(y[:d.Parameters()]), 2)
	}
	var strays []density.Sample
	for _, runs := range stencils(env, s.Optima) {
		from := runs[0]
		to := lm.Aim(d, lm.Problem{Descent: lm.From(from, d.Start), Objective: energy{d}}, runs[1:])
		if to == nil {
			continue
		}
		nearest := floats.MinIdx(list.Map(s.Optima, func(o optima.Optimum) float64 { return apart(to, o.At.Point) }))
		switch at := s.Optima[nearest].At.Point; {
		case apart(to, at) < approach*apart(from.Point, at):
			heading[nearest]++
		case from.Energy < env.Ledger.Best.Energy+2*optima.Negligible && !slices.ContainsFunc(strays, func(r density.Sample) bool { return apart(r.Point, from.Point) < 1 }):
			strays = append(strays, from)
		}
	}
	s.Optima = slices.Clone(s.Optima)
	for k, count := range heading {
		s.Optima[k].Hits = max(s.Optima[k].Hits, 1+int(count/stencilsPerDescent))
	}
	s.Started = max(s.Started, min(s.Optima.Hits(), o.leastStarts(d)-len(strays)))
	starts := list.Map(list.Sorted(strays, func(r density.Sample) float64 { return r.Energy }), func(r density.Sample) []float64 { return stage.Beside(d.Start, r.Point) })
	s.Queue = slices.Concat(starts, s.Queue)
}

// stencils returns each set of n + 1 earlier runs that lie close together, away from
// the optima. The n arms of a stencil were run one after another, and its centre before them.
func stencils(env stage.Env, known optima.Set) (found [][]density.Sample) {
	d, runs := env.Density, env.Archive[:min(env.Earlier, len(env.Archive), searchedRuns)]
	n := d.Parameters()
	z := linalg.Rows(linalg.Whiten(list.Map(runs, func(r density.Run) []float64 { return r.Point }), d.Start.Mean, d.Start.Factor))
	for first := 1; first+n <= len(runs); first++ {
		arms := list.Indices(n)
		reach := 0.0
		for i := range arms {
			arms[i] += first
			reach = max(reach, floats.Distance(z[first], z[arms[i]], 2))
		}
		if reach > stencilReach || known.Near(runs[first].Point, math.Inf(1)) >= 0 {
			continue
		}
		gaps := list.Map(z[:first], func(other []float64) float64 { return floats.Distance(z[first], other, 2) })
		if centre := floats.MinIdx(gaps); gaps[centre] < stencilReach && (n == 1 || gaps[centre] < 10*reach) {
			found = append(found, list.Map(list.Pick(runs, append([]int{centre}, arms...)), d.Recalled))
			first += n - 1
		}
	}
	return found
}
