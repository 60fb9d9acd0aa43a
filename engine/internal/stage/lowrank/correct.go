package lowrank

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/latent"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Ensemble is the draws of the last round, on their way to fitting the data.
type Ensemble struct {
	// Seed gives each draw the prior draw that it came from, and its own noise on the data.
	Seed int
	// Runs has the best run of each draw so far. One that failed is never corrected.
	Runs []density.Sample
	// Refusals counts the corrections of each that made it worse. Each halves its next step.
	Refusals []int
	Passes   int
	// Based says that the last of the Runs is no draw but the base: it comes from the prior's
	// mean, and has no noise on its data.
	Based bool
}

// draws returns the runs without the base.
func (e Ensemble) draws() []density.Sample {
	if e.Based {
		return e.Runs[:len(e.Runs)-1]
	}
	return e.Runs
}

// noise returns a vector of standard normal numbers for each draw, and one of zeros for the base.
func (e Ensemble) noise(stream uint64, n int) [][]float64 {
	return append(balancedNoise(seeded(e.Seed, stream), len(e.draws()), n), make([]float64, n))
}

// mostPasses over the draws gain little after the second.
const mostPasses = 4

// Correct takes one pass over the draws. A run shows what the linear map has missed at
// that very draw, and a Gauss-Newton step in the answer's directions makes up for it.
// The first pass takes all draws, and later ones those that still fit worst.
func Correct(ctx context.Context, env stage.Env, s State, o Options) (State, stage.Outcome, error) {
	w := newWork(env, s, o)
	chosen := w.toCorrect()
	if len(chosen) == 0 {
		return s, stage.Done, nil
	}
	runs, err := w.run(ctx, w.corrections(chosen))
	if err != nil {
		return s, stage.Unfinished, err
	}
	e := &w.Ensemble
	e.Runs, e.Refusals, e.Passes = slices.Clone(e.Runs), slices.Clone(w.refusals()), e.Passes+1
	for k, i := range chosen {
		if run := runs[k]; run.OK() && (w.excess(run) < max(w.excess(e.Runs[i]), 1)) {
			e.Runs[i] = run.Clone()
		} else {
			e.Refusals[i]++
		}
	}
	w.ChiSquare = w.medianChiSquare(e.draws())
	if base := e.Runs[len(e.Runs)-1]; e.Based && base.OK() {
		env.Ledger.Best = base.Clone()
	}
	if len(w.toCorrect()) == 0 {
		return w.State, stage.Done, nil
	}
	return w.State, stage.Unfinished, nil
}

func (w *work) refusals() []int {
	if w.Ensemble.Refusals == nil {
		return make([]int, len(w.Ensemble.Runs))
	}
	return w.Ensemble.Refusals
}

// chiSquare is that of a run's data, at the answer's noise levels.
func (w *work) chiSquare(run density.Sample) float64 {
	return w.noise.TestFit(w.noise.Sample(w.levels(), w.env.Density.Outputs(run.Residuals))).ChiSquare
}

// excess is a run's χ² over the most that nearly all true draws have.
func (w *work) excess(run density.Sample) float64 {
	const sds = 2
	rows := float64(w.env.Density.Observations)
	return w.chiSquare(run) / (rows + sds*math.Sqrt(2*rows))
}

// Correctable reports whether another pass has draws to work on.
func (s State) Correctable(d density.Density, o Options) bool {
	return len(newWork(stage.Env{Density: d}, s, o).misfitting()) > 0
}

func (w *work) toCorrect() []int {
	chosen := w.misfitting()
	return chosen[:min(len(chosen), w.env.Model.Left())]
}

// misfitting returns the draws for the next pass, the worst first.
func (w *work) misfitting() []int {
	e := w.Ensemble
	if len(w.Answer.Ratios) == 0 || e.Passes >= mostPasses {
		return nil
	}
	excess := list.Map(e.Runs, func(run density.Sample) float64 {
		if !run.OK() {
			return -1
		}
		return w.excess(run)
	})
	return slices.DeleteFunc(list.Ranked(len(excess), func(i int) float64 { return -excess[i] }), func(i int) bool {
		return excess[i] < 0 || e.Passes > 0 && excess[i] < 1
	})
}

// linearProblem is the answer's linear map, through the latest round.
func (w *work) linearProblem() latent.Problem {
	rank := len(w.Answer.Ratios)
	return latent.Problem{
		Noise: w.noise, Response: linalg.View(rank, w.env.Density.Observations, w.Answer.Response),
		Residuals: w.latest().Mean, At: times(linalg.View(rank, w.Prior.Dim(), w.Answer.Directions), w.latest().Centre),
	}
}

// corrections returns a better point for each of the chosen draws. With u = U x along the
// directions, a draw that came from ξ goes to ξ + R U'(u - U ξ), for the u of randomised
// maximum likelihood on the linear map through its own run.
func (w *work) corrections(chosen []int) [][]float64 {
	e, n, m := w.Ensemble, w.Prior.Dim(), w.env.Density.Observations
	rank := len(w.Answer.Ratios)
	directions := linalg.View(rank, n, w.Answer.Directions)
	origins := list.Pick(e.noise(forPrior, len(w.Answer.Mean)), chosen)
	w.Prior.Correlation.Colour(origins)
	noise := e.noise(forNoise, m)

	problem := w.linearProblem()
	solution, sites := problem.Match(problem.Solve(w.levels(), problem.At))
	matched, changes := problem.With(sites), linalg.Matrix(len(chosen), rank)
	for k, i := range chosen {
		problem.Residuals, problem.At = w.env.Density.Outputs(e.Runs[i].Residuals), times(directions, w.standard(e.Runs[i].Point))
		matched.Residuals, matched.At = sites.Residuals(problem.Residuals), problem.At
		from := times(directions, origins[k][:n])
		floats.SubTo(linalg.Row(changes, k), solution.WithinLimits(problem, solution.Randomised(matched, from, noise[i])), from)
	}
	moves := linalg.Rows(linalg.Product(changes, directions))
	w.correlate(moves)

	refusals := w.refusals()
	return list.Each(len(chosen), func(k int) []float64 {
		point, share := slices.Clone(e.Runs[chosen[k]].Point), math.Ldexp(1, -refusals[chosen[k]])
		floats.Add(moves[k], origins[k][:n])
		share *= min(1, w.Reach/floats.Distance(moves[k], w.standard(point), math.Inf(1)))
		for j, goal := range w.unstandard(moves[k]) {
			point[j] += share * (goal - point[j])
		}
		return point
	})
}
