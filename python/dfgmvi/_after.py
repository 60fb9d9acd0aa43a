"""What follows a calibration: the commands sensitivity, worth and predict, and figures."""

from __future__ import annotations

import csv
import json
import os
import re
import signal
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any, Callable, Union

import numpy as np

from . import _binary, _child
from ._priors import Array

Names = Union[str, Iterable[str]]
Noise = Union[float, Mapping[str, float]]
Scenario = Union[str, "os.PathLike[str]"]

_BAD_INPUT = 2


class Questions:
    """The part of Posterior that needs its result folder, or Matplotlib."""

    folder: Path
    _data: bytes

    def plot(self, kind: str = "marginals", names: Names | None = None) -> Any:
        """Return a Matplotlib figure of the "marginals", "pairs", "fit" or "forecasts".

        `names` chooses parameters, observations or forecasts, by name or by a pattern such as "k_*". Without it,
        the marginals show the 12 parameters that the data narrowed most, and the pairs 6.
        """
        from ._plot import figure

        return figure(self, self._data, kind, names)  # type: ignore[arg-type]

    def sensitivity(
        self, of: Names | None = None, *, groups: Names | None = None, runs: int | None = None, quiet: bool = False
    ) -> dict[str, Any]:
        """Return what `dfgmvi sensitivity --json` prints.

        Its list "sensitivity" has the "share" of the variance "of" each forecast that would go if a "parameter"
        were known, with its "error". `pandas.DataFrame` takes it as it is.

        Args:
            of: Outputs to explain, in place of the forecasts.
            groups: Parameters to take together, each as a pattern or as names joined by "+".
            runs: Make up to so many new model runs. By default, only for outputs that the stored runs lack.
        """
        return self._ask("sensitivity", [], {"of": of, "group": groups, "runs": runs, "quiet": quiet})

    def worth(
        self,
        candidates: Names,
        sd: Noise | None = None,
        *,
        relative_sd: Noise | None = None,
        of: Names | None = None,
        best: int | None = None,
        runs: int | None = None,
        quiet: bool = False,
    ) -> dict[str, Any]:
        """Return what `dfgmvi worth --json` prints.

        Its list "worth" has the "share" of the variance "of" each forecast and parameter that a measurement of a
        "candidate" would remove, with its "error".

        Args:
            candidates: The outputs that could be measured, by name or by pattern.
            sd: Their noise: a number, or one for each name or pattern. By default, that of an output's observation.
            relative_sd: Noise as a share of the value, which is added in quadrature.
            of: The outputs and parameters to narrow.
            best: The size of the best set to look for, by default 3.
            runs: As for `sensitivity`.
        """
        noises = {
            flag: [f"{name}={x}" for name, x in noise.items()] if isinstance(noise, Mapping) else noise
            for flag, noise in (("sd", sd), ("relative-sd", relative_sd))
        }
        flags = {"candidates": candidates, **noises, "of": of, "best": best, "runs": runs, "quiet": quiet}
        return self._ask("worth", [], flags)

    def predict(
        self,
        f: Callable[..., Any] | Scenario | Iterable[Scenario],
        n: int = 200,
        *,
        outputs: Names | None = None,
        thresholds: Names | None = None,
        against: str | None = None,
        vectorized: bool = False,
        files: Iterable[str | os.PathLike[str]] = (),
        ignore: Iterable[str] = (),
        workers: int | None = None,
        quiet: bool = False,
    ) -> Any:
        """Run another model at the first n posterior draws. The same call again makes only the runs that are missing.

        A function takes a point as that of `calibrate` does, and the result is an array with a row for each draw,
        which is NaN where it failed. Every call uses the same draws, so `predict(g) - predict(f)` is paired. With
        `outputs`, which names what the function returns, the result is a dict of arrays. `vectorized`, `files`
        and `ignore` are as for `calibrate`.

        For the path of a scenario file, or a list of them, the result is what `dfgmvi predict --json` prints.
        `outputs`, `thresholds` such as "peak > 30", and `against` are then its flags.
        """
        flags: dict[str, Any] = {"draws": n, "workers": workers, "quiet": quiet}
        if not callable(f):
            paths = [f] if isinstance(f, (str, os.PathLike)) else list(f)
            flags |= {"outputs": outputs, "threshold": thresholds, "against": against}
            return self._ask("predict", [os.fspath(path) for path in paths], flags)
        if thresholds is not None or against is not None:
            raise TypeError("for a function, compare the arrays: (predict(f) > 30).mean(), or predict(g) - predict(f)")

        import tomli_w

        from . import _model, _worker
        from ._parcel import Parcel

        if _worker.serving:
            raise RuntimeError('a worker has imported the call of predict: put it under if __name__ == "__main__"')
        names = _model.names("outputs", _listed(outputs))
        parcel, needed = Parcel.pack(f, _listed(ignore)), [str(Path(path).absolute()) for path in _listed(files)]
        job = _worker.Job(parcel, names, None, vectorized, needed, _worker.threads({"workers": workers}))
        with TemporaryDirectory(prefix="predict-", dir=self.folder) as temporary:
            folder = Path(temporary, "function").absolute()
            folder.mkdir()
            job.write(folder)
            scenario, table = folder / "function.toml", folder / "outputs.csv"
            tables = {"model": {"plugin": _worker.command()}, "forecasts": {"outputs": names or ["*"]}}
            scenario.write_text(tomli_w.dumps(tables), encoding="utf-8")
            self._ask("predict", [str(scenario)], {**flags, "against": "none", "csv": str(table)}, str(scenario))
            values = _read_outputs(table)
        if names:
            return dict(zip(names, values.T))
        return values[:, 0] if values.shape[1] == 1 else values

    def _ask(self, command: str, arguments: list[str], flags: Mapping[str, Any], hidden: str = "") -> dict[str, Any]:
        file = self.folder / "posterior.h5"
        if not file.exists() or file.read_bytes() != self._data:
            raise ValueError(f"the result in {self.folder} has changed or gone since it was loaded: load it again")

        def reword(text: str) -> str:
            text = text.replace(hidden, "the function") if hidden else text
            text = re.sub(r"--runs (\d+)", r"runs=\1", text)
            return re.sub(r"--(of|sd|best|runs|candidates|outputs|against)\b", r"\1", text)

        words = [f"--{flag}={value}" for flag, values in flags.items() for value in _listed(values)]
        with TemporaryFile() as printed:
            ending = _child.run(
                [_binary.find(), command, "--json", *words, "--", str(self.folder), *arguments], reword, printed
            )
            if ending.interrupted or ending.status == 128 + signal.SIGINT:
                raise KeyboardInterrupt(f"the finished runs are saved: call {command} again to go on")
            if ending.status:
                raise (ValueError if ending.status == _BAD_INPUT else RuntimeError)(ending.error)
            printed.seek(0)
            answer: dict[str, Any] = json.load(printed)
        if answer["notes"]:
            warnings.warn(reword("\n".join(answer["notes"])), stacklevel=3)
        return answer


def _listed(values: Any) -> list[Any]:
    if values is None:
        return []
    return list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]


def _read_outputs(path: Path) -> Array:
    """The last three columns are the scenario, the draw and the reason for a failure."""
    with path.open(encoding="utf-8", newline="") as file:
        return np.array([[float(cell or "nan") for cell in row[:-3]] for row in list(csv.reader(file))[1:]])
