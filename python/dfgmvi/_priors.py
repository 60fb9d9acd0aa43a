"""The increasing map between a parameter's natural units and its coordinate in the mixture."""

from __future__ import annotations

from collections.abc import Mapping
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

    # Each side of the median works from its own tail, where probabilities keep their digits.
    def to_natural(self, s: Array) -> Array:
        if self.law is not None:
            tail = special.ndtr(-np.abs(s))
            s = np.where(s > 0, self.law.isf(tail), self.law.ppf(tail))
        return np.exp(s) if self.log else s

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


def transform(kind: str, family: str, args: Mapping[str, float]) -> Transform:
    """Return the transform that /mixture describes by `transform`, `prior` and `prior_arguments`."""
    if kind != "normal_score":
        return Transform(log=kind == "log")
    log = family in ("lognormal", "loguniform")
    lower, upper = args.get("lower", 0.0 if log else -np.inf), args.get("upper", np.inf)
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
    else:
        raise ValueError(f"the prior {family!r} is unknown to this version of the package: upgrade it")
    return Transform(log, law)
