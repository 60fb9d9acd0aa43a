package residuals

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dfgmvi/dfgmvi/io/store"
)

// Each test is one-sided at the given level. Thousands of rows can prove an
// effect too small to matter, so each also has a least size.
const (
	// leastCorrelation makes intervals a fifth too narrow.
	leastCorrelation = 0.2
	// leastGrowth is from the third of the predictions that are smallest to the third that are largest.
	leastGrowth = 1.4
	// leastKurtosis is that of Student's distribution with 10 degrees of freedom.
	leastKurtosis = 4
	// leastExcess is in the sd of counts.
	leastExcess = 1.15
	// beyondNoise sds make an outlier of the furthest row, whatever the others do.
	beyondNoise = 20
)

func beyondChance(z, level float64) bool { return z > -distuv.UnitNormal.Quantile(level) }

// autocorrelation returns that of successive rows. The test is on products of
// their signed roots, normalised by their own squares, so that neither outliers
// nor noise of changing size can set it off.
func autocorrelation(all [][]row, level float64) (correlation float64, seen bool) {
	var products, squares, roots, rootSquares float64
	for _, rows := range all {
		for i := 1; i < len(rows); i++ {
			a, b := rows[i-1].score, rows[i].score
			products, squares = products+a*b, squares+(a*a+b*b)/2
			roots, rootSquares = roots+math.Copysign(math.Sqrt(math.Abs(a*b)), a*b), rootSquares+math.Abs(a*b)
		}
	}
	correlation = products / squares
	return correlation, correlation > leastCorrelation && beyondChance(roots/math.Sqrt(rootSquares), level)
}

// innovations returns what each row has beyond its share of the one before.
func innovations(all [][]row, correlation float64) (fresh []row) {
	for _, rows := range all {
		for i := 1; i < len(rows); i++ {
			r := rows[i]
			r.score -= correlation * rows[i-1].score
			fresh = append(fresh, r)
		}
	}
	return fresh
}

// growth returns how many times larger the residuals are at large predictions
// than at small ones. The test is Spearman's, of their sizes against the prediction's.
func growth(rows []row, level float64) (ratio float64, seen bool) {
	// Noise on the logarithm grows already, and has no key to grow faster.
	rows = slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return r.Log })
	if len(rows) < leastRows {
		return 1, false
	}
	size := func(r row) float64 { return math.Abs(r.fitted) }
	slices.SortStableFunc(rows, func(a, b row) int { return cmp.Compare(size(a), size(b)) })
	third := len(rows) / 3
	ratio = rootMeanSquare(rows[len(rows)-third:]) / rootMeanSquare(rows[:third])
	spearman := stat.Correlation(ranks(rows, size), ranks(rows, func(r row) float64 { return math.Abs(r.score) }), nil)
	return ratio, ratio > leastGrowth && beyondChance(spearman*math.Sqrt(float64(len(rows)-1)), level)
}

// ranks gives equal values the same rank.
func ranks(rows []row, value func(row) float64) []float64 {
	values := make([]float64, len(rows))
	for i, r := range rows {
		values[i] = value(r)
	}
	sorted := slices.Sorted(slices.Values(values))
	for i, v := range values {
		rank, _ := slices.BinarySearch(sorted, v)
		values[i] = float64(rank)
	}
	return values
}

// heavyTails returns the kurtosis. The test is Geary's (1935), of the mean size
// against the root mean square, which is far closer to normal in small samples.
func heavyTails(rows []row, level float64) (kurtosis float64, seen bool) {
	n, scale, ratio := float64(len(rows)), rootMeanSquare(rows), 0.0
	for _, r := range rows {
		ratio += math.Abs(r.score) / scale / n
		kurtosis += math.Pow(r.score/scale, 4) / n
	}
	mean, sd := math.Sqrt(2/math.Pi)*(1+1/(4*n)), math.Sqrt((1-3/math.Pi)/n)
	return kurtosis, kurtosis > leastKurtosis && beyondChance((mean-ratio)/sd, level)
}

// excess returns the residuals' size against the stated noise, with a χ² test.
func excess(rows []row, level float64) (ratio float64, seen bool) {
	const largest = 1e3 // keeps the incomplete gamma function from overflowing
	n, ratio := float64(len(rows)), rootMeanSquare(rows)
	return ratio, ratio > leastExcess && distuv.ChiSquared{K: n}.Survival(n*math.Pow(min(ratio, largest), 2)) < level
}

// outliers returns the rows that lie further out than any should, the furthest
// first. Groups whose large residuals are explained have none but gross ones.
func outliers(p *store.Posterior, groups []group, explained map[string]bool) (found []row) {
	count := float64(len(p.Observations))
	// Fitting takes up to one degree of freedom for each parameter.
	level, freeShare := falseAlarms/2/count, 1-float64(len(p.Coordinates))/count
	for _, g := range groups {
		rows := slices.SortedStableFunc(slices.Values(g.rows), furthestFirst)
		standing := 0
		if !explained[g.name] {
			standing = standOut(rows, level, freeShare)
		}
		if standing == 0 && math.Abs(rows[0].score) > beyondNoise {
			standing = 1
		}
		found = append(found, rows[:standing]...)
	}
	slices.SortStableFunc(found, furthestFirst)
	return found
}

func furthestFirst(a, b row) int { return cmp.Compare(math.Abs(b.score), math.Abs(a.score)) }

// standOut counts the leading rows that each stand out from all behind them, as
// in Grubbs's (1969) test. An outlier inflates an unknown sd, so there the others
// alone set the scale. Elsewhere the scale is at least the stated one.
func standOut(rows []row, level, freeShare float64) (count int) {
	const mostShare, leastDOF = 0.1, 3
	rest := math.Pow(rootMeanSquare(rows), 2) * float64(len(rows))
	for i, r := range rows[:1+int(mostShare*float64(len(rows)))] {
		rest -= r.score * r.score
		others := float64(len(rows) - 1 - i)
		limit := -distuv.UnitNormal.Quantile(level) * math.Sqrt(max(1, rest/max(1, others)))
		if dof := freeShare * others; r.NoiseLevel != "" && r.Noise == nil && dof >= leastDOF {
			limit = -distuv.StudentsT{Sigma: 1, Nu: dof}.Quantile(level) * math.Sqrt(max(0, rest)/dof)
		}
		if !(math.Abs(r.score) > limit) {
			break
		}
		count++
	}
	return count
}
