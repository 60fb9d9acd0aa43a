package linalg

// #include "elementwise.h"
import "C"

import "gonum.org/v1/gonum/blas/blas32"

func floats32(x []float32) *C.float {
	if len(x) == 0 {
		return nil
	}
	return (*C.float)(&x[0])
}

// SiLU overwrites each row of the contiguous matrix a with u σ(u) + skip, where u
// is the row plus bias, and writes the derivative by u. Skip may be nil.
func SiLU(a blas32.General, bias, skip, slope []float32) {
	C.silu_forward(C.int(a.Rows), C.int(a.Cols), floats32(a.Data), floats32(bias), floats32(skip), floats32(slope))
}

// Multiply32 sets out, which is neither a nor b, to their product entry by entry.
func Multiply32(out, a, b []float32) {
	C.multiply_floats(C.int(len(out)), floats32(out), floats32(a[:len(out)]), floats32(b[:len(out)]))
}

// AdamDirection updates the running means of a gradient and of its square, which
// keep the given shares of their past, and overwrites the gradient with
// unbiasMean mean / √(unbiasSquare square).
func AdamDirection(gradient, mean, square []float32, keepMean, keepSquare, unbiasMean, unbiasSquare float64) {
	n := len(gradient)
	C.adam_direction(C.int(n), floats32(gradient), floats32(mean[:n]), floats32(square[:n]),
		C.float(keepMean), C.float(keepSquare), C.float(unbiasMean), C.float(unbiasSquare))
}

// ThreeHalvesPower overwrites t with t^1.5, and writes √t. Negative values count as zero.
func ThreeHalvesPower(t, root []float64) {
	C.three_halves_power(C.int(len(t)), (*C.double)(&t[0]), (*C.double)(&root[:len(t)][0]))
}

// Multiply multiplies a by b, entry by entry.
func Multiply(a, b []float64) {
	C.multiply_doubles(C.int(len(a)), (*C.double)(&a[0]), (*C.double)(&b[:len(a)][0]))
}
