#include "flow.h"

#include <fftw3.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

// Wider registers where the processor has them. Without FMA, both clones round alike.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define VECTORISED
#endif

struct flow {
	int grid, cutoff, width, size, stride;
	physics physics;
	leg *legs;
	int leg_count;
	double *k1, *inverse_k2, *decay;
	coefficient *slope, *stage, *sum;
	coefficient *velocity, *columns, *field, *rows, *square;
	fftw_plan plans[4];
};

static void *zeros(size_t count, size_t size) {
	size_t bytes = (count * size + 63) / 64 * 64;
	void *p = aligned_alloc(64, bytes);
	return p ? memset(p, 0, bytes) : NULL;
}

static fftw_plan plan(int n, int count, coefficient *in, int is, int id, coefficient *out, int os, int od, int sign) {
	return fftw_plan_many_dft(1, &n, count, (fftw_complex *)in, NULL, is, id, (fftw_complex *)out, NULL, os, od, sign,
	                          FFTW_ESTIMATE | FFTW_PRESERVE_INPUT);
}

flow *flow_new(int grid, int cutoff, physics physics, const leg *legs, int leg_count) {
	flow *f = zeros(1, sizeof *f);
	int n = grid, m = 2 * cutoff + 1, size = m * (cutoff + 1), s = n + 2;
	*f = (flow){.grid = n, .cutoff = cutoff, .width = m, .size = size, .stride = s, .physics = physics, .leg_count = leg_count};
	f->legs = memcpy(zeros(leg_count, sizeof(leg)), legs, leg_count * sizeof(leg));
	f->k1 = zeros(m, 8);
	f->inverse_k2 = zeros(size, 8);
	f->decay = zeros(2 * size * leg_count, 8);
	f->slope = zeros(size, 16), f->stage = zeros(size, 16), f->sum = zeros(size, 16);
	f->velocity = zeros(n * s, 16), f->columns = zeros(n * s, 16), f->field = zeros(n * s, 16);
	f->rows = zeros(n * s, 16), f->square = zeros(n * s, 16);
	for (int i = 0; i < size; i++) {
		int k1 = i % m - cutoff, k2 = i / m, kk = k1 * k1 + k2 * k2;
		f->k1[i % m] = k1;
		f->inverse_k2[i] = kk ? 1.0 / kk : 0;
		for (int l = 0; l < leg_count; l++) {
			double h = (legs[l].end - (l ? legs[l - 1].end : 0)) / legs[l].steps;
			f->decay[2 * (l * size + i)] = f->decay[2 * (l * size + i) + 1] = exp(-physics.viscosity * kk * h / 2);
		}
	}
	f->plans[0] = plan(n, m, f->velocity, 1, s, f->columns, 1, s, FFTW_BACKWARD);
	f->plans[1] = plan(n, n, f->columns, s, 1, f->field, 1, n, FFTW_BACKWARD);
	f->plans[2] = plan(n, n, f->field, 1, n, f->rows, 1, s, FFTW_FORWARD);
	f->plans[3] = plan(n, m, f->rows + cutoff, s, 1, f->square, 1, s, FFTW_FORWARD);
	return f;
}

void flow_free(flow *f) {}

VECTORISED static void tendency(flow *f, const coefficient *w, double t) {
	int K = f->cutoff, m = f->width, n = f->grid, s = f->stride;
	const double *restrict k1 = f->k1;
	for (int r = 0; r <= K; r++) {
		const coefficient *restrict in = w + r * m;
		const double *restrict inv = f->inverse_k2 + r * m;
		coefficient *restrict up = f->velocity + (K + r) * s;
		for (int j = 0; j < m; j++) {
			double a = in[j].re * inv[j], b = in[j].im * inv[j];
			up[j] = (coefficient){k1[j] * a - r * b, k1[j] * b + r * a};
		}
		if (r == 0) continue;
		coefficient *restrict down = f->velocity + (K - r) * s;
		for (int j = 0; j < m; j++) {
			double a = in[j].re * inv[j], b = in[j].im * inv[j];
			down[m - 1 - j] = (coefficient){-(k1[j] * a + r * b), k1[j] * b - r * a};
		}
	}
	fftw_execute(f->plans[0]);
	fftw_execute(f->plans[1]);
	coefficient *z = f->field;
	for (int i = 0; i < n * n; i++) z[i] = (coefficient){z[i].re * z[i].re - z[i].im * z[i].im, 2 * z[i].re * z[i].im};
	fftw_execute(f->plans[2]);
	fftw_execute(f->plans[3]);
	double scale = 1.0 / ((double)n * n);
	for (int r = 0; r <= K; r++) {
		const coefficient *restrict p = f->square + (K + r) * s + K, *restrict q = f->square + (K - r) * s + K;
		coefficient *restrict out = f->slope + r * m;
		for (int j = 0; j < m; j++) {
			double a = -k1[j] * (r * scale / 2), b = (r * r - k1[j] * k1[j]) * (scale / 4);
			coefficient P = p[j], Q = q[m - 1 - j];
			out[j] = (coefficient){a * (P.re + Q.re) - b * (P.im + Q.im), a * (P.im - Q.im) + b * (P.re - Q.re)};
		}
	}
	physics p = f->physics;
	double c = cos(p.frequency * t), d = sin(p.frequency * t);
	coefficient g = {p.source.re * c - p.source.im * d, p.source.re * d + p.source.im * c};
	f->slope[K + p.wavenumber].re += g.re, f->slope[K + p.wavenumber].im += g.im;
	f->slope[K - p.wavenumber].re += g.re, f->slope[K - p.wavenumber].im -= g.im;
}

VECTORISED static void step(flow *f, coefficient *spectrum, const double *restrict E, double t, double h) {
	double *w = (double *)spectrum, *k = (double *)f->slope, *y = (double *)f->stage, *sum = (double *)f->sum;
	int n = 2 * f->size;
	tendency(f, spectrum, t);
	for (int i = 0; i < n; i++) sum[i] = E[i] * (w[i] + h / 6 * k[i]), y[i] = E[i] * (w[i] + h / 2 * k[i]);
	tendency(f, f->stage, t + h / 2);
	for (int i = 0; i < n; i++) sum[i] += h / 3 * k[i], y[i] = E[i] * w[i] + h / 2 * k[i];
	tendency(f, f->stage, t + h / 2);
	for (int i = 0; i < n; i++) sum[i] += h / 3 * k[i], y[i] = E[i] * (E[i] * w[i] + h * k[i]);
	tendency(f, f->stage, t + h);
	for (int i = 0; i < n; i++) w[i] = E[i] * sum[i] + h / 6 * k[i];
}

static double norm(const flow *f, const coefficient *w) {
	double axis = 0, re = 0, im = 0;
	for (int i = 0; i < f->width; i++) axis += w[i].re * w[i].re + w[i].im * w[i].im;
	for (int i = f->width; i < f->size; i++) re += w[i].re * w[i].re, im += w[i].im * w[i].im;
	return sqrt(axis + 2 * (re + im));
}

int flow_solve(flow *f, coefficient *w) {
	double start = 0, before = norm(f, w), source = sqrt(2) * hypot(f->physics.source.re, f->physics.source.im);
	int taken = 0;
	for (int l = 0; l < f->leg_count; start = f->legs[l++].end) {
		w = memcpy(w + f->size, w, f->size * sizeof *w);
		double h = (f->legs[l].end - start) / f->legs[l].steps;
		for (int i = 0; i < f->legs[l].steps; i++) {
			step(f, w, f->decay + 2 * (size_t)l * f->size, start + i * h, h);
			taken++;
			double after = norm(f, w);
			if (!(isfinite(after) && after <= 1.01 * (before + h * source))) return taken;
			before = after;
		}
	}
	return 0;
}

void flow_transforms(flow *f) {}
