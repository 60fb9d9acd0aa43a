package linalg

// #include "sparse.h"
import "C"

import "gonum.org/v1/gonum/blas/blas64"

// Recursion is a sparse triangular system. Its step i sets
//
//	x[Rows[i]] = Scales[i] z[Rows[i]] + Σ_j Weights[i Terms + j] x[Parents[i Terms + j]],
//
// where the parents are rows of earlier steps. The first steps have only i of them.
// Its methods overwrite each column of a panel, for the matrix L with x = L z.
type Recursion struct {
	Terms           int
	Rows, Parents   []int32
	Scales, Weights []float64
}

// Apply multiplies by L.
func (r Recursion) Apply(panel blas64.General) { r.run(C.RECURSION_APPLY, panel) }

// ApplyTransposed multiplies by L'.
func (r Recursion) ApplyTransposed(panel blas64.General) { r.run(C.RECURSION_TRANSPOSED, panel) }

// Undo multiplies by L⁻¹.
func (r Recursion) Undo(panel blas64.General) { r.run(C.RECURSION_UNDO, panel) }

func (r Recursion) run(operation C.int, panel blas64.General) {
	steps := len(r.Rows)
	data := panel.Data[:(steps-1)*panel.Stride+panel.Cols]
	C.recursion(operation, C.int(steps), C.int(r.Terms), (*C.int32_t)(&r.Rows[0]), (*C.int32_t)(&r.Parents[:steps*r.Terms][0]),
		(*C.double)(&r.Scales[:steps][0]), (*C.double)(&r.Weights[:steps*r.Terms][0]), (*C.double)(&data[0]), C.int(panel.Cols), C.ptrdiff_t(panel.Stride))
}
