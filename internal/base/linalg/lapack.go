package linalg

/*
#include <stddef.h>

void dgetrf_(const int *, const int *, double *, const int *, int *, int *);
void dgetri_(const int *, double *, const int *, const int *, double *, const int *, int *);
void dgetrs_(const char *, const int *, const int *, const double *, const int *, const int *, double *, const int *, int *, size_t);
void ssyevd_(const char *, const char *, const int *, float *, const int *, float *, float *, const int *, int *, const int *, int *, size_t, size_t);

static int solve_and_invert(int n, int sides, double *a, double *b, int *pivots, double *work, int room) {
	int info;
	dgetrf_(&n, &n, a, &n, pivots, &info);
	if (info == 0) dgetrs_("T", &n, &sides, a, &n, pivots, b, &n, &info, 1);
	if (info == 0) dgetri_(&n, a, &n, pivots, work, &room, &info);
	return info;
}

static int eigenvectors(int n, float *a, float *values, float *work, int room, int *iwork, int iroom) {
	int info;
	ssyevd_("V", "U", &n, a, &n, values, work, &room, iwork, &iroom, &info, 1, 1);
	return info;
}
*/
import "C"

import "gonum.org/v1/gonum/blas/blas64"

// SolveAndInvert overwrites each row b of the contiguous matrix sides with a⁻¹b,
// and a with its inverse. The solutions come from the LU factors, which keeps
// their residuals small where a is badly conditioned. It reports success.
func SolveAndInvert(a []float64, sides blas64.General) bool {
	defer alone()()
	const blockSize = 64
	n := sides.Cols
	pivots, work := make([]C.int, n), make([]C.double, blockSize*n)
	info := C.solve_and_invert(C.int(n), C.int(sides.Rows), (*C.double)(&a[:n*n][0]), (*C.double)(&sides.Data[0]), &pivots[0], &work[0], C.int(len(work)))
	return info == 0 && Finite(sides.Data)
}

// Eigenvectors32 overwrites the symmetric matrix in the lower triangle of a with
// its eigenvectors, one a row, by rising eigenvalue. It reports success.
func Eigenvectors32(n int, a []float32) bool {
	defer alone()()
	values, work, integers := make([]C.float, n), make([]C.float, 1+70*n+2*n*n), make([]C.int, 3+5*n)
	return C.eigenvectors(C.int(n), floats32(a[:n*n]), &values[0], &work[0], C.int(len(work)), &integers[0], C.int(len(integers))) == 0
}
