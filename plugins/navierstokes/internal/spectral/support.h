// What the C files of package spectral share.
#ifndef SUPPORT_H
#define SUPPORT_H

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

// The layout of Go's complex128 and of fftw_complex.
typedef struct {
	double re, im;
} coefficient;

// Two neighbouring coefficients in one register. Left to itself, the compiler
// spends longer sorting real from imaginary parts than multiplying them.
typedef double pair __attribute__((vector_size(32), aligned(8), may_alias));

#define PAIR_AT(pointer) (*(pair *)(pointer))
#define PICK(z, a, b, c, d) ((pair){(z)[a], (z)[b], (z)[c], (z)[d]})
#define REVERSED(z) PICK(z, 2, 3, 0, 1)
#define CONJUGATE(z) ((z) * (pair){1, -1, 1, -1})
#define PRODUCT(y, z) (PICK(y, 0, 0, 2, 2) * (z) - CONJUGATE(PICK(y, 1, 1, 3, 3) * PICK(z, 1, 0, 3, 2)))

// Wider registers where the processor has them. Neither clone has fused
// multiply-adds, so both round alike.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define VECTORISED
#endif

// zeros clears *ok when memory runs out. It aligns every array alike, because
// FFTW chooses its algorithm, and so its rounding, by alignment.
static inline void *zeros(size_t count, size_t size, bool *ok) {
	size_t bytes = (count * size + 63) / 64 * 64;
	void *memory = aligned_alloc(64, bytes);
	*ok = *ok && memory;
	return memory ? memset(memory, 0, bytes) : NULL;
}

#endif
