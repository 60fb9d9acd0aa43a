package region

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

const (
	// A point is drawn again this many times before it is folded inside.
	mostRedraws = 50
	// Folding gives up after mostFolds reflections for each wall.
	mostFolds = 30
	// leastFold, in sds, takes a point off the wall itself.
	leastFold = 0.01
)

// Admit returns x if it lies inside. Otherwise the bounded coordinates of a copy
// are drawn from the prior inside.
func (r Region) Admit(rng *rand.Rand, x []float64) []float64 {
	if r.Holds(x) {
		return x
	}
	x = slices.Clone(x)
	for i, value := range r.draws[rng.IntN(len(r.draws))] {
		x[r.bounded[i]] = value
	}
	return x
}

// Draw returns a draw from the part of q that lies inside. Where that part is
// slight, the draw only comes near to it.
func (r Region) Draw(rng *rand.Rand, q mixture.Mixture) (x []float64) {
	for range mostRedraws {
		if x = q.Sample(rng, 1)[0]; r.Holds(x) {
			return x
		}
	}
	heaviest := q.Components[floats.MaxIdx(q.LogWeights)]
	if x = r.folded(heaviest, heaviest.Draw(rng)); !r.Holds(x) && r.Holds(heaviest.Mean) {
		return slices.Clone(heaviest.Mean)
	}
	return r.Admit(rng, x)
}

// Redraw replaces those of q's draws that lie outside, and returns them all.
func (r Region) Redraw(rng *rand.Rand, q mixture.Mixture, draws [][]float64) [][]float64 {
	for i, x := range draws {
		if !r.Holds(x) {
			draws[i] = r.Draw(rng, q)
		}
	}
	return draws
}

// ShareOutside estimates how much of q lies outside.
func (r Region) ShareOutside(rng *rand.Rand, q mixture.Mixture) float64 {
	const draws = 2000
	if r.Everywhere() {
		return 0
	}
	return float64(len(slices.DeleteFunc(q.Sample(rng, draws), r.Holds))) / draws
}

// folded reflects x, in g's frame, in each wall that it lies beyond (Motzkin and
// Schoenberg, 1954). For parameters that must be in order, that sorts them.
func (r Region) folded(g mixture.Gaussian, x []float64) []float64 {
	z := g.Whiten(x)
	for range mostFolds * len(r.walls) {
		w := r.broken(x)
		if w < 0 {
			break
		}
		normal := r.slope(r.walls[w], x)
		blas64.Trmv(blas.Trans, linalg.Lower(len(z), g.Factor), linalg.Vector(normal))
		length := linalg.Norm(normal)
		floats.AddScaled(z, max(-2*r.walls[w].Margin(x)/length, leastFold)/length, normal)
		if !linalg.Finite(z) {
			break
		}
		x = g.At(z)
	}
	return x
}
