// Package mcmc samples a density with a population of Markov chains.
//
// The chains live on islands, one for each region that they cannot leave. A
// Gaussian mixture fitted to an island's chains gives them the local shape of the
// density, and so lets them follow a thin curved valley. The islands' masses are
// estimated apart, since no chain can compare them.
package mcmc

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/em"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/marginals"
	"github.com/dfgmvi/dfgmvi/engine/internal/spread"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

const (
	// firstStep is a leapfrog step, in a component's sds, that adaptation soon corrects.
	firstStep = 0.3
	// Two components are joined if they share as much as sharedChains, counting some
	// draws of their own, since a tail has few chains.
	sharedChains, probesPerComponent = 0.75, 40
	// An island with less of the mass than leastShare is dropped.
	leastShare = 1e-5
	// evenShare of the chains are spread evenly over the islands, so that a light
	// one is still sampled well enough to learn whether it is light.
	evenShare = 0.3
	// Islands lighter than fullMember get less of that, with the root of their share.
	fullMember = 0.01
	// A proposal need not be exact: a component must add leastGain to the log density of its chains.
	leastGain = 0.15
	// leastChains can still show a shape.
	leastChains = 16
)

// Population is immutable.
type Population []Island

// Island is the chains of one region. Its density is the whole one times the
// island's share of the sum of all islands' mixtures.
type Island struct {
	Points  [][]float64
	Mixture mixture.Mixture
	// Steps has a leapfrog step for each component.
	Steps []float64
	// LogMass is the log of the integral of the island's density.
	LogMass float64
}

// NewIsland returns an island whose chains start from the given points.
func NewIsland(shape mixture.Gaussian, points [][]float64, logMass float64) Island {
	return Island{Points: points, Mixture: mixture.Even(shape), Steps: []float64{firstStep}, LogMass: logMass}
}

// LogMass returns the log of the whole density's integral.
func (p Population) LogMass() float64 {
	return linalg.LogSumExp(list.Map(p, func(i Island) float64 { return i.LogMass }))
}

// Shares returns each island's share of the mass.
func (p Population) Shares() []float64 {
	total := p.LogMass()
	return list.Map(p, func(i Island) float64 { return math.Exp(i.LogMass - total) })
}

// Draws returns all chains, with weights that sum to one.
func (p Population) Draws() (points [][]float64, weights []float64) {
	for g, share := range p.Shares() {
		count := len(p[g].Points)
		points, weights = append(points, p[g].Points...), append(weights, slices.Repeat([]float64{share / float64(count)}, count)...)
	}
	return points, weights
}

// Marginals sums up the chains.
func (p Population) Marginals() []marginals.Marginal { return marginals.Of(p.Draws()) }

// Mixture returns the islands' mixtures as one, each weighted by its mass.
func (p Population) Mixture() mixture.Mixture {
	return p.joined(func(i Island) float64 { return i.LogMass })
}

// Even weighs the islands equally, which sets the borders between them.
func (p Population) Even() mixture.Mixture { return p.joined(func(Island) float64 { return 0 }) }

func (p Population) joined(logWeight func(Island) float64) mixture.Mixture {
	var logWeights []float64
	var components []mixture.Gaussian
	for _, island := range p {
		for k, g := range island.Mixture.Components {
			logWeights, components = append(logWeights, logWeight(island)+island.Mixture.LogWeights[k]), append(components, g)
		}
	}
	return mixture.Weighted(logWeights, components)
}

// Owner returns the island whose mixture is highest at x.
func (p Population) Owner(x []float64) int {
	return floats.MaxIdx(list.Map(p, func(i Island) float64 { return i.Mixture.LogDensity(x) }))
}

// Allot divides count among the islands, giving each at least least.
func (p Population) Allot(count, least int) []int {
	shares := p.Shares()
	members := list.Map(shares, func(share float64) float64 { return math.Sqrt(min(1, share/fullMember)) })
	counts, total := make([]int, len(p)), linalg.Sum(members)
	for g, share := range shares {
		counts[g] = max(least, int(math.Round(float64(count)*((1-evenShare)*share+evenShare*members[g]/total))))
	}
	return counts
}

// Regrouped joins islands whose chains have met, parts those that have fallen
// apart, and keeps the heaviest, up to most of them. It returns about count chains.
func (p Population) Regrouped(rng *rand.Rand, count, most int) Population {
	q, total := p.Even(), p.LogMass()
	points, weights := p.Draws()
	shares, _ := em.Responsibilities(q, points)
	steps := slices.Concat(list.Map(p, func(i Island) []float64 { return i.Steps })...)

	var next Population
	var logWeights [][]float64
	for _, members := range connected(rng, q, shares) {
		own := make([]float64, len(points))
		for _, k := range members {
			floats.Add(own, shares[k])
		}
		chains := slices.DeleteFunc(list.Indices(len(points)), func(i int) bool { return own[i] < 1.0/2 })
		mass := linalg.Sum(list.Pick(weights, chains))
		if !(mass > leastShare) {
			continue
		}
		// A component keeps a trace of weight even where no chain is, until a fit drops it.
		held := list.Map(members, func(k int) float64 { return math.Log(linalg.Dot(shares[k], weights) + mass*leastShare) })
		next = append(next, Island{
			Points: list.Pick(points, chains), Steps: list.Pick(steps, members), LogMass: total + math.Log(mass),
			Mixture: mixture.Weighted(held, list.Pick(q.Components, members)),
		})
		logWeights = append(logWeights, list.Map(list.Pick(weights, chains), math.Log))
	}
	if len(next) == 0 {
		return p
	}
	heaviest := list.Ranked(len(next), func(g int) float64 { return -next[g].LogMass })[:min(len(next), most)]
	next, logWeights = list.Pick(next, heaviest), list.Pick(logWeights, heaviest)
	for g, count := range next.Allot(count, leastChains) {
		next[g].Points = list.Pick(next[g].Points, spread.SystematicResample(rng, count, logWeights[g]))
		spread.Shuffle(rng, next[g].Points)
	}
	return next
}

// connected groups the components that share chains or overlap, directly or through others.
func connected(rng *rand.Rand, q mixture.Mixture, shares [][]float64) (groups [][]int) {
	var probes [][]float64
	for _, g := range q.Components {
		probes = append(probes, mixture.Even(g).Sample(rng, probesPerComponent)...)
	}
	overlaps, _ := em.Responsibilities(mixture.Even(q.Components...), probes)
	joined := func(k, l int) bool {
		return linalg.Dot(shares[k], shares[l])+linalg.Dot(overlaps[k], overlaps[l]) > sharedChains
	}
	placed := make([]bool, len(shares))
	for first := range shares {
		if placed[first] {
			continue
		}
		group := []int{first}
		placed[first] = true
		for reached := 0; reached < len(group); reached++ {
			for k := range shares {
				if !placed[k] && joined(k, group[reached]) {
					group, placed[k] = append(group, k), true
				}
			}
		}
		groups = append(groups, group)
	}
	return groups
}

// refitted fits each island's mixture to its chains and its outriders, with up to
// room components in all.
func (p Population) refitted(rng *rand.Rand, outriders []kernel, prior mixture.Gaussian, room int) Population {
	const iterations = 2 // the chains move on before more would pay
	next, spare := slices.Clone(p), room-p.Even().Len()
	for g, island := range p {
		draws := em.Even(slices.Concat(island.Points, outriders[g].island.Points))
		fitted, parents := em.Fit(island.Mixture, draws, iterations)
		split, splitParents := em.Resize{Prior: prior, Room: fitted.Len() + max(0, spare)/(len(p)-g), LeastGain: leastGain}.Resized(rng, fitted, draws)
		spare -= split.Len() - island.Mixture.Len()
		next[g].Mixture, next[g].Steps = split, list.Pick(island.Steps, list.Pick(parents, splitParents))
	}
	return next
}
