// Package spline interpolates a function with many outputs between scattered
// points, by a polyharmonic spline:
//
//	f(z) = Σ_i w_i |z - z_i|^k + a quadratic in z,
//
// whose weights w are orthogonal to every quadratic. It has no length scale to
// choose, but it does depend on the points' units: whiten them first.
package spline

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Shape is the kind of spline.
type Shape struct {
	// Power is k, 3 or 5. The higher is the more accurate for a smooth function.
	Power int
	// Slack lets the spline pass by its points, which suits noisy values.
	Slack float64
}

// Spline is a fitted function.
type Spline struct {
	power int
	knots [][]float64
	// weights has a row for each knot, then for each term of the quadratic.
	weights blas64.General
}

// Terms returns the number of terms of a quadratic in n variables, which is the
// fewest points that a spline can have.
func Terms(n int) int { return (n + 1) * (n + 2) / 2 }

// Fit returns the spline through the values at the knots. Row i of unseen is
// what a spline through all other knots gives at knot i (Rippa, 1999). It
// reports false if the knots do not determine a spline.
func Fit(knots, values [][]float64, shape Shape) (s Spline, unseen [][]float64, ok bool) {
	count, outputs := len(knots), len(values[0])
	size := count + Terms(len(knots[0]))
	s = Spline{power: shape.Power, knots: knots, weights: linalg.Matrix(size, outputs)}
	system := linalg.Matrix(size, size)
	for i, z := range knots {
		row := linalg.Row(system, i)
		s.basis(row, z)
		row[i] += shape.Slack
		for j := count; j < size; j++ {
			linalg.Row(system, j)[i] = row[j]
		}
		copy(linalg.Row(s.weights, i), values[i])
	}
	pivots := make([]int, size)
	if !lapack64.Getrf(system, pivots) {
		return Spline{}, nil, false
	}
	lapack64.Getrs(blas.NoTrans, system, s.weights, pivots)
	work := make([]float64, 64*size)
	lapack64.Getri(system, pivots, work, len(work))

	unseen = linalg.Rows(linalg.Stack(values, outputs))
	for i := range unseen {
		blas64.Axpy(-1/linalg.Row(system, i)[i], linalg.Vector(linalg.Row(s.weights, i)), linalg.Vector(unseen[i]))
	}
	return s, unseen, linalg.Finite(s.weights.Data)
}

// At returns the spline's values at each point.
func (s Spline) At(points [][]float64) [][]float64 {
	basis, release := linalg.Scratch(len(points), s.weights.Rows)
	defer release()
	for i, z := range points {
		s.basis(linalg.Row(basis, i), z)
	}
	values := linalg.Matrix(len(points), s.weights.Cols)
	blas64.Gemm(blas.NoTrans, blas.NoTrans, 1, basis, s.weights, 0, values)
	return linalg.Rows(values)
}

// basis sets row to the functions that the weights multiply. The kernel's sign
// is the one that makes it positive definite, so that Slack smooths.
func (s Spline) basis(row, z []float64) {
	for i, knot := range s.knots {
		square := 0.0
		for j, v := range knot {
			square += (z[j] - v) * (z[j] - v)
		}
		if row[i] = square * math.Sqrt(square); s.power == 5 {
			row[i] *= -square
		}
	}
	terms := row[len(s.knots):]
	terms[0], terms = 1, terms[1:]
	for j, v := range z {
		floats.ScaleTo(terms[:j+1], v, z[:j+1])
		terms[j+1], terms = v, terms[j+2:]
	}
}
