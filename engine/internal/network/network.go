// Package network is a small residual network in single precision:
//
//	u = warp(x),  h₁ = silu(u W₁ + b₁),  h_{l+1} = h_l + silu(h_l W_{l+1} + b_{l+1}),  y = h_L W + u V + b.
//
// The direct map V lets the hidden layers learn only what is not linear.
package network

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas32"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// The first weights are small, so that the network starts out nearly linear.
const hiddenGain, outputGain = 0.5, 0.05

// Network is immutable.
type Network struct {
	// Layers are the hidden ones, then W, then V.
	Layers []Layer
	// Changes define the warps, which are tabulated once.
	Changes []float32
	warps   warps
}

// Of returns the network that has these weights.
func Of(layers []Layer, changes []float32) Network {
	return Network{Layers: layers, Changes: changes, warps: newWarps(len(changes) / nodes).set(changes)}
}

// Layer has a row of weights for each input, and then a row of biases.
type Layer struct {
	Outputs int
	Weights []float32
}

// New returns an untrained network with depth hidden layers.
func New(rng *rand.Rand, inputs, width, depth, outputs int) Network {
	layer := func(from, to int, gain float64) Layer {
		l := Layer{Outputs: to, Weights: make([]float32, (from+1)*to)}
		for i := range from * to {
			l.Weights[i] = float32(gain * rng.NormFloat64() / math.Sqrt(float64(from)))
		}
		return l
	}
	layers := []Layer{layer(inputs, width, hiddenGain)}
	for range depth - 1 {
		layers = append(layers, layer(width, width, hiddenGain))
	}
	return Of(append(layers, layer(width, outputs, outputGain), layer(inputs, outputs, 0)), make([]float32, inputs*nodes))
}

// Empty reports whether this is the zero Network.
func (n Network) Empty() bool { return len(n.Layers) == 0 }

// Inputs returns the length of x.
func (n Network) Inputs() int { return n.Layers[0].inputs() }

// Outputs returns the length of y.
func (n Network) Outputs() int { return n.Layers[len(n.Layers)-1].Outputs }

// Size returns the number of weights, which is also the products in one prediction.
func (n Network) Size() int {
	size := 0
	for _, l := range n.Layers {
		size += len(l.Weights)
	}
	return size
}

func (n Network) clone() Network {
	layers := slices.Clone(n.Layers)
	for i := range layers {
		layers[i].Weights = slices.Clone(layers[i].Weights)
	}
	return Of(layers, slices.Clone(n.Changes))
}

func (l Layer) inputs() int            { return len(l.Weights)/l.Outputs - 1 }
func (l Layer) matrix() blas32.General { return view(l.inputs(), l.Outputs, l.Weights) }
func (l Layer) bias() []float32        { return l.Weights[len(l.Weights)-l.Outputs:] }

func view(rows, cols int, data []float32) blas32.General {
	return blas32.General{Rows: rows, Cols: cols, Stride: cols, Data: data[:rows*cols]}
}

func matrix(rows, cols int) blas32.General { return view(rows, cols, make([]float32, rows*cols)) }

// Row returns row i of a, sharing its storage.
func Row(a blas32.General, i int) []float32 { return a.Data[i*a.Stride:][:a.Cols] }

// Pass is the memory for taking a batch forwards and back.
type Pass struct {
	// X holds the inputs. Forward writes Y, and Backward reads it as the gradient by Y.
	X, Y blas32.General

	net Network
	// warped is u, which has warpSlopes, and byWarped is the gradient by it.
	warped, warpSlopes, byWarped blas32.General
	// For each hidden layer: its output, its units' slopes, and the gradient by its sums.
	hidden, slopes, bySum []blas32.General
	byHidden              blas32.General
	memory                *[]float32
}

var memories = sync.Pool{New: func() any { return new([]float32) }}

// NewPass lends a pass for a batch of the given size, until its Release.
func (n Network) NewPass(batch int) *Pass {
	depth, width := len(n.Layers)-2, n.Layers[0].Outputs
	p := &Pass{net: n, memory: memories.Get().(*[]float32)}
	size := batch * (4*n.Inputs() + n.Outputs() + (3*depth+1)*width)
	*p.memory = slices.Grow((*p.memory)[:0], size)
	free := (*p.memory)[:size]
	take := func(cols int) blas32.General {
		taken := view(batch, cols, free)
		free = free[batch*cols:]
		return taken
	}
	p.X, p.Y, p.byHidden = take(n.Inputs()), take(n.Outputs()), take(width)
	p.warped, p.warpSlopes, p.byWarped = take(n.Inputs()), take(n.Inputs()), take(n.Inputs())
	for range depth {
		p.hidden, p.slopes, p.bySum = append(p.hidden, take(width)), append(p.slopes, take(width)), append(p.bySum, take(width))
	}
	return p
}

// Release gives the memory back.
func (p *Pass) Release() { memories.Put(p.memory) }

// Forward sets Y from X.
func (p *Pass) Forward() {
	p.net.warps.apply(p.X, p.warped, p.warpSlopes)
	depth, input, skip := len(p.hidden), p.warped, []float32(nil)
	for l, layer := range p.net.Layers[:depth] {
		blas32.Gemm(blas.NoTrans, blas.NoTrans, 1, input, layer.matrix(), 0, p.hidden[l])
		linalg.SiLU(p.hidden[l], layer.bias(), skip, p.slopes[l].Data)
		input, skip = p.hidden[l], p.hidden[l].Data
	}
	last, direct := p.net.Layers[depth], p.net.Layers[depth+1]
	for i := range p.Y.Rows {
		copy(Row(p.Y, i), last.bias())
	}
	blas32.Gemm(blas.NoTrans, blas.NoTrans, 1, input, last.matrix(), 1, p.Y)
	blas32.Gemm(blas.NoTrans, blas.NoTrans, 1, p.warped, direct.matrix(), 1, p.Y)
}

// Backward overwrites X with the gradient by X.
func (p *Pass) Backward() {
	p.backToWarped()
	linalg.Multiply32(p.X.Data, p.byWarped.Data, p.warpSlopes.Data)
}

func (p *Pass) backToWarped() {
	depth := len(p.hidden)
	blas32.Gemm(blas.NoTrans, blas.Trans, 1, p.Y, p.net.Layers[depth].matrix(), 0, p.byHidden)
	for l := depth - 1; l >= 0; l-- {
		linalg.Multiply32(p.bySum[l].Data, p.byHidden.Data, p.slopes[l].Data)
		if l > 0 {
			blas32.Gemm(blas.NoTrans, blas.Trans, 1, p.bySum[l], p.net.Layers[l].matrix(), 1, p.byHidden)
		}
	}
	blas32.Gemm(blas.NoTrans, blas.Trans, 1, p.bySum[0], p.net.Layers[0].matrix(), 0, p.byWarped)
	blas32.Gemm(blas.NoTrans, blas.Trans, 1, p.Y, p.net.Layers[depth+1].matrix(), 1, p.byWarped)
}

// addGradient adds the gradient by layer l's weights, after backToWarped.
func (p *Pass) addGradient(l int, ones []float32, sum blas32.General) {
	depth := len(p.hidden)
	input, by := p.warped, p.Y
	if l < depth {
		by = p.bySum[l]
	}
	if l > 0 && l <= depth {
		input = p.hidden[l-1]
	}
	blas32.Gemm(blas.Trans, blas.NoTrans, 1, input, by, 1, view(input.Cols, by.Cols, sum.Data))
	if l <= depth { // the direct map has no bias of its own
		blas32.Gemv(blas.Trans, 1, by, vector(ones[:by.Rows]), 1, vector(Row(sum, input.Cols)))
	}
}

func vector(x []float32) blas32.Vector { return blas32.Vector{N: len(x), Inc: 1, Data: x} }
