"""The problems, as the Python tools take them."""

from __future__ import annotations

import csv
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from measure import ROOT
from scipy import optimize, special, stats

from .score import Array, Cells, worst_pair
from .served import Served


class Prior(NamedTuple):
    """A normal prior, or a flat one whose centre ± scale holds 99.9% of the posterior."""

    centre: float
    scale: float
    flat: bool = False


class Problem(ABC):
    """Points are the last axis of an array: one point, or a row for each."""

    def __init__(self, name: str, priors: list[Prior]) -> None:
        self.name, self.dimension = name, len(priors)
        self.centre, self.scale, self.flat = (np.array(column) for column in zip(*priors))

    @abstractmethod
    def residuals(self, theta: Array) -> Array:
        """The rows of F other than those of the normal priors."""

    def start(self, rng: np.random.Generator, count: int) -> Array:
        """Draws from the Gaussian that dfgmvi starts from."""
        return rng.normal(self.centre, self.scale, (count, self.dimension))

    def log_likelihood(self, theta: Array) -> Array:
        f = self.residuals(theta)
        return np.asarray(-0.5 * (f * f).sum(axis=-1))

    def log_prior(self, theta: Array) -> Array:
        z = (theta - self.centre) / self.scale * ~self.flat
        return np.asarray(-0.5 * (z * z).sum(axis=-1))

    def from_cube(self, u: Array) -> Array:
        """The prior transform of a nested sampler."""
        return np.asarray(self.centre + self.scale * np.where(self.flat, 2 * u - 1, special.ndtri(u)))


class Published(Problem):
    """A model that exists only in Go. Its reference has quantiles, and so no cells."""

    def __init__(self, name: str) -> None:
        self._model = Served(name)
        super().__init__(name, list(map(Prior, self._model.mean, self._model.sd)))

    def residuals(self, theta: Array) -> Array:
        return self._model.residuals(theta)

    def log_likelihood(self, theta: Array) -> Array:
        return self._model.log_likelihood(theta)


class Exact(Problem):
    """A problem whose whole posterior is known, and for which dfgmvi has a plugin."""

    @abstractmethod
    def arguments(self, folder: Path) -> list[str]:
        """The arguments that pose the problem to `dfgmvi run`. A file that they need goes into folder."""

    @abstractmethod
    def error(self, theta: Array, weights: Array) -> float:
        """The cell error of weighted draws."""


class Case(NamedTuple):
    priors: list[Prior]
    residuals: Callable[[Array, Array], list[Array]]
    straighten: Callable[[Array, Array], tuple[Array, Array]]
    """Coordinates along and across the posterior's ridge, so that the cells resolve its width."""


def _flat(low: float, high: float) -> Prior:
    return Prior((low + high) / 2, (high - low) / 2, flat=True)


CASES = {
    "gaussian": Case([_flat(-9, 7), _flat(-4, 6)], lambda x, y: [-x - y, 1 - x - 2 * y], lambda x, y: (x, y + 0.6 * x)),
    "four-modes": Case(
        [Prior(0.5, 1), Prior(0, 1)],
        lambda x, y: [4.2297 - (x - y) ** 2, 4.2297 - (x + y) ** 2],
        lambda x, y: (x + y, x - y),
    ),
    "circle": Case(
        [_flat(-1.5, 1.5), _flat(-1.5, 1.5)],
        lambda x, y: [(1 - x * x - y * y) / 0.3],
        lambda x, y: (np.arctan2(y, x), np.hypot(x, y)),
    ),
    "banana": Case(
        [Prior(1, math.sqrt(10)), _flat(-1.5, 125)],
        lambda x, y: [math.sqrt(10) * (x * x - y)],
        lambda x, y: (x, y - x * x),
    ),
    "double-banana": Case(
        [Prior(0, 1), Prior(0, 1)],
        lambda x, y: [np.log(101 / (100 * (y - x * x) ** 2 + (1 - x) ** 2)) / 0.3],
        lambda x, y: (x, y - x * x),
    ),
}


class Plane(Exact):
    """A case of the analytic plugin. Each parameter after the second is N(θ₁ + θ₂, 1)."""

    def __init__(self, case: str, dimension: int = 2) -> None:
        self._case_name, self._case = case, CASES[case]
        name = case if dimension == 2 else f"{case}-{dimension}"
        super().__init__(name, self._case.priors + [_flat(-6, 6)] * (dimension - 2))

    def residuals(self, theta: Array) -> Array:
        x, y = theta.T[:2]
        return np.concatenate([self._case.residuals(x, y), x + y - theta.T[2:]]).T

    def start(self, rng: np.random.Generator, count: int) -> Array:
        return rng.normal(size=(count, self.dimension))

    def arguments(self, folder: Path) -> list[str]:
        file = folder / "problem.toml"
        options = f'case = "{self._case_name}", dimension = {self.dimension}'
        file.write_text(f'[model]\nplugin = "analytic"\noptions = {{ {options} }}\n')
        return [str(file)]

    def error(self, theta: Array, weights: Array) -> float:
        x, y = theta.T[:2]
        return worst_pair(self._cells, np.vstack([*self._case.straighten(x, y), theta.T[2:] - x - y]).T, weights)

    @cached_property
    def _cells(self) -> list[Cells]:
        cube = stats.qmc.Sobol(2, seed=0).random_base2(19)
        normal = special.ndtri(cube)
        if self._case_name == "banana":  # too thin for points spread over the prior, but normal once straightened
            first = Cells(normal * [math.sqrt(10), math.sqrt(0.1)] + [1, 0], np.ones(len(cube)))
        else:
            plane = Plane(self._case_name)
            theta = plane.from_cube(cube)
            first = Cells(np.column_stack(self._case.straighten(*theta.T)), np.exp(plane.log_likelihood(theta)))
        return [first] + [Cells(normal[: 2**16], np.ones(2**16))] * (self.dimension // 2 - 1)


class LynxHare(Exact):
    """examples/lynxhare/problem.toml, in the logarithms of the parameters."""

    FOLDER = ROOT / "examples/lynxhare"
    STEPS_PER_YEAR = 4

    def __init__(self) -> None:
        lognormals = [(0.7, 0.3), (0.035, 0.4), (0.7, 0.3), (0.035, 0.4), (30, 0.4), (4, 0.4)]
        super().__init__("lynx-hare", [Prior(math.log(median), sd) for median, sd in lognormals])
        with (self.FOLDER / "pelts.csv").open() as file:
            self._observed = np.log([float(row["value"]) for row in csv.DictReader(file)])

    def residuals(self, theta: Array) -> Array:
        if theta.ndim == 2 and len(theta) < 50:  # NumPy's overhead would exceed its gain
            return np.array([self.residuals(point) for point in theta])
        try:
            with np.errstate(all="ignore"):
                predicted = (
                    self.simulate(theta.tolist(), math.exp) if theta.ndim == 1 else self.simulate(theta.T, np.exp)
                )
        except OverflowError:
            predicted = np.full(len(self._observed), np.inf)
        return np.asarray(np.fmax(np.fmin((self._observed - predicted) / 0.25, 1e6), -1e6))

    def simulate(self, theta: Any, exp: Callable[[Any], Any]) -> Array:
        """The logarithms of the hares of every year, then of the lynxes."""
        alpha, beta, gamma, delta = map(exp, theta[:4])
        x, y, h = theta[4], theta[5], 1 / self.STEPS_PER_YEAR
        hares, lynxes = [x], [y]
        for _ in range(len(self._observed) // 2 - 1):
            for _ in range(self.STEPS_PER_YEAR):
                x1, y1 = alpha - beta * exp(y), delta * exp(x) - gamma
                x2, y2 = alpha - beta * exp(y + h / 2 * y1), delta * exp(x + h / 2 * x1) - gamma
                x3, y3 = alpha - beta * exp(y + h / 2 * y2), delta * exp(x + h / 2 * x2) - gamma
                x4, y4 = alpha - beta * exp(y + h * y3), delta * exp(x + h * x3) - gamma
                x, y = x + h / 6 * (x1 + 2 * x2 + 2 * x3 + x4), y + h / 6 * (y1 + 2 * y2 + 2 * y3 + y4)
            hares.append(x)
            lynxes.append(y)
        return np.array(hares + lynxes).T

    def arguments(self, folder: Path) -> list[str]:
        return [str(self.FOLDER / "problem.toml"), "--set", f"model.options.steps_per_year={self.STEPS_PER_YEAR}"]

    def error(self, theta: Array, weights: Array) -> float:
        whiten, cells = self._cells
        return worst_pair(cells, theta @ whiten, weights)

    def reference(self) -> tuple[Array, Array]:
        """Importance sampling from a widened Gaussian at the best fit."""
        fit = optimize.least_squares(
            lambda theta: np.concatenate([self.residuals(theta), (theta - self.centre) / self.scale]), self.centre
        )
        z = special.ndtri(stats.qmc.Sobol(self.dimension, seed=0).random_base2(17))
        theta = fit.x + 1.3 * z @ np.linalg.cholesky(np.linalg.inv(fit.jac.T @ fit.jac)).T
        log_weights = self.log_likelihood(theta) + self.log_prior(theta) + 0.5 * (z * z).sum(axis=1)
        return theta, np.exp(log_weights - log_weights.max())

    @cached_property
    def _cells(self) -> tuple[Array, list[Cells]]:
        theta, weights = self.reference()
        whiten = np.linalg.inv(np.linalg.cholesky(np.cov(theta.T, aweights=weights))).T
        return whiten, [Cells(theta @ whiten[:, i : i + 2], weights) for i in range(0, self.dimension, 2)]


PROBLEMS = {p.name: p for p in [*map(Plane, CASES), LynxHare(), Plane("four-modes", 10), Plane("four-modes", 100)]}
PUBLISHED = ("Boehm", "membrane")
