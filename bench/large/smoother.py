"""ES-MDA with localisation, from the package iterative-ensemble-smoother."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import iterative_ensemble_smoother as ies
import numpy as np
from scipy.spatial.distance import cdist

from .field import Array, Field, Score, centres


@dataclass(frozen=True)
class Variant:
    steps: int
    radius: float | None
    """Of a Gaussian taper on the gain, by distance. None keeps the significant correlations instead."""

    def __str__(self) -> str:
        return f"{self.steps} steps, " + (f"taper {self.radius}" if self.radius else "adaptive")


ADAPTIVE = Variant(4, None)


@functools.cache
def _prior_factor(side: int, length: float) -> Array:
    cells = centres(side)
    return np.asarray(np.linalg.cholesky(np.exp(-cdist(cells, cells) / length)), dtype=np.float64)


def run(field: Field, variant: Variant, runs: int, seed: int) -> Score:
    rng = np.random.default_rng(seed)
    members = rng.standard_normal((field.side**2, runs // variant.steps))
    if field.length:
        members = _prior_factor(field.side, field.length) @ members
    members -= members.mean(axis=1, keepdims=True)
    kind = ies.LocalizedESMDA if variant.radius else ies.AdaptiveESMDA
    # Inflation that falls from step to step suits a model that is far from linear over the prior.
    inflation = np.geomspace(200, 1, variant.steps) if field.length else variant.steps
    smoother = kind(np.full(len(field.observed), field.noise**2), field.observed, alpha=inflation, seed=rng)
    for _ in range(variant.steps):
        smoother.prepare_assimilation(Y=np.stack([field.heads(x) for x in members.T], axis=1), truncation=1.0)
        if variant.radius:
            taper = np.exp(-((cdist(centres(field.side), field.points) / variant.radius) ** 2) / 2)
            members = smoother.assimilate_batch(X=members, localization_callback=taper.__mul__)
        else:
            members = smoother.assimilate_batch(X=members, n_jobs=1)
    return field.score(members.mean(axis=1), members.std(axis=1, ddof=1), members.T)


def best_taper(field: Field, runs: int, seed: int) -> Variant:
    """Choose the radius, and then the steps, by the reference, which no user could."""

    @functools.cache
    def error(variant: Variant) -> float:
        return run(field, variant, runs, seed).mean_error

    radius = min((Variant(4, radius) for radius in (0.15, 0.3, 0.6)), key=error).radius
    return min((Variant(steps, radius) for steps in (2, 4, 8)), key=error)
