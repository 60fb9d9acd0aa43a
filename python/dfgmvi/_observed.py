"""Measurements in Python's containers, as the table of observations."""

from __future__ import annotations

import datetime
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._layout import Layout, is_frame, is_series
from ._model import ModelError


@dataclass
class Observed:
    table: dict[str, list[Any]]
    """The columns `name`, `value` and any others."""
    layout: Layout
    """Of the function's result, which holds a value for each distinct name."""

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(self.table["name"]))

    def rename(self, outputs: list[str]) -> None:
        """Give unlabelled values the names of the function's outputs."""
        if self.layout.labels is not None:
            return
        if self.layout.shape != (len(outputs),):
            raise ValueError(
                f"outputs has {len(outputs)} names, but observed has the shape {self.layout.shape}: "
                "give observed as a dict by name, or with NaN for each output that was not observed"
            )
        self.table["name"] = outputs

    def set_sd(self, sd: Any) -> None:
        """Add a column of noise levels, given in the form of the data or with one for each of its columns."""
        if "sd" in self.table:
            raise ValueError("observed has a column sd already: leave out one of the two")
        layout = self.layout
        if layout.shape == (len(self.names),) != (len(self.table["name"]),):
            layout = Layout((len(self.table["name"]),))  # each replicate has its own
        if layout.columns and layout.labels and (isinstance(sd, Mapping) or is_series(sd)):
            shapes = {label: column.shape for label, column in zip(layout.labels, layout.columns)}
            sd = {key: np.full(shapes.get(key, ()), part) if np.ndim(part) == 0 else part for key, part in sd.items()}
        try:
            self.table["sd"] = layout.flatten(sd).tolist()
        except ModelError as error:
            form = f"the labels {layout.labels[:3]}..., or " if layout.labels else ""
            raise ValueError(f"sd must be a number or a prior, or have {form}the shape {layout.shape}") from error

    def set_times(self, times: Any) -> None:
        """Add a column of times, one for each value, or for each value of every column."""
        if "time" in self.table:
            raise ValueError("observed has a column time already: leave out one of the two")
        given, rows, columns = np.asarray(times).ravel(), len(self.table["name"]), self.layout.columns or []
        if given.dtype.kind in "mM":
            given = (given - given[0]) / np.timedelta64(1, "D")
        if len(given) != rows and not (columns and all(column.shape == given.shape for column in columns)):
            raise ValueError(f"times has {len(given)} values: give one for each of the {rows} in observed, or each row")
        self.table["time"] = [_text(time) for time in given.tolist()] * (rows // len(given))


def read(observed: Any) -> Observed:
    if is_frame(observed):
        headings = {_heading(column) for column in observed.columns}
        if {"name", "value"} <= headings:
            return _long(observed)
        if {"sd", "value"} & headings:  # or the sds would be fitted as data
            raise ValueError("observed has a column sd or value: give it the columns name and value, or a Series")
        return _columns(observed.items(), observed.shape)
    if isinstance(observed, Mapping):
        return _columns(observed.items(), None)
    return _column(observed, str(observed.name) if is_series(observed) and observed.name else "y", alone=True)


def _long(frame: Any) -> Observed:
    """Read a table with a row for each observation."""
    table = {_heading(heading): _cells(column) for heading, column in frame.items()}
    labels = list(dict.fromkeys(table["name"]))
    if None in labels:
        raise ValueError(f"observed has no name in row {table['name'].index(None)}")
    table["name"] = [_text(name) for name in table["name"]]
    return Observed(table, Layout((len(labels),), labels))


def _columns(items: Any, shape: tuple[int, ...] | None) -> Observed:
    """Read values by name. Those that are series become groups, each of which can have its own noise."""
    table: dict[str, list[Any]] = {"name": [], "value": [], "group": []}
    labels, layouts = [], []
    for label, values in items:
        column = _column(values, _text(label), alone=False)
        table["name"] += column.table["name"]
        table["value"] += column.table["value"]
        table["group"] += [_text(label) if column.layout.shape else None] * len(column.table["name"])
        labels.append(label)
        layouts.append(column.layout)
    _refuse_repeats(table["name"])
    if not any(table["group"]):
        del table["group"]
        return Observed(table, Layout((len(labels),), labels))
    return Observed(table, Layout(shape or (len(table["name"]),), labels, layouts))


def _column(values: Any, title: str, alone: bool) -> Observed:
    if isinstance(values, Mapping) or is_frame(values):
        raise ValueError(f"observed[{title!r}] must be a number, an array or a Series")
    shape, labels = np.shape(values), values.index.tolist() if is_series(values) else None
    if labels is None or len(set(labels)) < len(labels):  # repeated measurements are told apart by position
        names = ["_".join(map(str, (title, *index))) for index in np.ndindex(shape)]
    elif alone and all(isinstance(label, str) for label in labels):
        names = [_text(label) for label in labels]
    else:
        names = [f"{title}_{_text(label)}" for label in labels]
    _refuse_repeats(names)
    return Observed({"name": names, "value": _cells(values)}, Layout(shape, labels))


def _cells(values: Any) -> list[Any]:
    """Return numbers, text such as "<9", and None for what is missing."""
    if is_series(values):
        return [None if missing else value for value, missing in zip(values.tolist(), values.isna())]
    return list(np.ma.asarray(values).ravel().tolist())


def _text(label: Any) -> str:
    if isinstance(label, tuple):
        return "_".join(map(_text, label))
    if isinstance(label, datetime.datetime):
        return label.isoformat().removesuffix("T00:00:00")
    return str(label).strip()


def _heading(label: Any) -> str:
    return _text(label).lower()


def _refuse_repeats(names: list[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f"observed holds {repeated[0]!r} more than once: give each column its own name")
