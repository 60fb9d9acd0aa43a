package emulate

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/diagnose"
	"github.com/dfgmvi/dfgmvi/engine/internal/em"
	"github.com/dfgmvi/dfgmvi/engine/internal/importance"
	"github.com/dfgmvi/dfgmvi/engine/internal/marginals"
	"github.com/dfgmvi/dfgmvi/engine/internal/mcmc"
	"github.com/dfgmvi/dfgmvi/engine/internal/psis"
	"github.com/dfgmvi/dfgmvi/engine/internal/refit"
	"github.com/dfgmvi/dfgmvi/engine/internal/region"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/internal/surrogate"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

const (
	// finalChains give a 5% quantile to 1% of the 90% interval.
	finalChains, finalWork = marginals.StoredDraws, 1e11
	// The mixture is refitted to the surrogate's density in up to mostPolishedDim
	// coordinates, if that is within polishedMiss of the model's.
	mostPolishedDim, polishedMiss = 10, 0.3
	// No Gaussians can follow a constraint's wall, so at most negligibleOutside of them may lie beyond one.
	negligibleOutside = 0.002
	// The refit aims at an L1 distance which grows with the dimension, as the components that it needs do.
	closestL1, l1PerCubedDim = 0.009, 0.0002
	// Its work is this over the cube of the tolerance: under a second at the usual one.
	polishingWork = 3000
	// The final mixture comes from this many passes of splitting and fitting.
	fittingPasses, fittingIterations = 3, 3
	// Draws are near enough to be called approximate if the surrogate errs by under
	// roughMiss, and its means and sds have moved by under roughShift sds and
	// roughWidth with the last round's runs: half of what is promised.
	roughMiss, roughShift, roughWidth = 1.5, 0.15, 0.12
)

// Final is what only the last step works out.
type Final struct {
	// Weighted says that the answer is the weighted runs. Otherwise it is the chains.
	Weighted bool
	// MixtureL1 is the mixture's distance from the surrogate's posterior, or NaN.
	MixtureL1 float64
	// LogMass is the posterior's, with the standard error of the surrogate's, if the answer is chains that runs have tested.
	LogMass, LogMassError float64
	// Done tells a Final from the zero value.
	Done bool
}

// multiply brings the chains to the number that is stored, and measures their mass.
// Islands that the runs have refuted fall again by as much as they did.
func (s *State) multiply(ctx context.Context, env stage.Env, o Options, target surrogate.Posterior, demoted []float64) {
	logRatio := linalg.LogSumExp(s.latest().LogWeights) - s.Population.LogMass()
	s.Final = Final{Done: true, MixtureL1: math.NaN()}
	// After one round their mixture may still lack a tail, and the neck of a funnel is slow to fill.
	if len(env.Density.Noise) > 0 || len(s.Rounds) == 1 {
		s.Population, _ = s.Population.Relaxed(ctx, env.RNG, target, s.samplerOptions(env, o, 0))
	}
	s.Population = s.Population.Multiplied(ctx, env.RNG, target, finalChains, finalWork)
	s.Population, s.Final.LogMassError = s.Population.Weighed(ctx, env.RNG, target, finalChains)
	s.Population = demote(s.Population, demoted)
	s.Final.LogMass = s.Population.LogMass() + logRatio
}

// finish settles on the answer, and fits the mixture to it.
func (s *State) finish(ctx context.Context, env stage.Env, o Options, target *surrogate.Posterior, j judgement, outcome stage.Outcome) error {
	p, tested := s.pool(), s.Final.Done && !j.weighted
	if !tested {
		// Few weighted draws are noisier than a surrogate that has learnt from them is biased.
		weighted := j.weighted && j.Known() && (outcome == stage.Converged || j.Size <= diagnose.GoodBound)
		s.Final = Final{Done: true, Weighted: weighted, MixtureL1: math.NaN(), LogMass: math.NaN(), LogMassError: math.NaN()}
	}
	if !tested && !s.Final.Weighted {
		learnt, err := s.learn(ctx, env, o)
		if err != nil || learnt.chosen == nil {
			return err
		}
		target = learnt.chosen
		s.sample(ctx, env, o, *target, 0)
		s.Population = s.Population.Multiplied(ctx, env.RNG, target, finalChains, finalWork)
	}
	env.Mixture = s.fitMixture(env, o, p)
	accurate := len(s.Rounds) > 0 && s.latest().Miss < polishedMiss && target.Failures == nil
	unwalled := env.Density.Region.ShareOutside(env.RNG, env.Mixture) < negligibleOutside
	if accurate && unwalled && env.Density.Dim() <= mostPolishedDim && outcome != stage.Stalled {
		s.polish(ctx, env, o, *target)
	}
	return ctx.Err()
}

func (s State) fitMixture(env stage.Env, o Options, p pool) mixture.Mixture {
	q := refit.Prune(s.Population.Mixture(), o.Room)
	points, weights := s.Population.Draws()
	if s.Final.Weighted {
		points, weights = p.points(), psis.Normalised(p.logWeights)
	}
	floats.Scale(1/linalg.Dot(weights, weights), weights)
	draws := em.Draws{Points: points, Weights: weights}
	for range fittingPasses {
		q, _ = em.Resize{Prior: env.Density.Prior(), Room: o.Room}.Resized(env.RNG, q, draws)
		q, _ = em.Fit(q, draws, fittingIterations)
	}
	return q
}

// polish refits the mixture to the surrogate's density values, which say far more
// than the places of draws do.
func (s *State) polish(ctx context.Context, env stage.Env, o Options, target surrogate.Posterior) {
	dim := float64(env.Density.Dim())
	target.Density.Region = region.Region{}
	goal := max(closestL1, l1PerCubedDim*dim*dim*dim, s.latest().Miss/3)
	energies := func(points [][]float64) []float64 { return mcmc.Energies(target, points) }
	// Where the modes are Gaussian, one component for each is exact.
	polished := refit.Measure(env.RNG, env.Mixture, energies)
	if len(o.Modes) > 0 {
		plain := refit.Measure(env.RNG, o.Modes.Laplace(env.Density, o.Room), energies)
		holdsAll := math.Abs(plain.LogMass-polished.LogMass) < goal+driftMargin*polished.LogMassError
		if plain.L1 < min(goal, polished.L1) && holdsAll {
			polished = plain
		}
	}
	if polished.L1 >= goal {
		polished = refit.Polish(ctx, env.RNG, env.Mixture, o.Room, goal, polishingWork/(o.Tolerance*o.Tolerance*o.Tolerance), energies)
	}
	// Without the walls, the refit may have found a better place behind one.
	points, weights := s.Population.Draws()
	own := em.Even(polished.Mixture.Sample(env.RNG, finalChains))
	if marginals.Beyond(own.Points, own.Weights, marginals.Of(points, weights), float64(len(points))/4, driftMargin).Size > mostDrift ||
		env.Density.Region.ShareOutside(env.RNG, polished.Mixture) > negligibleOutside {
		return
	}
	env.Mixture, s.Final.MixtureL1 = polished.Mixture, polished.L1
	if polished.LogMassError < s.Final.LogMassError && polished.L1 < 4*importance.NegligibleL1 {
		s.Final.LogMass, s.Final.LogMassError = s.Final.LogMass+polished.LogMass-s.Population.LogMass(), polished.LogMassError
	}
}

// Estimate returns what the stage has to offer.
func (s State) Estimate(scale marginals.Scale) diagnose.Estimate {
	p := s.pool()
	e := diagnose.Estimate{
		Source: diagnose.FromChains, Runs: p.draws, LogWeights: p.logWeights,
		Checked: p.runs(), ParetoK: math.NaN(), ESS: p.ess, LogMass: math.NaN(), LogMassError: math.NaN(),
		FailedShare: p.failedShare(), AccurateMixture: s.Final.Done && s.Final.MixtureL1 < diagnose.AccurateL1,
		Doubts: s.doubts(), Near: s.near(), Unrepeated: s.Unrepeated,
	}
	if len(s.Rounds) == 0 && !s.Final.Done {
		e.Source = diagnose.FromMixture
	}
	e.Chains, e.ChainWeights = s.Population.Draws()
	switch {
	case p.runs() < LeastDraws && len(s.Rounds) < 2:
		e.Doubts = []diagnose.Doubt{{Code: diagnose.TooFewRuns}}
	case s.Final.Weighted:
		e.Source, e.Bound, e.ParetoK = diagnose.FromRuns, s.runsBound(p, scale), p.shownK()
		e.LogMass, e.LogMassError = p.logMass()
	case s.Final.Done && !math.IsNaN(s.Final.LogMass):
		e.Bound = s.chainsBound(p, scale)
		e.LogMass, e.LogMassError = s.Final.LogMass, math.Hypot(s.Final.LogMassError, math.Sqrt(s.latest().ratioVariance()))
		if s.Final.MixtureL1 < importance.NegligibleL1 {
			e.Source = diagnose.FromMixture
		}
	default:
		// The chains have learnt from the last runs. They are likely to be better than their bound, but untested.
		if e.Bound = s.chainsBound(p, scale); len(e.Doubts) == 0 && e.Bound.Size <= diagnose.GoodBound {
			e.Doubts = []diagnose.Doubt{{Code: diagnose.FewDraws, Coordinate: e.Bound.Coordinate}}
		}
	}
	return e
}

// near reports whether the means and sds can be used, though the tails may not.
func (s State) near() bool {
	now := s.latest()
	if len(now.Draws) < LeastDraws {
		return false
	}
	shift, width := marginals.Shift(s.Population.Marginals(), now.Marginals)
	return shift < roughShift && width < roughWidth && now.Miss < roughMiss && !s.fenced()
}
