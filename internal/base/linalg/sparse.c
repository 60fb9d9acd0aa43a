#include "sparse.h"
#include "vectorised.h"

// A band of this many columns of one row stays in registers while its parents are read.
enum { band = 32 };

INLINE void step(int operation, int terms, const int32_t *parents, double scale, const double *weights, double *row, double *panel, int cols,
		 ptrdiff_t stride) {
	double own[band];
	for (int c = 0; c < cols; c++)
		own[c] = operation == RECURSION_APPLY ? scale * row[c] : row[c];
	for (int j = 0; j < terms; j++) {
		double *parent = panel + parents[j] * stride, weight = operation == RECURSION_UNDO ? -weights[j] : weights[j];
		if (operation == RECURSION_TRANSPOSED)
			for (int c = 0; c < cols; c++)
				parent[c] += weight * own[c];
		else
			for (int c = 0; c < cols; c++)
				own[c] += weight * parent[c];
	}
	double last = operation == RECURSION_APPLY ? 1 : operation == RECURSION_UNDO ? 1 / scale : scale;
	for (int c = 0; c < cols; c++)
		row[c] = last * own[c];
}

VECTORISED void recursion(int operation, int steps, int terms, const int32_t *rows, const int32_t *parents, const double *scales,
			  const double *weights, double *panel, int cols, ptrdiff_t stride) {
	for (; cols > 0; cols -= band, panel += band) {
		for (int taken = 0; taken < steps; taken++) {
			ptrdiff_t i = operation == RECURSION_APPLY ? taken : steps - 1 - taken;
			int count = i < terms ? i : terms;
			double *row = panel + rows[i] * stride;
			// The constant lets the compiler unroll the usual case.
			if (cols >= band)
				step(operation, count, parents + i * terms, scales[i], weights + i * terms, row, panel, band, stride);
			else
				step(operation, count, parents + i * terms, scales[i], weights + i * terms, row, panel, cols, stride);
		}
	}
}
