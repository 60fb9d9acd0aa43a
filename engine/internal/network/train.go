package network

import (
	"context"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas/blas32"
	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
)

const (
	// A batch is split into a fixed number of shards, so that its rounding does not
	// depend on the number of cores.
	shards = 2
	// The rate rises over warmUpSteps, while the optimiser learns the scales, and
	// falls in a straight line to zero.
	warmUpSteps = 50
)

// Lesson is what to train on, and for how long.
type Lesson struct {
	// X has a row for each example, which is drawn in proportion to its Share.
	X     blas32.General
	Share []float64
	// Loss overwrites the predictions for the given examples with the loss's gradient by them.
	Loss         func(examples []int, y blas32.General)
	Steps, Batch int
	// Rate is the largest step of a weight, and Decay the weights' shrinkage for each unit of it.
	Rate, Decay float64
}

// Trained returns the network after a lesson.
func (n Network) Trained(ctx context.Context, rng *rand.Rand, lesson Lesson) (Network, error) {
	n = n.clone()
	size, cumulative := lesson.Batch/shards, floats.CumSum(make([]float64, len(lesson.Share)), lesson.Share)
	var passes [shards]*Pass
	var examples [shards][]int
	var sources [shards]*rand.Rand
	var byWarps [shards]warps
	for s := range passes {
		byWarps[s] = newWarps(n.Inputs())
		passes[s], examples[s], sources[s] = n.NewPass(size), make([]int, size), rand.New(rand.NewPCG(rng.Uint64(), 0))
		defer passes[s].Release()
	}
	optimisers, ones := make([]*soap, len(n.Layers)), slices.Repeat([]float32{1}, size)
	for l, layer := range n.Layers {
		optimisers[l] = newSOAP(layer.inputs()+1, layer.Outputs)
	}
	largestFirst, warping := n.layersBySize(), newWarpOptimiser(len(n.Changes))
	for step := range lesson.Steps {
		if err := ctx.Err(); err != nil {
			return n, err
		}
		parallel.For(shards, func(s int) {
			p := passes[s]
			for i := range examples[s] {
				examples[s][i], _ = slices.BinarySearch(cumulative, sources[s].Float64()*cumulative[len(cumulative)-1])
				copy(Row(p.X, i), Row(lesson.X, examples[s][i]))
			}
			p.Forward()
			lesson.Loss(examples[s], p.Y)
			p.backToWarped()
			byWarps[s].addGradient(p.X, p.byWarped)
		})
		rate := lesson.Rate * min(1, float64(step+1)/warmUpSteps) * (1 - float64(step)/float64(lesson.Steps))
		parallel.For(len(n.Layers)+1, func(job int) {
			if job == len(n.Layers) {
				warping.update(n.Changes, n.warps, byWarps[:], float32(rate), float32(lesson.Decay))
				return
			}
			l := largestFirst[job]
			o := optimisers[l]
			clear(o.gradient.Data)
			for _, p := range passes {
				p.addGradient(l, ones, o.gradient)
			}
			o.update(n.Layers[l].Weights, float32(rate), float32(lesson.Decay))
		})
	}
	return n, nil
}

// layersBySize gives the order in which the cores finish most nearly together.
func (n Network) layersBySize() []int {
	order := make([]int, len(n.Layers))
	for l := range order {
		order[l] = l
	}
	slices.SortStableFunc(order, func(a, b int) int { return len(n.Layers[b].Weights) - len(n.Layers[a].Weights) })
	return order
}
