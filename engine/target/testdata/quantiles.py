"""Write quantiles.json: priors' quantiles at given normal scores, by bisection in mpmath.

Run as: python quantiles.py > quantiles.json
"""

import json
from typing import Any

import mpmath as mp  # type: ignore[import-not-found,import-untyped,unused-ignore]

mp.mp.dps = 420
SCORES = [-36, -20, -8.5, -3.5, -3, -1, -0.01, 0, 0.3, 2.5, 8.5, 20, 36, 45]
PRIORS: list[tuple[str, dict[str, float]]] = [
    ("normal", {"mean": 1, "sd": 0.5, "lower": 0}),
    ("normal", {"mean": -30, "sd": 1, "lower": 0}),
    ("normal", {"mean": 50, "sd": 1, "lower": 0}),
    ("normal", {"mean": 2, "sd": 3, "upper": 0}),
    ("normal", {"mean": 5, "sd": 1e6, "lower": 0, "upper": 1}),
    ("normal", {"mean": 0, "sd": 1, "lower": -1, "upper": 2}),
    ("lognormal", {"median": 3, "log_sd": 2, "lower": 0.1, "upper": 50}),
    ("uniform", {"lower": 0, "upper": 7}),
    ("uniform", {"lower": -3, "upper": 0}),
    ("loguniform", {"lower": 1e-8, "upper": 1e3}),
    ("gamma", {"shape": 2, "scale": 3}),
    ("gamma", {"shape": 0.05, "scale": 1}),
    ("gamma", {"shape": 400, "scale": 0.01}),
    ("beta", {"a": 2, "b": 5}),
    ("beta", {"a": 0.5, "b": 0.5}),
    ("beta", {"a": 30, "b": 900}),
    ("halfcauchy", {"scale": 2.5}),
]


def tail(family: str, args: dict[str, Any], x: Any, upper: bool) -> Any:
    """Return the probability below x, or above it."""
    low, high = mp.mpf(args.get("lower", "-inf")), mp.mpf(args.get("upper", "inf"))
    if family in ("lognormal", "loguniform"):
        x, low, high = mp.log(x), mp.log(low), mp.log(high)
    start, end = (x, high) if upper else (low, x)
    if family.endswith("uniform"):
        return (end - start) / (high - low)
    if family.endswith("normal"):
        mean = args["mean"] if family == "normal" else mp.log(args["median"])
        sd = args.get("sd", args.get("log_sd"))

        def mass(a: Any, b: Any) -> Any:
            a, b = (a - mean) / sd, (b - mean) / sd
            return mp.ncdf(-a) - mp.ncdf(-b) if a > 0 else mp.ncdf(b) - mp.ncdf(a)

        return mass(start, end) / mass(low, high)
    with mp.workdps(50):
        if family == "gamma":
            limits = (x / args["scale"], mp.inf) if upper else (0, x / args["scale"])
            return mp.gammainc(args["shape"], *limits, regularized=True)
        if family == "beta":
            a, b, y = (args["b"], args["a"], 1 - x) if upper else (args["a"], args["b"], x)
            return mp.betainc(a, b, 0, y, regularized=True)
        return 2 / mp.pi * mp.atan(args["scale"] / x if upper else x / args["scale"])


def quantile(family: str, args: dict[str, Any], score: float) -> float:
    """Bisect over asinh(x / 1e-320), which resolves every magnitude."""
    tiny = mp.mpf("1e-320")
    low = mp.mpf(args.get("lower", "-1e6" if family == "normal" else 0))
    most = {"beta": 1, "halfcauchy": "1e320"}.get(family, "1e6")
    a, b = mp.asinh(low / tiny), mp.asinh(mp.mpf(args.get("upper", most)) / tiny)
    p = mp.ncdf(-abs(score))
    for _ in range(72):
        middle = (a + b) / 2
        beyond = tail(family, args, tiny * mp.sinh(middle), score > 0) > p
        a, b = (middle, b) if beyond == (score > 0) else (a, middle)
    return float(min(tiny * mp.sinh(a), mp.mpf(1.7976931348623157e308)))


cases = [
    {
        "prior": {"family": family, "args": args},
        "scores": SCORES,
        "values": [quantile(family, args, score) for score in SCORES],
    }
    for family, args in PRIORS
]
print("[\n" + ",\n".join(json.dumps(case) for case in cases) + "\n]")
