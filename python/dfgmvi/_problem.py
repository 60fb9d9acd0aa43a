"""The arguments of calibrate, as a problem file and its tables. The dfgmvi program checks what they say."""

from __future__ import annotations

import csv
import datetime
import io
import json
import math
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from . import _distributions, _labels

FILE = "problem.toml"
OBSERVED = "observed.csv"

_FILE_KEYS = {"file", "path", "covariance", "correlation", "ensemble", "coordinates", "start"}
# What a resumed run may change.
_FREE_KEYS = {
    "workers",
    "timeout",
    "retries",
    "launcher",
    "max_runs",
    "max_time",
    "iterations",
    "draws",
    "realisations",
}


@dataclass
class _Part:
    """A piece of the problem file, and the argument that it came from."""

    argument: str
    key: str
    value: Any

    def text(self) -> str:
        # A list of short tables would be written inline, where it could not follow another table.
        if self.key == "parameters":
            lines = tomli_w.dumps({self.key: self.value}).splitlines(keepends=True)
            return "".join(["[[parameters]]\n", *lines[1:]])
        return tomli_w.dumps({self.key: self.value})


class Problem:
    def __init__(self) -> None:
        self._parts: list[_Part] = []
        self._tables: dict[str, str] = {}

    def add_parameter(self, name: object, prior: Any) -> None:
        argument = f"priors[{name!r}]"
        if not isinstance(name, str):
            raise TypeError(f"{argument}: a parameter's name must be a string")
        try:
            keys = self._plain(_labels.together(prior) if isinstance(prior, Mapping) else prior, argument)
        except _labels.LabelError as error:
            raise ValueError(f"{argument}: {error}") from None
        if isinstance(keys, (int, float)):
            keys = {"fixed": keys}
        if not isinstance(keys, dict):
            raise TypeError(
                f"{argument} is {prior!r}. Give a distribution such as scipy.stats.norm(0, 1), "
                'keys such as {"prior": "uniform", "lower": 0, "upper": 1}, or a number to fix it at'
            )
        if isinstance(keys.get("prior"), dict):  # a distribution, beside keys such as size or lower
            law = keys.pop("prior")
            if both := sorted(law.keys() & keys.keys()):
                raise ValueError(f"{argument}: the distribution sets {both[0]} already")
            keys = {**law, **keys}
        if keys.setdefault("name", name) != name:
            raise ValueError(f"{argument} holds another name: leave it out")
        self._parts.append(_Part(argument, "parameters", {"name": name, **keys}))

    def add_table(self, key: str, value: Any) -> None:
        if (plain := self._plain(value, key)) not in (None, {}):
            self._parts.append(_Part(key, key, plain))

    def add_observed(self, table: Mapping[str, list[Any]]) -> None:
        self._tables[OBSERVED] = _csv([list(table), *zip(*table.values())])

    def files(self) -> dict[str, str]:
        return {FILE: "\n".join(part.text() for part in self._ordered()), **self._tables}

    def identity(self) -> str:
        """Return text that differs between two problems of which one cannot resume the other."""
        parts = {part.argument: part.value for part in self._parts if part.key != "forecasts"}
        for key in parts.keys() & {"model", "method"}:
            parts[key] = {name: value for name, value in parts[key].items() if name not in {"plugin", *_FREE_KEYS}}
        order = [part.argument for part in self._parts if part.key == "parameters"]
        return json.dumps([order, {k: v for k, v in parts.items() if v}, self._tables], sort_keys=True, default=str)

    def locate(self, message: str, folder: Path) -> str:
        """Replace the places in the written files by the arguments that they came from."""
        if str(folder) not in message:
            return message
        lines = [part.argument for part in self._ordered() for _ in range(part.text().count("\n") + 1)]

        def argument(place: re.Match[str]) -> str:
            line = int(place["line"] or 0)
            if place["file"] == FILE:
                return lines[line - 1] if 0 < line <= len(lines) else "the problem"
            title = place["file"].removesuffix(".csv")
            return f"{title}, row {line - 2}" if line > 1 else title

        names = "|".join(map(re.escape, self.files()))
        return re.sub(rf"{re.escape(str(folder) + os.sep)}(?P<file>{names})(, line (?P<line>\d+))?", argument, message)

    def _ordered(self) -> list[_Part]:
        return sorted(self._parts, key=lambda part: part.text().startswith("["))  # TOML wants bare keys first

    def _plain(self, value: Any, place: str, key: str = "") -> Any:
        """Return what TOML can hold. Tables in memory become files, and paths count from the current folder."""
        is_file = key in _FILE_KEYS and not place.startswith("model")
        if is_file and isinstance(value, (str, os.PathLike)):
            return value if value is OBSERVED else str(Path(value).absolute())
        if is_file and key == "start":
            value = dict(value.items()) if _labels.is_series(value) else value
            return self._add_file(place, ".json", json.dumps(self._plain(value, place)))
        if is_file and key == "ensemble":
            value = self._headed(value, place)
        if is_file and not isinstance(value, Mapping) and np.ndim(value) == 2:
            return self._add_file(place, ".csv", _csv(_rows(value, key)))
        if _distributions.is_distribution(value):
            try:
                return _distributions.prior(value)
            except ValueError as error:
                raise ValueError(f"{place}: {error}") from None
        if isinstance(value, Mapping):
            return {str(k): self._plain(v, f"{place}[{k!r}]", str(k)) for k, v in value.items() if v is not None}
        if hasattr(value, "tolist"):
            value = value.tolist()
        if isinstance(value, (list, tuple, range)):
            return [self._plain(item, f"{place}[{i}]") for i, item in enumerate(value)]
        if isinstance(value, datetime.timedelta):
            return f"{value.total_seconds():f}s"
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if not isinstance(value, (str, int, float, datetime.date)):
            raise TypeError(f"{place} is of the type {type(value).__name__}, which a problem file cannot hold")
        return value

    def _headed(self, ensemble: Any, place: str) -> Any:
        """Give a bare array of realisations the names of the parameters, in the order in which f takes them."""
        if isinstance(ensemble, Mapping) or np.ndim(ensemble) != 2 or _has_headings(ensemble):
            return ensemble
        names = []
        for keys in (part.value for part in self._parts if part.key == "parameters"):
            name = keys["name"]
            names += [f"{name}[{i + 1}]" for i in range(keys["size"])] if "size" in keys else [name]
        if np.shape(ensemble)[1] != len(names):
            raise ValueError(
                f"{place} has the shape {np.shape(ensemble)}: each row must be a point of {len(names)} values"
            )
        return np.array([names, *np.asarray(ensemble).tolist()], dtype=object)

    def _add_file(self, place: str, suffix: str, text: str) -> str:
        name = "-".join(re.findall(r"\w+", place)) + suffix
        self._tables[name] = text
        return name


def _has_headings(matrix: Any) -> bool:
    return any(axis.meant for axis in (_labels.axes(matrix) or [])[1:])


def _rows(matrix: Any, key: str) -> list[list[Any]]:
    """Return a matrix with its labels, by which the program matches it."""
    rows: list[list[Any]] = np.asarray(matrix, dtype=object).tolist()
    index, columns = _labels.axes(matrix) or [_labels.Axis()] * 2
    named = index.meant and all(isinstance(label, str) for label in index.labels or ())
    if not columns.meant:
        return [list(index.labels or ()), *rows] if named and key in ("covariance", "correlation") else rows
    heading = [_labels.text(label) for label in columns.labels or ()]
    if key in ("covariance", "correlation") and index.meant:
        return [[None, *heading], *([_labels.text(label), *row] for label, row in zip(index.labels or (), rows))]
    if key != "coordinates" or not named or "name" in map(str.lower, heading):
        return [heading, *rows]
    return [["name", *heading], *([label, *row] for label, row in zip(index.labels or (), rows))]


def _csv(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    # Text is quoted, so that a name which starts with # is no comment.
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if type(value).__name__ == "Interval":  # of pandas
        return str(value)
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, str) and value.lstrip("'").startswith(("=", "+", "-", "@")):
        try:
            float(value)
        except ValueError:
            return "'" + value  # or a spreadsheet would run it. dfgmvi takes the apostrophe off
    return int(value) if isinstance(value, bool) else value
