// Package linalg points gonum at OpenBLAS and adds the few dense kernels that
// the engine needs beyond it.
package linalg

/*
#cgo pkg-config: openblas
#include "substitute.h"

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
	"gonum.org/v1/gonum/blas/blas32"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/netlib/blas/netlib"
)

// One BLAS thread: goroutines share the work across components instead, which
// also keeps the bits of a result independent of the number of cores.
func init() {
	useWidestKernels()
	C.openblas_set_num_threads(1)
	if underOpenMP {
		blas64.Use(unthreaded{})
		blas32.Use(unthreaded{})
	} else {
		blas64.Use(netlib.Implementation{})
		blas32.Use(netlib.Implementation{})
	}
}

// potrf is OpenBLAS's Cholesky factorisation, twice as fast as gonum's. It is
// column-major: its triangle 'U' is our lower one.
func potrf(triangle byte, n int, a []float64) bool {
	defer alone()()
	return C.potrf(C.char(triangle), C.int(n), (*C.double)(&a[0])) == 0
}

// panel is the largest order that substitute solves.
const panel = C.SUBSTITUTE_MAX

// substitute overwrites x with x L⁻ᵀ, or with x L⁻¹ if backwards, for a lower
// triangular L. If lower, so is the top of x, which saves work backwards.
func substitute(x, l blas64.General, backwards, lower bool) {
	n, zeros := l.Rows, 0
	factor := C.strided{at: (*C.double)(&l.Data[0]), down: C.ptrdiff_t(l.Stride), across: 1}
	rows := C.strided{at: (*C.double)(&x.Data[0]), down: C.ptrdiff_t(x.Stride), across: 1}
	if backwards {
		// L', read from its last corner, is lower triangular too.
		factor = C.strided{at: (*C.double)(&l.Data[(n-1)*(l.Stride+1)]), down: -1, across: -factor.down}
		rows.at, rows.across = (*C.double)(&x.Data[n-1]), -1
		if lower {
			zeros = n - 1
		}
	}
	C.substitute(C.int(x.Rows), C.int(n), C.int(zeros), factor, rows)
}
