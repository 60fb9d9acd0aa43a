package lowrank

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
	"github.com/dfgmvi/dfgmvi/internal/base/ridge"
)

// Tuning is what the regression has found out about itself.
type Tuning struct {
	// LogNoise is the log of the latest round's noise, as a share of the signal. An older
	// round has more, by its distance from the latest to the power of Forgetting.
	LogNoise, Forgetting float64
	// Pooled are relevances that are alike within each group, and Single are those of
	// each feature on its own. Both were learnt before the latest round.
	Pooled, Single []float64
}

const (
	// The search for the noise starts here, and stays within these bounds.
	firstLogNoise, leastLogNoise, mostLogNoise       = -3, -25, 5
	firstForgetting, leastForgetting, mostForgetting = 1.5, 0.5, 6
	// A gain under leastGain in the loss, which is twice the information lost, is not pursued.
	leastGain = 0.02
	// Relevances are learnt from the mostVotes largest components of the outputs, by so many updates a round.
	mostVotes, pooledUpdates, singleUpdates = 64, 2, 3
	// Before each round's updates, secondChance of the relevance is spread over all features.
	secondChance = 0.1
	// The errors' shape is taken from errorRounds rounds, and shrunk by errorShrinkage towards its diagonal.
	errorRounds, errorShrinkage = 3, 0.1
	// A component of the outputs that varies by under negligible noise variances is dropped.
	negligible = 1e-4
)

// lesson is the runs as the regression takes them.
type lesson struct {
	rounds []Round
	// at are the residuals at which the noise weighs the outputs.
	at       []float64
	features ridge.Features
	// scores are the principal components of the outputs in units of the noise, and
	// patterns the change of the residuals for a unit of each.
	scores, patterns blas64.General
	// variances are those of all the components, kept or not.
	variances []float64
	// distances say, for each round, how much further its runs lie from the latest centre than that round's own.
	distances []float64
}

func (w *work) newLesson() lesson {
	l, latest := lesson{rounds: w.Rounds}, w.latest()
	var outputs [][]float64
	for _, r := range w.Rounds {
		l.features, outputs = append(l.features, r.Features...), append(outputs, r.Outputs...)
		apart := floats.SubTo(make([]float64, len(r.Centre)), r.Centre, latest.Centre)
		l.distances = append(l.distances, max(1, (linalg.Dot(apart, apart)/float64(len(apart))+r.Width)/latest.Width))
	}
	const plausible = 3 // sds
	squares := meanSquares(latest.Outputs)
	l.at = w.noise.AtRisk(w.levels(), latest.Mean, func(row int) float64 { return plausible * math.Sqrt(squares[row]) })
	l.scores, l.variances = principalScores(w.noise.Slopes(w.levels(), l.at, outputs), mostRank(w.env.Density))
	l.patterns = linalg.ColumnProducts(l.scores, linalg.Stack(outputs, len(latest.Mean)))
	for k, pattern := range linalg.Rows(l.patterns) {
		floats.Scale(1/(l.variances[k]*float64(len(outputs))+math.SmallestNonzeroFloat32), pattern)
	}
	return l
}

// principalScores returns between one and most columns, and the variance of every component.
func principalScores(rows blas64.General, most int) (scores blas64.General, variances []float64) {
	wide := rows.Cols > rows.Rows
	var vectors blas64.General
	if wide {
		variances, vectors = linalg.Eigen(linalg.Gram(rows))
	} else {
		variances, vectors = linalg.Eigen(linalg.ColumnProducts(rows, rows))
	}
	floats.Scale(1/float64(rows.Rows), variances)
	vectors.Rows = max(1, min(most, notable(variances, negligible)))
	if !wide {
		return linalg.RowProducts(rows, vectors), variances
	}
	scores = linalg.Matrix(rows.Rows, vectors.Rows)
	for k, vector := range linalg.Rows(vectors) {
		length := math.Sqrt(max(0, variances[k]) * float64(rows.Rows))
		for i, value := range vector {
			scores.Data[i*scores.Stride+k] = length * value
		}
	}
	return scores, variances
}

// notable counts the falling eigenvalues that are above least, and above rounding.
func notable(values []float64, least float64) (count int) {
	const rounding = 1e-14
	for count < len(values) && values[count] > max(least, rounding*values[0]) {
		count++
	}
	return count
}

// lastRows counts the rows of the last few rounds.
func (l lesson) lastRows(rounds int) int { return rowsOf(l.rounds[max(0, len(l.rounds)-rounds):]) }

// roundNoise returns the noise of each round.
func (l lesson) roundNoise(t Tuning) []float64 {
	return list.Map(l.distances, func(distance float64) float64 { return math.Exp(t.LogNoise) * math.Pow(distance, t.Forgetting) })
}

func (l lesson) fit(k ridge.Kernel, t Tuning) ridge.Fit {
	var noise []float64
	for r, v := range l.roundNoise(t) {
		noise = append(noise, slices.Repeat([]float64{v}, len(l.rounds[r].Outputs))...)
	}
	return k.Fit(noise, l.scores)
}

func meanSquares(rows [][]float64) []float64 {
	squares := make([]float64, len(rows[0]))
	for _, row := range rows {
		for k, value := range row {
			squares[k] += value * value / float64(len(rows))
		}
	}
	return squares
}

// loss is about log det(I + E) for the covariance E of some errors.
func loss(errors blas64.General) float64 {
	return linalg.Sum(list.Map(meanSquares(linalg.Rows(errors)), math.Log1p))
}

// candidate is a regression with the noise that suits its relevances best.
type candidate struct {
	ridge.Fit
	Tuning
	loss float64
}

// tune searches along a few lines in turn, for the least loss on the last two rounds.
func (l lesson) tune(relevance []float64, t Tuning) candidate {
	kernel := l.features.Kernel(relevance, l.lastRows(1))
	try := func(t Tuning) candidate {
		fit := l.fit(kernel, t)
		return candidate{fit, t, loss(fit.Errors(l.lastRows(2)))}
	}
	best := try(t)
	walk := func(noise, forgetting float64) (moved bool) {
		for {
			t := best.Tuning
			t.LogNoise, t.Forgetting = t.LogNoise+noise, t.Forgetting+forgetting
			if t.LogNoise < leastLogNoise || t.LogNoise > mostLogNoise || t.Forgetting < leastForgetting || t.Forgetting > mostForgetting {
				return moved
			}
			next := try(t)
			if !(next.loss < best.loss-leastGain) {
				return moved
			}
			best, moved = next, true
		}
	}
	// The loss is flat where the noise is far too small, so a long step looks past that. The second
	// line keeps the old rounds' noise about the same.
	for _, step := range [][2]float64{{4, 0}, {-2, 1}, {1, 0}, {0, 0.5}} {
		if !walk(step[0], step[1]) {
			walk(-step[0], -step[1])
		}
	}
	return best
}

// linearModel is the regression that was chosen.
type linearModel struct {
	lesson
	candidate
}

// learn chooses between relevances by the latest round alone, which none of them has
// seen. If more rounds are to follow, it then lets them see it.
func (w *work) learn(more bool) linearModel {
	l := w.newLesson()
	if w.Tuning.Pooled == nil {
		w.Tuning = Tuning{LogNoise: firstLogNoise, Forgetting: firstForgetting, Pooled: w.firstRelevance(l.features)}
	}
	choices := [][]float64{w.Tuning.Pooled}
	if single := w.Tuning.Single; single != nil {
		between := list.Each(len(single), func(j int) float64 { return math.Sqrt(single[j] * w.Tuning.Pooled[j]) })
		choices = append(choices, between, single)
	}
	candidates := make([]candidate, len(choices))
	parallel.For(len(choices), func(i int) { candidates[i] = l.tune(choices[i], w.Tuning) })
	best := list.Sorted(candidates, func(c candidate) float64 { return loss(c.Errors(l.lastRows(1))) })[0]
	w.Tuning = best.Tuning
	if more {
		w.updateRelevance(l, candidates[0], candidates[len(candidates)-1])
	}
	return linearModel{l, best}
}

// firstRelevance expects a group to matter by the root of its size: a field of many cells
// more than one parameter, but less than as many of those.
func (w *work) firstRelevance(features ridge.Features) []float64 {
	squares := ridge.Pooled(features.Squares(), w.Groups)
	sizes := ridge.Pooled(slices.Repeat([]float64{1}, len(squares)), w.Groups)
	// A feature has a variance of 1 or more under the prior, but none in earlier runs that held it fixed.
	const leastVariance = 0.1
	return list.Each(len(sizes), func(j int) float64 {
		return math.Sqrt(sizes[j]) / max(squares[j], leastVariance*sizes[j]*float64(len(features)))
	})
}

func (w *work) updateRelevance(l lesson, pooled, single candidate) {
	// A component within the noise has less of a say.
	votes := list.Map(l.variances[:min(mostVotes, l.scores.Cols)], func(v float64) float64 { return max(v, negligible) / (1 + v) })
	update := func(c candidate, times int, groups []int) []float64 {
		for {
			relevance, noise := c.Update(votes, groups)
			if times--; times == 0 {
				return relevance
			}
			kernel := l.features.Kernel(relevance, l.lastRows(1))
			c.LogNoise = min(max(c.LogNoise+math.Log(noise*kernel.Relevance[0]/relevance[0]), leastLogNoise), mostLogNoise)
			c.Fit = l.fit(kernel, c.Tuning)
		}
	}
	parallel.For(2, func(job int) {
		switch {
		case job == 0:
			start := floats.AddScaledTo(make([]float64, len(single.Relevance)), single.Relevance, secondChance, pooled.Relevance)
			single.Fit = l.fit(l.features.Kernel(start, l.lastRows(1)), single.Tuning)
			w.Tuning.Single = update(single, singleUpdates, nil)
		case slices.Max(w.Groups) > 0:
			w.Tuning.Pooled = update(pooled, pooledUpdates, w.Groups)
		}
	})
}

// errorCovariance returns that of what the regression misses of the scores. The latest
// round gives its size, since the relevances have seen the others, which add to its shape.
func (m linearModel) errorCovariance() blas64.General {
	errors := m.Errors(m.lastRows(errorRounds))
	rows := linalg.Rows(errors)
	latest := meanSquares(rows[len(rows)-m.lastRows(1):])
	size := func(squares []float64) float64 {
		return linalg.Sum(list.Each(len(squares), func(k int) float64 { return squares[k] / (1 + latest[k]) })) + math.SmallestNonzeroFloat32
	}
	for _, r := range m.rounds[max(0, len(m.rounds)-errorRounds):] {
		own := rows[:len(r.Outputs)]
		scale := math.Sqrt(size(latest) / size(meanSquares(own)) / float64(errors.Rows))
		for _, row := range own {
			floats.Scale(scale, row)
		}
		rows = rows[len(own):]
	}
	covariance := linalg.ColumnProducts(errors, errors)
	for k, row := range linalg.Rows(covariance) {
		variance := row[k]
		floats.Scale(1-errorShrinkage, row)
		row[k] = variance
	}
	return covariance
}
