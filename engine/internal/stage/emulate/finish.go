package emulate

import (
	"context"
	"math"
	"slices"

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
	finalChains, finalWork = 4000, 1e11
	// The mixture is refitted to the surrogate's density in up to mostPolishedDim
	// coordinates, if that is within polishedMiss of the model's.
	mostPolishedDim, polishedMiss = 10, 0.3
	// No Gaussians can follow a constraint's wall, so at most negligibleOutside of them may lie beyond one.
	negligibleOutside = 0.002
	// The refit aims at an L1 distance which grows with the dimension, as the components that it needs do.
	closestL1, l1PerCubedDim = 0.009, 0.0002
	// The final mixture comes from this many passes of splitting and fitting.
	fittingPasses, fittingIterations = 3, 3
	// Draws are near enough to be called approximate if the surrogate errs by under
	// roughMiss, and its means and sds have moved by under roughShift sds and
	// roughWidth since the round before: half of what is promised.
	roughMiss, roughShift, roughWidth = 1.5, 0.15, 0.12
)

// Final is what only the last step works out.
type Final struct {
	// Weighted says that the answer is the weighted runs. Otherwise it is the chains.
	Weighted bool
	// MixtureL1 is the mixture's distance from the surrogate's posterior, or NaN.
	MixtureL1 float64
	// LogMass is the surrogate's, with its standard error, if the answer is the chains.
	LogMass, LogMassError float64
	// Done tells a Final from the zero value.
	Done bool
}

// finish settles on the answer, and fits the mixture to it.
func (s *State) finish(ctx context.Context, env stage.Env, o Options, target *surrogate.Posterior, outcome stage.Outcome) error {
	p := s.pool()
	s.Final = Final{Done: true, MixtureL1: math.NaN(), LogMass: math.NaN(), LogMassError: math.NaN()}
	// Few weighted draws are noisier than a surrogate that has learnt from them is biased.
	s.Final.Weighted = !s.proven() && p.sound() && p.ess >= importance.LeastESS && (len(s.doubts()) == 0 || p.ess >= wantedESS/2)
	switch {
	case s.proven():
		// One that had learnt from the last runs too would be unproven.
		s.Population = s.Population.Multiplied(ctx, env.RNG, target, finalChains, finalWork)
		s.Population, s.Final.LogMassError = s.Population.Weighed(ctx, env.RNG, target, finalChains)
		s.Final.LogMass = s.Population.LogMass()
	case !s.Final.Weighted:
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
		polished = refit.Polish(ctx, env.RNG, env.Mixture, o.Room, goal, energies)
	}
	env.Mixture, s.Final.MixtureL1 = polished.Mixture, polished.L1
	if polished.LogMassError < s.Final.LogMassError && polished.L1 < 4*importance.NegligibleL1 {
		s.Final.LogMass, s.Final.LogMassError = polished.LogMass, polished.LogMassError
	}
}

// Estimate returns what the stage has to offer.
func (s State) Estimate() diagnose.Estimate {
	p := s.pool()
	e := diagnose.Estimate{
		Source: diagnose.FromChains, Runs: p.draws, LogWeights: p.logWeights,
		Checked: p.runs(), ParetoK: p.paretoK, ESS: p.ess, LogMass: math.NaN(), LogMassError: math.NaN(),
		FailedShare: s.latest().Failed, AccurateMixture: s.Final.MixtureL1 < diagnose.AccurateL1,
		Doubts: s.doubts(), Near: s.near(),
	}
	if len(s.Rounds) == 0 && !s.Final.Done {
		e.Source = diagnose.FromMixture
	}
	if len(s.Rounds) < 2 {
		e.Doubts = []diagnose.Doubt{{Code: diagnose.TooFewRuns}}
	}
	e.Chains, e.ChainWeights = s.Population.Draws()
	switch {
	case s.Final.Weighted:
		e.Source = diagnose.FromRuns
		e.LogMass, e.LogMassError = p.logMass()
	case s.proven():
		e.LogMass, e.LogMassError = s.Final.LogMass, math.Hypot(s.Final.LogMassError, s.latest().Error/math.Sqrt(float64(len(s.latest().Draws))))
		// With dozens of nearly equal weights, one dither each would be all that the fit saw.
		e.ParetoK = tailShape(slices.Repeat(p.logWeights, 1+wantedESS/len(p.logWeights)))
		if s.Final.MixtureL1 < importance.NegligibleL1 {
			e.Source = diagnose.FromMixture
		}
	}
	return e
}

// near reports whether the means and sds can be used, though the tails may not.
func (s State) near() bool {
	if len(s.Rounds) < 2 {
		return false
	}
	now, before := s.latest(), s.Rounds[len(s.Rounds)-2]
	final := s.Population.Marginals()
	for _, earlier := range [][]marginals.Marginal{now.Marginals, before.Marginals} {
		if shift, width := marginals.Shift(final, earlier); !(shift < roughShift && width < roughWidth) {
			return false
		}
	}
	return now.Miss < roughMiss && !s.fenced()
}

// logMass averages the rounds' estimates, by their precision.
func (p pool) logMass() (logMass, standardError float64) {
	precision := 0.0
	for _, r := range p.rounds {
		if math.IsNaN(r.MassError) {
			continue
		}
		own := 1 / (r.massError()*r.massError() + math.SmallestNonzeroFloat32)
		logMass, precision = logMass+own*linalg.LogSumExp(r.LogWeights), precision+own
	}
	return logMass / precision, 1 / math.Sqrt(precision)
}
