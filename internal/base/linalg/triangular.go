package linalg

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
)

// Cholesky overwrites the symmetric matrix in the lower triangle of a with L,
// where a = L L'. It reports whether a was finite and positive definite.
func Cholesky(n int, a []float64) bool {
	for i := range n {
		clear(a[i*n+i+1 : (i+1)*n])
	}
	return potrf('U', n, a) && Finite(a)
}

// ReverseCholesky is like Cholesky, but the lower triangular result M has
// a = M'M. So M⁻¹ is the Cholesky factor of a⁻¹.
func ReverseCholesky(n int, a []float64) bool {
	for i := range n {
		clear(a[i*n+i+1 : (i+1)*n])
	}
	// Reversing rows and columns turns this into an ordinary factorisation.
	slices.Reverse(a[:n*n])
	ok := potrf('L', n, a)
	slices.Reverse(a[:n*n])
	return ok && Finite(a)
}

// block returns rows [i0, i1) and columns [j0, j1) of a.
func block(a blas64.General, i0, i1, j0, j1 int) blas64.General {
	return blas64.General{Rows: i1 - i0, Cols: j1 - j0, Stride: a.Stride, Data: a.Data[i0*a.Stride+j0:]}
}

// Divide overwrites x with x L⁻¹, for a lower triangular L.
func Divide(x blas64.General, l []float64) { divide(x, l, false) }

// DivideLower is Divide for an n × n x that is lower triangular too.
func DivideLower(n int, x, l []float64) { divide(View(n, n, x), l, true) }

func divide(x blas64.General, factor []float64, lower bool) {
	n := x.Cols
	l := View(n, n, factor)
	for to := n; to > 0; to -= panel {
		from, top := max(0, to-panel), 0
		if lower {
			top = from
		}
		columns := block(x, top, x.Rows, from, to)
		if to < n {
			blas64.Gemm(blas.NoTrans, blas.NoTrans, -1, block(x, top, x.Rows, to, n), block(l, to, n, from, to), 1, columns)
		}
		substitute(columns, block(l, from, to, from, to), true, lower)
	}
}

// Whiten returns the rows L⁻¹(x - mean), one for each of one or more points.
func Whiten(points [][]float64, mean, factor []float64) blas64.General {
	n := len(mean)
	z, l := Matrix(len(points), n), View(n, n, factor)
	for p, x := range points {
		row := Row(z, p)
		for i, m := range mean {
			row[i] = x[i] - m
		}
	}
	for from := 0; from < n; from += panel {
		to := min(n, from+panel)
		columns := block(z, 0, z.Rows, from, to)
		if from > 0 {
			blas64.Gemm(blas.NoTrans, blas.Trans, -1, block(z, 0, z.Rows, 0, from), block(l, from, to, 0, from), 1, columns)
		}
		substitute(columns, block(l, from, to, from, to), false, false)
	}
	return z
}

// GramNorm returns the Frobenius norm of L L', which is that of L'L, for a
// lower triangular L.
func GramNorm(n int, factor []float64) float64 {
	l, square := View(n, n, factor), 0.0
	const band = 16
	room, release := Scratch(band, n)
	defer release()
	for from := 0; from < n; from += band {
		to := min(n, from+band)
		rows := View(to-from, to, room.Data)
		blas64.Gemm(blas.Trans, blas.NoTrans, 1, block(l, from, n, from, to), block(l, from, n, 0, to), 0, rows)
		// Entries left of the diagonal block stand for their mirror images too.
		square += 2 * Dot(rows.Data, rows.Data)
		for i := range rows.Rows {
			square -= Dot(Row(rows, i)[from:], Row(rows, i)[from:])
		}
	}
	return math.Sqrt(square)
}
