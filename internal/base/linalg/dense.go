package linalg

import (
	"math"
	"math/bits"
	"slices"
	"sync"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
)

// Matrix returns a zeroed row-major matrix.
func Matrix(rows, cols int) blas64.General {
	return View(rows, cols, make([]float64, rows*cols))
}

// View treats data as a row-major matrix.
func View(rows, cols int, data []float64) blas64.General {
	return blas64.General{Rows: rows, Cols: cols, Stride: cols, Data: data[:rows*cols]}
}

// Row returns row i of a, sharing its storage.
func Row(a blas64.General, i int) []float64 {
	return a.Data[i*a.Stride : i*a.Stride+a.Cols : i*a.Stride+a.Cols]
}

// Rows returns every row of a, sharing its storage.
func Rows(a blas64.General) [][]float64 {
	rows := make([][]float64, a.Rows)
	for i := range rows {
		rows[i] = Row(a, i)
	}
	return rows
}

// Stack copies rows, each of length cols, into one matrix.
func Stack(rows [][]float64, cols int) blas64.General {
	a := Matrix(len(rows), cols)
	for i, row := range rows {
		copy(Row(a, i), row)
	}
	return a
}

// Identity returns the n × n identity, row-major.
func Identity(n int) []float64 {
	a := make([]float64, n*n)
	for i := range n {
		a[i*n+i] = 1
	}
	return a
}

// Lower treats the lower triangle of row-major data as an n × n matrix.
func Lower(n int, data []float64) blas64.Triangular {
	return blas64.Triangular{Uplo: blas.Lower, Diag: blas.NonUnit, N: n, Stride: n, Data: data}
}

// Symmetric treats the lower triangle of row-major data as a symmetric matrix.
func Symmetric(n int, data []float64) blas64.Symmetric {
	return blas64.Symmetric{Uplo: blas.Lower, N: n, Stride: n, Data: data}
}

// Vector wraps x for BLAS.
func Vector(x []float64) blas64.Vector {
	return blas64.Vector{N: len(x), Inc: 1, Data: x}
}

// Finite reports whether x holds neither NaN nor an infinity.
func Finite(x []float64) bool {
	// A finite sum of squares settles it at BLAS speed.
	if len(x) > 64 && Dot(x, x) <= math.MaxFloat64 {
		return true
	}
	const exponent = 0x7ff << 52
	for _, v := range x {
		if math.Float64bits(v)&exponent == exponent {
			return false
		}
	}
	return true
}

// Sum adds x from left to right. Unlike gonum's floats.Sum, its rounding does
// not depend on the address of x, which an exact resume relies on.
func Sum(x []float64) float64 {
	total := 0.0
	for _, v := range x {
		total += v
	}
	return total
}

// LogSumExp returns log Σ exp(x), or -Inf for an empty sum.
func LogSumExp(x []float64) float64 {
	top := math.Inf(-1)
	for _, v := range x {
		top = max(top, v)
	}
	if math.IsInf(top, 0) {
		return top
	}
	total := 0.0
	for _, v := range x {
		if v >= top-40 {
			total += math.Exp(v - top)
		}
	}
	return top + math.Log(total)
}

// Dot returns x'y.
func Dot(x, y []float64) float64 {
	if len(x) > 64 {
		return blas64.Dot(Vector(x), Vector(y))
	}
	total := 0.0
	for i, v := range x {
		total += v * y[i]
	}
	return total
}

// Norm returns |x|.
func Norm(x []float64) float64 { return math.Sqrt(Dot(x, x)) }

// scratch has a pool for each power of two, so small loans don't hold large buffers.
var scratch [bits.UintSize + 1]sync.Pool

// Scratch lends a matrix of arbitrary content until release is called.
func Scratch(rows, cols int) (a blas64.General, release func()) {
	pool := &scratch[bits.Len(uint(rows*cols))]
	buffer, ok := pool.Get().(*[]float64)
	if !ok {
		buffer = new([]float64)
	}
	*buffer = slices.Grow((*buffer)[:0], rows*cols)
	return View(rows, cols, *buffer), func() { pool.Put(buffer) }
}
