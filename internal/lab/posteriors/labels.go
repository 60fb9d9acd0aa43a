package posteriors

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/stat/combin"
)

// labels lists the changes of a point that leave a model's predictions as they are.
type labels struct {
	// terms are the parameters of terms that can swap places.
	terms [][]int
	// signs are parameters that can change sign together.
	signs [][]int
}

// canonical relabels x so that the first parameter of each of signs is positive,
// and the first parameters of the terms rise.
func (l labels) canonical(x []float64) []float64 {
	x = slices.Clone(x)
	for _, set := range l.signs {
		if x[set[0]] < 0 {
			negate(x, set)
		}
	}
	order := make([]int, len(l.terms))
	for k := range order {
		order[k] = k
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(x[l.terms[a][0]], x[l.terms[b][0]]) })
	return l.reordered(x, order)
}

// copies returns x under every labelling.
func (l labels) copies(x []float64) [][]float64 {
	all := [][]float64{x}
	if len(l.terms) > 0 {
		all = nil
		for _, order := range combin.Permutations(len(l.terms), len(l.terms)) {
			all = append(all, l.reordered(x, order))
		}
	}
	for _, set := range l.signs {
		for _, y := range all {
			y = slices.Clone(y)
			negate(y, set)
			all = append(all, y)
		}
	}
	return all
}

func (l labels) reordered(x []float64, order []int) []float64 {
	y := slices.Clone(x)
	for k, from := range order {
		for i, j := range l.terms[k] {
			y[j] = x[l.terms[from][i]]
		}
	}
	return y
}

func negate(x []float64, set []int) {
	for _, j := range set {
		x[j] = -x[j]
	}
}
