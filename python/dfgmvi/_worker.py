"""The plugin that calibrate hands to dfgmvi: a packed function, and the folder that holds it."""

from __future__ import annotations

import functools
import json
import os
import pickle
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

from . import _settings
from ._identity import is_users
from ._layout import Layout
from ._model import Array, Model, by_name, terms
from ._parcel import Parcel
from ._serve import prepare_environment

DIGESTS = "function.json"
PICKLE = "function.pickle"
_SCRIPT = "model.py"

serving = False
"""Whether this process is a worker."""


@dataclass
class Job:
    parcel: Parcel
    outputs: list[str]
    layout: Layout | None
    vectorized: bool
    files: list[str]
    threads: int | None
    log_likelihood: bool = False

    def arranged(self, f: Callable[..., Any], observations: list[str]) -> Callable[..., Array]:
        """Return f with its result as an array, in the order of the outputs."""

        @functools.wraps(f, assigned=(), updated=())  # for its signature
        def arranged(points: Array, /, **options: Any) -> Array:
            lead, result = (len(points),) if self.vectorized else (), f(points, **options)
            if self.log_likelihood:
                return terms(result, len(lead))
            return self.layout.flatten(result, lead) if self.layout else by_name(result, observations, len(lead))

        return arranged

    def digests(self) -> str:
        """Return what identifies the function, as its file holds it."""
        return json.dumps(self.parcel.digests, indent=1, sort_keys=True)

    def write(self, folder: Path) -> None:
        (folder / PICKLE).write_bytes(pickle.dumps(self))
        (folder / DIGESTS).write_text(self.digests())
        search = [str(Path(entry).absolute()) for entry in sys.path]
        threads = f'os.environ.setdefault("OMP_NUM_THREADS", "{self.threads}")\n' if self.threads else ""
        (folder / _SCRIPT).write_text(
            f'"""Written by dfgmvi.calibrate: serves the function in {PICKLE}."""\n\n'
            f"import os\nimport sys\n\n{threads}sys.path[:] = {search!a}\n\n"
            'if __name__ == "__main__":\n    from dfgmvi._worker import main\n\n    main()\n'
            'elif __name__ == "__mp_main__":\n    from dfgmvi._worker import restore\n\n    restore(globals())\n'
        )


def command() -> list[str]:
    # A run remembers the program's name, and one Python goes by several.
    python = Path(sys.executable)
    usual = python.with_name("python3")
    return [str(usual if usual.exists() and usual.samefile(python) else python), _SCRIPT]


def threads(model: Mapping[str, Any]) -> int | None:
    """Return a worker's share of the cores. NumPy would start a thread for each core in each of them."""
    workers = model.get("workers")
    if model.get("launcher"):
        return None
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, cores // workers) if isinstance(workers, int) and workers > 0 else 1


def main() -> None:
    global serving
    serving = True
    prepare_environment()
    from ._plugin import run

    run(_Packed(pickle.loads(Path(PICKLE).read_bytes())))


def restore(script: dict[str, Any]) -> None:
    """Prepare a process that the function has spawned with multiprocessing."""
    global serving
    serving = True
    pickle.loads(Path(script["__file__"]).with_name(PICKLE).read_bytes()).parcel.load(script)


class _Packed(Model):
    def __init__(self, job: Job) -> None:
        kind = "log_likelihood" if job.log_likelihood else "prediction"
        super().__init__(job.parcel.unpack, None, job.outputs, kind, job.vectorized, 0, 1, ())
        self._job = job

    def configure(self, options: dict[str, Any], observations: Iterable[str] = ()) -> None:
        # Only now do the function's imports have all the time they need, and their errors a way to the user.
        sample, observations = Path.cwd().parent / _settings.SAMPLE, list(observations)
        self._f = self._job.arranged(self._job.parcel.unpack(), observations)
        if self._job.parcel.comparable:
            self._f = _settings.sampled(self._f, sample, self.outputs or observations)
        super().configure(options, observations)

    def files(self, folder: str) -> list[str]:
        modules = [module for name, module in list(sys.modules.items()) if name != "__main__" and is_users(module)]
        paths = {*self._job.files, *(file for module in modules if (file := vars(module).get("__file__")))}
        # Relative, so that a project can move together with its results.
        return [DIGESTS, *sorted(_relative(p, folder) for p in paths if p in self._job.files or Path(p).exists())]


def _relative(path: str, folder: str) -> str:
    try:
        return os.path.relpath(path, folder)
    except ValueError:  # on another drive of Windows
        return path
