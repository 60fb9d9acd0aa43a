// Squares a complex field that is given by its spectrum, without aliasing.
#ifndef SQUARER_H
#define SQUARER_H

#include <fftw3.h>

#include "support.h"

typedef struct {
	// The coefficient of (k1, k2) is at [k2 * stride + k1], for |k1|, |k2| <= cutoff.
	coefficient *in;
	const coefficient *out; // times grid²
	int stride;

	int grid;
	coefficient *padded, *half_way, *values, *half_back, *product;
	fftw_plan to_values[2], to_product[2];
} squarer;

// squarer_init needs grid > 3 cutoff. Call squarer_release even when it fails.
bool squarer_init(squarer *s, int grid, int cutoff);
void squarer_release(squarer *s);

// squarer_run fills out from in.
void squarer_run(squarer *s);

// squarer_transforms does the share of squarer_run that is FFTW's.
void squarer_transforms(squarer *s);

#endif
