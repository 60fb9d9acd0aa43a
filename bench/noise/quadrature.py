"""Write internal/lab/noisy/testdata/cases.json: posteriors under each noise, by quadrature of SciPy's densities.

The model is a exp(-b t). Nothing here uses dfgmvi.
"""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special, stats

EVEN = np.linspace(0, 4, 24)
UNEVEN = np.sort(np.random.default_rng(1).uniform(0, 4, 24)).round(3)
TRUTH = {"a": 44.0, "b": 0.7}
SDS = np.resize([0.5, 1, 3.0], 24)
TRIALS = np.resize([1, 8, 60], 24)
# Points along each axis, by the number of axes.
POINTS = {2: 301, 3: 81, 4: 35}


def lognormal(median: float, log_sd: float) -> tuple[str, Any]:
    return f'{{ prior = "lognormal", median = {median}, log_sd = {log_sd} }}', stats.lognorm(log_sd, scale=median)


PRIORS = {
    "a": lognormal(40, 0.5),
    "b": lognormal(0.6, 0.5),
    "sd": lognormal(2, 0.7),
    "extra_sd": lognormal(2, 0.7),
    "dof": lognormal(5, 0.8),
    "dispersion": lognormal(10, 1),
    "relative_sd": lognormal(0.15, 0.7),
    "autocorrelation": ('{ prior = "uniform", lower = 0, upper = 1 }', stats.uniform(0, 1)),
}


@dataclass
class Case:
    name: str
    keys: dict[str, Any]
    below: float | None = None
    above: float | None = None
    uneven: bool = False
    step: int = 0
    """Unless zero, each value is known only to lie in an interval of this width."""

    @property
    def times(self) -> Any:
        return UNEVEN if self.uneven else EVEN

    def errors(self, v: dict[str, Any]) -> Any:
        """The distribution of a standardised error."""
        family = self.keys.get("noise")
        return stats.t(v["dof"]) if family == "student" else stats.laplace(0, 0.5**0.5) if family else stats.norm()

    def counts(self, v: dict[str, Any], mean: Any, row: Any = slice(None)) -> Any:
        if self.keys.get("noise") == "binomial":
            return stats.binom(TRIALS[row], mean / (mean + 10))
        if self.keys.get("noise") == "negative_binomial":
            return stats.nbinom(v["dispersion"], v["dispersion"] / (v["dispersion"] + mean))
        return stats.poisson(mean) if self.keys.get("noise") == "poisson" else None

    def sigma(self, v: dict[str, Any], mean: Any, row: Any = slice(None)) -> Any:
        part, sd = v.get("relative_sd", 0) * mean, np.hypot(SDS[row], v["extra_sd"]) if "extra_sd" in v else v["sd"]
        return sd + part if self.keys.get("combine") == "linear" else np.hypot(sd, part)

    def links(self, v: dict[str, Any]) -> list[Any]:
        gaps = np.diff(UNEVEN) if self.uneven else np.ones(len(EVEN) - 1)
        return [0, *(v.get("autocorrelation", 0) ** gap for gap in gaps)]

    def simulate(self, rng: Any) -> Any:
        v = TRUTH | self.keys
        mean = v["a"] * np.exp(-v["b"] * self.times)
        if counts := self.counts(v, mean):
            return counts.rvs(random_state=rng).astype(float)
        z = [0.0]
        for phi in self.links(v):
            z.append(phi * z[-1] + np.sqrt(1 - phi**2) * self.errors(v).rvs(random_state=rng))
        noise = self.sigma(v, mean) * z[1:]
        return (mean * np.exp(noise) if "transform" in v else mean + noise).round(3)

    def ends(self, y: float) -> tuple[float, float]:
        return y // self.step * self.step, (y // self.step + 1) * self.step

    def cell(self, y: float) -> str:
        if self.step:
            return "[{}; {})".format(*self.ends(y))
        if self.below and y < self.below:
            return f"<{self.below}"
        return f">{self.above}" if self.above and y > self.above else str(y)

    def log_likelihoods(self, v: dict[str, Any], data: Any) -> Any:
        """Yield each observation's, given the one before."""
        scale: Callable[[Any], Any] = np.log if "transform" in v else np.positive
        before, errors = 0, self.errors(v)
        for row, (t, y, phi) in enumerate(zip(self.times, data, self.links(v))):
            mean, side = v["a"] * np.exp(-v["b"] * t), self.cell(y)[0]
            if self.step:
                law = self.counts(v, mean)
                low, high = (end - 1 if law else (end - mean) / self.sigma(v, mean) for end in self.ends(y))
                law = law or errors
                below, above = law.cdf(high), law.sf(low)
                yield np.log(np.where(below < above, below - law.cdf(low), above - law.sf(high)) + 1e-300)
                continue
            y = float(self.cell(y).lstrip("<>"))
            if law := self.counts(v, mean, row):
                yield law.logcdf(y - 1) if side == "<" else law.logsf(y) if side == ">" else law.logpmf(y)
                continue
            sigma, fresh = self.sigma(v, mean, row), np.sqrt(1 - phi**2)
            z = (scale(y) - scale(mean)) / sigma
            if side in "<>":
                yield errors.logcdf(z) if side == "<" else errors.logsf(z)
            else:
                jacobian = np.log(y) if "transform" in v else 0
                yield errors.logpdf((z - phi * before) / fresh) - np.log(sigma * fresh) - jacobian
            before = z


CASES = [
    Case("student", {"noise": "student", "sd": 2, "dof": 3}),
    Case("laplace", {"noise": "laplace", "sd": 2}),
    Case("poisson", {"noise": "poisson"}),
    Case("negative binomial", {"noise": "negative_binomial", "dispersion": 5}),
    Case("relative, in quadrature", {"sd": 1.5, "relative_sd": 0.2}),
    Case("relative, linear", {"sd": 1, "relative_sd": 0.15, "combine": "linear"}),
    Case("autocorrelated", {"sd": 2, "autocorrelation": 0.7}),
    Case("autocorrelated, uneven", {"sd": 2, "autocorrelation": 0.2}, uneven=True),
    Case("censored", {"sd": 2}, below=9, above=36),
    Case("censored counts", {"noise": "negative_binomial", "dispersion": 8}, below=5, above=35),
    Case("censored student, log", {"noise": "student", "sd": 0.3, "dof": 4, "transform": "log"}, below=6),
    Case("all at once", {"noise": "student", "sd": 1, "dof": 4, "relative_sd": 0.1, "autocorrelation": 0.6}),
    Case("extra scatter", {"extra_sd": 1.5}),
    Case("binomial", {"noise": "binomial"}),
    Case("intervals", {"sd": 2}, step=5),
    Case("intervals, student, relative", {"noise": "student", "sd": 1, "dof": 4, "relative_sd": 0.15}, step=4),
    Case("intervals of counts", {"noise": "negative_binomial", "dispersion": 8}, step=5),
]


def integrate(case: Case, data: Any, names: list[str]) -> dict[str, Any]:
    """The trapezoidal rule in the priors' normal scores, on a box that closes in on the mass."""
    box, size = [(-5.5, 5.5)] * len(names), POINTS[len(names)]
    for points in [min(size, 21)] * 3 + [size]:
        axes = [np.linspace(*ends, points) for ends in box]
        grid = np.meshgrid(*axes, indexing="ij", sparse=True)
        values = {name: PRIORS[name][1].ppf(stats.norm.cdf(z)) for name, z in zip(names, grid)}
        log_mass: Any = sum(case.log_likelihoods(case.keys | values, data)) + sum(map(stats.norm.logpdf, grid))
        inside = np.nonzero(log_mass > log_mass.max() - 14)
        box = [(axis[max(at.min() - 1, 0)], axis[min(at.max() + 1, points - 1)]) for axis, at in zip(axes, inside)]
    total = special.logsumexp(log_mass)
    weights = np.exp(log_mass - total)
    means = {name: np.sum(weights * x) for name, x in values.items()}
    sds = {name: np.sum(weights * (x - means[name]) ** 2) ** 0.5 for name, x in values.items()}
    return {"Means": means, "SDs": sds, "LogEvidence": total + sum(np.log(axis[1] - axis[0]) for axis in axes)}


def solved(case: Case, data: Any, unknown: list[str]) -> dict[str, Any]:
    keys = {key: PRIORS[key][0] if key in unknown else json.dumps(value) for key, value in case.keys.items()}
    truth = TRUTH | {key: case.keys[key] for key in unknown}
    return {
        "Name": case.name,
        "Keys": keys,
        "Times": case.times.tolist(),
        "Uneven": case.uneven,
        "Cells": [case.cell(y) for y in data],
        **({"ErrorBars": SDS.tolist()} if "extra_sd" in keys else {}),
        **({"Trials": TRIALS.tolist()} if case.keys.get("noise") == "binomial" else {}),
        "Truth": truth,
        "LogLikelihoods": list(case.log_likelihoods(case.keys | TRUTH, data)),
        **integrate(case, data, list(truth)),
    }


def main() -> None:
    solutions = []
    for seed, case in enumerate(CASES):
        data = case.simulate(np.random.default_rng(seed))
        solutions.append(solved(case, data, []))
        if unknown := [key for key in case.keys if key in PRIORS][-2:]:
            solutions.append(solved(case, data, unknown))
    path = Path(__file__).resolve().parents[2] / "internal/lab/noisy/testdata/cases.json"
    path.write_text("[\n" + ",\n".join(map(json.dumps, solutions)) + "\n]\n")


if __name__ == "__main__":
    main()
