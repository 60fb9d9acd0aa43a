package correlation

import (
	"container/heap"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/kdtree"
)

// site is a point as a k-d tree takes it.
type site struct {
	Point
	index int32
	axes  int
	// gap is at least the squared distance to the nearest point that has been taken.
	gap float64
}

func (s *site) Dims() int                            { return s.axes }
func (s *site) Distance(c kdtree.Comparable) float64 { return s.squaredDistance(c.(*site).Point) }

func (s *site) Compare(c kdtree.Comparable, axis kdtree.Dim) float64 {
	return s.Point[axis] - c.(*site).Point[axis]
}

// waiting is a heap of sites, the widest gap first.
type waiting []*site

func (w waiting) Len() int           { return len(w) }
func (w waiting) Less(i, j int) bool { return w[i].gap > w[j].gap }
func (w waiting) Swap(i, j int)      { w[i], w[j] = w[j], w[i] }
func (w *waiting) Push(s any)        { *w = append(*w, s.(*site)) }

func (w *waiting) Pop() any {
	last := (*w)[len(*w)-1]
	*w = (*w)[:len(*w)-1]
	return last
}

// orderCoarseToFine takes next the point that is furthest from all before it, which
// is the maximin order, and finds the nearest of those: count places for each, which
// the first points do not fill. Gaps only shrink, so one is measured again only when it
// comes to the top.
func orderCoarseToFine(points []Point, count int) (order, parents []int32) {
	axes := 1 // A tree would search both sides of every split along an unused axis.
	for _, p := range points {
		for axis := axes; axis < len(p); axis++ {
			if p[axis] != points[0][axis] {
				axes = axis + 1
			}
		}
	}
	// Ties, of which a grid is full, are broken at random, which keeps the tree shallow.
	queue := make(waiting, len(points))
	for place, i := range rand.New(rand.NewPCG(0, 0)).Perm(len(points)) {
		queue[place] = &site{Point: points[i], index: int32(i), axes: axes, gap: math.Inf(1)}
	}
	// A point whose squared gap has kept this share is as good as the furthest.
	const nearlyFurthest = 0.7
	var taken kdtree.Tree
	parents = make([]int32, len(points)*count)
	for len(queue) > 0 {
		next := queue[0]
		if _, gap := taken.Nearest(next); gap < nearlyFurthest*next.gap {
			next.gap = gap
			heap.Fix(&queue, 0)
			continue
		}
		heap.Pop(&queue)
		copy(parents[len(order)*count:], nearest(&taken, next, count))
		order = append(order, next.index)
		taken.Insert(next, false)
	}
	return order, parents
}

func nearest(tree *kdtree.Tree, to *site, count int) []int32 {
	keeper := kdtree.NewNKeeper(count)
	tree.NearestSet(keeper, to)
	found := make([]int32, 0, count)
	for _, neighbour := range keeper.Heap {
		if s, ok := neighbour.Comparable.(*site); ok {
			found = append(found, s.index)
		}
	}
	return found
}
