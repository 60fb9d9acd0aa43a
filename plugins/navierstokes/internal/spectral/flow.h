// The time stepping of package spectral, whose comment gives the equations.
// A spectrum has a row for each k2 = 0..cutoff, holding k1 = -cutoff..cutoff.
#ifndef FLOW_H
#define FLOW_H

#include "support.h"

// A leg is the stretch of time up to one snapshot, taken in equal steps.
typedef struct {
	double end;
	int steps;
} leg;

typedef struct {
	double viscosity;
	// The source of vorticity is -force wavenumber sin(wavenumber (x1 + speed t)).
	double force, speed;
	int wavenumber;
} physics;

typedef struct flow flow;

// flow_new needs grid > 3 cutoff, and returns NULL when memory runs out.
// Only one thread at a time may be in flow_new or flow_free.
flow *flow_new(int grid, int cutoff, physics physics, const leg *legs, int leg_count);
void flow_free(flow *f);

// flow_solve reads the first of the spectra and writes one more for each leg.
// It returns 0, or the number of the step, from 1, at which the solution blew up.
int flow_solve(flow *f, coefficient *spectra);

// flow_transforms runs the transforms of one solve and nothing else.
void flow_transforms(flow *f);

#endif
