"""The problems "field" and "field-independent" of internal/lab/posteriors, in NumPy."""

from __future__ import annotations

import json
from dataclasses import dataclass

import numpy as np
from measure import ROOT
from numpy.typing import NDArray
from scipy import linalg, sparse

Array = NDArray[np.float64]

_ELEMENT = np.array([[4, -1, -1, -2], [-1, 4, -2, -1], [-1, -2, 4, -1], [-2, -1, -1, 4]]) / 6


def centres(side: int) -> Array:
    along = (np.arange(side) + 0.5) / side
    return np.stack(np.meshgrid(along, along, indexing="ij"), -1).reshape(-1, 2)


@dataclass(frozen=True)
class Score:
    mean_error: float
    sd_ratio: float
    chi_square: float
    """The median of the draws."""


class Field:
    """-div(a grad u) = 10 on the unit square in bilinear elements. The parameters are log a in each cell."""

    def __init__(self, name: str) -> None:
        stored = json.loads((ROOT / f"internal/lab/posteriors/testdata/{name}.json").read_text())
        self.name, self.side, self.length, self.noise = name, stored["cells"], stored["length"], stored["noise"]
        self.points, self.observed, self.mean, self.sd = (
            np.array(stored[key]) for key in ("points", "observed", "mean", "sd")
        )

        side, self._nodes = self.side, (self.side - 1) ** 2
        node = np.pad(np.arange(self._nodes).reshape(side - 1, side - 1), 1, constant_values=-1)
        corners = np.stack([node[:-1, :-1], node[:-1, 1:], node[1:, :-1], node[1:, 1:]], -1).reshape(-1, 4)
        cell, p, q = np.nonzero((corners[:, None, :] >= 0) & (corners[:, :, None] >= corners[:, None, :]))
        in_band = corners[cell, q] * side + corners[cell, p]
        self._assemble = sparse.csr_matrix((_ELEMENT[p, q], (in_band, cell)), ((side + 1) * self._nodes, side * side))
        hats = np.maximum(0, 1 - np.abs(self.points[:, :, None] * side - np.arange(1, side)))
        self._observe = sparse.csr_matrix([np.outer(x, y).ravel() for x, y in hats])

    def heads(self, log_a: Array) -> Array:
        band = (self._assemble @ np.exp(log_a)).reshape(self._nodes, -1).T
        u = linalg.solveh_banded(band, np.full(self._nodes, 10 / self.side**2), lower=True, check_finite=False)
        return np.asarray(self._observe @ u)

    def score(self, mean: Array, sd: Array, draws: Array) -> Score:
        """The fit of the draws is measured by runs of its own, which no method is charged for."""
        squares = [(((self.heads(x) - self.observed) / self.noise) ** 2).sum() for x in draws[:50]]
        error = np.sqrt(np.mean(((mean - self.mean) / self.sd) ** 2))
        return Score(float(error), float(np.median(sd / self.sd)), float(np.median(squares)))
