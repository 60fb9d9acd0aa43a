package main

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/dfgmvi/dfgmvi/internal/lab/accuracy"
)

// bestKernelDensity is a Gaussian kernel estimate of the log density of the
// first two coordinates. The paper chose its bandwidths case by case; this
// takes the one closest to the exact density, which favours the sampler.
func bestKernelDensity(g accuracy.Grid, points [][]float64) []float64 {
	low, high := g.Points[0], g.Points[len(g.Points)-1]
	counts := mat.NewDense(g.Side, g.Side, nil)
	for _, x := range points {
		nearest := func(axis int) int {
			return int(math.Round((x[axis] - low[axis]) / (high[axis] - low[axis]) * float64(g.Side-1)))
		}
		if column, row := nearest(0), nearest(1); min(column, row) >= 0 && max(column, row) < g.Side {
			counts.Set(row, column, counts.At(row, column)+1)
		}
	}
	var best []float64
	least := math.Inf(1)
	for _, bandwidth := range []float64{0.5, 0.7, 1, 1.4, 2, 2.8, 4, 5.6, 8} { // in steps of the grid
		kernel := mat.NewDense(g.Side, g.Side, nil)
		for i := range g.Side {
			for j := range g.Side {
				if z := float64(i-j) / bandwidth; math.Abs(z) < 6 {
					kernel.Set(i, j, math.Exp(-z*z/2))
				}
			}
		}
		var smooth mat.Dense
		smooth.Product(kernel, counts, kernel)
		logDensity := smooth.RawMatrix().Data
		for i, v := range logDensity {
			logDensity[i] = math.Log(v + 1e-30)
		}
		if distance := g.Distance(logDensity); distance < least {
			best, least = logDensity, distance
		}
	}
	return best
}
