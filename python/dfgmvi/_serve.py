"""Serve a Python function as a dfgmvi plugin."""

from __future__ import annotations

import os
import shlex
import sys
from collections.abc import Iterable
from importlib import import_module
from typing import TYPE_CHECKING, Any, Callable, Literal

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_LIBRARIES = {"grpc": "grpcio", "numpy": "numpy", "google.protobuf": "protobuf"}


def serve(
    f: Callable[..., Any],
    parameters: Iterable[str] | None = None,
    outputs: Iterable[str] | None = None,
    kind: Literal["prediction", "residual", "log_likelihood"] = "prediction",
    vectorized: bool = False,
    *,
    start_mean: ArrayLike = 0.0,
    start_sd: ArrayLike = 1.0,
    files: Iterable[str | os.PathLike[str]] = (),
) -> None:
    """Offer f to the dfgmvi process that started this script, and return when that has finished with it.

    An exception in f fails that point alone, with the traceback as its reason. f may print, and runs on the
    thread that called serve.

    Args:
        f: Takes a point, an array of the parameters' values, and returns the outputs: a sequence, or a mapping
            from their names. The table [model.options] arrives as keyword arguments.
        parameters: The names of the values in a point. Without them, the problem file's order holds.
        outputs: The names of the outputs. Without them, the observations' order holds.
        kind: "prediction" if the outputs are to be compared with observations; "residual" if they are F, and
            the posterior is exp(-|F|²/2); "log_likelihood" if they add up to that.
        vectorized: f takes an array with a row for each point, and returns one with a row for each point.
        start_mean: For a residual model, the mean of a Gaussian that covers every mode: one number, or one
            for each parameter.
        start_sd: The standard deviations of that Gaussian.
        files: The data files that define the model. A run is not resumed after a change to one of them, to the
            script, or to a module that it has imported from the problem's folder.
    """
    started_by_host = prepare_environment()
    _require_libraries()
    from ._model import Model
    from ._plugin import run

    model = Model(f, parameters, outputs, kind, vectorized, start_mean, start_sd, files)
    if not started_by_host:
        print(
            f"{sys.argv[0]} is a dfgmvi plugin. Name it in a problem file,\n\n"
            f'    [model]\n    plugin = ["python3", "{sys.argv[0]}"]\n\n'
            "and try it with: dfgmvi check problem.toml",
            file=sys.stderr,
        )
        sys.exit(2)
    run(model)


def prepare_environment() -> bool:
    """Return whether dfgmvi started this process as a plugin. Call it before gRPC is imported."""
    # Taken, so that no process that the model starts mistakes itself for the plugin.
    started_by_host = os.environ.pop("DFGMVI_PLUGIN", None) == "model"
    # gRPC's fork handlers would stall and log whenever the model starts a process. The child has no use for gRPC.
    os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")
    return started_by_host


def _require_libraries() -> None:
    missing = []
    for module, library in _LIBRARIES.items():
        try:
            import_module(module)
        except ModuleNotFoundError:
            missing.append(library)
    if missing:
        python, names = shlex.quote(sys.executable), " ".join(missing)
        sys.exit(
            f"dfgmvi.serve needs libraries that this Python lacks. Install them:\n"
            f"    {python} -m pip install {names}\n"
            f"If pip is missing or refuses, make an environment beside the problem file,\n"
            f"    {python} -m venv .venv && .venv/bin/pip install {' '.join(_LIBRARIES.values())}\n"
            f'and set plugin = [".venv/bin/python", "{sys.argv[0]}"]'
        )
