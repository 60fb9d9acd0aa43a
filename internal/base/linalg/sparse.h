#include <stddef.h>
#include <stdint.h>

enum { RECURSION_APPLY, RECURSION_TRANSPOSED, RECURSION_UNDO };

void recursion(int operation, int steps, int terms, const int32_t *rows, const int32_t *parents, const double *scales, const double *weights,
	       double *panel, int cols, ptrdiff_t stride);
