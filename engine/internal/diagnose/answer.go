package diagnose

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/psis"
	"github.com/dfgmvi/dfgmvi/engine/internal/refit"
	"github.com/dfgmvi/dfgmvi/engine/internal/spread"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

const (
	// In a mixture within accurateL1 of the posterior a dip is real, and a group
	// beyond it with notableWeight is a mode though no descent ended there.
	accurateL1, notableWeight = 0.1, 0.03
)

// Answer is the part of engine.Result that is made from the draws.
type Answer struct {
	Draws      [][]float64
	Weighted   bool
	LogDensity []float64
	Residuals  [][]float64
	Modes      []Mode
	Verdict    Verdict
}

// Conclude returns the answer, with count draws. An unfinished run gets no verdict.
func (c Case) Conclude(rng *rand.Rand, count int, finished bool) Answer {
	a := Answer{Modes: c.modes(), Verdict: NotChecked("The run has not finished, so this result has not been checked.")}
	if finished {
		w := c.Weights
		a.Verdict = c.Judge(a.Modes)
		a.Weighted = w.Fresh.Reliable() && w.All.LightTailed() && !w.Fresh.Confirms(c.Mixture)
		c.resample(&a, rng, count)
	}
	missing := count - len(a.Draws)
	a.Draws = append(a.Draws, c.Mixture.Sample(rng, missing)...)
	a.LogDensity = append(a.LogDensity, list.Unknown(missing)...)
	return a
}

// resample takes the answer's draws from the model runs: all of them, by their
// importance weights, if it is weighted; otherwise only as many as have
// residuals to show, by weights that make them follow the mixture.
func (c Case) resample(a *Answer, rng *rand.Rand, wanted int) {
	all := c.Weights.All
	logWeights := all.Smoothed
	if !a.Weighted {
		logWeights = all.Over(c.Mixture.LogDensities(all.Points))
	}
	shown, complete := slices.Clone(logWeights), true
	for i := range shown {
		if all.Residuals[i] == nil {
			shown[i], complete = math.Inf(-1), false
		}
	}
	take := func(count int, logWeights []float64) []int {
		chosen := spread.SystematicResample(rng, count, logWeights)
		spread.Shuffle(rng, chosen)
		for _, i := range chosen {
			a.Draws = append(a.Draws, all.Points[i])
			a.LogDensity = append(a.LogDensity, all.LogTarget[i]+c.Density.LogAtZeroEnergy())
		}
		return chosen
	}
	count := min(wanted, int(psis.ESS(shown)))
	if a.Weighted && complete && wanted*len(all.Residuals[0]) <= 2*density.NumbersInMemory {
		count = wanted
	}
	a.Residuals = list.Pick(all.Residuals, take(count, shown))
	if a.Weighted {
		take(wanted-count, logWeights)
	}
}

// modes keeps apart the groups in which a descent ended and, if the mixture is
// accurate, any other of some weight.
func (c Case) modes() []Mode {
	q, fresh := c.Mixture, c.Weights.Fresh
	accurate := len(fresh.Points) > 0 && fresh.Distance(q).L1 < accurateL1
	found, weights := make([]bool, q.Len()), q.Weights()
	for _, o := range c.Found.Modes() {
		found[refit.Responsible(q, o.At.Point)] = true
	}
	modes := FindModes(q, func(components []int) bool {
		if slices.Contains(list.Pick(found, components), true) {
			return true
		}
		return accurate && linalg.Sum(list.Pick(weights, components)) > notableWeight
	})
	c.locate(modes)
	return modes
}

// locate gives each mode the best evaluated point that belongs to it.
func (c Case) locate(modes []Mode) {
	visited, draws := []density.Sample{c.Best}, c.Weights.All
	for _, o := range c.Found {
		visited = append(visited, o.At)
	}
	for i, x := range draws.Points {
		visited = append(visited, density.Sample{Point: x, Energy: -draws.LogTarget[i]})
	}
	open := len(modes)
	for _, run := range list.Sorted(visited, func(s density.Sample) float64 { return s.Energy }) {
		if open == 0 || !run.OK() {
			return
		}
		owner := refit.Responsible(c.Mixture, run.Point)
		m := slices.IndexFunc(modes, func(mode Mode) bool { return slices.Contains(mode.Components, owner) })
		if m >= 0 && math.IsNaN(modes[m].Misfit) {
			modes[m].Point, modes[m].Misfit = run.Point, c.Density.Misfit(run)
			open--
		}
	}
}
