package scalar

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/marginals"
	"github.com/dfgmvi/dfgmvi/engine/internal/psis"
	"github.com/dfgmvi/dfgmvi/engine/internal/spread"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Round is a test of one surrogate by fresh runs: half from its posterior, and half
// explorers, from a hotter and more hopeful one.
type Round struct {
	// First is the place of its runs among the State's, and LogWeights make them an importance sample of the true posterior.
	First      int
	LogWeights []float64
	// Error estimates the total variation between the surrogate's posterior and the true one, and
	// TailError the same when both are as hot as the explorers.
	Error, TailError float64
	// Shift is how far the surrogate's quantiles lie from those of the one before, as a share of their interval.
	Shift float64
	// Quantiles are each coordinate's three.
	Quantiles []float64
	// Descents is how many there had been. A later one may have found something new.
	Descents int
}

const (
	// A surrogate is proven by a round with errors under these, after a round within twice as much.
	// An error of 0.04 is one of 0.1 in the log density.
	mostError, mostTailError, mostShift = 0.04, 0.12, 0.03
	// Where none is, the runs themselves answer, once their weights are worth this many draws.
	enoughDraws = 700
	mostShape   = 0.7
	// A sample of the surrogate must be worth leastWorth draws.
	sampleSize, leastWorth = 6000, 400
)

// RoundRuns is the least size of a round.
func RoundRuns(n int) int { return 30 + 2*n + n*n/4 }

func (w *work) emulate(ctx context.Context) error {
	n := w.Prior.Dim()
	g := w.newSurrogate(w.State)
	w.Mixture = g.adapted(w.rng)
	s := g.draw(w.rng, w.Mixture, sampleSize)
	hot := func(g guess) float64 { return g.hopeful / temperature(n) }
	count := max(RoundRuns(n), w.emulated(w.State)/6)
	count = min(w.Batch.Filled(count, 3*count), w.model.Left(), sampleSize/10)
	cold, warm := s.logWeights(believed), s.logWeights(hot)
	r := Round{First: len(w.Runs), Error: 1, TailError: 1, Shift: 1, Descents: len(w.Descents)}
	if math.IsInf(slices.Max(cold), -1) { // The runs so far leave no room, so plain draws must make some.
		w.Rounds = list.Appended(w.Rounds, r)
		_, err := w.measure(ctx, list.Each(count, func(int) []float64 { return w.Region.Draw(w.rng, w.Mixture) }))
		return err
	}
	logCold, _ := psis.LogMean(cold)
	logWarm, _ := psis.LogMean(warm)
	logDensity := func(i int) float64 {
		return linalg.LogSumExp([]float64{-believed(s.guesses[i]) - logCold, -hot(s.guesses[i]) - logWarm}) - math.Ln2
	}
	both := list.Each(sampleSize, func(i int) float64 { return logDensity(i) - s.logProposals[i] })
	chosen := withoutRepeats(w.rng, count, both)
	runs, err := w.measure(ctx, list.Pick(s.points, chosen))
	if err != nil {
		return err
	}
	weigh := func(power float64, energy func(k int) float64) []float64 {
		return list.Each(len(runs), func(k int) float64 { return -power*energy(k) - logDensity(chosen[k]) })
	}
	found, guessed := func(k int) float64 { return runs[k].Energy }, func(k int) float64 { return s.guesses[chosen[k]].energy }
	r.LogWeights = weigh(1, found)
	if psis.ESS(cold) > leastWorth && len(runs) >= RoundRuns(n) {
		r.Error = variation(r.LogWeights, weigh(1, guessed))
		r.TailError = variation(weigh(1/temperature(n), found), weigh(1/temperature(n), guessed))
	}
	w.compare(&r, s.points, cold)
	if w.Rounds = list.Appended(w.Rounds, r); proven(w.State, 1) {
		if _, _, sound := w.final(w.State); !sound { // the larger sample has found mass that the round's did not
			w.Rounds[len(w.Rounds)-1].Shift = mostShift
		}
	}
	return nil
}

// withoutRepeats draws indices by their weights (Efraimidis and Spirakis, 2006).
func withoutRepeats(rng *rand.Rand, count int, logWeights []float64) []int {
	order := slices.DeleteFunc(list.Indices(len(logWeights)), func(i int) bool { return math.IsInf(logWeights[i], -1) })
	sortBy(order, func(i int) float64 { return math.Log(rng.ExpFloat64()) - logWeights[i] })
	return order[:min(count, len(order))]
}

// variation returns half the summed difference of two sets of weights, each scaled to sum to one.
func variation(logA, logB []float64) (sum float64) {
	if math.IsInf(slices.Max(logA), -1) || math.IsInf(slices.Max(logB), -1) {
		return 1
	}
	b := psis.Normalised(logB)
	for i, a := range psis.Normalised(logA) {
		sum += math.Abs(a-b[i]) / 2
	}
	return sum
}

func (w *work) compare(r *Round, points [][]float64, logWeights []float64) {
	for _, m := range marginals.Of(points, psis.Normalised(logWeights)) {
		r.Quantiles = append(r.Quantiles, m.Low, m.Median, m.High)
	}
	if len(w.Rounds) > 0 {
		r.Shift = w.Rounds[len(w.Rounds)-1].shiftTo(points, logWeights)
	}
}

// shiftTo returns how far a sample's quantiles lie from the round's.
func (r Round) shiftTo(points [][]float64, logWeights []float64) float64 {
	const margin = 3 // standard errors, which two samples of one posterior seldom pass
	q := r.Quantiles
	if q == nil || !(psis.ESS(logWeights) > 1) {
		return 1
	}
	own := list.Each(len(q)/3, func(j int) marginals.Marginal {
		return marginals.Marginal{Low: q[3*j], Median: q[3*j+1], High: q[3*j+2]}
	})
	return marginals.Beyond(points, psis.Normalised(logWeights), own, min(psis.ESS(logWeights), sampleSize/4), margin).Size
}

// agrees reports whether a sample is a sound one of the posterior that the round tested.
func (r Round) agrees(points [][]float64, logWeights []float64) bool {
	return psis.ESS(logWeights) > leastWorth && r.shiftTo(points, logWeights) < mostShift
}

// emulated returns the number of runs that the rounds have made.
func (p Problem) emulated(s State) int {
	if len(s.Rounds) == 0 {
		return 0
	}
	return len(s.Runs) - s.Rounds[0].First
}

// proven reports whether the last two rounds have borne out their surrogates, to so many times the usual errors.
func proven(s State, slack float64) bool {
	if len(s.Rounds) < 2 {
		return false
	}
	last, before := s.Rounds[len(s.Rounds)-1], s.Rounds[len(s.Rounds)-2]
	return before.Descents == len(s.Descents) && last.Shift < slack*mostShift &&
		last.Error < slack*mostError && last.TailError < slack*mostTailError && before.Error < 2*slack*mostError && before.TailError < 2*slack*mostTailError
}

// pool returns the runs of the later rounds as one importance sample. A round counts by its size
// alone: weighing it by its own weights would hide the rare large ones.
func (p Problem) pool(s State) (runs []Run, logWeights []float64) {
	for _, r := range s.Rounds {
		if r.Descents == len(s.Descents) && 3*(len(s.Runs)-r.First) <= 2*p.emulated(s)+3*len(r.LogWeights) && len(r.LogWeights) > 0 {
			runs, logWeights = append(runs, s.Runs[r.First:][:len(r.LogWeights)]...), append(logWeights, r.LogWeights...)
		}
	}
	return runs, logWeights
}

func (p Problem) weighed(s State, draws float64) bool {
	_, logWeights := p.pool(s)
	if float64(len(logWeights)) < draws || !(psis.ESS(logWeights) >= draws) {
		return false
	}
	_, shape := psis.Smooth(logWeights)
	return !(shape > mostShape)
}

// Converged reports whether more runs are needless, given that so many have been made.
func (p Problem) Converged(s State, runs int) bool {
	return s.Surveyed && !p.searches(s, runs) && (proven(s, 1) || p.weighed(s, enoughDraws))
}

// Stalled reports whether the rounds have had all the runs that could help.
func (p Problem) Stalled(s State) bool { return p.emulated(s) > 4000+1000*p.Prior.Dim() }

// Shape returns the best mixture so far.
func (p Problem) Shape(s State) mixture.Mixture {
	if s.Mixture.Len() > 0 {
		return s.Mixture
	}
	if q, _ := p.optima(s); q.Len() > 0 {
		return q
	}
	return mixture.Even(p.Prior)
}

// Answer is the posterior, with what is known of its quality.
type Answer struct {
	Mixture mixture.Mixture
	// Draws are nil if there are none better than the mixture's.
	Draws [][]float64
	// Good and Approximate are the qualities that the rounds support.
	Good, Approximate bool
	// LogMass is that of exp(-energy). Shape and Worth are the Pareto k and the effective number of the Checked runs' weights.
	LogMass, LogMassError, Shape, Worth float64
	Checked                             int
	// Lost is the share of the posterior where the model fails.
	Lost float64
}

// final returns a mixture and a large sample for the answer, and whether that agrees with the last
// round. It depends on the state alone, so that a run never stops on a sample that its answer then fails.
func (p Problem) final(s State) (q mixture.Mixture, drawn sample, sound bool) {
	const size = 5 * sampleSize
	last := s.Rounds[len(s.Rounds)-1]
	rng := rand.New(rand.NewPCG(uint64(len(s.Runs)), math.Float64bits(last.Error)))
	g := p.newSurrogate(s)
	q = g.adapted(rng)
	if drawn = g.draw(rng, q, size); last.agrees(drawn.points, drawn.logWeights(believed)) {
		return q, drawn, true
	}
	// The last runs have upset the surrogate. It was the one without them that they bore out.
	s.Runs = s.Runs[:last.First]
	drawn = p.newSurrogate(s).draw(rng, s.Mixture, size)
	return s.Mixture, drawn, last.agrees(drawn.points, drawn.logWeights(believed))
}

// Conclude returns the answer of a run that has stopped.
func (p Problem) Conclude(s State, rng *rand.Rand, count int) Answer {
	const slack, fewestDraws = 3, 100
	a := Answer{Mixture: p.Shape(s), LogMass: math.NaN(), LogMassError: math.NaN(), Shape: math.NaN(), Worth: math.NaN()}
	runs, logWeights := p.pool(s)
	if len(runs) == 0 {
		return a
	}
	q, sample, sampled := p.final(s)
	a.Mixture, a.Checked, a.Worth = q, len(runs), psis.ESS(logWeights)
	cold := sample.logWeights(believed)
	logMass, massError := psis.LogMean(cold)
	if lost := linalg.LogSumExp(sample.logWeights(func(g guess) float64 { return g.lost })); !math.IsInf(lost, -1) {
		a.Lost = 1 / (1 + math.Exp(linalg.LogSumExp(cold)-lost))
	}
	points := sample.points
	a.Good, a.Approximate = sampled && proven(s, 1), sampled && proven(s, slack)
	if !a.Good && p.weighed(s, fewestDraws) && (!a.Approximate || p.weighed(s, enoughDraws)) {
		a.Good, a.Approximate = p.weighed(s, enoughDraws), true
		a.LogMass, a.LogMassError = psis.LogMean(logWeights)
		points = list.Map(runs, func(r Run) []float64 { return r.Point })
		cold, a.Shape = psis.Smooth(logWeights)
	} else {
		a.LogMass, a.LogMassError = logMass, math.Hypot(massError, s.Rounds[len(s.Rounds)-1].Error)
	}
	if psis.ESS(cold) > fewestDraws/2 {
		chosen := spread.SystematicResample(rng, count, cold)
		spread.Shuffle(rng, chosen)
		a.Draws = list.Pick(points, chosen)
	}
	return a
}
