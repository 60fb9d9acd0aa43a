package correlation

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
)

const (
	// A parameter that is related to no other gets a link by chance with the probability falseLink.
	falseLink = 0.01
	// A parameter rests on its nearest earlier links, and on others among mostCandidates that add to
	// those, up to mostParents. Each parent needs realisationsPerParent.
	nearestParents, mostParents, mostCandidates, realisationsPerParent = 10, 24, 48, 4
	// ownShare of each variance is put down to the parameter alone, so that the matrix is
	// invertible whatever the realisations.
	ownShare = 1e-4
)

// ensemble is the root L = diag(scales) A S. The recursion A has the correlations that stand
// out pair by pair, and S any pattern that is too faint for that, but is shared by many.
type ensemble struct {
	scales []float64
	sparse vecchia
	shared spectrum
}

// Ensemble estimates the correlation of the columns of three or more realisations,
// which it overwrites. No column may be constant.
//
// Their sample correlation would confine the posterior to their span, and tie unrelated
// parameters together by chance. So each parameter is regressed on the few earlier ones that it is
// clearly correlated with, as in a field whose distances are unknown (Kang and Katzfuss, 2023).
func Ensemble(realisations blas64.General) Root {
	count, n := realisations.Rows, realisations.Cols
	if n <= mostParents && count >= realisationsPerParent*n {
		return Shrunk(realisations, leastShrinkage) // There are realisations enough for all to be parents.
	}
	standardise(realisations)
	series := transposed(realisations)
	links := bothWays(strongestLinks(series, beyondChance(n, count-2)))
	e := ensemble{scales: slices.Repeat([]float64{1}, n), sparse: regressInTurn(series, links, orderByGrowth(links))}
	e.sparse.whiten(series)
	e.shared = sharedPatterns(transposed(series))
	for i, variance := range variances(e, n) {
		e.scales[i] = 1 / math.Sqrt(variance)
	}
	return e
}

func transposed(a blas64.General) blas64.General {
	t := linalg.Matrix(a.Cols, a.Rows)
	for i, row := range linalg.Rows(a) {
		for j, value := range row {
			t.Data[j*t.Stride+i] = value
		}
	}
	return t
}

// beyondChance is the size that hardly any of so many sample correlations reaches by chance.
func beyondChance(tests, freedom int) float64 {
	t := distuv.StudentsT{Sigma: 1, Nu: float64(freedom)}.Quantile(falseLink / 2 / float64(tests))
	return -t / math.Sqrt(t*t+float64(freedom))
}

// regressInTurn takes a row for each parameter, and lets each depend on some before it in the order.
func regressInTurn(series blas64.General, links [][]link, order []int32) vecchia {
	n, terms := len(order), min(mostParents, max(1, series.Cols/realisationsPerParent))
	r := linalg.Recursion{Terms: terms, Rows: order, Scales: make([]float64, n), Weights: make([]float64, n*terms)}
	r.Parents = slices.Repeat(order[:1], n*terms) // A place that is not filled has the weight 0.
	turns := make([]int, n)
	for turn, i := range order {
		turns[i] = turn
	}
	bars := make([]float64, terms)
	for parents := range bars {
		bars[parents] = beyondChance(min(n, mostCandidates), series.Cols-2-parents)
	}
	rows := linalg.Rows(series)
	const block = 256
	parallel.Blocks(n, block, func(from, to int) {
		for turn := from; turn < to; turn++ {
			candidates, linked := candidateParents(links, order[:turn+1], turns)
			local := make([][]float64, 0, len(candidates)+1)
			for _, i := range append(candidates, order[turn]) {
				local = append(local, rows[i])
			}
			chosen, weights, sd := regress(linalg.Gram(linalg.Stack(local, series.Cols)), min(linked, nearestParents), bars)
			for k, c := range chosen {
				r.Parents[turn*terms+k], r.Weights[turn*terms+k] = candidates[c], weights[k]
			}
			r.Scales[turn] = sd
		}
	})
	return vecchia{r}
}

// candidateParents returns some of the parameters before the last of so far. First come those
// that it is linked to, and then theirs: if c = a + b, then a matters to b only beside c.
func candidateParents(links [][]link, soFar []int32, turns []int) (candidates []int32, linked int) {
	turn := len(soFar) - 1
	add := func(of int32, most int) {
		for _, l := range links[of] {
			if len(candidates) < most && turns[l.to] < turn && !slices.Contains(candidates, l.to) {
				candidates = append(candidates, l.to)
			}
		}
	}
	add(soFar[turn], mostCandidates*2/3)
	linked = len(candidates)
	for k := 0; k < len(candidates) && len(candidates) < mostCandidates; k++ {
		add(candidates[k], mostCandidates)
	}
	return candidates, linked
}

// regress explains the last variable of a sample correlation matrix, which it overwrites, by the
// first few, and then by whichever adds most, while that partial correlation is above its bar.
func regress(a blas64.General, first int, bars []float64) (chosen []int, weights []float64, sd float64) {
	rows, last := linalg.Rows(a), a.Rows-1
	for i, row := range rows {
		row[i] += ownShare
	}
	for _, bar := range bars {
		next := len(chosen)
		if next >= first {
			next = -1
			for k, row := range rows[:last] {
				if partial := math.Abs(row[last]) / math.Sqrt(row[k]*rows[last][last]); partial > bar && !slices.Contains(chosen, k) {
					next, bar = k, partial
				}
			}
		}
		if next < 0 {
			break
		}
		// After a step of Gauss and Jordan, a chosen row ends in its weight, and any other in what is left of its covariance.
		floats.Scale(1/rows[next][next], rows[next])
		for k, row := range rows {
			if k != next {
				floats.AddScaled(row, -row[next], rows[next])
			}
		}
		chosen = append(chosen, next)
	}
	for _, k := range chosen {
		weights = append(weights, rows[k][last])
	}
	return chosen, weights, math.Sqrt(rows[last][last])
}

// sharedPatterns finds the principal components of whitened realisations that are larger than any of
// pure noise would be (Marchenko and Pastur, 1967), and gives them what they have beyond that.
func sharedPatterns(white blas64.General) spectrum {
	values, modes := principalComponents(white, smallerGram(white))
	// The largest eigenvalue of noise passes the edge by three of its Tracy-Widom scales once in 500 times.
	const scales = 3
	a, b := math.Sqrt(float64(white.Rows-1)), math.Sqrt(float64(white.Cols))
	edge := (a + b) * (a + b + scales*math.Cbrt(1/a+1/b)) / (a * a)
	s := spectrum{floor: 1}
	for _, value := range values {
		if value > edge {
			s.variances = append(s.variances, value-1-b*b/(a*a))
		}
	}
	s.modes = linalg.Stack(linalg.Rows(modes)[:len(s.variances)], white.Cols)
	return s
}

// variances returns the diagonal of L L'. Beyond so many columns of L, it sums them with random
// signs in as many groups, which gives each sd to about a percent.
func variances(root Root, n int) []float64 {
	const groups = 4096
	sums, rng := make([]float64, n), rand.New(rand.NewPCG(0, 0))
	panel := linalg.Matrix(n, width)
	for first := 0; first < min(n, groups); first += width {
		clear(panel.Data)
		for p := range width {
			for i := first + p; i < n; i += groups {
				panel.Data[i*width+p] = float64(2*rng.IntN(2) - 1)
			}
		}
		root.colour(panel)
		for i := range sums {
			sums[i] += linalg.Dot(linalg.Row(panel, i), linalg.Row(panel, i))
		}
	}
	return sums
}

func (e ensemble) scale(panel blas64.General, inverse bool) {
	for i, scale := range e.scales {
		if inverse {
			scale = 1 / scale
		}
		floats.Scale(scale, linalg.Row(panel, i))
	}
}

func (e ensemble) colour(panel blas64.General) {
	e.shared.colour(panel)
	e.sparse.colour(panel)
	e.scale(panel, false)
}

func (e ensemble) colourTransposed(panel blas64.General) {
	e.scale(panel, false)
	e.sparse.colourTransposed(panel)
	e.shared.colourTransposed(panel)
}

func (e ensemble) whiten(panel blas64.General) {
	e.scale(panel, true)
	e.sparse.whiten(panel)
	e.shared.whiten(panel)
}

func (e ensemble) logDet() float64 {
	total := e.sparse.logDet() + e.shared.logDet()
	for _, scale := range e.scales {
		total += math.Log(scale)
	}
	return total
}
