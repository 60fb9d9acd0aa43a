package checkpoint

import (
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/marginals"
	"github.com/dfgmvi/dfgmvi/engine/internal/mcmc"
	"github.com/dfgmvi/dfgmvi/engine/internal/network"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/emulate"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/sample"
	"github.com/dfgmvi/dfgmvi/engine/internal/surrogate"
)

// The finishing stages' states, to their stored forms and back.

func storeEmulate(s emulate.State) emulate2 {
	return emulate2{
		Islands:   list.Map(s.Population, func(i mcmc.Island) island2 { return island2{i.Points, storeMixture(i.Mixture), i.Steps, i.LogMass} }),
		MassError: s.MassError, Shape: shape2(s.Shape), Learner: storeLearner(s.Learner),
		Fence: storeMixture(s.Fence.Around), FenceRadius: s.Fence.Radius,
		SplineMiss: s.SplineMiss, NetworkMiss: s.NetworkMiss, Spent: s.Spent, Unrepeated: s.Unrepeated,
		Rounds: list.Map(s.Rounds, storeEmulated), Final: final2(s.Final),
	}
}

func loadEmulate(s emulate2) emulate.State {
	return emulate.State{
		Population: list.Map(s.Islands, func(i island2) mcmc.Island {
			return mcmc.Island{Points: i.Points, Mixture: loadMixture(i.Mixture), Steps: i.Steps, LogMass: i.LogMass}
		}),
		MassError: s.MassError, Shape: surrogate.Shape(s.Shape), Learner: loadLearner(s.Learner),
		Fence:      surrogate.Fence{Around: loadMixture(s.Fence), Radius: s.FenceRadius},
		SplineMiss: s.SplineMiss, NetworkMiss: s.NetworkMiss, Spent: s.Spent, Unrepeated: s.Unrepeated,
		Rounds: list.Map(s.Rounds, loadEmulated), Final: emulate.Final(s.Final),
	}
}

func storeLearner(l surrogate.Learner) learner2 {
	return learner2{
		Layers: list.Map(l.Network.Layers, func(l network.Layer) layer2 {
			return layer2{l.Outputs, widen(l.Weights)}
		}),
		Warps: widen(l.Network.Changes), Centre: l.Centre, Scale: l.Scale, Level: l.Level, Spread: l.Spread,
		Groups: list.Map(l.Outputs.Groups, func(g surrogate.Group) group2 { return group2(g) }),
	}
}

func loadLearner(l learner2) surrogate.Learner {
	layers := list.Map(l.Layers, func(l layer2) network.Layer {
		return network.Layer{Outputs: l.Outputs, Weights: narrow(l.Weights)}
	})
	return surrogate.Learner{
		Scaled:  surrogate.Scaled{Network: network.Of(layers, narrow(l.Warps)), Centre: l.Centre, Scale: l.Scale, Level: l.Level, Spread: l.Spread},
		Outputs: surrogate.Outputs{Groups: list.Map(l.Groups, func(g group2) surrogate.Group { return surrogate.Group(g) })},
	}
}

func widen(x []float32) []float64  { return list.Map(x, func(v float32) float64 { return float64(v) }) }
func narrow(x []float64) []float32 { return list.Map(x, func(v float64) float32 { return float32(v) }) }

func storeEmulated(r emulate.Round) round2 {
	return round2{
		Learnt: r.Learnt, Draws: storeSamples(r.Draws), LogWeights: r.LogWeights, MassError: r.MassError,
		Marginals: list.Map(r.Marginals, func(m marginals.Marginal) marginal2 { return marginal2(m) }),
		Chains:    r.Chains, Drift: gap2(r.Drift), Memory: r.Memory, Efficiency: r.Efficiency,
		Miss: r.Miss, Shares: r.Shares, Bound: r.Bound, FarError: r.FarError, Discovered: r.Discovered, Failed: r.Failed,
	}
}

func loadEmulated(r round2) emulate.Round {
	if len(r.Shares) != len(r.Draws) {
		// Without them, the islands' differences count as errors of the surrogate.
		r.Shares = slices.Repeat([]float64{1 / float64(len(r.Draws))}, len(r.Draws))
	}
	return emulate.Round{
		Learnt: r.Learnt, Draws: loadSamples(r.Draws), LogWeights: r.LogWeights, MassError: r.MassError,
		Marginals: list.Map(r.Marginals, func(m marginal2) marginals.Marginal { return marginals.Marginal(m) }),
		Chains:    r.Chains, Drift: marginals.Gap(r.Drift), Memory: r.Memory, Efficiency: r.Efficiency,
		Miss: r.Miss, Shares: r.Shares, Bound: r.Bound, FarError: r.FarError, Discovered: r.Discovered, Failed: r.Failed,
	}
}

func storeChains(s sample.State) sample2 {
	return sample2{storeSamples(s.Chains), list.Map(s.Records, storeSamples), s.CrankLength, s.EvolutionLength, s.Spent, s.Offered, s.Failed}
}

func loadChains(s sample2) sample.State {
	return sample.State{
		Chains: loadSamples(s.Chains), Records: list.Map(s.Records, loadSamples),
		CrankLength: s.CrankLength, EvolutionLength: s.EvolutionLength, Spent: s.Spent, Offered: s.Offered, Failed: s.Failed,
	}
}
