"""What a session has set in its libraries, which a worker imports afresh.

The settings that are known here travel with the function. For any other library, the session repeats one of the
workers' runs, and says if it gets something else.
"""

from __future__ import annotations

import os
import pickle
import sys
from collections.abc import Iterable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any, Callable

import numpy as np

from ._model import Array

SAMPLE = "one-run.pickle"


def _set_jax(jax: Any, values: dict[str, Any]) -> None:
    for name, value in values.items():
        if jax.config.values.get(name, value) != value:
            jax.config.update(name, value)


def _get_jax(jax: Any) -> dict[str, Any]:
    return {name: value for name, value in jax.config.values.items() if type(value) in (bool, int, float, str)}


# For each library: how to read its settings, and how to make them.
_KNOWN: dict[str, tuple[Callable[[Any], Any], Callable[[Any, Any], object]]] = {
    "numpy": (
        lambda numpy: {kind: action for kind, action in numpy.geterr().items() if action not in ("call", "log")},
        lambda numpy, actions: numpy.seterr(**actions),
    ),
    "decimal": (lambda decimal: decimal.getcontext(), lambda decimal, context: decimal.setcontext(context)),
    "multiprocessing": (
        lambda module: module.get_start_method(allow_none=True),
        lambda module, method: module.set_start_method(method, force=True),
    ),
    "jax": (_get_jax, _set_jax),
    "mpmath": (lambda mpmath: mpmath.mp.prec, lambda mpmath, bits: setattr(mpmath.mp, "prec", bits)),
}
# These have no other setting that changes a number.
_PLAIN = {"numpy", "scipy", "pandas", "xarray", "dfgmvi", "builtins"}


def read(libraries: Iterable[str]) -> dict[str, Any]:
    return {name: _KNOWN[name][0](sys.modules[name]) for name in {"numpy", *libraries} & _KNOWN.keys() & {*sys.modules}}


def make(settings: dict[str, Any]) -> None:
    for name, values in settings.items():
        _KNOWN[name][1](import_module(name), values)


def may_differ(libraries: Iterable[str]) -> bool:
    """Return whether one of the libraries could have a setting that does not travel."""
    files = (getattr(sys.modules.get(name), "__file__", None) or "" for name in set(libraries) - _PLAIN)
    return any("-packages" in file for file in files)


def sampled(f: Callable[..., Array], file: Path, names: list[str]) -> Callable[..., Array]:
    """Return f, which now leaves its 1st, 2nd, 4th... success in the file. The later, the nearer to the posterior."""
    successes = 0

    def call(point: Array, /, **options: Any) -> Array:
        nonlocal successes
        asked, values = point.copy(), f(point, **options)
        successes += 1
        if successes & (successes - 1) == 0:
            with suppress(OSError):  # the run matters more
                unfinished = file.with_suffix(f".{os.getpid()}")
                unfinished.write_bytes(pickle.dumps((asked, options, names, values)))
                unfinished.replace(file)
        return values

    call.__wrapped__ = f  # type: ignore[attr-defined]
    return call


def difference(arranged: Callable[[list[str]], Callable[..., Array]], out: Path) -> str | None:
    """Repeat the run that a worker left in a result folder, and return a warning if the outputs are others."""
    file = out / SAMPLE
    if not file.exists():
        return None
    point, options, names, theirs = pickle.loads(file.read_bytes())
    f, folder = arranged(names), Path.cwd()
    try:
        ours = f(point.copy(), **options)
        apart = _apart(ours, theirs)
        # A function that draws random numbers does not even agree with itself.
        if apart.any() and not _apart(ours, f(point.copy(), **options)).any():
            at = int(np.argmax(apart))
            name = names[at] if len(names) == theirs.size else f"output {at + 1}"
            return (
                f"The workers compute something else than this session does: at the same point, {name} is "
                f"{theirs.flat[at]:.10g} in a worker and {ours.flat[at]:.10g} here. A setting that was made in a "
                "library, such as its precision, does not reach them: make it inside the function, or in your module."
            )
    except Exception:
        pass  # it may need what only a worker has, such as a launcher's node
    finally:
        os.chdir(folder)
    file.unlink()
    return None


def _apart(a: Array, b: Array) -> Any:
    """Return which outputs differ by more than another order of summation, in single precision, can explain."""
    finite = a[np.isfinite(a)]
    if a.shape != b.shape or not finite.size:
        return np.zeros(a.shape, bool)
    allowed = 1e-9 * np.abs(finite).max() + 1e-4 * np.minimum(np.abs(a), np.ptp(finite) or np.inf)
    with np.errstate(invalid="ignore"):
        return np.abs(a - b) > allowed
