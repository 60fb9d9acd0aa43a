package explain

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Estimate is a share of a variance, with its standard error. Both are NaN where the draws are too few.
type Estimate struct {
	Share summary.Figure `json:"share"`
	Error summary.Figure `json:"error"`
}

var unknown = Estimate{summary.Figure(math.NaN()), summary.Figure(math.NaN())}

const (
	// No share is estimated from under leastUnits different draws, or under unitsPerVariable for each variable given.
	leastUnits, unitsPerVariable = 10, 4
	// A regression has a term for every unitsPerTerm draws at most, and mostPieces for one variable.
	unitsPerTerm, mostPieces = 10, 16
	// It has fullTerms for a figure that is reported, and searchTerms for one that is only compared.
	fullTerms, searchTerms = 120, 24
)

// regression estimates shares of the variance of some targets. Its rows are the draws,
// repeated where each is to meet several draws of a measurement's noise.
type regression struct {
	targets [][]float64
	units   []int
	// alike gathers the targets that are known in the same rows.
	alike [][]int
}

func newRegression(targets [][]float64, units []int, repeats int) regression {
	r := regression{units: slices.Repeat(units, repeats), targets: each(targets, func(t []float64) []float64 { return slices.Repeat(t, repeats) })}
	for t, values := range targets {
		at := slices.IndexFunc(r.alike, func(group []int) bool {
			return slices.EqualFunc(targets[group[0]], values, func(a, b float64) bool { return finite(a) == finite(b) })
		})
		if at < 0 {
			at, r.alike = len(r.alike), append(r.alike, nil)
		}
		r.alike[at] = append(r.alike[at], t)
	}
	return r
}

// shares returns Var(E[f | given]) / Var(f) for each target f.
func (r regression) shares(terms int, given ...[]float64) []Estimate {
	estimates := slices.Repeat([]Estimate{unknown}, len(r.targets))
	for _, group := range r.alike {
		rows := slices.DeleteFunc(upTo(len(r.units)), func(i int) bool {
			return !finite(r.targets[group[0]][i]) || slices.ContainsFunc(given, func(values []float64) bool { return !finite(values[i]) })
		})
		units, count := renumbered(pick(r.units, rows))
		if count < max(leastUnits, unitsPerVariable*len(given)) {
			continue
		}
		basis := orthonormal(splines(each(given, func(values []float64) []float64 { return pick(values, rows) }), count, terms))
		for _, t := range group {
			estimates[t] = explained(basis, pick(r.targets[t], rows), units, count)
		}
	}
	return estimates
}

// renumbered overwrites some numbers so that they leave no gaps, and counts the different ones.
func renumbered(units []int) (_ []int, count int) {
	if len(units) == 0 {
		return nil, 0
	}
	next := make([]int, slices.Max(units)+1)
	for i, unit := range units {
		if next[unit] == 0 {
			count++
			next[unit] = count
		}
		units[i] = next[unit] - 1
	}
	return units, count
}

// splines returns the terms of the regression: a broken line in each variable and,
// as far as the draws allow, products of coarser ones for each pair.
func splines(variables [][]float64, units, most int) (terms [][]float64) {
	const mostCoarse = 4
	d := len(variables)
	most = min(most, units/unitsPerTerm)
	pieces := max(1, min(mostPieces, int(math.Cbrt(float64(units))+0.5), most/d))
	for _, values := range variables {
		terms = append(terms, ramps(values, pieces)...)
	}
	if d == 1 {
		return terms
	}
	pieces = min(mostCoarse, int(math.Sqrt(float64(max(0, most-len(terms))/(d*(d-1)/2)))))
	if pieces == 0 {
		return terms
	}
	var earlier [][]float64
	for _, values := range variables {
		own := ramps(values, pieces)
		for _, one := range own {
			for _, other := range earlier {
				terms = append(terms, floats.MulTo(make([]float64, len(one)), one, other))
			}
		}
		earlier = append(earlier, own...)
	}
	return terms
}

// ramps returns functions that each rise from 0 to 1 between two quantiles. These crowd
// towards the ends, where a light mode may hold much of the variance.
func ramps(values []float64, pieces int) (terms [][]float64) {
	sorted := slices.Clone(values)
	slices.Sort(sorted)
	low := sorted[0]
	for k := 1; k <= pieces; k++ {
		even := float64(k) / float64(pieces)
		high := sorted[int(math.Round((even+(1-math.Cos(math.Pi*even))/2)/2*float64(len(sorted)-1)))]
		if high > low {
			term := make([]float64, len(values))
			for i, x := range values {
				switch {
				case x >= high:
					term[i] = 1
				case x > low:
					term[i] = (x - low) / (high - low)
				}
			}
			terms, low = append(terms, term), high
		}
	}
	return terms
}

// centre takes the mean off some values, and returns their length after that.
func centre(values []float64) float64 {
	floats.AddConst(-linalg.Sum(values)/float64(len(values)), values)
	return linalg.Norm(values)
}

// orthonormal returns columns that have no mean and, with a constant, span the terms, which it overwrites.
func orthonormal(terms [][]float64) blas64.General {
	const dependent = 1e-10
	terms = slices.DeleteFunc(terms, func(term []float64) bool {
		length := centre(term)
		floats.Scale(1/length, term)
		return !(length > 0)
	})
	if len(terms) == 0 {
		return blas64.General{}
	}
	stacked := linalg.Stack(terms, len(terms[0]))
	values, vectors := linalg.Eigen(linalg.Gram(stacked))
	for values[vectors.Rows-1] < dependent*values[0] {
		vectors.Rows--
	}
	turn := linalg.Matrix(len(terms), vectors.Rows)
	for k, vector := range linalg.Rows(vectors) {
		for j, value := range vector {
			turn.Data[j*turn.Stride+k] = value / math.Sqrt(values[k])
		}
	}
	return linalg.ColumnProducts(stacked, turn)
}

// explained returns the share of f, which it overwrites, that a basis Q accounts for.
//
// For f of length 1 and a = Q'f, that is |a|² less what chance adds, which is the
// sandwich variance of a: Σ_units |Σ_i Q_i r_i|², for the residuals r. The error
// is that of the influence function 2 m f - m² - θ f², for the fit m and the share θ.
func explained(q blas64.General, f []float64, units []int, count int) Estimate {
	const constant, leastFreedom = 1e-13, 0.1
	size := linalg.Norm(f)
	length := centre(f)
	if q.Cols == 0 || !(length > constant*size) {
		return Estimate{}
	}
	floats.Scale(1/length, f)
	a := linalg.Product(linalg.View(1, len(f), f), q).Data
	inSample := linalg.Dot(a, a)
	scores, influence := linalg.Matrix(count, q.Cols), make([]float64, count)
	for i, value := range f {
		row, score := linalg.Row(q, i), linalg.Row(scores, units[i])
		fit, leverage := 0.0, 0.0
		for k, x := range row {
			fit, leverage = fit+x*a[k], leverage+x*x
		}
		residual := (value - fit) / math.Sqrt(max(1-leverage, leastFreedom))
		for k, x := range row {
			score[k] += x * residual
		}
		influence[units[i]] += 2*fit*value - fit*fit - inSample*value*value
	}
	chance := linalg.Dot(scores.Data, scores.Data)
	return Estimate{
		Share: summary.Figure(min(max(inSample-chance, 0), 1)),
		Error: summary.Figure(math.Sqrt(linalg.Dot(influence, influence))),
	}
}
