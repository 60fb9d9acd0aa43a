package engine

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/psis"
	"github.com/dfgmvi/dfgmvi/engine/internal/refit"
	"github.com/dfgmvi/dfgmvi/engine/internal/spread"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

func (a auto) conclude(s *state, result *Result) {
	rng := a.random(streamDraws, s)
	w := s.Auto.Refine.weighing()
	fresh, all := w.fresh, w.all
	result.Modes = a.modes(s, len(fresh.Points) > 0 && fresh.Distance(s.Mixture).L1 < 0.1)
	a.locate(s, result.Modes, all.Draws)
	if result.StopReason == Running {
		result.Verdict = unchecked("The run has not finished, so this result has not been checked.")
	} else {
		result.Verdict = a.judge(s, fresh, all, result.Modes)
		result.Weighted = fresh.reliable() && all.tame() && !fresh.confirms(s.Mixture)
		a.resample(result, all, rng)
	}
	missing := a.settings.Draws - len(result.Draws)
	result.Draws = append(result.Draws, s.Mixture.Sample(rng, missing)...)
	result.LogDensity = append(result.LogDensity, unknown(missing)...)
}

// resample takes the result's draws from the model runs: all of them, by their
// importance weights, if the result is weighted; otherwise only as many as have
// residuals to show, by weights that make them follow the mixture.
func (a auto) resample(result *Result, all weighed, rng *rand.Rand) {
	logWeights := all.logWeights
	if !result.Weighted {
		logWeights = all.Over(result.Mixture.LogDensities(all.Points))
	}
	shown, complete := slices.Clone(logWeights), true
	for i := range shown {
		if all.residuals[i] == nil {
			shown[i], complete = math.Inf(-1), false
		}
	}
	take := func(count int, logWeights []float64) []int {
		chosen := spread.Choices(rng, count, logWeights)
		spread.Shuffle(rng, chosen)
		for _, i := range chosen {
			result.Draws = append(result.Draws, all.Points[i])
			result.LogDensity = append(result.LogDensity, all.LogTarget[i]+a.target.logConstant())
		}
		return chosen
	}
	count := min(a.settings.Draws, int(psis.ESS(shown)))
	if result.Weighted && complete && a.settings.Draws*len(all.residuals[0]) <= 2*numbersInMemory {
		count = a.settings.Draws
	}
	result.Residuals = pick(all.residuals, take(count, shown))
	if result.Weighted {
		take(a.settings.Draws-count, logWeights)
	}
}

// modes keeps apart the groups in which a descent ended and, if the mixture is
// accurate, any other of some weight.
func (a auto) modes(s *state, accurate bool) []Mode {
	q := s.Mixture
	found, weights := make([]bool, q.Len()), q.Weights()
	for _, o := range a.massive(a.withUnfinished(s.Auto.Search)) {
		found[refit.Responsible(q, o.At.Point)] = true
	}
	return findModes(q, func(components []int) bool {
		return slices.Contains(pick(found, components), true) || accurate && linalg.Sum(pick(weights, components)) > 0.03
	})
}

// locate gives each mode the best evaluated point that belongs to it.
func (a auto) locate(s *state, modes []Mode, draws refit.Draws) {
	visited := []sample{s.Best}
	for _, o := range a.withUnfinished(s.Auto.Search) {
		visited = append(visited, o.At)
	}
	for i, x := range draws.Points {
		visited = append(visited, sample{Point: x, Energy: -draws.LogTarget[i]})
	}
	open := len(modes)
	for _, i := range ranked(len(visited), func(i int) float64 { return visited[i].Energy }) {
		if open == 0 || !visited[i].ok() {
			return
		}
		owner := refit.Responsible(s.Mixture, visited[i].Point)
		m := slices.IndexFunc(modes, func(mode Mode) bool { return slices.Contains(mode.Components, owner) })
		if m >= 0 && math.IsNaN(modes[m].Misfit) {
			modes[m].Point, modes[m].Misfit, open = visited[i].Point, a.target.misfit(visited[i]), open-1
		}
	}
}
