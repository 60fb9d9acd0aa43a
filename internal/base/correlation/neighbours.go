package correlation

import (
	"cmp"
	"container/heap"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
)

// link is another parameter, and the size of the sample correlation with it.
type link struct {
	to       int32
	strength float32
}

func strongestFirst(a, b link) int {
	return cmp.Or(cmp.Compare(b.strength, a.strength), cmp.Compare(a.to, b.to))
}

// mostLinks are kept of a parameter's correlations.
const mostLinks = 64

// strongestLinks returns the correlations above least of each row with the others, the
// strongest first. The rows have length 1. It takes time in the square of their number.
func strongestLinks(series blas64.General, least float64) [][]link {
	const block, slab = 256, 1024
	links, rows := make([][]link, series.Rows), func(from, to int) blas64.General {
		return linalg.View(to-from, series.Cols, series.Data[from*series.Stride:to*series.Stride])
	}
	parallel.Blocks(series.Rows, block, func(from, to int) {
		floors := slices.Repeat([]float64{least}, to-from)
		for first := 0; first < series.Rows; first += slab {
			others := rows(first, min(first+slab, series.Rows))
			products, release := linalg.Scratch(to-from, others.Rows)
			blas64.Gemm(blas.NoTrans, blas.Trans, 1, rows(from, to), others, 0, products)
			for i := from; i < to; i++ {
				links[i], floors[i-from] = addLinks(links[i], floors[i-from], linalg.Row(products, i-from), first, i)
			}
			release()
		}
		for i := from; i < to; i++ {
			links[i] = strongest(links[i])
		}
	})
	return links
}

// addLinks adds the correlations above the floor, which rises as the list fills.
func addLinks(links []link, floor float64, correlations []float64, first, self int) ([]link, float64) {
	for j, r := range correlations {
		if math.Abs(r) <= floor || first+j == self {
			continue
		}
		if links = append(links, link{int32(first + j), float32(math.Abs(r))}); len(links) == 2*mostLinks {
			links = strongest(links)
			floor = float64(links[mostLinks-1].strength)
		}
	}
	return links, floor
}

func strongest(links []link) []link {
	slices.SortFunc(links, strongestFirst)
	return links[:min(len(links), mostLinks)]
}

// bothWays gives each parameter the links to it as well.
func bothWays(links [][]link) [][]link {
	both := make([][]link, len(links))
	for i, own := range links {
		for _, l := range own {
			both[i], both[l.to] = append(both[i], l), append(both[l.to], link{int32(i), l.strength})
		}
	}
	for i, all := range both {
		slices.SortFunc(all, strongestFirst)
		both[i] = slices.Compact(all)
	}
	return both
}

// frontier is a heap of parameters, with the strongest tie to those already taken first.
type frontier []link

func (f frontier) Len() int           { return len(f) }
func (f frontier) Less(i, j int) bool { return strongestFirst(f[i], f[j]) < 0 }
func (f frontier) Swap(i, j int)      { f[i], f[j] = f[j], f[i] }
func (f *frontier) Push(l any)        { *f = append(*f, l.(link)) }

func (f *frontier) Pop() any {
	last := (*f)[len(*f)-1]
	*f = (*f)[:len(*f)-1]
	return last
}

// orderByGrowth takes next the parameter that is tied most to all before it (maximum cardinality
// search; Tarjan and Yannakakis, 1984). A field then grows as one patch, so that each cell has
// strong correlations to rest on, and the weak ones between distant cells follow from those.
func orderByGrowth(links [][]link) (order []int32) {
	ties, taken := make([]float32, len(links)), make([]bool, len(links))
	for start := range links {
		for next := (frontier{{to: int32(start)}}); len(next) > 0; {
			i := heap.Pop(&next).(link).to
			if taken[i] {
				continue
			}
			taken[i], order = true, append(order, i)
			for _, l := range links[i] {
				if !taken[l.to] {
					ties[l.to] += l.strength * l.strength
					heap.Push(&next, link{l.to, ties[l.to]})
				}
			}
		}
	}
	return order
}
