package surrogate

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Shape is what must be chosen of a spline.
type Shape struct {
	// Metric is the square matrix M, row by row.
	Metric []float64
	// Flatness is c. At zero the spline is the cubic one, which suits kinks. A
	// larger c converges faster on a smooth function.
	Flatness float64
	// Slack lets the spline pass by its points, which suits noisy values.
	Slack float64
	// Quadratic gives the polynomial degree 2, not 1.
	Quadratic bool
}

// spline is a sum of generalised multiquadrics and a polynomial,
//
//	f(z) = Σ_i w_i (|z - z_i|² + c²)^1.5 + p(z),  z = M (x - centre),
//
// whose weights w are orthogonal to every such polynomial. Far from its knots it
// goes on as the polynomial does, and not back to a constant, which would look
// like a good fit.
type spline struct {
	centre    []float64
	metric    blas64.General
	quadratic bool
	// knots has the rows [-2 z_i, 1, |z_i|² + c²], whose products with [z, |z|², 1]
	// are the kernel's arguments.
	knots blas64.General
	// weights and polynomial have a row for each output.
	weights, polynomial blas64.General
}

func polynomialTerms(n int, quadratic bool) int {
	if quadratic {
		return (n + 1) * (n + 2) / 2
	}
	return n + 1
}

// fitSpline returns the spline through values, with each knot's slack multiplied
// by its looseness. Row i of missed is the error at knot i of the spline through
// all the others (Rippa, 1999). It reports false if the knots do not determine one.
func fitSpline(shape Shape, centre []float64, points, values blas64.General, looseness []float64) (s spline, missed blas64.General, ok bool) {
	n, count := points.Cols, points.Rows
	s = spline{centre: centre, metric: linalg.View(n, n, shape.Metric), quadratic: shape.Quadratic, knots: linalg.Matrix(count, n+2)}
	z := s.place(points)
	for i := range count {
		at, knot := linalg.Row(z, i), linalg.Row(s.knots, i)
		floats.ScaleTo(knot[:n], -2, at[:n])
		knot[n], knot[n+1] = 1, at[n]+shape.Flatness*shape.Flatness
	}
	terms := s.terms(z)
	size := count + terms.Cols
	system, release := linalg.Scratch(size, size)
	defer release()
	clear(system.Data)
	blas64.Gemm(blas.NoTrans, blas.Trans, 1, z, s.knots, 0, blas64.General{Rows: count, Cols: count, Stride: size, Data: system.Data})
	roots, solution := make([]float64, count), linalg.Matrix(values.Cols, size)
	for i := range count {
		row := linalg.Row(system, i)
		linalg.ThreeHalvesPower(row[:count], roots)
		row[i] += shape.Slack * looseness[i]
		for j, term := range linalg.Row(terms, i) {
			row[count+j], linalg.Row(system, count+j)[i] = term, term
		}
		for output, v := range linalg.Row(values, i) {
			linalg.Row(solution, output)[i] = v
		}
	}
	if !linalg.SolveAndInvert(system.Data, solution) {
		return s, missed, false
	}
	s.weights, s.polynomial = columns(solution, count), columns(solution, terms.Cols)
	s.polynomial.Data = solution.Data[count:]
	missed = linalg.Matrix(count, values.Cols)
	for i := range count {
		for output := range values.Cols {
			linalg.Row(missed, i)[output] = linalg.Row(solution, output)[i] / linalg.Row(system, i)[i]
		}
	}
	return s, missed, linalg.Finite(missed.Data)
}

// place returns the rows [z, |z|², 1].
func (s spline) place(x blas64.General) blas64.General {
	n := x.Cols
	centred, z := linalg.Matrix(x.Rows, n), linalg.Matrix(x.Rows, n+2)
	for i := range x.Rows {
		floats.SubTo(linalg.Row(centred, i), linalg.Row(x, i), s.centre)
	}
	blas64.Gemm(blas.NoTrans, blas.Trans, 1, centred, s.metric, 0, columns(z, n))
	for i := range x.Rows {
		row := linalg.Row(z, i)
		row[n], row[n+1] = linalg.Dot(row[:n], row[:n]), 1
	}
	return z
}

// terms returns the rows [1, z_j, z_j z_k for k ≤ j].
func (s spline) terms(z blas64.General) blas64.General {
	n := z.Cols - 2
	terms := linalg.Matrix(z.Rows, polynomialTerms(n, s.quadratic))
	for i := range z.Rows {
		at, row := linalg.Row(z, i)[:n], linalg.Row(terms, i)
		row[0] = 1
		next := 1 + copy(row[1:], at)
		for j := 0; s.quadratic && j < n; j++ {
			for k := range j + 1 {
				row[next] = at[j] * at[k]
				next++
			}
		}
	}
	return terms
}

func (s spline) Cost() int {
	const perKernel = 10 // its root, in products
	return s.knots.Rows * (2*s.knots.Cols + 2*s.weights.Rows + perKernel)
}

func (s spline) Apply(x blas64.General, use func(y blas64.General), gradient blas64.General) {
	n, z := x.Cols, s.place(x)
	kernel, releaseKernel := linalg.Scratch(x.Rows, s.knots.Rows)
	defer releaseKernel()
	roots, releaseRoots := linalg.Scratch(x.Rows, s.knots.Rows)
	defer releaseRoots()
	blas64.Gemm(blas.NoTrans, blas.Trans, 1, z, s.knots, 0, kernel)
	linalg.ThreeHalvesPower(kernel.Data, roots.Data)
	y := product(s.terms(z), blas.Trans, s.polynomial)
	blas64.Gemm(blas.NoTrans, blas.Trans, 1, kernel, s.weights, 1, y)
	use(y)
	if gradient.Rows == 0 {
		return
	}

	// A kernel's gradient is 3 root (z - z_i), and the knots hold both -2 z_i and 1.
	blas64.Gemm(blas.NoTrans, blas.NoTrans, 1, y, s.weights, 0, kernel)
	linalg.Multiply(kernel.Data, roots.Data)
	byZ, byTerms := product(kernel, blas.NoTrans, s.knots), product(y, blas.NoTrans, s.polynomial)
	for i := range x.Rows {
		at, by, byTerm := linalg.Row(z, i), linalg.Row(byZ, i), linalg.Row(byTerms, i)
		for j := range n {
			by[j] = 3*(by[n]*at[j]+by[j]/2) + byTerm[1+j]
		}
		next := 1 + n
		for j := 0; s.quadratic && j < n; j++ {
			for k := range j + 1 {
				by[j] += byTerm[next] * at[k]
				by[k] += byTerm[next] * at[j]
				next++
			}
		}
	}
	blas64.Gemm(blas.NoTrans, blas.NoTrans, 1, columns(byZ, n), s.metric, 0, gradient)
}
