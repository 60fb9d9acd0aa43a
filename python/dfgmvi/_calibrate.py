"""From a function, priors and data to a posterior, through the dfgmvi program."""

from __future__ import annotations

import difflib
import hashlib
import inspect
import itertools
import json
import os
import tempfile
import warnings
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, Callable

import numpy as np

from . import _binary, _distributions, _observed, _problem, _reuse, _settings, _worker
from ._execute import ModelChangedError, execute
from ._layout import Layout
from ._model import names
from ._parcel import Parcel
from ._posterior import Posterior


def calibrate(
    f: Callable[..., Any] | None = None,
    priors: Mapping[str, Any] | None = None,
    observed: Any = None,
    sd: Any = None,
    *,
    log_likelihood: Callable[..., Any] | None = None,
    noise: str | None = None,
    relative_sd: Any = None,
    extra_sd: Any = None,
    combine: str | None = None,
    dof: Any = None,
    dispersion: Any = None,
    autocorrelation: Any = None,
    times: Any = None,
    trials: Any = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    reuse: Any = None,
    workers: int | None = None,
    seed: int | None = None,
    max_runs: int | None = None,
    tolerance: float | None = None,
    descents: int | None = None,
    outputs: Iterable[str] | None = None,
    forecasts: Iterable[str] | Mapping[str, Any] | None = None,
    vectorized: bool = False,
    files: Iterable[str | os.PathLike[str]] = (),
    ignore: Iterable[str] = (),
    quiet: bool = False,
    verbose: bool = False,
    **tables: Any,
) -> Posterior:
    """Find the parameters with which f explains the data, and how uncertain they are.

    The same call again resumes a run that was stopped, or returns the result of one that has finished.

    Args:
        f: Takes a point, an array of values in the order of `priors`, and returns predictions in the form of
            `observed`. It runs in worker processes, each with its own copy. An exception fails that point alone.
        priors: By each parameter's name: a SciPy distribution, the keys that the problem file has for a parameter,
            such as {"prior": "uniform", "lower": 0, "upper": 5}, or a number at which it is fixed.
        observed: An array, a dict, a Series, a DataFrame, or the path of a table. NaN is a missing value, and
            text such as "<9", ">20" or "3..5" a censored one.
        sd: The standard deviation of the noise: a number, one for each observation or column, or a prior.
        log_likelihood: In place of f, observed and the noise: takes a point, and returns its log likelihood, as one
            number or as terms that add up to it. Minus infinity is a value.
        noise: "normal", "student", "laplace", "poisson", "binomial" or "negative_binomial". Counts take no sd.
        relative_sd: Noise in proportion to the prediction, such as 0.2, or a prior.
        extra_sd: Scatter that is added to each observation's own sd, in quadrature: a number or a prior.
        combine: How relative_sd is added to sd: in "quadrature", the default, or "linear".
        dof: Student's degrees of freedom: a number or a prior.
        dispersion: The negative binomial's variance is mean + mean**2 / dispersion: a number or a prior.
        autocorrelation: Of the errors of successive values, or of those one unit of `times` apart: a number or a prior.
        times: Numbers or dates, one for each value or each row of `observed`. Dates count in days.
        trials: Of binomial counts: a number, or one for each. f then returns the chance of a success.
        out: The result folder. By default each problem gets its own, inside the folder "out".
        overwrite: Start afresh, in place of the run in that folder.
        reuse: Earlier runs of f to start from: a posterior, a result folder, a table or its path, or a list of those.
        workers: The number of worker processes; by default, of cores.
        seed: The same seed gives the same result.
        max_runs: A cap on the calls of f.
        tolerance: The quantile error at which to stop, as a share of the 90% interval; by default 0.1.
        descents: Look for other modes from at least so many starts.
        outputs: The names of what f returns, when that is more than was observed.
        forecasts: Which outputs to keep and summarise, by name or by a pattern such as "flow_*". Without `outputs`,
            f returns those that were not observed after those that were.
        vectorized: f takes an array with a row for each point, and its result has one more axis in front.
        files: Data files and programs that f uses. A run is not resumed after a change to one of them.
        ignore: Variables that f uses but that do not affect its outputs, such as a cache: "name" or "module.name".
        quiet: Show only warnings.
        verbose: Also show each step, and what f prints.
        **tables: The problem file's other tables as dicts, such as method={"draws": 10000},
            model={"timeout": "10m"}, observations={"transform": "log"} or constraints=["a < b"].

    Raises:
        ValueError: The problem is not valid, or is not the one that the run in `out` began with.
        RuntimeError: The run cannot go on, as when f always raises. The message holds the traceback of f.
        TimeoutError: The run was saved at method["max_time"].
    """
    if _worker.serving:
        raise RuntimeError('a worker has imported the call of calibrate: put it under if __name__ == "__main__"')
    if log_likelihood is not None:
        stated = [f, observed, sd, noise, relative_sd, extra_sd, combine, dof, dispersion, autocorrelation]
        if any(x is not None for x in [*stated, times, trials, outputs, forecasts, tables.get("observations")]):
            raise TypeError("log_likelihood takes the place of f, observed, the noise and outputs: leave those out")
        f = log_likelihood
    elif observed is None:
        raise TypeError("calibrate needs f, priors and observed, or else log_likelihood and priors")
    if not callable(f):
        raise TypeError(f"f must be a function, not {type(f).__name__}. For any other model, use: dfgmvi run")
    tables["constraints"] = _constraints(tables.get("constraints"))
    tables["forecasts"] = _forecasts(forecasts)
    _refuse_misspelt(tables)
    binary = _binary.find()

    tables = _with_keys(tables, "model", plugin=_worker.command(), workers=workers)
    tables = _with_keys(tables, "method", seed=seed, max_runs=max_runs, tolerance=tolerance, descents=descents)
    tables = _with_keys(
        tables, "observations", noise=noise, relative_sd=relative_sd, extra_sd=extra_sd, combine=combine
    )
    if "reuse" in tables["method"]:
        if reuse is not None:
            raise TypeError("method['reuse'] is set by another argument of calibrate: leave it out")
        reuse = tables["method"].pop("reuse")
    tables = _with_keys(tables, "observations", dof=dof, dispersion=dispersion, autocorrelation=autocorrelation)
    problem, outputs, layout = _describe(priors, observed, sd, times, trials, names("outputs", outputs), tables)
    paths = [str(Path(path).absolute()) for path in ([files] if isinstance(files, (str, os.PathLike)) else files)]
    parcel = Parcel.pack(f, [ignore] if isinstance(ignore, str) else ignore)
    job = _worker.Job(parcel, outputs, layout, vectorized, paths, _worker.threads(tables["model"]), observed is None)

    with tempfile.TemporaryDirectory() as scratch:
        command = [binary, "run", "--verify", *["--quiet"] * quiet, *["--verbose"] * verbose]
        command += [f"--reuse={source}" for source in _reuse.sources(reuse, Path(scratch))]
        if out is None:
            out = _execute_in_default_folder(command, problem, job, overwrite, mention=not quiet and reuse is None)
        else:
            execute(command, problem, job, Path(out), overwrite)

    posterior = Posterior(out)
    if not tables["model"].get("launcher") and (text := _settings.difference(partial(job.arranged, f), Path(out))):
        posterior.verdict, posterior.quality = "unreliable", "poor"
        posterior.warnings.insert(0, text)
        posterior.findings.insert(0, {"code": "workers_differ", "text": text})
    if posterior.verdict != "good" or posterior.warnings:
        text = "\n".join([f"the verdict on {out} is {posterior.verdict}.", *posterior.warnings])
        warnings.warn(text.replace("--max-runs", "max_runs"), stacklevel=2)
    return posterior


def _constraints(given: Any) -> Any:
    """Return the tables for one condition or several, each of which may be text alone."""
    if isinstance(given, (str, Mapping)):
        given = [given]
    if callable(given) or (isinstance(given, (list, tuple)) and any(map(callable, given))):
        raise TypeError('a constraint is text with the names of priors, such as "a < b", and not a function')
    if isinstance(given, (list, tuple)):
        return [{"require": item} if isinstance(item, str) else item for item in given] or None
    return given


def _forecasts(given: Iterable[str] | Mapping[str, Any] | None) -> dict[str, Any] | None:
    table = dict(given) if isinstance(given, Mapping) else {"outputs": given}
    listed = table.pop("outputs", None)
    if listed is not None:
        table["outputs"] = [listed] if isinstance(listed, str) else list(listed)
    return table or None


def _refuse_misspelt(tables: Mapping[str, Any]) -> None:
    """The program knows which tables there are. Here, only what cannot be a table is refused."""
    for key, value in tables.items():
        if key == "parameters":
            raise TypeError("calibrate takes the parameters from priors")
        if value is not None and not isinstance(value, (Mapping, list, tuple)):
            near = difflib.get_close_matches(key, list(inspect.signature(calibrate).parameters)[:-1], n=1, cutoff=0.75)
            hint = f"did you mean {near[0]}?" if near else 'give a key in its table, as in method={"draws": 10000}'
            raise TypeError(f"calibrate cannot take {key}={value!r}: {hint}")


def _with_keys(tables: Mapping[str, Any], table: str, **keys: Any) -> dict[str, Any]:
    given = tables.get(table) or {}
    if not isinstance(given, Mapping):
        raise TypeError(f"{table} must be a dict, not {type(given).__name__}")
    keys = {key: value for key, value in keys.items() if value is not None}
    if twice := sorted(keys.keys() & given.keys()):
        raise TypeError(f"{table}[{twice[0]!r}] is set by another argument of calibrate: leave it out")
    return {**tables, table: {**keys, **given}}


def _describe(
    priors: Mapping[str, Any] | None,
    observed: Any,
    sd: Any,
    times: Any,
    trials: Any,
    outputs: list[str],
    tables: Mapping[str, Any],
) -> tuple[_problem.Problem, list[str], Layout | None]:
    """Return the problem, with the names and the layout of the function's outputs."""
    if not isinstance(priors, Mapping) or not priors:
        raise TypeError('priors must be a dict with each parameter\'s prior, such as {"a": scipy.stats.norm(0, 1)}')
    problem = _problem.Problem()
    for name, prior in priors.items():
        problem.add_parameter(name, prior)

    is_prior = _distributions.is_distribution(sd) or (isinstance(sd, Mapping) and "prior" in sd)
    common = is_prior or (not isinstance(sd, Mapping) and np.ndim(sd) == 0)
    layout = Layout((len(outputs),), list(outputs)) if outputs else None
    if (
        observed is None
        or isinstance(observed, (str, os.PathLike))
        or (isinstance(observed, Mapping) and "path" in observed)
    ):
        if not common:
            raise ValueError("with observed in a file, sd is a number or a prior: put the others in its column sd")
        if times is not None:
            raise ValueError("with observed in a file, put the times in its column time")
        if trials is not None:
            raise ValueError("with observed in a file, put the trials in its column trials")
        file = observed
    else:
        data, file = _observed.read(observed), _problem.OBSERVED
        if not common:
            data.set_sd(sd)
        if times is not None:
            data.set_times(times)
        if trials is not None:
            data.set_column("trials", "trials", trials)
        if outputs:
            data.rename(outputs)
        else:
            forecasts = map(str, (tables["forecasts"] or {}).get("outputs", ()))
            others = [name for name in dict.fromkeys(forecasts) if name not in data.names and not {"*", "?"} & {*name}]
            outputs, layout = data.names + others, data.layout.followed_by(others)
        problem.add_observed(data.table)
        keys = tables["observations"]
        tables = {**tables, "observations": {**keys, "covariance": data.named(keys.get("covariance"))}}

    for key, table in _with_keys(tables, "observations", file=file, sd=sd if common else None).items():
        if table is not None:
            problem.add_table(key, table)
    return problem, outputs, layout


def _execute_in_default_folder(
    command: list[str], problem: _problem.Problem, job: _worker.Job, overwrite: bool, mention: bool
) -> Path:
    """A function that gives other outputs than before, as after a change to a file that it reads, gets a new folder."""
    first = _default_folder(problem, job)
    folders = (first.with_name(f"{first.name}-{number}") if number > 1 else first for number in itertools.count(1))
    out, unused = next((a, b) for a, b in itertools.pairwise(folders) if not b.exists())
    if mention:
        _reuse.mention_earlier(out, job.digests())
    try:
        execute(command, problem, job, out, overwrite)
    except ModelChangedError as error:
        warnings.warn(f"{str(error).splitlines()[0]}. Starting afresh in {unused}.", stacklevel=3)
        execute(command, problem, job, out := unused, overwrite)
    return out


def _default_folder(problem: _problem.Problem, job: _worker.Job) -> Path:
    identity = json.dumps([problem.identity(), job.parcel.digests, job.outputs], sort_keys=True)
    return Path("out", hashlib.sha256(identity.encode()).hexdigest()[:8])
