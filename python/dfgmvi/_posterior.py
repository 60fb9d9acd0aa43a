"""A result of dfgmvi, for use in Python."""

from __future__ import annotations

import operator
import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import linalg, special

from . import _display, _file, _labels, _reuse
from ._after import Questions
from ._priors import Array, shares, transform

# As in `dfgmvi sample`, fewer corrected draws than this are not used more than once.
_FEWEST_REUSED = 40


def load(path: str | os.PathLike[str]) -> Posterior:
    """Read a result folder, or its posterior.h5. The run may still be going on."""
    return Posterior(path)


def _forecasts(file: Any, array: str) -> dict[str, Array]:
    if "forecasts" not in file:
        return {}
    names = _file.values(file["forecasts/forecast"])
    rows = file["forecasts"][array][()] if array in file["forecasts"] else np.empty((0, len(names)))
    return dict(zip(names, rows.T))


class Posterior(Questions):
    """The posterior as it was when loaded.

    The mixture lives in coordinates where each prior is Gaussian: the value itself under a plain normal prior, its
    logarithm under a lognormal one, and its normal score otherwise. `sample` and `logpdf` work in natural units.
    """

    names: list[str]
    """The n parameters, in the order of every array here. Unknown noise levels come last."""
    weights: Array
    """The weights of the K components."""
    means: Array
    """Their means, of shape (K, n), in the mixture's coordinates."""
    sds: Array
    """Their standard deviations, likewise."""
    low_rank: bool
    """Whether there are too many parameters for `covariances` and `logpdf`: see docs/large-problems.md."""
    corrected: int
    """The number of stored draws that model runs have brought to fit the data."""
    verdict: str
    """Whether to believe the result: "good", "unreliable" or "unchecked"."""
    warnings: list[str]
    """What is wrong with it, and what to do."""
    quality: str
    """How far it can be used: "good", "approximate" (the means and sds, but not the tails) or "poor"."""
    findings: list[dict[str, str]]
    """The warnings again, each with a "code" beside its "text"."""
    weighted: bool
    """Whether the run stored draws that are closer to the posterior than the mixture is."""
    constraints: list[str]
    """The conditions that the stored draws satisfy. The mixture reaches beyond them."""
    forecasts: dict[str, Array]
    """The values of each forecast at draws from the posterior, by its name. Empty until the run has finished."""
    prior_forecasts: dict[str, Array]
    """The same at draws from the prior."""
    quantile_error: float
    """The bound on the error of any 5%, 50% or 95% quantile, as a share of its 90% interval, or NaN."""
    reused_runs: int
    """The number of model runs that were taken from other results and tables."""
    folder: Path
    """The result folder that it was read from."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        path = Path(path)
        path = path / "posterior.h5" if path.is_dir() else path
        self.folder, self._data = path.parent, _file.verified(path)
        with _file.opened(self._data) as file:
            mixture = {name: _file.values(array) for name, array in file["mixture"].items()}
            self.verdict, self.reused_runs = file.attrs["verdict"], int(file.attrs.get("reused_runs", 0))
            self.warnings = list(_file.values(file["verdict/warnings"])) if "warnings" in file["verdict"] else []
            self.quality = file.attrs.get("quality", "good" if self.verdict == "good" else "poor")
            bounded = "quantile_error" in file["verdict"]
            self.quantile_error = float(file["verdict/quantile_error"][()]) if bounded else np.nan
            coded = "codes" in file["verdict"]
            codes = _file.values(file["verdict/codes"]) if coded else ["other"] * len(self.warnings)
            self.findings = [{"code": code, "text": text} for code, text in zip(codes, self.warnings)]
            self.constraints = list(_file.values(file["constraints/require"])) if "constraints" in file else []
            self.weighted = "posterior" in file and bool(file["posterior"].attrs["weighted"])
            self.corrected = int(file["posterior"].attrs.get("corrected", 0)) if "posterior" in file else 0
            self.forecasts, self.prior_forecasts = _forecasts(file, "values"), _forecasts(file, "prior")
            self._stored: Array = np.empty(0)
            if self.weighted or self.corrected:
                self._stored = file["unconstrained_posterior/coordinates"][0, : self.corrected or None]
        self.names = list(mixture["parameter"])
        self.weights, self.means, self.low_rank = mixture["weights"], mixture["means"], "covariances" not in mixture
        self._matrices: dict[str, Array] = {key: mixture[key] for key in ("covariances", "factors") if key in mixture}
        self.sds = mixture["sds"] if self.low_rank else np.sqrt(np.diagonal(self.covariances, axis1=1, axis2=2))
        self._log_weights: Array = mixture["log_weights"]
        args = [
            {key: x for key, x in zip(mixture["argument"], row) if not np.isnan(x)}
            for row in mixture["prior_arguments"]
        ]
        self._transforms = [transform(*prior) for prior in zip(mixture["transform"], mixture["prior"], args)]
        self._shares = shares(self.names, mixture["prior"], args)

    @property
    def runs(self) -> dict[str, NDArray[Any]]:
        """Every model run in the folder, as the columns of `dfgmvi runs`. `pandas.DataFrame` takes them as they are."""
        return _reuse.read_runs(self.folder)

    @property
    def covariances(self) -> Array:
        """The components' covariances, of shape (K, n, n), in the mixture's coordinates."""
        return self._matrix("covariances")

    @property
    def _factors(self) -> Array:
        return self._matrix("factors")

    def _matrix(self, name: str) -> Array:
        if self.low_rank:
            raise AttributeError(
                f"a posterior of {len(self.names)} parameters has no covariance matrix: use sds, or sample"
            )
        return self._matrices[name]

    def __repr__(self) -> str:
        return f"<Posterior of {len(self.names)} parameters, {len(self.weights)} components, verdict {self.verdict}>"

    def _repr_html_(self) -> str | None:
        try:
            return _display.page(self._data, self.folder / "report.html")
        except FileNotFoundError:  # Without the dfgmvi program, a notebook falls back on __repr__.
            return None

    def summary(self) -> str:
        """Return what `dfgmvi summary` prints: the parameters, the modes and the verdict."""
        return _display.summary(self._data)

    def sample(self, n: int, seed: int | np.random.Generator | None = None, *, mixture: bool = False) -> Array:
        """Return n draws in natural units, one in each row.

        Where the run stored weighted or corrected draws, these come in random order, and again only when all have
        been used.
        Otherwise, or with `mixture=True`, the draws come afresh from the mixture.
        """
        if operator.index(n) < 0:
            raise ValueError(f"cannot take {n} draws")
        rng = np.random.default_rng(seed)
        reusable = self.low_rank and self.corrected >= _FEWEST_REUSED
        if (self.weighted or reusable or 0 < n <= self.corrected) and not mixture:
            count = len(self._stored)
            order = np.concatenate([rng.permutation(count) for _ in range(n // count + 1)])
            return self.to_natural(self._stored[order[:n]])
        if self.low_rank or self.constraints:  # The prior's fields and constraints are applied by the program alone.
            lines = _display.fresh_draws(self._data, n, int(rng.integers(2**63))) if n else []
            return np.array([line.split(",") for line in lines], dtype=np.float64).reshape(n, len(self.names))
        components = rng.choice(len(self.weights), size=n, p=self.weights / self.weights.sum())
        draws = rng.standard_normal((n, len(self.names)))
        for k, (mean, factor) in enumerate(zip(self.means, self._factors)):
            draws[components == k] = mean + draws[components == k] @ factor.T
        return self.to_natural(draws)

    def logpdf(self, x: ArrayLike, *, natural: bool = True) -> Array:
        """Return the mixture's log density at points along the last axis of x.

        The points and the density are in natural units, or with `natural=False` in the mixture's coordinates.
        Constraints do not cut it. Of shares that sum to one it is the density of all but the last, as in SciPy.
        """
        points = self._points(x)
        s, log_slope = self._from_natural(points) if natural else (points, np.zeros_like(points))
        inside = np.isfinite(s).all(axis=-1)
        result = np.where(np.isnan(points).any(axis=-1), np.nan, -np.inf)
        if inside.any():
            idle = [vector.columns[-1] for vector in self._shares if natural]
            result[inside] = self._mixture_logpdf(s[inside], idle) + log_slope[inside].sum(axis=-1)
        return result[()]

    def to_natural(self, coordinates: ArrayLike) -> Array:
        """Return points of the mixture, such as `means`, in natural units."""
        s = self._points(coordinates)
        x = np.stack([t.to_natural(s[..., i]) for i, t in enumerate(self._transforms)], axis=-1)
        for vector in self._shares:
            vector.to_natural(s, x)
        return x

    def from_natural(self, x: ArrayLike) -> Array:
        """Return points in the mixture's coordinates, which are not finite outside a prior's support."""
        return self._from_natural(self._points(x))[0]

    def to_arviz(self) -> Any:
        """Return the whole file in memory, as `arviz.from_netcdf` gives it.

        R-hat and ESS say nothing about these draws, which are not a Markov chain: see `verdict`.
        """
        try:
            import arviz
            import xarray
        except ImportError as error:
            raise ImportError("to_arviz needs ArviZ: pip install arviz, or this package's extra [arviz]") from error
        with _file.opened(self._data) as file:
            groups, attrs = {name: _file.to_dataset(group) for name, group in file.items()}, dict(file.attrs)
        if arviz.__version__.startswith("0."):
            return arviz.InferenceData(attrs=attrs, **groups)
        return xarray.DataTree.from_dict({"/": xarray.Dataset(attrs=attrs), **groups})

    def _points(self, x: ArrayLike) -> Array:
        offered = _labels.axes(x) or [_labels.Axis()]
        if any(isinstance(label, str) for label in offered[-1].labels or ()):
            try:
                x = _labels.aligned(x, [*[_labels.Axis()] * (len(offered) - 1), _labels.Axis(self.names)])
            except _labels.LabelError as error:
                raise ValueError(f"the points have {error}: label them with the parameters' names") from None
        points, n = np.asarray(x, dtype=np.float64), len(self.names)
        if n == 1 and points.shape[-1:] != (1,):  # As in SciPy, one parameter needs no axis.
            points = points[..., np.newaxis]
        if points.shape[-1:] != (n,):
            raise ValueError(f"points need {n} values along their last axis, but the shape is {points.shape}")
        return points

    def _from_natural(self, x: Array) -> tuple[Array, Array]:
        each = zip(*(t.from_natural(x[..., i]) for i, t in enumerate(self._transforms)))
        s, log_slope = (np.stack(columns, axis=-1) for columns in each)
        for vector in self._shares:
            vector.from_natural(x, s, log_slope)
        return s, log_slope

    def _mixture_logpdf(self, s: Array, without: list[int]) -> Array:
        """The coordinates in `without` are integrated out."""
        terms, s = [], np.delete(s, without, axis=-1)
        for log_weight, mean, factor in zip(self._log_weights, self.means, self._factors):
            if without:
                rows = np.delete(factor, without, axis=0)
                mean, factor = np.delete(mean, without), np.linalg.cholesky(rows @ rows.T)
            z = linalg.solve_triangular(factor, (s - mean).T, lower=True)
            terms.append(log_weight - np.log(np.diag(factor)).sum() - (z * z).sum(axis=0) / 2)
        total: Array = special.logsumexp(terms, axis=0) - s.shape[-1] * np.log(2 * np.pi) / 2
        return total
