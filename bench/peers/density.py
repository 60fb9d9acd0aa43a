"""Fits a density to a sampler's points, so that it need not pay for their noise."""

from __future__ import annotations

import numpy as np

from .score import Array, resampled

COMPONENTS = (1, 4, 16)
FITTED_POINTS = 3000
DRAWS = 40_000


def smoothed(points: Array, weights: Array) -> list[Array]:
    """Draws from a Gaussian mixture of each size that the points can support."""
    from sklearn.mixture import GaussianMixture  # here, as the tests' environment lacks it

    effective = weights.sum() ** 2 / (weights**2).sum()
    sample = resampled(points, weights, FITTED_POINTS)
    centre, scale = sample.mean(axis=0), sample.std(axis=0) + 1e-12
    draws = []
    for size in COMPONENTS:
        if min(effective, FITTED_POINTS) >= 5 * size * points.shape[1]:
            mixture = GaussianMixture(size, random_state=0).fit((sample - centre) / scale)
            draws.append(np.asarray(centre + scale * mixture.sample(DRAWS)[0]))
    return draws
