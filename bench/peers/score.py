"""The cell error: L1 over cells that are equally probable under the exact posterior."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

SIDE = 6


class Cells:
    """SIDE slabs of a plane along its first axis, each cut in SIDE along the second, all of equal weight."""

    def __init__(self, points: Array, weights: Array) -> None:
        self._slabs = _cuts(points[:, 0], weights)
        slab = np.searchsorted(self._slabs, points[:, 0])
        self._cuts = np.array([_cuts(points[slab == i, 1], weights[slab == i]) for i in range(SIDE)])

    def l1(self, points: Array, weights: Array) -> float:
        """Σ |share of the weight in a cell - 1 / SIDE²|, from 0 to nearly 2."""
        slab = np.searchsorted(self._slabs, points[:, 0])
        cell = SIDE * slab + (points[:, 1:] > self._cuts[slab]).sum(axis=1)
        return float(np.abs(np.bincount(cell, weights, SIDE**2) / weights.sum() - 1 / SIDE**2).sum())


def _cuts(values: Array, weights: Array) -> Array:
    order = np.argsort(values)
    below = np.cumsum(weights[order]) / weights.sum()
    return values[order][np.searchsorted(below, np.arange(1, SIDE) / SIDE)]


def worst_pair(cells: list[Cells], points: Array, weights: Array) -> float:
    """The largest L1 among coordinates 1 and 2, 3 and 4, and so on."""
    return max(pair.l1(points[:, 2 * i : 2 * i + 2], weights) for i, pair in enumerate(cells))


def resampled(points: Array, weights: Array, count: int) -> Array:
    """Equally weighted points, by systematic resampling, which adds the least noise."""
    # Shuffled, or the even steps could fall on the same few walkers of a chain.
    order = np.random.default_rng(0).permutation(len(points))
    below = np.cumsum(weights[order]) / weights.sum()
    return np.asarray(points[order[np.searchsorted(below, (np.arange(count) + 0.5) / count)]])
