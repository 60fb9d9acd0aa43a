// Package region is the part of the prior that constraints allow. They cost no
// model run, so every stage can know exactly where its walls stand.
package region

import (
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// slopeStep, in prior sds, balances truncation against rounding in a central difference.
const slopeStep = 1e-6

// Wall is engine.Constraint, which documents the fields.
type Wall struct {
	Name        string
	Coordinates []int
	Margin      func(x []float64) float64
}

// holds is false for a margin of NaN too.
func (w Wall) holds(x []float64) bool { return w.Margin(x) > 0 }

// Region is where all of some walls hold. The zero Region is everywhere. Its
// points start with the model's parameters, and may have more coordinates.
type Region struct {
	// LogShare is the log of the prior's mass inside, and LogShareError its standard error.
	LogShare, LogShareError float64

	walls []Wall
	// bounded lists the coordinates that a wall depends on, and prior is their marginal.
	// The walls up to w read the first reads[w] of them.
	bounded, reads []int
	prior          mixture.Gaussian
	// steps has the step of a difference for each bounded coordinate.
	steps map[int]float64
	// draws come from the prior inside, and hold the bounded coordinates alone.
	draws [][]float64
}

// Everywhere reports whether there is no wall.
func (r Region) Everywhere() bool { return len(r.walls) == 0 }

// Holds reports whether x lies inside.
func (r Region) Holds(x []float64) bool { return r.broken(x) < 0 }

// broken returns the first wall that x lies beyond, or -1.
func (r Region) broken(x []float64) int {
	return slices.IndexFunc(r.walls, func(w Wall) bool { return !w.holds(x) })
}

// Normal reports whether x lies outside. If so, it overwrites normal with the
// direction, of any length, in which the margin of a wall that x has crossed grows.
func (r Region) Normal(x, normal []float64) (outside bool) {
	w := r.broken(x)
	if w >= 0 && normal != nil {
		copy(normal, r.slope(r.walls[w], x))
	}
	return w >= 0
}

// slope returns the gradient of a wall's margin.
func (r Region) slope(w Wall, x []float64) []float64 {
	slope, moved := make([]float64, len(x)), slices.Clone(x)
	for _, j := range w.Coordinates {
		moved[j] = x[j] + r.steps[j]
		up := w.Margin(moved)
		moved[j] = x[j] - r.steps[j]
		slope[j], moved[j] = (up-w.Margin(moved))/(2*r.steps[j]), x[j]
		if math.IsNaN(slope[j]) || math.IsInf(slope[j], 0) {
			slope[j] = 0
		}
	}
	return slope
}

// Cost is roughly what Holds takes, in products.
func (r Region) Cost() int {
	const perCoordinate = 1000 // a prior's quantile function
	cost := 0
	for _, w := range r.walls {
		cost += perCoordinate * len(w.Coordinates)
	}
	return cost
}
