package ask

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/internal/app/explain"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
	"github.com/dfgmvi/dfgmvi/io/runs"
)

// On the low-rank route, the corrected draws are too few by themselves. But the last rounds
// were run at draws from nearly the final Gaussian, and more can be. Those runs miss the data
// where the model bends. Regression adjustment (Beaumont, Zhang and Balding, 2002) takes
// that miss out of every output: given the fitted outputs, the data say no more about the rest.

const (
	// A batch is used if its spread is within spreadSlack of the Gaussian's, and its mean
	// within meanSlack sds of the Gaussian's, beyond what chance gives. One of clearBatch does not fail by chance.
	spreadSlack, meanSlack, leastBatch, clearBatch = 0.12, 0.3, 5, 20
	// Runs that correlate above twins are one draw, before and after a correction.
	twins = 0.8
	// The latest mostRows runs are used, or fewer where they would pass rowNumbers.
	mostRows, rowNumbers = 2000, 25_000_000
	freshStream          = 0x6672657368
)

// rows have one for each run: the parameters' coordinates, and then some outputs.
type rows [][]float64

func (r *Result) lowRankSample(needed, welcome []string) (*explain.Sample, func(int) [][]float64) {
	p := r.posterior
	n, noises := p.Parameters(), explain.Noises(p)
	fitted := each(noises, func(c explain.Candidate) string { return c.Name })
	names := slices.Concat(fitted, needed, welcome)
	places := runs.Columns(names, r.table.Outputs)
	has := func(run runs.Run) bool {
		return !run.Failed() && !slices.ContainsFunc(runs.Pick(run.Outputs, places[len(fitted):][:len(needed)]), runs.IsAbsent)
	}
	row := func(point []float64, run runs.Run) []float64 { return slices.Concat(point[:n], r.values(run, places)) }
	byKey, tried := map[runs.Key]runs.Run{}, map[runs.Key]bool{}
	for _, run := range r.table.Runs {
		if key := runs.KeyOf(run.Input); has(run) {
			byKey[key], tried[key] = run, true
		} else if run.Failed() && run.Origin != runs.Outage {
			tried[key] = true
		}
	}
	draws, _ := r.draws()
	var corrected, pending rows
	for i, key := range r.keys(draws) {
		if run, found := byKey[key]; found {
			corrected = append(corrected, row(draws[i], run))
		} else if !tried[key] {
			pending = append(pending, draws[i])
		}
	}
	all := corrected
	if len(corrected) >= leastBatch {
		others := r.nearBatches(corrected, has, row)
		adjust(others, corrected, n, noises)
		all = slices.Concat(corrected, others)
	}

	s := &explain.Sample{Posterior: p, Outputs: map[string][]float64{}, Runs: len(all), Untried: max(0, r.mostRows()-len(all))}
	if len(p.Constraints) > 0 { // which a fresh draw need not keep
		s.Untried = len(pending)
	}
	for i, row := range all {
		s.Points, s.Units = append(s.Points, slices.Concat(row[:n], draws[i%len(draws)][n:])), append(s.Units, i)
	}
	for k, name := range names {
		s.Outputs[name] = each(all, func(row []float64) float64 { return row[n+k] })
	}
	// Fresh draws come in chunks, so that each is the same whatever is asked for.
	return s, func(count int) [][]float64 {
		rng, points := rand.New(rand.NewPCG(p.Seed, freshStream)), slices.Clone(pending)
		for count = min(count, s.Untried); len(points) < count; {
			fresh := p.LowRank.Sample(rng, roundRuns)
			for i, key := range r.keys(fresh) {
				if !tried[key] {
					points = append(points, fresh[i])
				}
			}
		}
		return points[:count]
	}
}

func (r *Result) mostRows() int {
	return min(mostRows, rowNumbers/max(r.posterior.Parameters(), len(r.posterior.Observations)))
}

// nearBatches returns the runs of the batches that look like draws from the final Gaussian,
// each moved to the mean of the corrected draws.
func (r *Result) nearBatches(corrected rows, has func(runs.Run) bool, row func([]float64, runs.Run) []float64) (taken rows) {
	g, n := r.posterior.LowRank, r.posterior.Parameters()
	scores := func(batch rows) blas64.General {
		z := linalg.Stack(each(batch, func(row []float64) []float64 { return row[:n] }), n)
		for _, row := range linalg.Rows(z) {
			floats.Sub(row, g.Mean[:n])
			floats.Div(row, g.SD[:n])
		}
		return z
	}
	seen := directions(scores(corrected))
	goal := corrected.mean()
	for end := len(r.table.Runs); end > 0 && len(corrected)+len(taken) < r.mostRows(); {
		last, stored := r.table.Runs[end-1], []runs.Run(nil)
		for ; end > 0 && r.table.Runs[end-1].Step == last.Step && r.table.Runs[end-1].Origin == last.Origin; end-- {
			if run := r.table.Runs[end-1]; has(run) && !run.FromPrior && run.Origin != runs.Reused {
				stored = append(stored, run)
			}
		}
		batch := make(rows, len(stored))
		parallel.For(len(stored), func(i int) {
			if point := r.locate(stored[i].Input); point != nil {
				batch[i] = row(point, stored[i])
			}
		})
		if batch = slices.DeleteFunc(batch, func(row []float64) bool { return row == nil }); len(batch) < leastBatch {
			continue
		}
		var fresh rows
		for i, likeness := range linalg.Rows(linalg.RowProducts(directions(scores(batch)), seen)) {
			if slices.Max(likeness) < twins && len(corrected)+len(taken)+len(fresh) < r.mostRows() {
				fresh = append(fresh, batch[i])
			}
		}
		switch {
		case len(fresh) < leastBatch:
		case looksDrawn(linalg.Rows(scores(fresh))):
			seen = linalg.Stack(slices.Concat(linalg.Rows(seen), linalg.Rows(directions(scores(fresh)))), n)
			fresh.moveTo(goal)
			taken = append(taken, fresh...)
		case last.Origin == runs.Calibration && len(fresh) >= clearBatch:
			return taken // Earlier rounds were narrower still.
		}
	}
	return taken
}

// directions overwrites rows with themselves at length 1.
func directions(z blas64.General) blas64.General {
	for _, row := range linalg.Rows(z) {
		floats.Scale(1/linalg.Norm(row), row)
	}
	return z
}

func looksDrawn(z rows) bool {
	mean, count := z.mean(), float64(len(z))
	offset, square := linalg.Dot(mean, mean)/float64(len(mean)), 0.0
	for _, row := range z {
		square += linalg.Dot(row, row) / float64(len(row)) / count
	}
	return math.Abs(math.Sqrt((square-offset)*count/(count-1))-1) < spreadSlack && offset-1/count < meanSlack*meanSlack
}

// mean passes over NaN.
func (all rows) mean() []float64 {
	mean, counts := make([]float64, len(all[0])), make([]float64, len(all[0]))
	for _, row := range all {
		for j, x := range row {
			if !math.IsNaN(x) {
				mean[j], counts[j] = mean[j]+x, counts[j]+1
			}
		}
	}
	floats.Div(mean, counts)
	return mean
}

func (all rows) moveTo(goal []float64) {
	shift := floats.SubTo(make([]float64, len(goal)), goal, all.mean())
	for _, row := range all {
		floats.Add(row, shift)
	}
}

// adjust narrows each principal component of the fitted outputs that varies by more than the
// noise, and by clearly more than among the corrected draws. Every column follows by its
// regression on that component. The fitted outputs start at the column from.
func adjust(others, corrected rows, from int, noises []explain.Candidate) {
	const clearly, rowsPerComponent = 2, 4
	if len(others) == 0 {
		return
	}
	centre := corrected.mean()
	misses := func(all rows) blas64.General {
		z := linalg.Matrix(len(all), len(noises))
		for i, row := range all {
			for k, c := range noises {
				if miss := (c.Scaled(row[from+k]) - c.Scaled(centre[from+k])) / c.SD; math.Abs(miss) < math.MaxFloat64 {
					z.Data[i*z.Stride+k] = miss / math.Sqrt(float64(len(all)))
				}
			}
		}
		return z
	}
	z := misses(others)
	variances, scores := components(z, len(others)/rowsPerComponent)
	goals := linalg.RowProducts(linalg.Product(scores, z), misses(corrected))

	deviations := linalg.Stack(others, len(centre))
	for _, row := range linalg.Rows(deviations) {
		for j, x := range row {
			if row[j] = x - centre[j]; math.IsNaN(row[j]) {
				row[j] = 0
			}
		}
	}
	slopes := linalg.Product(scores, deviations)
	for k, slope := range linalg.Rows(slopes) {
		goal, share := linalg.Dot(linalg.Row(goals, k), linalg.Row(goals, k))/variances[k], 0.0
		if variances[k] > max(1, clearly*goal) {
			share = 1 - math.Sqrt(goal/variances[k])
		}
		floats.Scale(share, slope)
	}
	for i, change := range linalg.Rows(linalg.ColumnProducts(scores, slopes)) {
		floats.Sub(others[i], change)
	}
}

// components returns the largest eigenvalues of z z', and their eigenvectors as rows.
func components(z blas64.General, most int) (values []float64, vectors blas64.General) {
	if z.Cols >= z.Rows {
		values, vectors = linalg.Eigen(linalg.Gram(z))
		vectors.Rows = max(1, most)
		return values, vectors
	}
	values, vectors = linalg.Eigen(linalg.ColumnProducts(z, z))
	vectors.Rows = max(1, min(most, z.Cols))
	vectors = linalg.RowProducts(vectors, z)
	for k, row := range linalg.Rows(vectors) {
		floats.Scale(1/math.Sqrt(max(values[k], math.SmallestNonzeroFloat32)), row)
	}
	return values, vectors
}
