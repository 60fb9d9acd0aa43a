// Package sample is the last resort, where no surrogate will do: a population of
// Markov chains on the real model. It is exact, and takes many runs.
//
// Each chain makes one of two moves. One is preconditioned Crank-Nicolson (Cotter,
// Roberts, Stuart and White, 2013) about a component of the mixture, which at full
// length is an independent draw and can cross between modes. The other is
// differential evolution (ter Braak, 2006), which needs no mixture.
package sample

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/em"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/psis"
	"github.com/dfgmvi/dfgmvi/engine/internal/spread"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

const (
	// Enough chains for their spread to measure the error, and few enough to run long.
	leastChains, chainsPerDim, mostChains = 64, 6, 400
	// A step has sweepsPerStep moves of every chain, and records where they end.
	sweepsPerStep = 5
	// Moves are evenly independent draws, shorter Crank-Nicolson moves, and differential evolution.
	independentShare, evolutionShare = 0.2, 0.4
	// The lengths of both adapt towards wantedAcceptance, and vary by a factor of
	// e^lengthSpread either way, since the width of a posterior does.
	wantedAcceptance, lengthSpread, firstLength = 0.25, 1, 0.3
	// The stage gives up after mostSpent runs, which also bounds the records.
	mostSpent = 150000
)

// State is the chains and their past.
type State struct {
	Chains []density.Sample
	// Records are the chains after earlier steps, oldest first, without their
	// residuals. The first is always where they started.
	Records [][]density.Sample
	// CrankLength and EvolutionLength are the usual lengths of the two moves, from 0 to 1.
	CrankLength, EvolutionLength float64
	Spent                        int
	// Offered counts the independent draws from the mixture, and Failed those at which the model failed.
	Offered, Failed int
}

// Options steer the sampler.
type Options struct {
	// Room is the most components of the mixture.
	Room int
	// Tolerance is the bound on the quantile error at which to stop.
	Tolerance float64
}

// Begin starts the chains from runs that succeeded, of which there must be one, by
// their weights. Those are flattened until many runs count, since copies of a few
// would take long to spread.
func Begin(rng *rand.Rand, runs []density.Sample, logWeights []float64) State {
	count := min(max(leastChains, chainsPerDim*len(runs[0].Point)), mostChains)
	logWeights = slices.Clone(logWeights)
	for psis.ESS(logWeights) < float64(min(count, len(runs)))/2 && floats.Max(logWeights)-floats.Min(logWeights) > 1 {
		floats.Scale(1.0/2, logWeights)
	}
	chains := list.Pick(runs, spread.SystematicResample(rng, count, logWeights))
	spread.Shuffle(rng, chains)
	s := State{Chains: chains, CrankLength: firstLength, EvolutionLength: firstLength}
	s.record()
	return s
}

// Step moves every chain a few times, and refits the mixture to where they have been.
func Step(ctx context.Context, env stage.Env, s State, o Options) (State, stage.Outcome, error) {
	s.Chains = slices.Clone(s.Chains)
	before, half := env.Ledger.Runs, len(s.Chains)/2
	for range sweepsPerStep {
		// Each half moves by the differences in the other, which stands still meanwhile.
		for _, halves := range [][2][]density.Sample{{s.Chains[:half], s.Chains[half:]}, {s.Chains[half:], s.Chains[:half]}} {
			if err := s.move(ctx, env, halves[0], halves[1]); err != nil {
				return s, "", err
			}
		}
	}
	s.Spent += env.Ledger.Runs - before
	s.record()
	env.Mixture = s.refit(env, o)
	switch {
	case s.complete(env.Density.Scale, o.Tolerance):
		return s, stage.Converged, nil
	case env.Model.Left() == 0:
		return s, stage.OutOfRuns, nil
	case s.Spent > mostSpent:
		return s, stage.Stalled, nil
	}
	return s, stage.Unfinished, nil
}

type kind int

const (
	independent kind = iota
	crankNicolson
	evolution
)

// move offers each chain a new point, and takes it by Metropolis and Hastings's rule.
func (s *State) move(ctx context.Context, env stage.Env, chains, others []density.Sample) error {
	chains = chains[:min(len(chains), env.Model.Left())]
	if len(chains) == 0 {
		return nil
	}
	q, rng := env.Mixture, env.RNG
	shares, logBefore := em.Responsibilities(q, points(chains))
	offers, kinds := make([][]float64, len(chains)), make([]kind, len(chains))
	for i, chain := range chains {
		jitter := math.Exp(lengthSpread * (2*rng.Float64() - 1))
		switch u := rng.Float64(); {
		case u < independentShare:
			offers[i], kinds[i] = q.Sample(rng, 1)[0], independent
		case u < independentShare+evolutionShare:
			offers[i], kinds[i] = evolve(rng, chain.Point, others, jitter*s.EvolutionLength), evolution
		default:
			own := spread.SystematicResample(rng, 1, list.Map(shares, func(share []float64) float64 { return math.Log(share[i]) }))[0]
			offers[i], kinds[i] = crank(rng, chain.Point, q.Components[own], min(1, jitter*s.CrankLength)), crankNicolson
		}
	}
	runs, err := env.Model.Sample(ctx, offers)
	if err != nil {
		return err
	}
	logAfter := q.LogDensities(offers)
	var excess [evolution + 1]float64
	for i, run := range runs {
		logRatio := chains[i].Energy - run.Energy
		if kinds[i] != evolution { // the others leave the mixture as it is
			logRatio += logBefore[i] - logAfter[i]
		}
		excess[kinds[i]] -= wantedAcceptance / float64(len(chains))
		if -rng.ExpFloat64() < logRatio {
			chains[i] = run.Clone()
			excess[kinds[i]] += 1 / float64(len(chains))
		}
		if kinds[i] == independent && env.Density.Region.Holds(run.Point) {
			s.Offered++
			if !run.OK() {
				s.Failed++
			}
		}
	}
	s.CrankLength, s.EvolutionLength = min(1, s.CrankLength*math.Exp(excess[crankNicolson])), min(1, s.EvolutionLength*math.Exp(excess[evolution]))
	return nil
}

// crank returns √(1 - length²) z + length ξ, in g's frame.
func crank(rng *rand.Rand, x []float64, g mixture.Gaussian, length float64) []float64 {
	z := g.Whiten(x)
	for j := range z {
		z[j] = math.Sqrt(1-length*length)*z[j] + length*rng.NormFloat64()
	}
	return g.At(z)
}

// evolve returns x plus length times the difference of two other chains.
func evolve(rng *rand.Rand, x []float64, others []density.Sample, length float64) []float64 {
	pair := rng.Perm(len(others))
	offer := floats.AddScaledTo(make([]float64, len(x)), x, length, others[pair[0]].Point)
	floats.AddScaled(offer, -length, others[pair[1]].Point)
	return offer
}

func points(samples []density.Sample) [][]float64 {
	return list.Map(samples, func(s density.Sample) []float64 { return s.Point })
}

func (s *State) record() {
	s.Records = list.Appended(s.Records, list.Map(s.Chains, func(c density.Sample) density.Sample {
		return density.Sample{Point: c.Point, Energy: c.Energy}
	}))
}

// kept returns the later half of the records. The earlier is burn-in.
func (s State) kept() [][]density.Sample { return s.Records[len(s.Records)/2:] }

// goodStarts returns the places where chains started that are as likely as most of their draws.
func (s State) goodStarts() [][]float64 {
	typical := list.Quantile(list.Map(slices.Concat(s.kept()...), energy), typicalEnergy)
	return points(slices.DeleteFunc(slices.Clone(s.Records[0]), func(start density.Sample) bool { return start.Energy > typical }))
}

// refit counts each draw by how few of them are independent. The good starts count
// too, or the mixture would forget a thin arm as soon as the chains had left it.
func (s State) refit(env stage.Env, o Options) mixture.Mixture {
	draws := em.Even(points(slices.Concat(s.kept()...)))
	floats.Scale(min(1, 2*max(s.effective().draws, float64(len(s.Chains)))/float64(len(draws.Points))), draws.Weights)
	starts := em.Even(s.goodStarts())
	draws.Points, draws.Weights = append(draws.Points, starts.Points...), append(draws.Weights, starts.Weights...)
	q, _ := em.Resize{Prior: env.Density.Prior(), Room: o.Room}.Resized(env.RNG, env.Mixture, draws)
	q, _ = em.Fit(q, draws, 1)
	return q
}
