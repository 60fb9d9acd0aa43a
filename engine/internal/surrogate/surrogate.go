// Package surrogate learns a model's outputs from its runs, and gives the
// posterior that follows from them, with gradients. It learns the outputs, which
// are far smoother than the density.
package surrogate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
)

// Function is a learnt map from parameters to outputs.
type Function interface {
	// Apply predicts a row of y for each row of x, and passes y to use. If gradient
	// has rows, use must overwrite y with the gradient of something by y, and Apply
	// then writes the gradient by x. Apply may be called from several goroutines.
	Apply(x blas64.General, use func(y blas64.General), gradient blas64.General)
	// Cost is the number of products in one prediction and its gradient.
	Cost() int
}

// Data is what a surrogate learns from.
type Data struct {
	Density density.Density
	// Best is the run of lowest energy, whose noise levels set the outputs' units.
	Best density.Sample
	Runs []density.Run
	// Searched counts the first runs, which were made before any surrogate.
	Searched int
}

// succeeded returns the data without the runs that failed.
func (d Data) succeeded() Data { return d.where(func(i int) bool { return d.Runs[i].OK() }) }

// where returns the data with only the runs that keep accepts.
func (d Data) where(keep func(i int) bool) Data {
	kept := slices.DeleteFunc(list.Indices(len(d.Runs)), func(i int) bool { return !keep(i) })
	d.Searched, _ = slices.BinarySearch(kept, d.Searched)
	d.Runs = list.Pick(d.Runs, kept)
	return d
}

// remoteness is 1 for a run in or near the posterior, and otherwise the factor
// by which its energy is higher. An error in the outputs matters in inverse
// proportion to its root.
func (d Data) remoteness(r density.Run) float64 {
	return max(1, (r.Energy-d.Best.Energy)/d.Density.TailEnergy())
}

// relevance returns how much each run should count.
func (d Data) relevance() []float64 {
	return list.Map(d.Runs, func(r density.Run) float64 { return math.Pow(d.remoteness(r), -2) })
}

func (d Data) points() [][]float64 {
	return list.Map(d.Runs, func(r density.Run) []float64 { return r.Point })
}
