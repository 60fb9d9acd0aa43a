package lowrank

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/latent"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

const (
	// leastRatio keeps a variance from being rounded to zero or below.
	leastRatio = 1e-14
	// probes estimate the cost of an unlearnt direction within a few percent.
	probes = 16
)

// answer replaces the answer by the posterior under a linear model.
func (w *work) answer(m linearModel, bend []float64, last bool) {
	weights := m.Weights()
	w.Prior.Correlation.Colour(linalg.Rows(weights)) // They are now slopes by the standard parameters.
	learnt, missed := w.learntCovariance(weights), m.errorCovariance()
	roots, errors := rootOf(learnt), rootOf(missed)
	rank := roots.Rows

	// Along u = basis·weights·x, which is standard normal under the prior, the scores change by roots.
	basis := linalg.Stack(linalg.Rows(roots), roots.Cols)
	for _, row := range linalg.Rows(basis) {
		floats.Scale(1/linalg.Dot(row, row), row)
	}
	scores := linalg.Stack(slices.Concat(linalg.Rows(roots), linalg.Rows(errors)), roots.Cols)
	problem := latent.Problem{Noise: w.noise, Response: linalg.Product(scores, m.patterns)}
	var centre []float64
	centre, problem.Residuals = m.anchor()
	problem.At = slices.Concat(times(basis, times(weights, centre)), make([]float64, errors.Rows))
	solution, levelSDs := problem.SolveLevels(w.levels())
	solution, _ = problem.Match(solution)

	ratios, turn := linalg.Eigen(solution.Covariance(rank))
	slices.Reverse(ratios)
	turn = linalg.Stack(reversed(linalg.Rows(turn)), rank)
	directions := linalg.Product(linalg.Product(turn, basis), weights)
	before, bendScores := w.gaussian(), w.scoresOf(m, bend)
	w.Answer = Answer{
		Directions: directions.Data, Ratios: list.Map(ratios, func(ratio float64) float64 { return min(max(ratio, leastRatio), 1) }),
		Conflict: m.spansOutputs() && !w.noise.Fits(w.noise.Sample(solution.Levels, problem.Predict(solution.Mode))),
	}
	mean, sd := w.moments(directions, times(turn, solution.Mode[:rank]), last)
	lost, bent := m.lostDirections(learnt, missed, bendScores)
	cost := w.costOfADirection(m, directions, sd)
	w.Answer.Unlearnt, w.Answer.Bent = math.Sqrt(lost*cost), math.Sqrt(min(lost, bent)*cost)
	w.Answer.Missed = lost / max(1, lost+w.Answer.informed())
	floats.Mul(sd, w.Prior.SD)
	damped := slices.Clone(w.damped(mean))
	w.Answer.Mean, w.Answer.SD = slices.Concat(w.unstandard(damped), solution.Levels), slices.Concat(sd, levelSDs)
	w.Answer.Move = w.Answer.distance(before.Mean[:len(sd)]) + w.Answer.distance(w.unstandard(mean))
	problem.Response.Rows = rank
	w.Answer.Response = linalg.Product(turn, problem.Response).Data
}

// distance is the root mean square of a point's parameters, in sds from the mean.
func (a Answer) distance(point []float64) float64 {
	z := list.Each(len(point), func(j int) float64 { return (point[j] - a.Mean[j]) / a.SD[j] })
	return linalg.Norm(z) / math.Sqrt(float64(len(z)))
}

// informed counts the directions, each by the share of its variance that the data have removed.
func (a Answer) informed() float64 { return float64(len(a.Ratios)) - linalg.Sum(a.Ratios) }

// informedLength is the root mean square of a change along the directions, in their sds, with the
// same weights. One over all parameters hides the few that matter among thousands that do not.
func (a Answer) informedLength(along []float64) float64 {
	total := 0.0
	for k, ratio := range a.Ratios {
		total += (1 - ratio) * along[k] * along[k] / ratio
	}
	return math.Sqrt(total / max(1, a.informed()))
}

func reversed[T any](items []T) []T {
	slices.Reverse(items)
	return items
}

// times returns a x.
func times(a blas64.General, x []float64) []float64 {
	return list.Map(linalg.Rows(a), func(row []float64) float64 { return linalg.Dot(row, x) })
}

// learntCovariance returns J R J', which the prior gives the scores through the slopes J.
func (w *work) learntCovariance(slopes blas64.General) blas64.General {
	white := linalg.Stack(linalg.Rows(slopes), slopes.Cols)
	w.Prior.Correlation.ColourTransposed(linalg.Rows(white))
	return linalg.Gram(white)
}

// rootOf returns orthogonal rows B with B'B = covariance, but for what is negligible.
func rootOf(covariance blas64.General) blas64.General {
	values, vectors := linalg.Eigen(covariance)
	vectors.Rows = notable(values, negligible)
	for k, row := range linalg.Rows(vectors) {
		floats.Scale(math.Sqrt(values[k]), row)
	}
	return vectors
}

// anchor returns standard parameters and the residuals that the linear map gives them.
// Any weighted mean of rounds will do, so it takes the latest ones that had the same spread.
func (m linearModel) anchor() (centre, residuals []float64) {
	latest, noise := m.rounds[len(m.rounds)-1], m.roundNoise(m.Tuning)
	centre, residuals = make([]float64, len(latest.Centre)), make([]float64, len(latest.Mean))
	total := 0.0
	for r := len(m.rounds) - 1; r >= max(0, len(m.rounds)-errorRounds) && m.rounds[r].Spread == latest.Spread; r-- {
		// A mean is off by the square of its distance too, which no number of runs averages out.
		round := m.rounds[r]
		weight := 1 / (noise[r] * (1/float64(len(round.Outputs)) + (m.distances[r]-1)*(m.distances[r]-1)))
		floats.AddScaled(centre, weight, round.Centre)
		floats.AddScaled(residuals, weight, round.Mean)
		total += weight
	}
	floats.Scale(1/total, centre)
	floats.Scale(1/total, residuals)
	return centre, residuals
}

// moments returns the mean and sd of each standard parameter, given the mean along each direction.
func (w *work) moments(directions blas64.General, along []float64, last bool) (mean, sd []float64) {
	n := directions.Cols
	shapes := linalg.Stack(linalg.Rows(directions), n) // U R: how the parameters move with each direction
	w.correlate(linalg.Rows(shapes))
	mean = linalg.Product(linalg.View(1, len(along), along), shapes).Data
	informed, rest := make([]float64, n), slices.Repeat([]float64{1}, n)
	for k, shape := range linalg.Rows(shapes) {
		for j, value := range shape {
			informed[j], rest[j] = informed[j]+w.Answer.Ratios[k]*value*value, rest[j]-value*value
		}
	}
	if last {
		w.measureSmallRests(directions, shapes, rest)
	}
	return mean, list.Each(n, func(j int) float64 { return math.Sqrt(informed[j] + max(0, rest[j])) })
}

// measureSmallRests replaces each small variance outside the directions by that of
// draws. A large field's variances are 1 only to within a percent or so, which a
// difference from 1 would magnify.
func (w *work) measureSmallRests(directions, shapes blas64.General, rest []float64) {
	const small, batches, batch = 0.1, 8, 32
	if slices.Min(rest) >= small {
		return
	}
	measured := make([]float64, len(rest))
	for range batches {
		draws := linalg.Stack(balancedNoise(w.env.RNG, batch, len(rest)), len(rest))
		w.Prior.Correlation.Colour(linalg.Rows(draws))
		floats.Sub(draws.Data, linalg.Product(linalg.RowProducts(draws, directions), shapes).Data)
		floats.AddScaled(measured, 1.0/batches, meanSquares(linalg.Rows(draws)))
	}
	for j := range rest {
		if rest[j] < small {
			rest[j] = measured[j]
		}
	}
}

// spansOutputs reports whether there are clearly more runs than ways in which the outputs
// vary. Until then, data may only seem to be out of reach.
func (l lesson) spansOutputs() bool {
	const withinNoise = 0.1
	return len(l.features) > 2*notable(l.variances, withinNoise)
}

// lostDirections is the number of directions that the data would inform beyond the
// answer's, if the errors E were a slope not yet learnt: tr E (I + J R J' + E)⁻¹.
// The same sum for a bend's scores gives its part of them.
func (m linearModel) lostDirections(learnt, missed blas64.General, bend []float64) (lost, bent float64) {
	total := linalg.Stack(linalg.Rows(learnt), learnt.Cols)
	floats.Add(total.Data, missed.Data)
	values, vectors := linalg.Eigen(total)
	for k, row := range linalg.Rows(linalg.Product(vectors, missed)) {
		lost += min(1, max(0, linalg.Dot(row, linalg.Row(vectors, k)))/(1+max(0, values[k])))
		along := linalg.Dot(bend, linalg.Row(vectors, k))
		bent += along * along / (1 + max(0, values[k]))
	}
	for _, dropped := range m.variances[m.scores.Cols:] {
		lost += max(0, dropped) / (1 + max(0, dropped))
	}
	return lost, bent
}

// scoresOf returns those of a change of the residuals, which may be nil for none.
func (w *work) scoresOf(m linearModel, change []float64) []float64 {
	if change == nil {
		return make([]float64, m.patterns.Rows)
	}
	slopes := func(changes ...[]float64) blas64.General { return w.noise.Slopes(w.levels(), m.at, changes) }
	return times(slopes(linalg.Rows(m.patterns)...), slopes(change).Data)
}

// costOfADirection is the mean square by which measuring one more direction would move
// the means, in posterior sds. For a slope g and the answer's covariance C, they would
// move by C g / √(g'C g) times a standard normal number.
func (w *work) costOfADirection(m linearModel, directions blas64.General, sd []float64) (cost float64) {
	slopes := m.Unlearnt(w.env.RNG, probes)
	w.Prior.Correlation.Colour(linalg.Rows(slopes))
	moves := linalg.Stack(linalg.Rows(slopes), slopes.Cols)
	w.correlate(linalg.Rows(moves))
	along := linalg.RowProducts(moves, directions)
	for _, row := range linalg.Rows(along) {
		for k, ratio := range w.Answer.Ratios {
			row[k] *= 1 - ratio
		}
	}
	removed := linalg.Product(along, directions)
	w.correlate(linalg.Rows(removed))
	floats.Sub(moves.Data, removed.Data)
	for i, move := range linalg.Rows(moves) {
		variance := linalg.Dot(move, linalg.Row(slopes, i))
		floats.Div(move, sd)
		// No direction can move every parameter by more than its sd.
		share := linalg.Dot(move, move) / float64(len(move)) / variance
		if !(share >= 0 && share <= 1) {
			share = 1
		}
		cost += share / probes
	}
	return cost
}
