"""The user's function, held to the contract of a model: each point succeeds or fails by itself."""

from __future__ import annotations

import difflib
import functools
import inspect
import os
import sys
import traceback
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _labels

Array = NDArray[np.float64]

_PACKAGE = Path(__file__).parent
_FRAMES = 6  # of a traceback, the innermost


class ModelError(Exception):
    """A mistake that its message explains without a traceback."""


class Model:
    """The arguments of serve, checked."""

    def __init__(
        self,
        f: Callable[..., Any],
        parameters: Iterable[str] | None,
        outputs: Iterable[str] | None,
        kind: str,
        vectorized: bool,
        start_mean: ArrayLike,
        start_sd: ArrayLike,
        files: Iterable[str | os.PathLike[str]],
    ) -> None:
        if not callable(f):
            raise TypeError(f"f must be a function, not {type(f).__name__}")
        if kind not in ("prediction", "residual", "log_likelihood"):
            raise ValueError(f'kind is {kind!r}, not "prediction", "residual" or "log_likelihood"')
        if isinstance(files, (str, os.PathLike)):
            files = [files]
        self.parameters = names("parameters", parameters)
        self.outputs = names("outputs", outputs)
        self.kind = kind
        self._files = [os.fspath(file) for file in files]
        self._start = np.asarray(start_mean, float), np.asarray(start_sd, float)
        self._f = f
        self._observations: list[str] = []
        self._vectorized = vectorized
        # A transposed result passes for a good one when points and outputs are as many. One point alone tells.
        self._shape_proven = False

    def files(self, folder: str) -> list[str]:
        """Return the files that define the model: those named, the script, and its modules in the problem's folder."""
        root, found = Path(folder).resolve(), set(self._files)
        for name, module in list(sys.modules.items()):
            # Not getattr, which would wake a lazily loaded module.
            file = inspect.getattr_static(module, "__file__", None)
            if not isinstance(file, str) or "-packages" in file or name.partition(".")[0] == __package__:
                continue
            path = Path(file).resolve()
            installed = path.is_relative_to(Path(os.__file__).resolve().parent)
            if path.is_file() and path.is_relative_to(root) and not installed:
                found.add(str(path.relative_to(root)))
            elif path.is_file() and name == "__main__":
                found.add(str(path))
        return sorted(found)

    def start(self, size: int) -> tuple[Array, Array]:
        """Return a residual model's Gaussian. size is the number of parameters in the problem file."""
        size = len(self.parameters) or max((len(a) for a in self._start if a.ndim), default=size)
        if not size:
            raise ModelError("a residual model needs its number of parameters: give serve parameters or start_mean")
        if any(a.shape not in ((), (size,)) for a in self._start):
            raise ModelError(f"start_mean and start_sd must each be one number, or one for each of {size} parameters")
        return np.broadcast_to(self._start[0], size), np.broadcast_to(self._start[1], size)

    def configure(self, options: dict[str, Any], observations: Iterable[str] = ()) -> None:
        """Bind [model.options] to the function's keyword arguments."""
        self._observations = list(observations)
        try:
            signature = inspect.signature(self._f)
        except ValueError:  # compiled code need not have one
            pass
        else:
            _check_arguments(signature, options)
        self._f = functools.partial(self._f, **options)

    def evaluate(self, points: Array) -> list[Array | str]:
        """Return each point's outputs, or the reason that it failed."""
        results: list[Array | str] = []
        for i in range(len(points)):
            if self._shape_proven:
                return results + self._bisect(points[i:])
            results += self._bisect(points[i : i + 1])
        return results

    def _bisect(self, points: Array) -> list[Array | str]:
        try:
            if not self._vectorized:
                return [self._vector(self._call(points[0]))]
            rows = self._matrix(self._call(points), len(points))
            self._shape_proven = True
            return list(rows)
        except (Exception, SystemExit) as error:
            if len(points) == 1:
                return [explain(error)]
        middle = len(points) // 2
        return self._bisect(points[:middle]) + self._bisect(points[middle:])

    def _call(self, argument: Array) -> Array:
        """A run that fails may not get to leave a folder that it has entered, and the next must not start there."""
        folder, values = _current_folder(), None
        try:
            # With its copy and that of `numbers`, f may change its argument, and return the same array every time.
            result, axis = self._f(argument.copy()), int(self._vectorized)
            if self.kind == "log_likelihood" and not self.outputs:
                values = terms(result, axis)
            else:
                values = by_name(result, self.outputs or self._observations, axis)
            return values
        finally:
            now = _current_folder()
            if folder and now != folder and (not now or values is None or not np.isfinite(values).all()):
                os.chdir(folder)

    def _vector(self, values: Array) -> Array:
        values = np.atleast_1d(values)
        if values.ndim > 1:
            raise ModelError(f"the function returned an array of shape {values.shape}: flatten it with .ravel()")
        if self.outputs and len(values) != len(self.outputs):
            raise ModelError(f"the function returned {len(values)} values, but outputs names {len(self.outputs)}")
        return values

    def _matrix(self, values: Array, count: int) -> Array:
        shape, width = values.shape, len(self.outputs)
        if shape == (count,):
            values = values[:, np.newaxis]
        if values.ndim != 2 or len(values) != count or width not in (0, values.shape[1]):
            raise ModelError(
                f"the function returned shape {shape}, not ({count}, {width or 'outputs'}): "
                "with vectorized=True it must return a row for each point, as np.column_stack makes"
            )
        return values


def _current_folder() -> str:
    try:
        return os.getcwd()  # noqa: PTH109, for a model that takes microseconds
    except FileNotFoundError:
        return ""


def terms(result: Any, axis: int) -> Array:
    """Return the terms of a log likelihood along the axis."""
    if isinstance(result, tuple):  # which emcee would take for a log density and its blobs
        raise ModelError("the log likelihood is a tuple: return one number, or an array of terms that add up to it")
    if hasattr(result, "filled") and np.ndim(result):  # what a mask hides was not observed
        result = result.filled(0)
    values = numbers(result)
    return values.reshape(*values.shape[:axis], -1)


def by_name(result: Any, names: list[str], axis: int) -> Array:
    """Return a result with its outputs along the axis. If it uses any of their names, it must have them all."""
    if isinstance(result, np.ndarray):
        return numbers(result)
    if isinstance(result, Mapping):
        if not names:
            raise ModelError("the function returned a mapping: give serve its keys as outputs")
        parts = {_labels.key(label): part for label, part in result.items()}
        if absent := [name for name in names if name not in parts]:
            raise ModelError(f"the function returned no {absent[0]!r}")
        return np.stack([numbers(parts[name]) for name in names], axis=-1)
    offered = _labels.axes(result) or []
    if any(own.meant and not {*names}.isdisjoint(map(_labels.key, own.labels or ())) for own in offered):
        try:
            if isinstance(result, tuple):
                return by_name(result._asdict(), names, axis)  # type: ignore[attr-defined]
            result = _labels.aligned(result, [_labels.Axis()] * axis + [_labels.Axis(names)])
        except _labels.LabelError as error:
            raise ModelError(
                f"the function returned {error}: label it with the outputs' names, or not at all"
            ) from None
    return numbers(result)


def numbers(result: Any) -> Array:
    """Convert what NumPy's own cast would get wrong in silence."""
    if result is None:
        raise ModelError("the function returned None: is a return missing?")
    values = np.array(result)
    if values.dtype.kind == "c":
        raise ModelError("the function returned complex numbers: return their real and imaginary parts, or moduli")
    if values.dtype.kind not in "fiubO":
        raise ModelError(f"the function returned {values.dtype.name} values, not numbers")
    values = values.astype(float, copy=False)
    if hasattr(result, "filled"):  # what a mask hides is no output
        values[np.ma.getmaskarray(result)] = np.nan
    return values


def explain(error: BaseException) -> str:
    """Word an exception for the user: what happened first, since a log may show one line, and then where."""
    if isinstance(error, ModelError):
        text = str(error)
    else:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if Path(f.filename).parent != _PACKAGE]
        text = "".join(traceback.format_exception_only(type(error), error))
        if frames:
            text += "Traceback (most recent call last):\n" + "".join(traceback.format_list(frames[-_FRAMES:]))
    return text.rstrip().encode(errors="backslashreplace").decode()  # protobuf refuses lone surrogates


def names(what: str, given: Iterable[str] | None) -> list[str]:
    listed = [] if given is None else list(given)
    if isinstance(given, (str, set, frozenset)) or not all(isinstance(name, str) and name for name in listed):
        raise TypeError(f'{what} must be a list of names, such as ["a", "b"]')
    if repeated := [name for name, count in Counter(listed).items() if count > 1]:
        raise ValueError(f"{what} holds {repeated[0]!r} more than once")
    return listed


def _check_arguments(signature: inspect.Signature, options: dict[str, Any]) -> None:
    arguments = list(signature.parameters.values())
    if not any(a.kind is a.VAR_KEYWORD for a in arguments):
        valid = [a.name for a in arguments[1:] if a.kind in (a.POSITIONAL_OR_KEYWORD, a.KEYWORD_ONLY)]
        for key in options:
            if key not in valid:
                nearest = difflib.get_close_matches(key, valid, n=1, cutoff=0)
                hint = f'did you mean "{nearest[0]}"?' if nearest else "this model takes none"
                raise ModelError(f'unknown option "{key}": {hint}')
    try:
        signature.bind(None, **options)
    except TypeError as error:
        raise ModelError(
            f"cannot call the function: {error}. Its first argument is the whole point, as one array; "
            "any others come from [model.options]"
        ) from None
