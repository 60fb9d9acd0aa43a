package linalg

/*
#include <stddef.h>

void dsyevd_(const char *, const char *, const int *, double *, const int *, double *, double *, const int *, int *, const int *, int *, size_t, size_t);

static int eigen(int n, double *a, double *values, double *work, int room, int *iwork, int iroom) {
	int info;
	dsyevd_("V", "U", &n, a, &n, values, work, &room, iwork, &iroom, &info, 1, 1);
	return info;
}
*/
import "C"

import (
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
)

// Product returns a b.
func Product(a, b blas64.General) blas64.General {
	return product(blas.NoTrans, blas.NoTrans, a, b, a.Rows, a.Cols, b.Cols)
}

// RowProducts returns a b', the product of each row of a with each row of b.
func RowProducts(a, b blas64.General) blas64.General {
	return product(blas.NoTrans, blas.Trans, a, b, a.Rows, a.Cols, b.Rows)
}

// ColumnProducts returns a'b, the product of each column of a with each column of b.
func ColumnProducts(a, b blas64.General) blas64.General {
	return product(blas.Trans, blas.NoTrans, a, b, a.Cols, a.Rows, b.Cols)
}

// product allows empty matrices, which BLAS refuses.
func product(ta, tb blas.Transpose, a, b blas64.General, rows, inner, cols int) blas64.General {
	c := Matrix(rows, cols)
	if rows > 0 && inner > 0 && cols > 0 {
		blas64.Gemm(ta, tb, 1, a, b, 0, c)
	}
	return c
}

// Gram returns a a'.
func Gram(a blas64.General) blas64.General {
	g := Matrix(a.Rows, a.Rows)
	if a.Rows > 0 && a.Cols > 0 {
		blas64.Syrk(blas.NoTrans, 1, a, 0, Symmetric(a.Rows, g.Data))
	}
	Mirror(g)
	return g
}

// Mirror copies the lower triangle of a square matrix to the upper.
func Mirror(a blas64.General) {
	for i := range a.Rows {
		for j := range i {
			a.Data[j*a.Stride+i] = a.Data[i*a.Stride+j]
		}
	}
}

// Eigen returns the eigenvalues of the symmetric matrix in the lower triangle of a,
// largest first, and an eigenvector for each in the rows of a new matrix. If a is
// not finite, it is taken to be zero.
func Eigen(a blas64.General) (values []float64, vectors blas64.General) {
	defer alone()()
	n := a.Rows
	values, vectors = make([]float64, n), Stack(Rows(a), n)
	if n == 0 {
		return values, vectors
	}
	work, integers := make([]C.double, 1+70*n+2*n*n), make([]C.int, 3+5*n)
	if !Finite(vectors.Data) || C.eigen(C.int(n), (*C.double)(&vectors.Data[0]), (*C.double)(&values[0]), &work[0], C.int(len(work)), &integers[0], C.int(len(integers))) != 0 {
		return make([]float64, n), View(n, n, Identity(n))
	}
	slices.Reverse(values)
	for i := range n / 2 {
		blas64.Swap(Vector(Row(vectors, i)), Vector(Row(vectors, n-1-i)))
	}
	return values, vectors
}
