package linalg

/*
#cgo linux LDFLAGS: -ldl
#define _GNU_SOURCE
#ifdef _WIN32
#define dlsym(library, name) 0 // the OpenBLAS that we ship has no OpenMP
#else
#include <dlfcn.h>
#endif

int openblas_get_parallel(void);

static void (*set_threads)(int);

static int find_openmp(void) {
	const int openmp = 2;
	if (openblas_get_parallel() == openmp) {
		set_threads = (void (*)(int))dlsym(RTLD_DEFAULT, "omp_set_num_threads");
	}
	return set_threads != 0;
}

static void one_thread(void) { set_threads(1); }
*/
import "C"

import (
	"runtime"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/netlib/blas/netlib"
)

// underOpenMP says that OpenBLAS was built with OpenMP. It then takes its count of
// threads from each thread that calls it, and Go starts those as it pleases.
var underOpenMP = C.find_openmp() != 0

// alone holds the goroutine to a thread on which OpenBLAS starts no others, until
// the returned function is called.
func alone() (release func()) {
	if !underOpenMP {
		return func() {}
	}
	runtime.LockOSThread()
	C.one_thread()
	return runtime.UnlockOSThread
}

// unthreaded calls alone around each routine whose rounding depends on the threads.
type unthreaded struct{ netlib.Implementation }

func (u unthreaded) Ddot(n int, x []float64, incX int, y []float64, incY int) float64 {
	defer alone()()
	return u.Implementation.Ddot(n, x, incX, y, incY)
}

func (u unthreaded) Dasum(n int, x []float64, incX int) float64 {
	defer alone()()
	return u.Implementation.Dasum(n, x, incX)
}

func (u unthreaded) Dnrm2(n int, x []float64, incX int) float64 {
	defer alone()()
	return u.Implementation.Dnrm2(n, x, incX)
}

func (u unthreaded) Daxpy(n int, alpha float64, x []float64, incX int, y []float64, incY int) {
	defer alone()()
	u.Implementation.Daxpy(n, alpha, x, incX, y, incY)
}

func (u unthreaded) Dscal(n int, alpha float64, x []float64, incX int) {
	defer alone()()
	u.Implementation.Dscal(n, alpha, x, incX)
}

func (u unthreaded) Drot(n int, x []float64, incX int, y []float64, incY int, c, s float64) {
	defer alone()()
	u.Implementation.Drot(n, x, incX, y, incY, c, s)
}

func (u unthreaded) Dgemv(t blas.Transpose, m, n int, alpha float64, a []float64, lda int, x []float64, incX int, beta float64, y []float64, incY int) {
	defer alone()()
	u.Implementation.Dgemv(t, m, n, alpha, a, lda, x, incX, beta, y, incY)
}

func (u unthreaded) Dsymv(ul blas.Uplo, n int, alpha float64, a []float64, lda int, x []float64, incX int, beta float64, y []float64, incY int) {
	defer alone()()
	u.Implementation.Dsymv(ul, n, alpha, a, lda, x, incX, beta, y, incY)
}

func (u unthreaded) Dtrmv(ul blas.Uplo, t blas.Transpose, d blas.Diag, n int, a []float64, lda int, x []float64, incX int) {
	defer alone()()
	u.Implementation.Dtrmv(ul, t, d, n, a, lda, x, incX)
}

func (u unthreaded) Dger(m, n int, alpha float64, x []float64, incX int, y []float64, incY int, a []float64, lda int) {
	defer alone()()
	u.Implementation.Dger(m, n, alpha, x, incX, y, incY, a, lda)
}

func (u unthreaded) Dsyr(ul blas.Uplo, n int, alpha float64, x []float64, incX int, a []float64, lda int) {
	defer alone()()
	u.Implementation.Dsyr(ul, n, alpha, x, incX, a, lda)
}

func (u unthreaded) Dsyr2(ul blas.Uplo, n int, alpha float64, x []float64, incX int, y []float64, incY int, a []float64, lda int) {
	defer alone()()
	u.Implementation.Dsyr2(ul, n, alpha, x, incX, y, incY, a, lda)
}

func (u unthreaded) Dgemm(tA, tB blas.Transpose, m, n, k int, alpha float64, a []float64, lda int, b []float64, ldb int, beta float64, c []float64, ldc int) {
	defer alone()()
	u.Implementation.Dgemm(tA, tB, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc)
}

func (u unthreaded) Dsymm(s blas.Side, ul blas.Uplo, m, n int, alpha float64, a []float64, lda int, b []float64, ldb int, beta float64, c []float64, ldc int) {
	defer alone()()
	u.Implementation.Dsymm(s, ul, m, n, alpha, a, lda, b, ldb, beta, c, ldc)
}

func (u unthreaded) Dsyrk(ul blas.Uplo, t blas.Transpose, n, k int, alpha float64, a []float64, lda int, beta float64, c []float64, ldc int) {
	defer alone()()
	u.Implementation.Dsyrk(ul, t, n, k, alpha, a, lda, beta, c, ldc)
}

func (u unthreaded) Dsyr2k(ul blas.Uplo, t blas.Transpose, n, k int, alpha float64, a []float64, lda int, b []float64, ldb int, beta float64, c []float64, ldc int) {
	defer alone()()
	u.Implementation.Dsyr2k(ul, t, n, k, alpha, a, lda, b, ldb, beta, c, ldc)
}

func (u unthreaded) Dtrmm(s blas.Side, ul blas.Uplo, t blas.Transpose, d blas.Diag, m, n int, alpha float64, a []float64, lda int, b []float64, ldb int) {
	defer alone()()
	u.Implementation.Dtrmm(s, ul, t, d, m, n, alpha, a, lda, b, ldb)
}

func (u unthreaded) Dtrsm(s blas.Side, ul blas.Uplo, t blas.Transpose, d blas.Diag, m, n int, alpha float64, a []float64, lda int, b []float64, ldb int) {
	defer alone()()
	u.Implementation.Dtrsm(s, ul, t, d, m, n, alpha, a, lda, b, ldb)
}

func (u unthreaded) Sgemm(tA, tB blas.Transpose, m, n, k int, alpha float32, a []float32, lda int, b []float32, ldb int, beta float32, c []float32, ldc int) {
	defer alone()()
	u.Implementation.Sgemm(tA, tB, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc)
}

func (u unthreaded) Sgemv(t blas.Transpose, m, n int, alpha float32, a []float32, lda int, x []float32, incX int, beta float32, y []float32, incY int) {
	defer alone()()
	u.Implementation.Sgemv(t, m, n, alpha, a, lda, x, incX, beta, y, incY)
}

func (u unthreaded) Ssyrk(ul blas.Uplo, t blas.Transpose, n, k int, alpha float32, a []float32, lda int, beta float32, c []float32, ldc int) {
	defer alone()()
	u.Implementation.Ssyrk(ul, t, n, k, alpha, a, lda, beta, c, ldc)
}
