// The time stepping of package spectral. See solver.go for the equations.
#ifndef FLOW_H
#define FLOW_H

// A spectrum holds the wave vectors k2 = 0..cutoff (rows) and k1 = -cutoff..cutoff.
typedef struct {
	double re, im;
} coefficient;

// A leg is the stretch of time up to one snapshot, taken in equal steps.
typedef struct {
	double end;
	int steps;
} leg;

typedef struct {
	double viscosity;
	// The vorticity's source is 2 Re(source exp(i (wavenumber x1 + frequency t))).
	coefficient source;
	double frequency;
	int wavenumber;
} physics;

typedef struct flow flow;

// flow_new needs grid > 3 cutoff, and returns NULL when memory runs out.
// Neither it nor flow_free may run on two threads at once.
flow *flow_new(int grid, int cutoff, physics physics, const leg *legs, int leg_count);
void flow_free(flow *f);

// flow_solve reads spectra[0] and writes one more spectrum for each leg.
// It returns 0, or the number of the step, from 1, at which the solution blew up.
int flow_solve(flow *f, coefficient *spectra);

// flow_transforms runs the transforms of one solve and nothing else.
void flow_transforms(flow *f);

#endif
