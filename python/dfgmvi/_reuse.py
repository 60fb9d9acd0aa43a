"""Earlier model runs: those that calibrate starts from, and those that a result holds."""

from __future__ import annotations

import csv
import io
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _binary, _worker

_TEXT_COLUMNS = ("run_origin", "run_error")


def sources(given: Any, scratch: Path) -> list[str]:
    """Return a path for each source. A table that is in memory is written into scratch."""
    if given is None:
        return []
    paths = []
    for number, source in enumerate(given if isinstance(given, (list, tuple)) else [given]):
        if isinstance(source, (str, os.PathLike)):
            paths.append(os.fspath(source))
        elif isinstance(getattr(source, "folder", None), Path):
            paths.append(os.fspath(source.folder))
        elif hasattr(source, "keys"):
            paths.append(os.fspath(_write(source, scratch / f"reuse[{number}].csv")))
        else:
            kind = type(source).__name__
            raise TypeError(f"reuse takes a posterior, a path, a DataFrame or a dict of columns, not {kind}")
    return paths


def _write(table: Any, path: Path) -> Path:
    names = list(table.keys())
    columns = [np.asarray(table[name]).tolist() for name in names]
    if not all(isinstance(column, list) and len(column) == len(columns[0]) for column in columns):
        raise ValueError("each column of a table in reuse must have one value for each run")
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([names, *zip(*columns)])
    return path


def mention_earlier(out: Path, digests: str) -> None:
    """Point out the latest folder beside a new one that has runs of the same function."""
    alike = [
        file.parent.parent
        for file in out.parent.glob(f"*/problem-*/{_worker.DIGESTS}")
        if file.read_text() == digests and (file.parent.parent / "runs.h5").exists()
    ]
    if alike and not out.exists():
        latest = max(alike, key=os.path.getmtime)
        print(
            f"{latest} holds runs of the same function. To start from them, add reuse={str(latest)!r}", file=sys.stderr
        )


def read_runs(folder: Path) -> dict[str, NDArray[Any]]:
    """Return the table of 'dfgmvi runs', by column."""
    done = subprocess.run([_binary.find(), "runs", "--", folder], capture_output=True, encoding="utf-8", check=False)
    if done.returncode:
        raise ValueError(done.stderr.strip().removeprefix("dfgmvi: "))
    names, *rows = csv.reader(io.StringIO(done.stdout))
    columns = zip(*rows) if rows else [()] * len(names)
    return {
        _unguarded(name): np.array(cells, dtype=str)
        if name in _TEXT_COLUMNS
        else np.array([cell or "nan" for cell in cells], dtype=int if name == "run_step" else float)
        for name, cells in zip(names, columns)
    }


def _unguarded(name: str) -> str:
    """The program puts an apostrophe before text that a spreadsheet would run."""
    return name.removeprefix("'") if name.lstrip("' ").startswith(tuple("=+-@")) else name
