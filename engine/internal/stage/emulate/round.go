package emulate

import (
	"context"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/marginals"
	"github.com/dfgmvi/dfgmvi/engine/internal/mcmc"
	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
	"github.com/dfgmvi/dfgmvi/engine/internal/psis"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/internal/surrogate"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

const (
	// The least round has a few runs for each parameter under a spline. A network
	// learns little from fewer than networkRunsPerParameter.
	baseRuns, runsPerSplineParameter, networkRunsPerParameter, mostFirstRuns = 12, 3, 12, 1000
	// Later rounds add this share to the stage's runs, so that there are few fits. A fence
	// moves about as far in a small round as in a large one, so behind it they grow less.
	roundGrowth, fencedGrowth = 0.3, 0.1
	// Half of the runs explore, or a quarter once nothing new turns up and the chains hardly
	// move, but never under leastExploring of the least round.
	exploringShare, calmShare, leastExploring = 0.5, 0.25, 0.4
	// A round has at least usualDraws, against which an emulator of the forecasts can be checked too.
	usualDraws = 18
	// A batch's empty places are filled with up to mostFilling runs, which is all that a verdict could use.
	mostFilling = 1000
	// A surrogate whose runs all failed misses by largestError.
	largestError = 100
	// An island that the runs refute keeps phantomShare of the mass, which moves no quantile.
	phantomShare = 0.002
	// An explorer has made a discovery if it is as good as most draws, yet the
	// surrogate put it higher by discoveryGap, and by discoveryMargin of its usual error.
	typicalDraw, discoveryGap, discoveryMargin = 0.95, 2, 3
)

// Round is what one surrogate's draws showed.
type Round struct {
	// Learnt counts the stage's runs that the surrogate had seen.
	Learnt int
	// Draws are the runs at its draws, and Shares the part of its mass that each stands for.
	// LogWeights make them follow the posterior, and their exponentials sum to an estimate of its mass.
	Draws              []density.Sample
	Shares, LogWeights []float64
	// MassError is the standard error of the surrogate's log mass, or NaN if that was not measured.
	MassError float64
	// Marginals sum up all of the surrogate's chains, which are worth Chains draws.
	// Drift is how far they have moved since an earlier surrogate, and Memory is their
	// correlation with where they began the round, or zero if they reached equilibrium.
	Marginals []marginals.Marginal
	Chains    float64
	Drift     marginals.Gap
	Memory    float64
	// Efficiency is the share of the draws that are effective.
	Efficiency float64
	// Miss is the usual error of the log density at the draws.
	Miss float64
	// FarError is the largest relative error of the density at an explorer, discounted by how little mass lies there.
	FarError float64
	// Bound is that of the surrogate's chains, as the round left it.
	Bound float64
	// Discovered is the share of the explorers that found mass which the surrogate
	// lacks, and Failed that of the posterior on which the model fails.
	Discovered, Failed float64
}

// LeastRound returns the model runs of each of the first rounds.
func LeastRound(d density.Density) int {
	if SuitsSplines(d) {
		return baseRuns + runsPerSplineParameter*max(2, d.Parameters())
	}
	return min(networkRunsPerParameter*d.Parameters(), mostFirstRuns)
}

// roundSize leaves no scrap of a round under a cap, and stops short of a full one
// when fewer draws will bring the bound within the tolerance.
func (s State) roundSize(env stage.Env, o Options) (draws, explorers int) {
	least, left := LeastRound(env.Density), env.Model.Left()
	size, share := max(least, int(roundGrowth*float64(s.Spent))), exploringShare
	if s.fenced() {
		size = max(least, int(fencedGrowth*float64(s.Spent)))
	}
	if latest := s.latest(); latest.Discovered <= mostDiscovered && latest.Drift.Size < 2*mostDrift {
		share = calmShare
		// A slack falls with the root of the draws.
		excess := s.judge(env.Density.Scale).Excess(o.Tolerance)
		if enough := float64(s.pool().runs()) * (excess*excess - 1) / (1 - share); enough < float64(size) {
			size = max(size/2, least, int(enough))
		}
	}
	size = Filled(env.Model.Batch, max(size, usualDraws+int(leastExploring*float64(least))))
	if left < size+size/2 {
		size = left
	}
	explorers = int(max(share*float64(size), leastExploring*float64(min(size, least))))
	if size >= usualDraws+int(leastExploring*float64(least)) {
		explorers = min(explorers, size-usualDraws)
	}
	return size - explorers, explorers
}

// Filled adds the runs that cost no waiting, as far as they could be of use.
func Filled(batch meter.Batch, runs int) int { return batch.Filled(runs, max(runs, mostFilling)) }

// tested is what the runs of a round have shown, beyond the Round that is kept.
type tested struct {
	Round
	// wild is the share of the draws that were, and demoted has the fall in each island's log mass.
	wild    float64
	demoted []float64
}

// correct runs the model at some of the chains and at explorers, and compares it with the surrogates.
func (s *State) correct(ctx context.Context, env stage.Env, o Options, learnt surrogates, draws, explorers int) (t tested, err error) {
	t.Round = Round{Learnt: s.Spent, MassError: s.MassError}
	var points [][]float64
	var islands []int
	counts := s.Population.Allot(draws, 1)
	for g, island := range s.Population {
		counts[g] = min(counts[g], len(island.Points))
		points, islands = append(points, island.Points[:counts[g]]...), append(islands, slices.Repeat([]int{g}, counts[g])...)
	}
	repeats, size := s.repeatPoints(env, o), draws+explorers
	repeats, draws = repeats[:min(explorers, len(repeats))], len(points)
	far := s.explorers(env, *learnt.chosen, explorers-len(repeats))
	// One run too many would cost a whole round of waiting.
	if places := max(0, size-draws-len(repeats)); env.Model.Batch > 0 && len(far) > places {
		far = list.Pick(far, env.RNG.Perm(len(far))[:places])
	}
	points = append(points, far...)
	runs, err := s.run(ctx, env, append(points, repeats...))
	if err != nil {
		return t, err
	}
	if len(runs) > len(points) {
		s.Unrepeated, runs = max(s.Unrepeated, unrepeated(env, o.Modes[0].At, runs[len(points)])), runs[:len(points)]
	}
	draws = min(draws, len(runs))
	predicted := mcmc.Energies(learnt.chosen, points[:len(runs)])
	logMasses := func() []float64 {
		return list.Map(islands[:draws], func(g int) float64 { return s.Population[g].LogMass - math.Log(float64(counts[g])) })
	}
	t.weigh(runs[:draws], predicted[:draws], logMasses())
	t.wild, t.demoted = wildShare(env, t.Draws, predicted), phantoms(env, s.Population, t.Draws, predicted, islands)
	s.Population = demote(s.Population, t.demoted)
	t.Shares = psis.Normalised(logMasses())
	t.Miss = miss(learnt.chosen, t.Draws)
	t.judgeExplorers(runs[draws:], predicted[draws:], s.Population, list.Quantile(predicted[:draws], 1)+1)
	s.describe(env, &t.Round, learnt)
	return t, ctx.Err()
}

// describe adds what the chains and the surrogates show.
func (s *State) describe(env stage.Env, r *Round, learnt surrogates) {
	_, chainWeights := s.Population.Draws()
	r.Marginals, r.Chains = s.Population.Marginals(), 1/linalg.Dot(chainWeights, chainWeights)
	if then, found := s.earlier(*r); found {
		r.Drift = s.gapTo(then, r.Chains)
	}
	if learnt.chosen.Failures != nil {
		r.Failed = s.failedShare(env, *learnt.chosen)
	}
	if learnt.spline != nil {
		s.SplineMiss = miss(learnt.spline, r.Draws)
	}
	if learnt.network != nil {
		s.NetworkMiss = miss(learnt.network, r.Draws)
	}
}

// phantoms returns the fall in log mass that is due to each island that the surrogate
// has invented: one on which every run was wild, and no run has ever been good. It keeps
// its chains, since a thin valley may lie just beside it, and the next surrogate weighs it anew.
func phantoms(env stage.Env, p mcmc.Population, draws []density.Sample, predicted []float64, islands []int) []float64 {
	falls := make([]float64, len(p))
	var confirmed []int
	for i, draw := range draws {
		if !wild(env, draw, predicted[i]) {
			confirmed = append(confirmed, islands[i])
		}
	}
	if len(confirmed) == 0 || len(draws) < len(islands) {
		return falls
	}
	most := mcmc.Population(list.Pick(p, slices.Compact(slices.Clone(confirmed)))).LogMass() + math.Log(phantomShare)
	for g, island := range p {
		good := func(r density.Run) bool {
			return r.Energy < env.Ledger.Best.Energy+env.Density.TailEnergy() && p.Owner(env.Density.Recalled(r).Point) == g
		}
		if !slices.Contains(confirmed, g) && !slices.ContainsFunc(env.Archive, good) {
			falls[g] = max(0, island.LogMass-most)
		}
	}
	return falls
}

func demote(p mcmc.Population, falls []float64) mcmc.Population {
	p = slices.Clone(p)
	for g, fall := range falls {
		p[g].LogMass -= fall
	}
	return p
}

// weigh takes the runs at the draws, each of which stands for some of the surrogate's mass.
func (r *Round) weigh(runs []density.Sample, predicted, logMasses []float64) {
	shares := psis.Normalised(logMasses)
	for i, run := range runs {
		gain := predicted[i] - run.Energy
		if !run.OK() {
			r.Failed += shares[i]
		}
		if math.IsNaN(gain) || math.IsInf(gain, 1) {
			gain = math.Inf(-1)
		}
		r.Draws, r.LogWeights = append(r.Draws, run.Clone()), append(r.LogWeights, logMasses[i]+gain)
	}
	r.Efficiency = psis.ESS(r.LogWeights) / float64(len(runs))
}

// judgeExplorers holds them against the typical draw, which wild ones cannot lift above highest.
func (r *Round) judgeExplorers(runs []density.Sample, predicted []float64, p mcmc.Population, highest float64) {
	shares := p.Shares()
	energies := list.Map(slices.DeleteFunc(slices.Clone(r.Draws), failed), func(s density.Sample) float64 { return s.Energy })
	typical := min(list.Quantile(energies, typicalDraw), highest)
	for i, run := range runs {
		// The density errs by |p - p̂| / max(p, p̂), which matters less the further out it is.
		gain, lower := predicted[i]-run.Energy, min(predicted[i], run.Energy)
		if math.IsNaN(gain) { // both rule the point out
			continue
		}
		discount := math.Exp(-max(0, lower-typical) / 2)
		if gain < 0 { // no more mass can have been invented than its island has
			discount *= min(1, shares[p.Owner(run.Point)]/marginals.Levels[0])
		}
		r.FarError = max(r.FarError, -math.Expm1(-math.Abs(gain))*discount)
		if run.Energy < typical && gain > discoveryGap+discoveryMargin*r.Miss {
			r.Discovered += 1 / float64(len(runs))
		}
	}
}

func failed(s density.Sample) bool { return !s.OK() }

// miss returns the usual error of a surrogate's log density at runs that succeeded:
// the one that a third of them exceed, which is the sd if errors are normal.
func miss(p *surrogate.Posterior, runs []density.Sample) float64 {
	const withinOneSD = 0.68
	runs = slices.DeleteFunc(slices.Clone(runs), failed)
	if len(runs) == 0 {
		return largestError
	}
	outputsAlone := *p
	outputsAlone.Failures, outputsAlone.Fence = nil, surrogate.Fence{}
	errors := mcmc.Energies(outputsAlone, list.Map(runs, func(s density.Sample) []float64 { return s.Point }))
	for i, run := range runs {
		errors[i] -= run.Energy
	}
	common := list.Quantile(errors, 1.0/2) // which changes no weight
	errors = list.Map(errors, func(e float64) float64 { return math.Abs(e - common) })
	return list.Quantile(errors, withinOneSD) + math.SmallestNonzeroFloat64
}
