// Forward substitution for many right-hand sides. OpenBLAS's trsm runs at a
// fifth of the speed of its products at our sizes, and was a third of a step.

#include "substitute.h"

typedef double quad __attribute__((vector_size(32)));

enum { lanes = 8, unrolled = 4 };

// One unknown of each of eight systems.
typedef union {
	struct {
		quad low, high;
	};
	double lane[lanes];
} unknown;

static inline __attribute__((always_inline)) void solve(int n, strided l, unknown *t) {
	for (int i = 0; i < n; i += unrolled) {
		int known = 0, end = i + unrolled < n ? i + unrolled : n;
		if (end == i + unrolled) {
			// Four equations at once share the loads of what is already solved.
			const double *c = l.at + i * l.down;
			quad a0 = t[i].low, a1 = t[i + 1].low, a2 = t[i + 2].low, a3 = t[i + 3].low;
			quad b0 = t[i].high, b1 = t[i + 1].high, b2 = t[i + 2].high, b3 = t[i + 3].high;
			for (; known < i; known++, c += l.across) {
				quad low = t[known].low, high = t[known].high;
				a0 -= c[0] * low, b0 -= c[0] * high;
				a1 -= c[l.down] * low, b1 -= c[l.down] * high;
				a2 -= c[2 * l.down] * low, b2 -= c[2 * l.down] * high;
				a3 -= c[3 * l.down] * low, b3 -= c[3 * l.down] * high;
			}
			t[i].low = a0, t[i + 1].low = a1, t[i + 2].low = a2, t[i + 3].low = a3;
			t[i].high = b0, t[i + 1].high = b1, t[i + 2].high = b2, t[i + 3].high = b3;
		}
		for (int row = i; row < end; row++) {
			const double *c = l.at + row * l.down;
			quad low = t[row].low, high = t[row].high;
			for (int j = known; j < row; j++) {
				low -= c[j * l.across] * t[j].low, high -= c[j * l.across] * t[j].high;
			}
			double inverse = 1 / c[row * l.across];
			t[row].low = inverse * low, t[row].high = inverse * high;
		}
	}
}

static inline __attribute__((always_inline)) void solve_rows(int rows, int n, int zeros, strided l, strided x) {
	unknown t[SUBSTITUTE_MAX];
	for (int first = 0; first < rows; first += lanes) {
		int count = rows - first < lanes ? rows - first : lanes;
		int skip = zeros - (first + count - 1) > 0 ? zeros - (first + count - 1) : 0;
		double *corner = x.at + first * x.down + skip * x.across;
		for (int r = 0; r < lanes; r++) {
			const double *row = corner + (r < count ? r : 0) * x.down;
			for (int j = 0; j < n - skip; j++) t[j].lane[r] = row[j * x.across];
		}
		solve(n - skip, (strided){l.at + skip * (l.down + l.across), l.down, l.across}, t);
		for (int r = 0; r < count; r++) {
			double *row = corner + r * x.down;
			for (int j = 0; j < n - skip; j++) row[j * x.across] = t[j].lane[r];
		}
	}
}

#ifdef __x86_64__
__attribute__((target("avx2,fma"))) static void solve_rows_avx2(int rows, int n, int zeros, strided l, strided x) {
	solve_rows(rows, n, zeros, l, x);
}
#endif

void substitute(int rows, int n, int zeros, strided l, strided x) {
#ifdef __x86_64__
	if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
		solve_rows_avx2(rows, n, zeros, l, x);
		return;
	}
#endif
	solve_rows(rows, n, zeros, l, x);
}
