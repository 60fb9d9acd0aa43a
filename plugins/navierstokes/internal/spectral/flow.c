#include "flow.h"

#include <math.h>

#include "squarer.h"

struct flow {
	physics physics;
	leg *legs;
	int leg_count;
	int cutoff, width, size; // of a spectrum
	squarer squarer;
	coefficient *to_velocity;  // (k1 + i k2) / |k|²
	coefficient *to_advection; // -i (k1 - i k2)² / (4 grid²)
	double *decay;             // exp(-ν |k|² h / 2) for each leg, twice over: for re and for im
	coefficient *slope, *stage, *sum;
};

static double start_of(const flow *f, int leg) { return leg == 0 ? 0 : f->legs[leg - 1].end; }

static double step_of(const flow *f, int leg) { return (f->legs[leg].end - start_of(f, leg)) / f->legs[leg].steps; }

static double *decay_of(const flow *f, int leg) { return f->decay + 2 * (size_t)leg * f->size; }

static void tabulate(flow *f, double grid) {
	double scale = 1 / (4 * grid * grid);
	for (int i = 0; i < f->size; i++) {
		double k1 = i % f->width - f->cutoff, k2 = i / f->width, kk = k1 * k1 + k2 * k2;
		if (kk > 0) f->to_velocity[i] = (coefficient){k1 / kk, k2 / kk};
		f->to_advection[i] = (coefficient){-2 * k1 * k2 * scale, (k2 * k2 - k1 * k1) * scale};
		for (int leg = 0; leg < f->leg_count; leg++) {
			double *decay = decay_of(f, leg) + 2 * i;
			decay[0] = decay[1] = exp(-f->physics.viscosity * kk * step_of(f, leg) / 2);
		}
	}
}

flow *flow_new(int grid, int cutoff, physics physics, const leg *legs, int leg_count) {
	bool ok = true;
	flow *f = zeros(1, sizeof *f, &ok);
	if (!ok) return NULL;
	int width = 2 * cutoff + 1, size = width * (cutoff + 1);
	*f = (flow){.physics = physics, .leg_count = leg_count, .cutoff = cutoff, .width = width, .size = size};
	f->legs = zeros(leg_count, sizeof(leg), &ok);
	f->to_velocity = zeros(size, sizeof(coefficient), &ok);
	f->to_advection = zeros(size, sizeof(coefficient), &ok);
	f->decay = zeros((size_t)leg_count * size, 2 * sizeof(double), &ok);
	f->slope = zeros(size, sizeof(coefficient), &ok);
	f->stage = zeros(size, sizeof(coefficient), &ok);
	f->sum = zeros(size, sizeof(coefficient), &ok);
	if (!ok || !squarer_init(&f->squarer, grid, cutoff)) {
		flow_free(f);
		return NULL;
	}
	memcpy(f->legs, legs, leg_count * sizeof(leg));
	tabulate(f, grid);
	return f;
}

void flow_free(flow *f) {
	squarer_release(&f->squarer);
	void *arrays[] = {f->legs, f->to_velocity, f->to_advection, f->decay, f->slope, f->stage, f->sum, f};
	for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++) free(arrays[i]);
}

// A row's width is odd, so its last pair overlaps the one before.
static inline int pair_start(int j, int width) { return j + 1 < width ? j : j - 1; }

// z = v1 + i v2 has z(k) = a ω(k) and z(-k) = -a conj(ω(k)), where a is to_velocity.
VECTORISED static void find_velocity(flow *f, const coefficient *spectrum) {
	int width = f->width;
	for (int k2 = 0; k2 <= f->cutoff; k2++) {
		const coefficient *factor = f->to_velocity + k2 * width, *w = spectrum + k2 * width;
		int first = k2 * f->squarer.stride - f->cutoff;
		coefficient *row = f->squarer.in + first, *opposite = f->squarer.in - first;
		for (int next = 0; next < width; next += 2) {
			int j = pair_start(next, width);
			pair a = PAIR_AT(factor + j), omega = PAIR_AT(w + j), negated = -CONJUGATE(omega);
			pair backwards = PRODUCT(a, negated);
			PAIR_AT(row + j) = PRODUCT(a, omega);
			PAIR_AT(opposite - j - 1) = REVERSED(backwards);
		}
	}
}

// With q = z² = v1² - v2² + 2i v1 v2, the term -v·∇ω is a q(k) + conj(a q(-k)), where a is to_advection.
VECTORISED static void find_advection(flow *f) {
	int width = f->width;
	for (int k2 = 0; k2 <= f->cutoff; k2++) {
		int first = k2 * f->squarer.stride - f->cutoff;
		const coefficient *factor = f->to_advection + k2 * width;
		const coefficient *row = f->squarer.out + first, *opposite = f->squarer.out - first;
		coefficient *slope = f->slope + k2 * width;
		for (int next = 0; next < width; next += 2) {
			int j = pair_start(next, width);
			pair a = PAIR_AT(factor + j), q = PAIR_AT(row + j), backwards = PAIR_AT(opposite - j - 1);
			pair opposite_q = REVERSED(backwards);
			PAIR_AT(slope + j) = PRODUCT(a, q) + CONJUGATE(PRODUCT(a, opposite_q));
		}
	}
}

// find_slope sets f->slope to curl f - v·∇ω. The two real velocity components
// share one complex transform, and so do the two real products.
static void find_slope(flow *f, const coefficient *w, double t) {
	find_velocity(f, w);
	squarer_run(&f->squarer);
	find_advection(f);

	physics p = f->physics;
	double half = p.force * p.wavenumber / 2, phase = p.wavenumber * p.speed * t;
	coefficient source = {-half * sin(phase), half * cos(phase)};
	coefficient *plus = f->slope + f->cutoff + p.wavenumber, *minus = f->slope + f->cutoff - p.wavenumber;
	plus->re += source.re, plus->im += source.im;
	minus->re += source.re, minus->im -= source.im;
}

// step is RK4 for exp(ν |k|² t) ω, where E is the decay over half a step.
VECTORISED static void step(flow *f, coefficient *spectrum, const double *E, double t, double h) {
	double *w = (double *)spectrum, *k = (double *)f->slope, *stage = (double *)f->stage, *sum = (double *)f->sum;
	int n = 2 * f->size;
	find_slope(f, spectrum, t);
	for (int i = 0; i < n; i++) {
		sum[i] = E[i] * (w[i] + h / 6 * k[i]);
		stage[i] = E[i] * (w[i] + h / 2 * k[i]);
	}
	find_slope(f, f->stage, t + h / 2);
	for (int i = 0; i < n; i++) {
		sum[i] += h / 3 * k[i];
		stage[i] = E[i] * w[i] + h / 2 * k[i];
	}
	find_slope(f, f->stage, t + h / 2);
	for (int i = 0; i < n; i++) {
		sum[i] += h / 3 * k[i];
		stage[i] = E[i] * (E[i] * w[i] + h * k[i]);
	}
	find_slope(f, f->stage, t + h);
	for (int i = 0; i < n; i++) w[i] = E[i] * sum[i] + h / 6 * k[i];
}

// rms is the root mean square of the field. Each row but the first also stands for its opposite.
static double rms(const flow *f, const coefficient *w) {
	double first = 0, others = 0;
	for (int i = 0; i < f->width; i++) first += w[i].re * w[i].re + w[i].im * w[i].im;
	for (int i = f->width; i < f->size; i++) others += w[i].re * w[i].re + w[i].im * w[i].im;
	return sqrt(first + 2 * others);
}

// Advection conserves the rms vorticity and viscosity lowers it, so in a step it
// can rise by at most h times the source's. More than that is an instability,
// which this catches long before the numbers overflow.
int flow_solve(flow *f, coefficient *w) {
	const double slack = 1.01;
	double before = rms(f, w), source = fabs(f->physics.force) * f->physics.wavenumber / sqrt(2);
	int taken = 0;
	for (int leg = 0; leg < f->leg_count; leg++) {
		w = memcpy(w + f->size, w, f->size * sizeof *w);
		double h = step_of(f, leg);
		for (int i = 0; i < f->legs[leg].steps; i++) {
			step(f, w, decay_of(f, leg), start_of(f, leg) + i * h, h);
			taken++;
			double after = rms(f, w);
			if (!isfinite(after) || after > slack * (before + h * source)) return taken;
			before = after;
		}
	}
	return 0;
}

void flow_transforms(flow *f) {
	for (int leg = 0; leg < f->leg_count; leg++)
		for (int i = 0; i < 4 * f->legs[leg].steps; i++) squarer_transforms(&f->squarer);
}
