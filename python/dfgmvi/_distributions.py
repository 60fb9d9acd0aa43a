"""SciPy's distributions as priors of the problem file."""

from __future__ import annotations

import inspect
from typing import Any, Callable

import numpy as np

from . import _labels


def is_distribution(value: object) -> bool:
    return type(value).__module__.startswith("scipy.stats")


def prior(distribution: Any) -> dict[str, Any]:
    """Return the keys that describe the same distribution, or raise ValueError if there are none."""
    name, arguments = _describe(distribution)
    arguments = _labels.together(arguments)
    if name not in _FAMILIES:
        raise ValueError(f"dfgmvi has no prior like SciPy's {name}. It takes {', '.join(_FAMILIES)}")
    keys = _FAMILIES[name](**{key: np.asarray(value, float) for key, value in arguments.items()})
    family = keys.pop("prior")
    shape = np.broadcast_shapes(*map(np.shape, arguments.values()))
    if len(shape) > 1:
        raise ValueError(f"the distribution has the shape {shape}: flatten its arguments with .ravel()")
    numbers = {
        key: np.broadcast_to(value, shape).tolist()
        for key, value in keys.items()
        if not np.all(value == {"lower": -np.inf, "upper": np.inf}.get(key, np.nan))
    }
    return {
        "prior": family,
        **({"size": shape[0]} if shape else {}),
        **numbers,
        **({"integer": True} if name == "randint" else {}),
    }


def _describe(distribution: Any) -> tuple[str, dict[str, Any]]:
    name = type(distribution).__name__
    if name in ("Normal", "StandardNormal"):  # the classes of SciPy 1.15
        return "norm", {"loc": distribution.mu, "scale": distribution.sigma}
    if name == "Uniform":
        return "uniform", {"loc": distribution.a, "scale": distribution.b - distribution.a}
    if name.endswith("_gen"):
        raise ValueError("the distribution has no arguments yet: call it, as in scipy.stats.norm(0, 1)")
    if name == "multivariate_normal_frozen":
        raise ValueError('give norm(means, sds), and the covariance as prior={"covariance": matrix}')
    if name == "dirichlet_frozen":
        return "dirichlet", {"alpha": distribution.alpha}
    if not hasattr(distribution, "dist"):
        return name.removesuffix("_frozen"), {}
    name = {"reciprocal": "loguniform"}.get(distribution.dist.name, distribution.dist.name)
    if name not in _FAMILIES:
        return name, {}
    bound = inspect.signature(_FAMILIES[name]).bind(*distribution.args, **distribution.kwds)
    return name, dict(bound.arguments)


# Each of these has SciPy's own arguments, in its order: X = loc + scale * standard.


def _norm(loc: Any = 0, scale: Any = 1) -> dict[str, Any]:
    return {"prior": "normal", "mean": loc, "sd": scale}


def _truncnorm(a: Any, b: Any, loc: Any = 0, scale: Any = 1) -> dict[str, Any]:
    return {**_norm(loc, scale), "lower": loc + a * scale, "upper": loc + b * scale}


def _halfnorm(loc: Any = 0, scale: Any = 1) -> dict[str, Any]:
    return {**_norm(loc, scale), "lower": loc}


def _lognorm(s: Any, loc: Any = 0, scale: Any = 1) -> dict[str, Any]:
    _require_unshifted(loc, "lognorm(log_sd, scale=median)")
    return {"prior": "lognormal", "median": scale, "log_sd": s}


def _uniform(loc: Any = 0, scale: Any = 1) -> dict[str, Any]:
    return {"prior": "uniform", "lower": loc, "upper": loc + scale}


def _randint(low: Any, high: Any, loc: Any = 0) -> dict[str, Any]:
    return {"prior": "uniform", "lower": loc + low, "upper": loc + high - 1}


def _loguniform(a: Any, b: Any, loc: Any = 0, scale: Any = 1) -> dict[str, Any]:
    _require_unshifted(loc, "loguniform(lower, upper)")
    return {"prior": "loguniform", "lower": a * scale, "upper": b * scale}


def _gamma(a: Any, loc: Any = 0, scale: Any = 1) -> dict[str, Any]:
    _require_unshifted(loc, "gamma(shape, scale=scale)")
    return {"prior": "gamma", "shape": a, "scale": scale}


def _expon(loc: Any = 0, scale: Any = 1) -> dict[str, Any]:
    _require_unshifted(loc, "expon(scale=mean)")
    return _gamma(1.0, scale=scale)


def _chi2(df: Any, loc: Any = 0, scale: Any = 1) -> dict[str, Any]:
    _require_unshifted(loc, "chi2(df, scale=scale)")
    return _gamma(df / 2, scale=2 * scale)


def _beta(a: Any, b: Any, loc: Any = 0, scale: Any = 1) -> dict[str, Any]:
    if np.any(loc != 0) or np.any(scale != 1):
        raise ValueError("a beta prior lies on (0, 1): leave out loc and scale, and stretch the value in the function")
    return {"prior": "beta", "a": a, "b": b}


def _halfcauchy(loc: Any = 0, scale: Any = 1) -> dict[str, Any]:
    _require_unshifted(loc, "halfcauchy(scale=scale)")
    return {"prior": "halfcauchy", "scale": scale}


def _t(df: Any, loc: Any = 0, scale: Any = 1) -> dict[str, Any]:
    return {"prior": "student", "dof": df, "mean": loc, "scale": scale}


def _cauchy(loc: Any = 0, scale: Any = 1) -> dict[str, Any]:
    return _t(1.0, loc, scale)


def _laplace(loc: Any = 0, scale: Any = 1) -> dict[str, Any]:
    return {"prior": "laplace", "mean": loc, "scale": scale}


def _dirichlet(alpha: Any) -> dict[str, Any]:
    return {"prior": "dirichlet", "alpha": alpha}


def _require_unshifted(loc: Any, form: str) -> None:
    if np.any(loc != 0):
        raise ValueError(f"loc is {loc}, but this prior cannot be shifted. Write {form}; add any shift in the function")


_FAMILIES: dict[str, Callable[..., dict[str, Any]]] = {
    "norm": _norm,
    "truncnorm": _truncnorm,
    "halfnorm": _halfnorm,
    "lognorm": _lognorm,
    "uniform": _uniform,
    "randint": _randint,
    "loguniform": _loguniform,
    "gamma": _gamma,
    "expon": _expon,
    "chi2": _chi2,
    "beta": _beta,
    "halfcauchy": _halfcauchy,
    "t": _t,
    "cauchy": _cauchy,
    "laplace": _laplace,
    "dirichlet": _dirichlet,
}
