// Package linalg points gonum at OpenBLAS and adds the few dense kernels that
// the engine needs beyond it.
package linalg

/*
#cgo pkg-config: openblas
#include <stddef.h>

void openblas_set_num_threads(int);
void dpotrf_(const char *, const int *, double *, const int *, int *, size_t);

static int potrf(char uplo, int n, double *a) {
	int info;
	dpotrf_(&uplo, &n, a, &n, &info, 1);
	return info;
}
*/
import "C"

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/netlib/blas/netlib"
)

// One BLAS thread: goroutines share the work across components instead, which
// also keeps the bits of a result independent of the number of cores.
func init() {
	C.openblas_set_num_threads(1)
	blas64.Use(netlib.Implementation{})
}

// potrf is OpenBLAS's Cholesky factorisation, twice as fast as gonum's. It is
// column-major: its triangle 'U' is our lower one.
func potrf(triangle byte, n int, a []float64) bool {
	return C.potrf(C.char(triangle), C.int(n), (*C.double)(&a[0])) == 0
}
