// Package lowrank serves problems with more parameters than model runs.
//
// Regress runs the model at draws from the present Gaussian, and learns from all runs
// so far a linear map from parameters to outputs. What that map misses, measured on
// runs that it has not seen, is added to the noise (the approximation error of Kaipio
// and Somersalo, 2007). The next Gaussian is the exact posterior of this linear model.
// So it narrows the prior only where the runs have shown a dependence.
//
// Correct then moves each draw of the last round until its own model run fits the data.
package lowrank

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/latent"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Options are what the stage needs beyond its Env.
type Options struct {
	Prior mixture.Structured
	// Groups numbers, from 0, the parameters that are likely to matter alike.
	Groups []int
	Wanted Wanted
}

// Wanted is how many corrected draws to make.
type Wanted struct {
	// Exactly is zero to leave that to the budget, up to AtMost.
	Exactly, AtMost int
}

// State is the stage between two steps.
type State struct {
	// Rounds are the runs that are learnt from, oldest first.
	Rounds []Round
	Tuning Tuning
	Answer Answer
	// Reused counts the runs in rounds that were offered.
	Reused int
	// Setbacks counts the latest rounds in a row that went too far.
	Setbacks int
	// Reach is the furthest that a parameter may be taken from the latest round, in prior sds.
	Reach float64
	// Offered counts the points of the rounds at full spread, and Failed those without a run.
	Offered, Failed int
	// ChiSquare is the median of the latest round, or of the ensemble.
	ChiSquare float64
	// First is the first run that succeeded, and Drift how far the informed directions would
	// move, in their sds, by what has changed when it is made again.
	First density.Sample
	Drift float64
	// FirstChiSquare is the median of the first round.
	FirstChiSquare float64
	// Ensemble is empty until the last round.
	Ensemble Ensemble
}

// Answer is a mixture.LowRank, which documents the fields, without its prior.
type Answer struct {
	Mean, SD, Directions, Ratios []float64
	// Response is the change of the residuals along each direction, row-major.
	Response []float64
	// Unlearnt estimates the error of the means, in posterior sds, from what the linear map
	// misses, and Bent, where measured, the part of that which no linear map could learn.
	// Move is how far the latest round has moved them, or would have without damping.
	Unlearnt, Bent, Move float64
	// Conflict says that even with its errors allowed for, the linear map cannot fit the data.
	Conflict bool
	// Missed is the share of the directions that the data inform which the map has not learnt.
	Missed float64
}

// Gaussian returns the present approximation, which before any run is the prior.
func (s State) Gaussian(d density.Density, o Options) mixture.LowRank {
	if a := s.Answer; a.Mean != nil {
		return mixture.LowRank{Prior: o.Prior, Mean: a.Mean, SD: a.SD, Directions: a.Directions, Ratios: a.Ratios}
	}
	levels := latent.NoiseOf(d).Prior()
	return mixture.LowRank{
		Prior: o.Prior, Mean: slices.Concat(o.Prior.Mean, levels.Mean), SD: slices.Concat(o.Prior.SD, list.Each(levels.Dim(), levels.SD)),
	}
}

// Draws counts the ensemble's, whether their runs have failed or not.
func (s State) Draws() int { return len(s.Ensemble.draws()) }

// Finished drops what only further rounds would need.
func (s State) Finished() State {
	s.Rounds, s.Tuning = nil, Tuning{}
	return s
}

// Fits reports whether a restored state has the sizes of a problem.
func (s State) Fits(d density.Density) bool {
	n, m, a := d.Parameters(), d.Observations, s.Answer
	misshapen := func(r Round) bool {
		return len(r.Centre) != n || len(r.Mean) != m || len(r.Features) != len(r.Outputs) || len(r.Features) == 0 || len(r.Features[0]) != n
	}
	answered := len(a.Mean) == d.Dim() && len(a.SD) == d.Dim() && len(a.Directions) == len(a.Ratios)*n && len(s.Rounds) > 0
	first := s.First.Point == nil || len(s.First.Point) == d.Dim() && len(s.First.Residuals) >= m
	return first && (answered || a.Mean == nil && (s.Rounds == nil || s.Reused > 0)) && !slices.ContainsFunc(s.Rounds, misshapen) && len(a.Response) == len(a.Ratios)*m
}

// work is one step under way, on a copy of the state.
type work struct {
	State
	Options
	env   stage.Env
	noise latent.Noise
}

func newWork(env stage.Env, s State, o Options) *work {
	return &work{State: s, Options: o, env: env, noise: latent.NoiseOf(env.Density)}
}

func (w *work) gaussian() mixture.LowRank { return w.Gaussian(w.env.Density, w.Options) }

// levels returns the present coordinates of the noise levels.
func (w *work) levels() []float64 { return w.gaussian().Mean[w.Prior.Dim():] }

// standard returns a point's parameters in prior sds from the prior's mean.
func (o Options) standard(point []float64) []float64 {
	x := floats.SubTo(make([]float64, o.Prior.Dim()), point[:o.Prior.Dim()], o.Prior.Mean)
	floats.Div(x, o.Prior.SD)
	return x
}

// unstandard overwrites standard parameters with the point's own.
func (o Options) unstandard(x []float64) []float64 {
	floats.Mul(x, o.Prior.SD)
	floats.Add(x, o.Prior.Mean)
	return x
}

// correlate overwrites each vector v with R v.
func (o Options) correlate(vectors [][]float64) {
	o.Prior.Correlation.ColourTransposed(vectors)
	o.Prior.Correlation.Colour(vectors)
}

// run runs the model, and keeps as the best run that which fits the data best. The
// highest density in so many dimensions would go to whichever was drawn with least spread.
func (w *work) run(ctx context.Context, points [][]float64) ([]density.Sample, error) {
	residuals, err := w.env.Model.Run(ctx, points)
	if err != nil {
		return nil, err
	}
	d, best := w.env.Density, &w.env.Ledger.Best
	runs := list.Each(len(points), func(i int) density.Sample { return d.Sample(d.Profiled(points[i], residuals[i]), residuals[i]) })
	misfit := func(run density.Sample) float64 {
		if !run.OK() {
			return math.Inf(1)
		}
		return w.noise.Sample(run.Point[d.Parameters():], d.Outputs(run.Residuals)).Energy
	}
	if closest := list.Sorted(runs, misfit)[0]; misfit(closest) < misfit(*best) {
		*best = closest.Clone()
	}
	return runs, nil
}

// medianChiSquare is that of the runs that succeeded, or NaN.
func (w *work) medianChiSquare(runs []density.Sample) float64 {
	if runs = succeeded(runs); len(runs) == 0 {
		return math.NaN()
	}
	return list.Quantile(list.Map(runs, w.chiSquare), 0.5)
}

func succeeded(runs []density.Sample) []density.Sample {
	return slices.DeleteFunc(slices.Clone(runs), func(run density.Sample) bool { return !run.OK() })
}

// Regress takes one round. It is Done when that has left an ensemble to correct, or
// when no runs are left for one.
func Regress(ctx context.Context, env stage.Env, s State, o Options) (State, stage.Outcome, error) {
	w := newWork(env, s, o)
	if w.Rounds != nil && w.Answer.Mean == nil {
		w.learnFromEarlier()
	}
	p := w.planRound()
	if p.size < leastRuns {
		return w.State, stage.Done, nil
	}
	seed := env.RNG.Uint32()
	points := w.draw(seed, p)
	if p.prior {
		env.Model.ExpectPrior(points)
	}
	runs, err := w.run(ctx, points)
	if err != nil {
		return s, stage.Unfinished, err
	}
	if ok := succeeded(runs); w.First.Point == nil && len(ok) > 0 {
		w.First, w.FirstChiSquare = ok[0].Clone(), cmp.Or(w.FirstChiSquare, w.medianChiSquare(runs))
	}
	var extras []density.Sample
	if p.extras {
		runs, extras = runs[:p.size], runs[p.size:]
	}
	if p.prior {
		w.ChiSquare = w.medianChiSquare(runs)
		return w.State, stage.Unfinished, nil
	}
	if p.spread == 1 {
		w.Offered, w.Failed = w.Offered+len(runs), w.Failed+len(runs)-len(succeeded(runs))
	}
	if !env.Ledger.Best.OK() && (w.Setbacks > 0 || env.Model.Left() < leastRuns) {
		return s, stage.Unfinished, env.Model.LastFailure(runs[0].Point)
	}
	w.Ensemble = Ensemble{}
	w.learnFrom(runs, p)
	w.ChiSquare = w.medianChiSquare(runs)
	if !p.last || w.Rounds == nil {
		return w.State, stage.Unfinished, nil
	}
	if p.extras {
		runs, w.Drift = append(runs, extras[0]), w.drift(extras[1])
	}
	w.Ensemble = Ensemble{Seed: int(seed), Runs: list.Map(runs, density.Sample.Clone), Based: p.extras}
	return w.State, stage.Done, nil
}

// learnFrom improves the answer by a round's runs, unless they went too far.
func (w *work) learnFrom(runs []density.Sample, p roundPlan) {
	var bend []float64
	if p.mirrored {
		bend, runs = w.bend(runs, p.spread), runs[:len(runs)-mirrors]
	}
	if runs = succeeded(runs); len(runs) < leastRuns {
		w.retreat()
		return
	}
	round := w.newRound(runs, p.spread)
	if w.wentTooFar(round) && !p.last {
		w.retreat()
		return
	}
	before := w.State
	if w.Reach = cmp.Or(w.Reach, firstReach); w.Rounds != nil {
		w.Reach = max(w.Reach, reachGrowth*longest(w.stepTo(round.Centre)), w.leastReach())
	}
	w.Setbacks, w.Rounds = 0, w.roundsThatFit(list.Appended(w.Rounds, round))
	w.answer(w.learn(!p.last), bend, p.last)
	if p.last && before.Rounds != nil && w.Answer.Unlearnt > 2*max(mostBent, before.Answer.Unlearnt) {
		// At full spread the model bends so much that the linear map would give back most of
		// what it knew. The narrower rounds' answer is the better one, though it is as doubtful.
		before.Answer.Unlearnt, before.Answer.Missed, before.Answer.Conflict = w.Answer.Unlearnt, w.Answer.Missed, false
		w.State = before
	}
}

// draw returns the points of a round.
func (w *work) draw(seed uint32, p roundPlan) [][]float64 {
	g, count := w.gaussian(), p.size
	if p.mirrored {
		count -= mirrors
	}
	points := balancedNoise(seeded(int(seed), forPrior), count, g.Dim())
	for _, z := range points {
		floats.Scale(p.spread, z)
	}
	if g.Colour(points); p.mirrored {
		return withMirrors(points, g.Mean)
	}
	if p.extras {
		return append(points, slices.Clone(g.Mean), w.again())
	}
	return points
}

// The streams of an ensemble's seed.
const (
	forPrior = iota
	forNoise
)

func seeded(seed int, stream uint64) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), stream)) }

// balancedNoise returns two or more standard normal vectors that sum to zero, so that
// the mean of even a few draws is that of their distribution.
func balancedNoise(rng *rand.Rand, count, n int) [][]float64 {
	rows, mean := linalg.Rows(linalg.Matrix(count, n)), make([]float64, n)
	for _, row := range rows {
		for j := range row {
			row[j] = rng.NormFloat64()
		}
		floats.AddScaled(mean, 1/float64(count), row)
	}
	for _, row := range rows {
		floats.Sub(row, mean)
		floats.Scale(math.Sqrt(float64(count)/float64(count-1)), row)
	}
	return rows
}
