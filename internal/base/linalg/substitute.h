#include <stddef.h>

#define SUBSTITUTE_MAX 128

// A matrix with entry (i, j) at at[i * down + j * across].
typedef struct {
	double *at;
	ptrdiff_t down, across;
} strided;

// Overwrites each row b of x with the solution of L y = b, for a lower
// triangular L of order n <= SUBSTITUTE_MAX. Row r starts with zeros - r zeros.
void substitute(int rows, int n, int zeros, strided l, strided x);
