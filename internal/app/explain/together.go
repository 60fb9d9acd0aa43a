package explain

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
)

const (
	// Up to triedInFull sets are all tried. Of more, one is built up, and its members exchanged.
	triedInFull, exchangePasses = 150, 2
	// A place in a set is offered to the shortlisted best candidates alone, and as many by a linear analysis.
	shortlisted = 8
)

// bestSet looks for the candidates that together remove most. alone ranks them one by one.
func (v survey) bestSet(alone []int) []int {
	size := min(v.Best, len(alone))
	aims := each(v.Of[:v.Aims], v.column)
	r := newRegression(aims, v.Units, v.repeats)
	best := func(sets [][]int) []int {
		scores := make([]float64, len(sets))
		parallel.For(len(sets), func(i int) { scores[i] = meanShare(r.shares(searchTerms, v.measured(sets[i]...)...)) })
		return sets[ranked(scores)[0]]
	}
	if combin.GeneralizedBinomial(float64(len(alone)), float64(size)) <= triedInFull {
		return best(each(combin.Combinations(len(alone), size), func(places []int) []int { return pick(alone, places) }))
	}
	screen := v.newScreen(aims)
	// with returns the best way to fill one more place, in which any incumbent wins a tie.
	with := func(others []int, place int, incumbent ...int) []int {
		var offered []int
		for _, c := range slices.Concat(incumbent, head(screen.after(others), shortlisted), head(alone, shortlisted+len(others))) {
			if !slices.Contains(others, c) && !slices.Contains(offered, c) {
				offered = append(offered, c)
			}
		}
		return best(each(offered, func(c int) []int { return slices.Insert(slices.Clone(others), place, c) }))
	}
	set := alone[:1]
	for len(set) < size {
		set = with(set, len(set))
	}
	for range exchangePasses {
		before := set
		for place := range set {
			set = with(slices.Delete(slices.Clone(set), place, place+1), place, set[place])
		}
		if slices.Equal(before, set) {
			break
		}
	}
	return set
}

// screen is the linear analysis. Its vectors are the aims and then the candidates, scaled
// so that their products are covariances and their variances, with the noise, are 1.
type screen struct {
	aims    int
	vectors [][]float64
}

func (v survey) newScreen(aims [][]float64) screen {
	s := screen{aims: len(aims)}
	add := func(values, sds []float64) {
		rows := slices.DeleteFunc(upTo(len(values)), func(i int) bool { return !finite(values[i]) })
		vector, known := make([]float64, len(values)), pick(values, rows)
		if length := math.Hypot(centre(known), linalg.Norm(pick(sds, rows))); length > 0 {
			for k, i := range rows {
				vector[i] = known[k] / length
			}
		}
		s.vectors = append(s.vectors, vector)
	}
	for _, values := range aims {
		add(values, make([]float64, len(values)))
	}
	for c := range v.Candidates {
		add(v.truth(c))
	}
	return s
}

// after ranks the candidates by what they would add to a set, by Cholesky's elimination.
func (s screen) after(set []int) []int {
	const leastLeft = 1e-9
	var factors [][]float64
	left := slices.Repeat([]float64{1}, len(s.vectors))
	covariances := func(j int) []float64 {
		column := each(s.vectors, func(vector []float64) float64 { return linalg.Dot(vector, s.vectors[j]) })
		for _, factor := range factors {
			floats.AddScaled(column, -factor[j], factor)
		}
		return column
	}
	for _, c := range set {
		factor := covariances(s.aims + c)
		floats.Scale(1/math.Sqrt(max(left[s.aims+c], leastLeft)), factor)
		for j, x := range factor {
			left[j] -= x * x
		}
		factors = append(factors, factor)
	}
	gains := make([]float64, len(s.vectors))
	for aim := range s.aims {
		for j, x := range covariances(aim) {
			gains[j] += x * x / max(left[j], leastLeft)
		}
	}
	return ranked(gains[s.aims:])
}
