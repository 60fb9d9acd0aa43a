package scalar

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/diagnose"
	"github.com/dfgmvi/dfgmvi/engine/internal/em"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/psis"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
)

// surrogate has a process for each mode. A point belongs to that of the nearest component.
type surrogate struct {
	Problem
	// shape is the state's mixture, and the optima that it leaves out. owners has each component's process.
	shape  mixture.Mixture
	owners []*process
	runs   []Run
}

// guess is what a surrogate says of a point.
type guess struct {
	// energy is its best guess. hopeful is lower where the surrogate may be leaving something out.
	energy, hopeful float64
	// lost is what the energy would be, if it is infinite only because the nearest run failed.
	lost float64
}

func (p Problem) newSurrogate(s State) surrogate {
	optima, _ := p.optima(s)
	g := surrogate{Problem: p, shape: s.Mixture}
	if g.shape.Len() == 0 {
		g.shape = optima
	}
	groups := list.Map(diagnose.FindModes(g.shape, func([]int, float64) bool { return true }), func(m diagnose.Mode) []int { return m.Components })
	for _, optimum := range optima.Components {
		if !density.Covers(g.shape, optimum.Mean) {
			const slight = -5
			groups = append(groups, []int{g.shape.Len()})
			g.shape = mixture.Weighted(list.Appended(g.shape.LogWeights, slight), list.Appended(g.shape.Components, optimum))
		}
	}
	g.runs = list.Map(s.Runs, func(r Run) Run {
		centred := p.centred(r.Point)
		return Run{centred, r.Energy + p.priorEnergy(centred) - p.priorEnergy(r.Point), r.Failed}
	})
	homes := list.Map(g.runs, func(r Run) int { return g.home(r.Point) })
	g.owners = make([]*process, g.shape.Len())
	for _, group := range groups {
		frame := em.Merge(mixture.Weighted(list.Pick(g.shape.LogWeights, group), list.Pick(g.shape.Components, group)))
		reach := math.Sqrt(float64(frame.Dim())) + 4
		around := slices.DeleteFunc(list.Indices(len(g.runs)), func(i int) bool {
			distance := linalg.Norm(frame.Whiten(g.runs[i].Point))
			return distance > 5*reach || distance > reach && !slices.Contains(group, homes[i])
		})
		owner := newProcess(frame, list.Pick(g.runs, around))
		for _, k := range group {
			g.owners[k] = owner
		}
	}
	return g
}

// home returns the component that is nearest in its own sds.
func (g surrogate) home(x []float64) int {
	distances := list.Map(g.shape.Components, func(c mixture.Gaussian) float64 { return linalg.Norm(c.Whiten(x)) })
	return max(0, slices.Index(distances, slices.Min(distances)))
}

func (g surrogate) guess(x []float64) guess {
	// A process may dive where it has no knots. It is believed this far below its best one.
	const deepest = 3
	none, centred := math.Inf(1), g.centred(x)
	owner := g.owners[g.home(centred)]
	if owner == nil || !g.Region.Holds(x) {
		return guess{none, none, none}
	}
	u := owner.frame.Whiten(centred)
	energy, distance := owner.predict(u)
	if energy = max(energy, owner.least-deepest); g.Steps != nil {
		energy += g.priorEnergy(x) - g.priorEnergy(centred)
	}
	beyond := max(0, distance-math.Sqrt(float64(len(u))))
	out := guess{energy + 2*beyond*beyond, energy + beyond*beyond, none}
	wall, failure := nearest(u, owner.walls), nearest(u, owner.failures)
	if failure < min(wall, distance) {
		out.lost = out.energy
	}
	if min(wall, failure) < distance {
		out.energy = none
	}
	if 3*min(wall, failure) < distance {
		out.hopeful = none
	}
	return out
}

// sample is an importance sample of a surrogate's posterior.
type sample struct {
	points       [][]float64
	guesses      []guess
	logProposals []float64
}

func (s sample) logWeights(energy func(guess) float64) []float64 {
	return list.Each(len(s.points), func(i int) float64 { return -energy(s.guesses[i]) - s.logProposals[i] })
}

func believed(g guess) float64 { return g.energy }

// temperature spreads the explorers: enough to reach the tails, and few enough sds that they still overlap the posterior.
func temperature(n int) float64 { return 1 + 3/math.Sqrt(float64(n)) }

// draw samples from a mixture, from a wider one, and from around the good runs that it leaves out.
func (g surrogate) draw(rng *rand.Rand, q mixture.Mixture, count int) sample {
	const mostLeftOut, leftOutShare = 8, 0.1
	wide := math.Sqrt(1.3 * temperature(q.Dim()))
	var logWeights []float64
	var components []mixture.Gaussian
	add := func(c mixture.Gaussian, logWeight float64) {
		components, logWeights = append(components, c), append(logWeights, logWeight)
	}
	even := mixture.Weighted(list.Map(q.LogWeights, func(w float64) float64 { return 0.7 * max(w, -10) }), q.Components)
	for k, c := range q.Components {
		add(c, even.LogWeights[k])
		add(c.Scaled(wide), even.LogWeights[k]-0.5)
	}
	least := slices.Min(list.Map(g.runs, func(r Run) float64 { return r.Energy }))
	good := slices.DeleteFunc(list.Indices(len(g.runs)), func(i int) bool { return !(g.runs[i].Energy < least+negligible+float64(q.Dim())) })
	sortBy(good, func(i int) float64 { return g.runs[i].Energy + q.LogDensity(g.runs[i].Point) })
	for _, i := range good[:min(len(good), mostLeftOut)] {
		x := g.runs[i].Point
		add(mixture.Gaussian{Mean: x, Factor: g.shape.Components[g.home(x)].Factor}, math.Log(leftOutShare/mostLeftOut))
	}
	proposal := mixture.Weighted(logWeights, components)
	s := sample{points: proposal.Sample(rng, count), guesses: make([]guess, count)}
	s.logProposals = proposal.LogDensities(s.points)
	const block = 256
	parallel.Blocks(count, block, func(from, to int) {
		for i := from; i < to; i++ {
			s.guesses[i] = g.guess(s.points[i])
		}
	})
	return s
}

// adapted moves a mixture towards the surrogate's posterior (Cappé and others, 2008).
func (g surrogate) adapted(rng *rand.Rand) mixture.Mixture {
	const passes, draws, room, enough = 4, 2500, 16, 0.3
	q := g.shape
	for pass := range passes {
		s := g.draw(rng, q, draws)
		logWeights := s.logWeights(believed)
		if math.IsInf(slices.Max(logWeights), -1) {
			return q
		}
		worth := psis.ESS(logWeights)
		// Flattened weights keep a few lucky draws from shrinking the mixture to a point.
		for range 30 {
			if psis.ESS(logWeights) < float64(30+10*q.Dim()) {
				logWeights = list.Map(logWeights, func(w float64) float64 { return 0.8 * w })
			}
		}
		ess, weights := psis.ESS(logWeights), psis.Normalised(logWeights)
		kept := slices.DeleteFunc(list.Indices(draws), func(i int) bool { return weights[i]*ess < 1e-3 })
		data := em.Draws{Points: list.Pick(s.points, kept), Weights: list.Map(kept, func(i int) float64 { return weights[i] * ess })}
		q, _ = em.Fit(q, data, 3)
		q, _ = em.Resize{Prior: g.Prior, Room: max(room, q.Len()), LeastGain: 0.02}.Resized(rng, q, data)
		if pass > 0 && worth > enough*draws {
			break
		}
	}
	return q
}
