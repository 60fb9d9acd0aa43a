package network

import (
	"math"

	"gonum.org/v1/gonum/blas/blas32"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Each input first goes through an increasing function of its own. A parameter
// often stops mattering beyond some value, as a rate does once it is no longer the
// slowest. One warp can learn that for all outputs at once, from few runs.
//
// A warp is 0 with slope 1 at 0. Its slope is linear between nodes, and constant
// beyond them. What is learnt is the change in the log of the slope from each node
// to the next one out, so where there are no runs it keeps the last slope seen.
const (
	nodesASide, nodeSpacing = 12, 0.75
	nodes                   = 2*nodesASide + 1
	// A slope's logarithm is kept within steepest, which single precision can bear.
	steepest = 8
)

// warps holds each input's value and slope at every node.
type warps struct{ values, slopes [][nodes]float32 }

// outwards calls visit for each node but the centre, after its inner neighbour.
func outwards(visit func(node, inner int, side float32)) {
	for k := 1; k <= nodesASide; k++ {
		visit(nodesASide+k, nodesASide+k-1, 1)
		visit(nodesASide-k, nodesASide-k+1, -1)
	}
}

func newWarps(inputs int) warps {
	return warps{values: make([][nodes]float32, inputs), slopes: make([][nodes]float32, inputs)}
}

// set tabulates the warps that have the given changes, nodes of them for each input.
func (w warps) set(changes []float32) warps {
	for j := range w.values {
		values, slopes, own := &w.values[j], &w.slopes[j], changes[j*nodes:]
		var logSlopes [nodes]float32
		slopes[nodesASide] = 1
		outwards(func(node, inner int, side float32) {
			logSlopes[node] = min(max(logSlopes[inner]+own[node], -steepest), steepest)
			slopes[node] = float32(math.Exp(float64(logSlopes[node])))
			values[node] = values[inner] + side*nodeSpacing*(slopes[node]+slopes[inner])/2
		})
	}
	return w
}

// locate returns the cell of x, and how much the slopes at its two ends add to the warp there.
func locate(x float32) (cell int, t, low, high float32) {
	place := x/nodeSpacing + nodesASide
	if !(place > 0) {
		return 0, 0, place * nodeSpacing, 0
	}
	cell = int(min(place, nodes-2))
	t = min(place-float32(cell), 1)
	return cell, t, nodeSpacing * (t - t*t/2), nodeSpacing * (t*t/2 + place - float32(cell) - t)
}

// apply writes the warped inputs and their slopes.
func (w warps) apply(x, warped, slopes blas32.General) {
	for i := range x.Rows {
		into, slope := Row(warped, i), Row(slopes, i)
		for j, v := range Row(x, i) {
			cell, t, low, high := locate(v)
			a, b := w.slopes[j][cell], w.slopes[j][cell+1]
			into[j], slope[j] = w.values[j][cell]+low*a+high*b, a+t*(b-a)
		}
	}
}

// addGradient adds the gradient by each value and slope, from that by the warped inputs.
func (w warps) addGradient(x, byWarped blas32.General) {
	for i := range x.Rows {
		by := Row(byWarped, i)
		for j, v := range Row(x, i) {
			cell, _, low, high := locate(v)
			w.values[j][cell] += by[j]
			w.slopes[j][cell] += by[j] * low
			w.slopes[j][cell+1] += by[j] * high
		}
	}
}

// warpOptimiser is Adam on the changes.
type warpOptimiser struct {
	gradient, mean, square []float32
	steps                  int
}

func newWarpOptimiser(size int) *warpOptimiser {
	return &warpOptimiser{gradient: make([]float32, size), mean: make([]float32, size), square: make([]float32, size)}
}

// update takes one step from the gradients by the tables of w, which it clears.
func (o *warpOptimiser) update(changes []float32, w warps, gradients []warps, rate, decay float32) {
	for j := range w.values {
		var byValue, bySlope [nodes]float32
		for _, g := range gradients {
			for k := range nodes {
				byValue[k], bySlope[k] = byValue[k]+g.values[j][k], bySlope[k]+g.slopes[j][k]
			}
			g.values[j], g.slopes[j] = [nodes]float32{}, [nodes]float32{}
		}
		// The steps of set, in reverse.
		byChange := o.gradient[j*nodes:][:nodes]
		for _, side := range []int{1, -1} {
			byLogSlope := float32(0)
			for k := nodesASide; k > 0; k-- {
				node := nodesASide + side*k
				inner, half := node-side, float32(side)*nodeSpacing/2*byValue[node]
				byValue[inner], bySlope[inner] = byValue[inner]+byValue[node], bySlope[inner]+half
				byLogSlope += (bySlope[node] + half) * w.slopes[j][node]
				byChange[node] = byLogSlope
			}
		}
	}
	o.steps++
	linalg.AdamDirection(o.gradient, o.mean, o.square, keepMean, keepSquare, unbias(keepMean, o.steps), unbias(keepSquare, o.steps))
	for i, direction := range o.gradient {
		changes[i] -= rate * (direction + decay*changes[i])
	}
	w.set(changes)
}
