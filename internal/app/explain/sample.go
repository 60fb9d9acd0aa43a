// Package explain answers the questions that follow a calibration: which parameters
// a forecast depends on, and which measurement would narrow it most.
//
// Both are a share of posterior variance, Var(E[f | y]) / Var(f), where y is a parameter
// or a future measurement. It is estimated by regression over joint draws, so it
// needs no linear model (Strong, Oakley and Brennan, 2014).
package explain

import (
	"cmp"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// Sample is equally weighted draws of the parameters and of some outputs.
type Sample struct {
	Posterior *store.Posterior
	// Points are in the mixture's coordinates.
	Points [][]float64
	// Units number the different Points from 0. Repeats of one count once towards the errors.
	Units []int
	// Outputs have a value for each point, which is NaN where it is not known.
	Outputs map[string][]float64
	// Runs counts the model runs that are among the Points. Emulated says that other values were learnt from runs.
	Runs     int
	Emulated bool
	// Untried is the number of further points at which model runs would add to the Outputs.
	Untried int

	natural [][]float64
	index   map[string]int
}

// prepare must come before any use of columns.
func (s *Sample) prepare() {
	s.natural, s.index = s.Posterior.Natural(s.Points...), map[string]int{}
	for j, name := range s.Posterior.Names() {
		s.index[name] = j
	}
}

// column returns the values of an output, or else of a parameter.
func (s *Sample) column(name string) []float64 {
	if values, ok := s.Outputs[name]; ok {
		return values
	}
	return s.parameter(s.index[name])
}

func (s *Sample) parameter(j int) []float64 {
	return each(s.natural, func(point []float64) float64 { return point[j] })
}

// working returns a parameter on the scale on which its prior thinks.
func (s *Sample) working(j int) []float64 {
	c := s.Posterior.Coordinates[j]
	return each(s.natural, func(point []float64) float64 { return toWorking(c, point[j]) })
}

func toWorking(c target.Coordinate, natural float64) float64 {
	if c.Logarithmic() {
		return math.Log(natural)
	}
	return natural
}

func each[S, T any](items []S, f func(S) T) []T {
	out := make([]T, len(items))
	for i, item := range items {
		out[i] = f(item)
	}
	return out
}

func pick[T any](values []T, indices []int) []T {
	return each(indices, func(i int) T { return values[i] })
}

func upTo(count int) []int {
	indices := make([]int, count)
	for i := range indices {
		indices[i] = i
	}
	return indices
}

// ranked returns the indices of some scores from the highest, with NaN last.
func ranked(scores []float64) []int {
	order := upTo(len(scores))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(scores[b], scores[a]) })
	return order
}

func head[T any](items []T, most int) []T { return items[:min(len(items), most)] }

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
