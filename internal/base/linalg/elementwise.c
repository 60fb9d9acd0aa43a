#include <string.h>

#include "elementwise.h"
#include "vectorised.h"

// exp(x) = 2^k 2^r with |r| <= 1/2, by Taylor's series to a relative 3e-6.
INLINE float exponential(float x) {
	const float rounder = 12582912; // 1.5 * 2^23 leaves the nearest integer in the last bits
	float t = (x < -60 ? -60 : x > 60 ? 60 : x) * 1.44269504f, shifted = t + rounder, r = t - (shifted - rounder);
	float power = 1 + r * (0.693147181f + r * (0.240226507f + r * (0.0555041087f + r * (0.00961812911f + r * 0.00133335581f))));
	uint32_t k, bits;
	memcpy(&k, &shifted, 4);
	memcpy(&bits, &power, 4);
	bits += k << 23;
	memcpy(&power, &bits, 4);
	return power;
}

// 1/sqrt(x): halving the exponent is right to 4%, and each Newton step squares the error.
INLINE float inverse_root_float(float x) {
	uint32_t bits;
	float y;
	memcpy(&bits, &x, 4);
	bits = 0x5f3759df - (bits >> 1);
	memcpy(&y, &bits, 4);
	for (int i = 0; i < 2; i++)
		y *= 1.5f - 0.5f * x * y * y;
	return y;
}

VECTORISED void silu_forward(int rows, int cols, float *restrict a, const float *restrict bias, const float *restrict skip,
			     float *restrict slope) {
	for (int i = 0; i < rows; i++, a += cols, slope += cols) {
		for (int j = 0; j < cols; j++) {
			float x = a[j] + bias[j], gate = 1 / (1 + exponential(-x));
			slope[j] = gate + x * gate * (1 - gate);
			a[j] = x * gate;
		}
		if (skip)
			for (int j = 0; j < cols; j++)
				a[j] += skip[i * cols + j];
	}
}

VECTORISED void multiply_floats(int n, float *restrict out, const float *restrict a, const float *restrict b) {
	for (int i = 0; i < n; i++)
		out[i] = a[i] * b[i];
}

VECTORISED void adam_direction(int n, float *restrict g, float *restrict m, float *restrict v, float keep_m, float keep_v,
			       float unbias_m, float unbias_v) {
	const float tiny = 1e-15f; // keeps squares from being subnormal, which is slow
	for (int i = 0; i < n; i++) {
		float size = (g[i] < 0 ? -g[i] : g[i]) + tiny;
		m[i] = keep_m * m[i] + (1 - keep_m) * (g[i] + tiny);
		v[i] = keep_v * v[i] + (1 - keep_v) * size * size;
		g[i] = unbias_m * m[i] * inverse_root_float(unbias_v * v[i]);
	}
}

VECTORISED void three_halves_power(int n, double *restrict t, double *restrict root) {
	for (int i = 0; i < n; i++) {
		double x = t[i] > 1e-30 ? t[i] : 1e-30, y = inverse_root_float((float)(x < 1e30 ? x : 1e30));
		y *= 1.5 - 0.5 * x * y * y;
		y *= 1.5 - 0.5 * x * y * y;
		root[i] = x * y;
		t[i] = x * root[i];
	}
}

VECTORISED void multiply_doubles(int n, double *restrict a, const double *restrict b) {
	for (int i = 0; i < n; i++)
		a[i] *= b[i];
}
