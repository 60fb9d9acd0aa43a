// The spectrum is shifted by the cutoff K, so that it fills the indices 0..2K
// of each axis with no wrapping. Its square is then shifted by 2K, and the part
// to keep fills K..3K. Rows that are all zero, or all discarded, are skipped.
#include "squarer.h"

typedef struct {
	coefficient *first;
	int along, across; // the distances between a line's values, and between lines
} lines;

// FFTW_ESTIMATE, as a plan chosen by timing would round differently in each
// process. Preserving the input keeps its padding zero.
static fftw_plan plan(int length, int count, lines in, lines out, int sign) {
	return fftw_plan_many_dft(1, &length, count,
		(fftw_complex *)in.first, NULL, in.along, in.across,
		(fftw_complex *)out.first, NULL, out.along, out.across,
		sign, FFTW_ESTIMATE | FFTW_PRESERVE_INPUT);
}

bool squarer_init(squarer *s, int grid, int cutoff) {
	// An even stride aligns every row. A power of two would crowd a column into few cache sets.
	int stride = grid + grid % 2 + 2;
	// FFTW's vector code takes lines in pairs.
	int kept = 2 * cutoff + 2;
	bool ok = true;
	*s = (squarer){.grid = grid, .stride = stride};
	coefficient **arrays[] = {&s->padded, &s->half_way, &s->values, &s->half_back, &s->product};
	for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
		*arrays[i] = zeros((grid + 1) * stride, sizeof(coefficient), &ok);
	if (!ok) return false;
	s->in = s->padded + cutoff * stride + cutoff;
	s->out = s->product + cutoff * stride + 2 * cutoff;

	lines values = {s->values, 1, grid};
	s->to_values[0] = plan(grid, kept, (lines){s->padded, 1, stride}, (lines){s->half_way, 1, stride}, FFTW_BACKWARD);
	s->to_values[1] = plan(grid, grid, (lines){s->half_way, stride, 1}, values, FFTW_BACKWARD);
	s->to_product[0] = plan(grid, grid, values, (lines){s->half_back, stride, 1}, FFTW_FORWARD);
	s->to_product[1] = plan(grid, kept, (lines){s->half_back + cutoff * stride, 1, stride}, (lines){s->product, 1, stride}, FFTW_FORWARD);
	return s->to_values[0] && s->to_values[1] && s->to_product[0] && s->to_product[1];
}

void squarer_release(squarer *s) {
	for (int i = 0; i < 2; i++) {
		if (s->to_values[i]) fftw_destroy_plan(s->to_values[i]);
		if (s->to_product[i]) fftw_destroy_plan(s->to_product[i]);
	}
	free(s->padded), free(s->half_way), free(s->values), free(s->half_back), free(s->product);
}

VECTORISED static void square(coefficient *values, int count) {
	for (int i = 0; i < count; i += 2) {
		pair z = PAIR_AT(values + i);
		PAIR_AT(values + i) = PRODUCT(z, z);
	}
}

static void execute(const fftw_plan axes[2]) {
	fftw_execute(axes[0]);
	fftw_execute(axes[1]);
}

void squarer_run(squarer *s) {
	execute(s->to_values);
	square(s->values, s->grid * s->grid);
	execute(s->to_product);
}

void squarer_transforms(squarer *s) {
	execute(s->to_values);
	execute(s->to_product);
}
