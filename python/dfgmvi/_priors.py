"""The increasing map between a parameter's natural units and its coordinate in the mixture."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Transform:
    """Takes the logarithm if `log` is set, and then the normal score under `law` if there is one."""

    log: bool = False
    law: Any = None  # a frozen scipy.stats distribution
    whole: tuple[float, float] | None = None
    """The least and the greatest value of an integer, which is rounded."""

    # Each side of the median works from its own tail, where probabilities keep their digits.
    def to_natural(self, s: Array) -> Array:
        if self.law is not None:
            tail = special.ndtr(-np.abs(s))
            s = np.where(s > 0, self.law.isf(tail), self.law.ppf(tail))
        x = np.exp(s) if self.log else s
        return np.clip(np.round(x), *self.whole) + 0.0 if self.whole else x

    def from_natural(self, x: Array) -> tuple[Array, Array]:
        """Return the coordinate s and log ds/dx. Outside the prior's support s is not finite."""
        with np.errstate(all="ignore"):
            y = np.log(x) if self.log else x
            log_slope = -y if self.log else np.zeros_like(y)
            if self.law is None:
                return y, log_slope
            below, above = self.law.cdf(y), self.law.sf(y)
            s = np.where(below < above, special.ndtri(below), -special.ndtri(above))
            return s, log_slope + self.law.logpdf(y) - stats.norm.logpdf(s)


class _Truncated:
    """A frozen distribution between two bounds, with the methods that Transform uses."""

    def __init__(self, law: Any, lower: float, upper: float) -> None:
        self._law, self._lower, self._upper = law, lower, upper
        self._mass = self._between(lower, upper)

    def _between(self, a: Any, b: Any) -> Any:
        law = self._law
        return np.where(a > law.median(), law.sf(a) - law.sf(b), law.cdf(b) - law.cdf(a))

    def cdf(self, x: Array) -> Any:
        return self._between(self._lower, x) / self._mass

    def sf(self, x: Array) -> Any:
        return self._between(x, self._upper) / self._mass

    def ppf(self, p: Array) -> Any:
        return self._beyond(self._lower, p * self._mass)

    def isf(self, p: Array) -> Any:
        return self._beyond(self._upper, -p * self._mass)

    def _beyond(self, bound: float, mass: Array) -> Any:
        law = self._law
        x = law.isf(law.sf(bound) - mass) if bound > law.median() else law.ppf(law.cdf(bound) + mass)
        return np.clip(x, self._lower, self._upper)

    def logpdf(self, x: Array) -> Any:
        return self._law.logpdf(x) - np.log(self._mass)


@dataclass(frozen=True)
class Shares:
    """A vector with a Dirichlet prior. Each element takes a fraction of what those before it have left.

    Its coordinate is the normal score of that fraction. The last takes the rest, and its coordinate has no effect.
    """

    columns: list[int]
    alphas: list[float]

    def _fraction(self, j: int) -> Transform:
        return Transform(law=stats.beta(self.alphas[j], sum(self.alphas[j + 1 :])))

    def to_natural(self, s: Array, x: Array) -> None:
        """Write the shares into x."""
        left = np.ones(s.shape[:-1])
        for j, column in enumerate(self.columns[:-1]):
            x[..., column] = left * self._fraction(j).to_natural(s[..., column])
            rest = Transform(law=stats.beta(sum(self.alphas[j + 1 :]), self.alphas[j]))
            left = left * rest.to_natural(-s[..., column])
        x[..., self.columns[-1]] = left

    def from_natural(self, x: Array, s: Array, log_slope: Array) -> None:
        """Write the coordinates, and the terms of log det ds/dx for all but the last share."""
        for j, column in enumerate(self.columns[:-1]):
            left = x[..., self.columns[j:]].sum(axis=-1)
            with np.errstate(all="ignore"):
                s[..., column], slope = self._fraction(j).from_natural(x[..., column] / left)
                log_slope[..., column] = slope - np.log(left)
        sums_to_one = np.isclose(x[..., self.columns].sum(axis=-1), 1)
        s[..., self.columns[-1]], log_slope[..., self.columns[-1]] = np.where(sums_to_one, 0, np.nan), 0


def shares(names: Sequence[str], families: Sequence[str], args: Sequence[Mapping[str, float]]) -> list[Shares]:
    """Return the vectors that have a Dirichlet prior."""
    vectors: dict[str, list[int]] = {}
    for column, (name, family) in enumerate(zip(names, families)):
        if family == "dirichlet":
            vectors.setdefault(name.rpartition("[")[0], []).append(column)
    return [Shares(columns, [args[column]["alpha"] for column in columns]) for columns in vectors.values()]


def transform(kind: str, family: str, args: Mapping[str, float]) -> Transform:
    """Return the transform that /mixture describes by `transform`, `prior` and `prior_arguments`."""
    if kind != "normal_score":
        return Transform(log=kind == "log")
    log = family in ("lognormal", "loguniform")
    lower, upper = args.get("lower", 0.0 if log else -np.inf), args.get("upper", np.inf)
    whole = (lower, upper) if "integer" in args else None
    if whole:
        lower, upper = lower - 0.5, upper + 0.5
    if log:
        lower, upper = np.log(lower) if lower > 0 else -np.inf, np.log(upper)

    if family in ("normal", "lognormal"):
        mean, sd = (np.log(args["median"]), args["log_sd"]) if log else (args["mean"], args["sd"])
        law = stats.truncnorm((lower - mean) / sd, (upper - mean) / sd, mean, sd)
    elif family in ("uniform", "loguniform"):
        law = stats.uniform(lower, upper - lower)
    elif family == "gamma":
        law = stats.gamma(args["shape"], scale=args["scale"])
    elif family == "beta":
        law = stats.beta(args["a"], args["b"])
    elif family == "halfcauchy":
        law = stats.halfcauchy(scale=args["scale"])
    elif family == "student":
        law = _Truncated(stats.t(args["dof"], args["mean"], args["scale"]), lower, upper)
    elif family == "laplace":
        law = _Truncated(stats.laplace(args["mean"], args["scale"]), lower, upper)
    elif family == "dirichlet":
        law = stats.uniform()  # Shares takes its place
    else:
        raise ValueError(f"the prior {family!r} is unknown to this version of the package: upgrade it")
    return Transform(log, law, whole)
