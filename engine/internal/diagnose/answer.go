package diagnose

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/em"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/marginals"
	"github.com/dfgmvi/dfgmvi/engine/internal/psis"
	"github.com/dfgmvi/dfgmvi/engine/internal/refit"
	"github.com/dfgmvi/dfgmvi/engine/internal/spread"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// In an accurate mixture, a group beyond a dip with notableWeight is a mode though
// no descent ended there.
// One that was fitted to the stored draws must rise by deepDip, in its log density.
const notableWeight, deepDip = 0.03, 3

// A predictive plot wants usualShown draws, each with noise of its own. So leastRepeated runs
// or more are repeated, while that fills at most one place in mostShownEvery.
const usualShown, leastRepeated, mostShownEvery = 60, 10, 40

// Answer is the part of engine.Result that is made from the draws.
type Answer struct {
	// Mixture is empty unless the answer is an earlier one than the state's.
	Mixture    mixture.Mixture
	Draws      [][]float64
	Weighted   bool
	Corrected  int
	LogDensity []float64
	Residuals  [][]float64
	Emulated   [][]float64
	Modes      []Mode
	Verdict    Verdict
}

// Conclude returns the answer, with count draws. An unfinished run gets no verdict.
func (c Case) Conclude(rng *rand.Rand, count int, finished bool) Answer {
	e := c.Estimate
	a := Answer{Modes: c.modes(), Verdict: NotChecked(Finding{Unfinished, "The run has not finished, so this result has not been checked."})}
	if !finished {
		e = Estimate{Source: FromMixture}
	} else {
		a.Verdict, a.Weighted = c.Judge(a.Modes), e.Source != FromMixture
	}

	shown := c.show(&a, rng, e, count)
	switch missing := count - shown; e.Source {
	case FromRuns:
		c.add(&a, list.Pick(e.Runs, resample(rng, missing, e.LogWeights)))
	case FromChains:
		a.Draws = append(a.Draws, list.Pick(e.Chains, resample(rng, missing, list.Map(e.ChainWeights, math.Log)))...)
	case FromMixture:
		a.Draws = append(a.Draws, c.Density.Region.Redraw(rng, c.Mixture, c.Mixture.Sample(rng, missing))...)
	}
	// The draws keep the constraints, and the mixture does not.
	a.Weighted = a.Weighted || !c.Density.Region.Everywhere()
	a.LogDensity = append(a.LogDensity, list.Unknown(count-len(a.LogDensity))...)
	if a.Weighted {
		a.Verdict.allowFor(count)
	}
	if a.Weighted && len(a.Modes) > 1 {
		a.Modes = c.weighedBy(a.Draws, a.Modes)
	}
	return a
}

// allowFor widens the stated errors by the noise of fewer draws than they are for.
func (v *Verdict) allowFor(draws int) {
	// Two standard errors of a Gaussian's 5% quantile, as a share of its 90% interval, times the root of the draws.
	const noise = 1.3
	extra := noise * math.Sqrt(max(0, 1/float64(draws)-1.0/marginals.StoredDraws))
	v.QuantileError = math.Hypot(v.QuantileError, extra)
	v.QuantileErrors = list.Map(v.QuantileErrors, func(e float64) float64 { return math.Hypot(e, extra) })
}

// show begins the answer with runs that have residuals, and returns their number:
// as many as they are worth, or all the draws if those are runs and fit in memory.
// The runs that kept their residuals are the first of each round, so they are a
// fair sample, and their weights hold among themselves.
func (c Case) show(a *Answer, rng *rand.Rand, e Estimate, wanted int) int {
	if c.Density.Observations == 0 {
		return 0
	}
	kept := slices.DeleteFunc(list.Indices(len(e.Runs)), func(i int) bool { return e.Runs[i].Residuals == nil })
	runs, logWeights := list.Pick(e.Runs, kept), list.Pick(e.LogWeights, kept)
	count := min(wanted, int(psis.ESS(logWeights)))
	if count >= leastRepeated {
		count = max(count, min(usualShown, wanted/mostShownEvery))
	}
	complete := e.Source == FromRuns && len(kept) == len(e.Runs)
	if complete && wanted*len(runs[0].Residuals) <= 2*density.NumbersInMemory {
		count = wanted
	}
	runs = list.Pick(runs, resample(rng, count, logWeights))
	c.add(a, runs)
	a.Residuals = list.Map(runs, func(s density.Sample) []float64 { return s.Residuals })
	return count
}

func (c Case) add(a *Answer, runs []density.Sample) {
	for _, run := range runs {
		a.Draws, a.LogDensity = append(a.Draws, run.Point), append(a.LogDensity, c.Density.LogAtZeroEnergy()-run.Energy)
	}
}

// resample returns count indices by their weights, in random order.
func resample(rng *rand.Rand, count int, logWeights []float64) []int {
	chosen := spread.SystematicResample(rng, count, logWeights)
	spread.Shuffle(rng, chosen)
	return chosen
}

// modes keeps apart the groups in which a descent ended and, if the mixture is
// accurate, any other of some weight.
func (c Case) modes() []Mode {
	q, accurate := c.Mixture, c.Estimate.AccurateMixture
	found, weights := make([]bool, q.Len()), q.Weights()
	for _, o := range c.Found.Modes() {
		found[refit.Responsible(q, o.At.Point)] = true
	}
	modes := FindModes(q, func(components []int, rise float64) bool {
		if slices.Contains(list.Pick(found, components), true) {
			return true
		}
		trusted := accurate || c.Estimate.Source != FromMixture && rise > deepDip
		return trusted && linalg.Sum(list.Pick(weights, components)) > notableWeight
	})
	c.locate(modes)
	return modes
}

// weighedBy returns the modes with the shares of the draws that they hold, the heaviest first.
func (c Case) weighedBy(draws [][]float64, modes []Mode) []Mode {
	shares, _ := em.Responsibilities(c.Mixture, draws)
	for m, mode := range modes {
		modes[m].Weight = linalg.Sum(list.Map(list.Pick(shares, mode.Components), linalg.Sum)) / float64(len(draws))
	}
	return list.Sorted(modes, func(mode Mode) float64 { return -mode.Weight })
}

// locate gives each mode the best evaluated point that belongs to it.
func (c Case) locate(modes []Mode) {
	visited := []density.Sample{c.Best}
	for _, o := range c.Found {
		visited = append(visited, o.At)
	}
	visited = append(visited, c.Estimate.Runs...)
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
