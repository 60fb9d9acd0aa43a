// Package linalg points gonum at OpenBLAS and adds the few dense kernels that
// the engine needs beyond it.
package linalg

/*
#cgo pkg-config: openblas
void openblas_set_num_threads(int);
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
