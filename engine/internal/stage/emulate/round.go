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
	baseRuns, runsPerSplineParameter, networkRunsPerParameter, mostFirstRuns = 20, 4, 12, 1000
	// Later rounds add this share to the stage's runs, so that there are few fits. A fence
	// moves about as far in a small round as in a large one, so behind it they grow less.
	roundGrowth, fencedGrowth = 0.3, 0.1
	// Once the weights are efficient, and roundsToHopeForProof least rounds have brought
	// no proof, a better surrogate would gain little. Rounds then double the runs, and few explore.
	efficient, roundsToHopeForProof, finishingShare = 0.75, 7, 0.12
	// Up to mostProofRounds, rounds do not grow while the surrogate is exact.
	mostProofRounds = 12
	// Half of the runs explore, or a quarter once nothing new turns up and the chains hardly move.
	exploringShare, calmShare = 0.5, 0.25
	// A draw's error in the log density counts as at most largestError.
	largestError = 100
	// The model's own scatter is no error of the surrogate. It is scatterMargin times as large at
	// draws as at the best fit. Up to mostScatter is allowed for: were that all bias,
	// it would still move a quantile less than the noise of a thousand weighted runs.
	scatterMargin, mostScatter = 1.5, 0.1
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
	// Draws are the runs at its draws. LogWeights make them follow the posterior,
	// and their exponentials sum to an estimate of its mass.
	Draws      []density.Sample
	LogWeights []float64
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
	// Error is the root mean square error of the log density at the draws, less the model's
	// own scatter, and FarError the largest at an explorer, discounted by how little mass lies there.
	Error, FarError float64
	// Discovered is the share of the explorers that found mass which the surrogate
	// lacks, and Failed that of the posterior on which the model fails.
	Discovered, Failed float64
}

// LeastRound returns the model runs of each of the first rounds.
func LeastRound(d density.Density) int {
	if SuitsSplines(d) {
		return baseRuns + runsPerSplineParameter*d.Parameters()
	}
	return min(networkRunsPerParameter*d.Parameters(), mostFirstRuns)
}

// roundSize leaves no scrap of a round under a cap, and stops short of a full one
// when fewer draws will complete the weights.
func (s State) roundSize(env stage.Env) (draws, explorers int) {
	least, left := LeastRound(env.Density), env.Model.Left()
	size, share := max(least, int(roundGrowth*float64(s.Spent))), exploringShare
	if s.fenced() {
		size = max(least, int(fencedGrowth*float64(s.Spent)))
	}
	latest := s.latest()
	calm := latest.Discovered <= mostDiscovered && latest.Drift.Size < 2*mostDrift
	if calm {
		share = calmShare
	}
	if calm && s.promising() {
		if latest.Efficiency > efficient && s.Spent > roundsToHopeForProof*least && latest.Error > provenError {
			size, share = s.Spent, finishingShare
		}
		enough := float64(s.pool().drawsMissing(latest.Efficiency)) / (1 - share)
		size = min(size, max(size/2, least, int(enough)))
	}
	if len(s.Rounds) > 0 && len(s.Rounds) < mostProofRounds && latest.exact() {
		size = least // only the chains need more time
	}
	size = Filled(env.Model.Batch, size)
	if left < size+size/2 {
		size = left
	}
	explorers = int(share * float64(size))
	return size - explorers, explorers
}

// Filled adds the runs that cost no waiting, as far as they could be of use.
func Filled(batch meter.Batch, runs int) int { return batch.Filled(runs, max(runs, wantedESS)) }

// correct runs the model at some of the chains and at explorers, and compares it with the surrogates.
func (s *State) correct(ctx context.Context, env stage.Env, learnt surrogates, draws, explorers int) (Round, error) {
	r := Round{Learnt: s.Spent, MassError: s.MassError}
	var points [][]float64
	var logMasses []float64
	var islands []int
	for g, count := range s.Population.Allot(draws, 1) {
		island := s.Population[g]
		count = min(count, len(island.Points))
		points = append(points, island.Points[:count]...)
		islands = append(islands, slices.Repeat([]int{g}, count)...)
		logMasses = append(logMasses, slices.Repeat([]float64{island.LogMass - math.Log(float64(count))}, count)...)
	}
	size := draws + explorers
	draws = len(points)
	far := s.explorers(env, *learnt.chosen, explorers)
	// One run too many would cost a whole round of waiting.
	if places := max(0, size-draws); env.Model.Batch > 0 && len(far) > places {
		far = list.Pick(far, env.RNG.Perm(len(far))[:places])
	}
	points = append(points, far...)
	runs, err := s.run(ctx, env, points)
	if err != nil {
		return r, err
	}
	draws = min(draws, len(runs))
	predicted := mcmc.Energies(learnt.chosen, points[:len(runs)])
	r.weigh(runs[:draws], predicted[:draws], logMasses[:draws], min(scatterMargin*env.Precision.Energy, mostScatter))
	s.Population = demotePhantoms(env, s.Population, r.Draws, islands)
	_, chainWeights := s.Population.Draws()
	r.Marginals, r.Chains = s.Population.Marginals(), 1/linalg.Dot(chainWeights, chainWeights)
	r.Drift = s.drift(r)
	if learnt.chosen.Failures != nil {
		r.Failed = s.failedShare(env, *learnt.chosen)
	}
	r.Miss = miss(learnt.chosen, r.Draws)
	r.judgeExplorers(runs[draws:], predicted[draws:])
	if learnt.spline != nil {
		s.SplineMiss = miss(learnt.spline, r.Draws)
	}
	if learnt.network != nil {
		s.NetworkMiss = miss(learnt.network, r.Draws)
	}
	return r, ctx.Err()
}

// demotePhantoms takes the mass from the islands that the surrogate has invented:
// those on which every run was wild. They keep their chains, since a thin valley
// may lie just beside one, and the next surrogate weighs them anew.
func demotePhantoms(env stage.Env, p mcmc.Population, draws []density.Sample, islands []int) mcmc.Population {
	var confirmed []int
	for i, draw := range draws {
		if !wild(env, draw) {
			confirmed = append(confirmed, islands[i])
		}
	}
	if len(confirmed) == 0 || len(draws) < len(islands) {
		return p
	}
	next, most := slices.Clone(p), mcmc.Population(list.Pick(p, slices.Compact(slices.Clone(confirmed)))).LogMass()+math.Log(phantomShare)
	for g := range next {
		if !slices.Contains(confirmed, g) {
			next[g].LogMass = min(next[g].LogMass, most)
		}
	}
	return next
}

// weigh takes the runs at the draws, each of which stands for some of the surrogate's mass.
func (r *Round) weigh(runs []density.Sample, predicted, logMasses []float64, scatter float64) {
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
		r.Error += shares[i] * math.Pow(min(math.Abs(gain), largestError), 2)
	}
	r.Error, r.Efficiency = math.Sqrt(max(0, r.Error-scatter*scatter)), psis.ESS(r.LogWeights)/float64(len(runs))
}

func (r *Round) judgeExplorers(runs []density.Sample, predicted []float64) {
	energies := list.Map(slices.DeleteFunc(slices.Clone(r.Draws), failed), func(s density.Sample) float64 { return s.Energy })
	typical := list.Quantile(energies, typicalDraw)
	for i, run := range runs {
		// The density errs by |p - p̂|, here as a share of a typical draw's.
		gain, lower := predicted[i]-run.Energy, min(predicted[i], run.Energy)
		r.FarError = max(r.FarError, min(math.Abs(gain), largestError)*math.Exp(-max(0, lower-typical)/2))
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
