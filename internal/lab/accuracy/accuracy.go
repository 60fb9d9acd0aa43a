// Package accuracy measures an approximation against a test problem's exact
// density, as the DF-GMVI paper does.
package accuracy

import (
	"iter"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/lab/testproblem"
)

// Target returns the problem as the engine takes it.
func Target(p testproblem.Problem) engine.Target {
	return engine.Target{Model: engine.Func(p.F), Start: mixture.Independent(p.StartMean, p.StartSD), Residuals: p.Residuals}
}

// Grid is a problem's exact marginal density over its window.
type Grid struct {
	// Points has Side points along each of the one or two leading parameters,
	// the first parameter changing fastest.
	Points [][]float64
	Side   int
	// LogDensity is -|F|²/2 of the marginal at each point.
	LogDensity []float64
}

// NewGrid returns the paper's grid of 200 points a side.
func NewGrid(p testproblem.Problem) Grid {
	g := Grid{Side: 200}
	for point, logDensity := range marginal(p, p.Window, g.Side) {
		g.Points, g.LogDensity = append(g.Points, slices.Clone(point)), append(g.LogDensity, logDensity)
	}
	return g
}

// marginal yields -|F|²/2 of the leading parameters over a grid. It reuses the point.
func marginal(p testproblem.Problem, window []testproblem.Interval, side int) iter.Seq2[[]float64, float64] {
	// Further parameters leave that marginal as it is.
	if plane, err := testproblem.Plane(p.Name, 2); err == nil {
		p = plane
	}
	return func(yield func([]float64, float64) bool) {
		point, f := make([]float64, len(window)), []float64(nil)
		for i := range int(math.Pow(float64(side), float64(len(window)))) {
			for axis, in := range window {
				point[axis] = in.Min + (in.Max-in.Min)*float64(i%side)/float64(side-1)
				i /= side
			}
			if f = p.Append(f[:0], point); !yield(point, -linalg.Dot(f, f)/2) {
				return
			}
		}
	}
}

// Of returns the log density of q's marginal at each point of the grid.
func (g Grid) Of(q mixture.Mixture) []float64 {
	return q.Marginal([]int{0, 1}[:len(g.Points[0])]...).LogDensities(g.Points)
}

// L1 returns ∫|q - p|, from 0 to 2, with both normalised on the grid: the
// paper's total variation.
func (g Grid) L1(q mixture.Mixture) float64 { return g.Distance(g.Of(q)) }

// Distance is L1 for any log density given at the grid's points.
func (g Grid) Distance(logDensity []float64) float64 {
	totalP, totalQ, distance := linalg.LogSumExp(g.LogDensity), linalg.LogSumExp(logDensity), 0.0
	for i, logP := range g.LogDensity {
		distance += math.Abs(math.Exp(logDensity[i]-totalQ) - math.Exp(logP-totalP))
	}
	return distance
}

// LogEvidence returns log ∫ exp(-|F|²/2) over all parameters, by quadrature
// over a window wide enough to hold the tails.
func LogEvidence(p testproblem.Problem) float64 {
	const side = 2000
	window, logCell := make([]testproblem.Interval, len(p.Window)), 0.0
	for axis, in := range p.Window {
		width := in.Max - in.Min
		window[axis] = testproblem.Interval{Min: in.Min - 5*width, Max: in.Max + 5*width}
		logCell += math.Log((window[axis].Max - window[axis].Min) / (side - 1))
	}
	further := float64(p.Dimension-len(window)) * math.Log(2*math.Pi) / 2
	total := 0.0
	for _, logDensity := range marginal(p, window, side) {
		if logDensity > -50 {
			total += math.Exp(logDensity)
		}
	}
	return math.Log(total) + logCell + further
}
