"""Measurements in Python's containers, as the table of observations."""

from __future__ import annotations

import datetime
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from . import _labels
from ._labels import Axis, LabelError, Labelled, is_frame, is_series, text
from ._layout import Layout
from ._model import ModelError


@dataclass
class Observed:
    table: dict[str, list[Any]]
    """The columns `name`, `value` and any others."""
    layout: Layout
    """Of the function's result, which holds a value for each distinct name."""
    rows: Axis = field(default_factory=Axis)
    """The index of a frame that has a row for each observation."""

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(self.table["name"]))

    def rename(self, outputs: list[str]) -> None:
        """Give unlabelled values the names of the function's outputs."""
        if self.layout.labels is not None:
            return
        if any(axis.meant for axis in self.layout.axes):
            (axis, *others), title = self.layout.axes, self.layout.title
            for names in ([text(x) for x in axis.labels or ()], [f"{title}_{text(x)}" for x in axis.labels or ()]):
                if not others and set(names) <= set(outputs):
                    self.table["name"] = names
                    return
        if self.layout.shape != (len(outputs),):
            raise ValueError(
                f"outputs has {len(outputs)} names, but observed has the shape {self.layout.shape}: "
                "give observed as a dict by name, or with NaN for each output that was not observed"
            )
        self.table["name"] = outputs

    def set_column(self, heading: str, argument: str, given: Any) -> None:
        """Add a column of numbers, given in the form of the data, or with one for each of its columns."""
        if heading in self.table:
            raise ValueError(f"observed has a column {heading} already: leave out one of the two")
        if not isinstance(given, Mapping) and np.ndim(given) == 0:
            self.table[heading] = [float(given)] * len(self.table["name"])
            return
        layout = self._layout_for(given)
        if layout.columns and layout.labels and (isinstance(given, Mapping) or is_series(given)):
            shapes = {label: column.shape for label, column in zip(layout.labels, layout.columns)}
            given = {k: np.full(shapes.get(k, ()), part) if np.ndim(part) == 0 else part for k, part in given.items()}
        try:
            self.table[heading] = layout.arrange(given).tolist()
        except LabelError as error:
            raise ValueError(f"{argument} has {error}: label it as observed is, or not at all") from None
        except ModelError as error:
            form = f"the labels {layout.labels[:3]}..., or " if layout.labels else ""
            single = "a number or a prior" if argument == "sd" else "a number"
            raise ValueError(f"{argument} must be {single}, or have {form}the shape {layout.shape}") from error

    def set_sd(self, sd: Any) -> None:
        self.set_column("sd", "sd", sd)

    def set_times(self, times: Any) -> None:
        """Add a column of times, one for each value, or for each value of every column."""
        count, columns = len(self.table["name"]), self.layout.columns or []
        if isinstance(times, Mapping):
            times = {label: _elapsed(part) for label, part in times.items()}
        elif np.size(times) == count:
            times = _elapsed(times)
            if np.ndim(times) == 1 and len(self.layout.shape) > 1:  # in the order of the table
                self.layout, layout = Layout((count,)), self.layout
                self.set_column("time", "times", times)
                self.layout = layout
                return
        elif (
            columns
            and np.ndim(times) == 1
            and (_labels.axes(times) or all(c.shape == np.shape(times) for c in columns))
        ):
            times = dict.fromkeys(self.layout.labels or (), _elapsed(times))
        elif not any(axis.meant for axis in _labels.axes(times) or ()):
            raise ValueError(
                f"times has {np.size(times)} values: give one for each of the {count} in observed, or each row"
            )
        else:
            times = _elapsed(times)
        self.set_column("time", "times", times)

    def named(self, matrix: Any) -> Any:
        """Return a matrix that is labelled as the data are, with the observations' names as its labels."""
        offered = _labels.axes(matrix)
        if not offered or len(offered) != 2:
            return matrix
        axis = next((axis for axis in offered if axis.meant), offered[0])
        layout = self._layout_for(Labelled(None, [axis]))
        own = layout.axes[0] if len(layout.axes) == 1 else Axis(None if layout.columns else layout.labels)
        try:
            values = _labels.aligned(matrix, [Axis(axis.labels)] * 2)
        except LabelError as error:
            raise ValueError(f"the covariance has {error}: give its rows and its columns the same labels") from None
        names = dict(zip(map(_labels.key, own.labels or ()), self.table["name"]))
        if axis.numbered:
            found = _labels.places(own, axis)
            return values if found is None else np.asarray(values)[np.ix_(found, found)]
        if own.labels is None and not layout.columns and not all(isinstance(x, str) for x in axis.labels or ()):
            return values
        if len(names) < len(own.labels or ()) and own.labels == axis.labels:  # labels that repeat
            return values
        return Labelled(values, [Axis([names.get(_labels.key(label), text(label)) for label in axis.labels or ()])] * 2)

    def _layout_for(self, given: Any) -> Layout:
        """A table with a row for each observation has two kinds of labels: its names, and its index."""
        if self.rows.labels is None:
            return self.layout
        offered = Axis(list(given)) if isinstance(given, Mapping) else (_labels.axes(given) or [Axis()])[0]
        names, shape = self.table["name"], (len(self.table["name"]),)
        by_name = offered.meant and not set(map(text, offered.labels or ())).isdisjoint(names)
        repeats = len(set(names)) < len(names)
        if by_name and not (repeats and offered.labels == self.rows.labels):
            return Layout(shape, names)
        return Layout(shape, self.rows.labels, axes=(self.rows,))


def read(observed: Any) -> Observed:
    if is_frame(observed):
        headings = {_heading(column) for column in observed.columns}
        if {"name", "value"} <= headings:
            return _long(observed)
        if {"sd", "value"} & headings:  # or the sds would be fitted as data
            raise ValueError("observed has a column sd or value: give it the columns name and value, or a Series")
        return _columns(observed.items(), observed.shape, _labels.axes(observed))
    if isinstance(observed, Mapping):
        return _columns(observed.items(), None, None)
    if isinstance(observed, tuple):
        observed = list(observed)
    return _column(observed, str(observed.name) if is_series(observed) and observed.name else "y", alone=True)


def _long(frame: Any) -> Observed:
    """Read a table with a row for each observation."""
    table = {_heading(heading): _cells(column) for heading, column in frame.items()}
    for heading, column in frame.items():
        if _heading(heading) in ("time", "times", "date") and any(map(_is_span, column)):
            table[_heading(heading)] = _cells(np.asarray(_elapsed(column)))
    labels = list(dict.fromkeys(table["name"]))
    if None in labels:
        raise ValueError(f"observed has no name in row {table['name'].index(None)}")
    table["name"] = [text(name) for name in table["name"]]
    return Observed(table, Layout((len(labels),), labels), (_labels.axes(frame) or [Axis()])[0])


def _columns(items: Any, shape: tuple[int, ...] | None, axes: list[Axis] | None) -> Observed:
    """Read values by name. Those that are series become groups, each of which can have its own noise."""
    table: dict[str, list[Any]] = {"name": [], "value": [], "group": []}
    labels, layouts = [], []
    for label, values in items:
        column = _column(values, text(label), alone=False)
        if any(isinstance(value, datetime.date) or _is_span(value) for value in column.table["value"]):
            raise ValueError(f"observed[{label!r}] holds times, but every column is fitted: make it the index")
        table["name"] += column.table["name"]
        table["value"] += column.table["value"]
        table["group"] += [text(label) if column.layout.shape else None] * len(column.table["name"])
        labels.append(label)
        layouts.append(column.layout)
    _refuse_repeats(table["name"])
    if not any(table["group"]):
        del table["group"]
        return Observed(table, Layout((len(labels),), labels))
    return Observed(table, Layout(shape or (len(table["name"]),), labels, layouts, tuple(axes or ())))


def _column(values: Any, title: str, alone: bool) -> Observed:
    if isinstance(values, Mapping) or is_frame(values):
        raise ValueError(f"observed[{title!r}] must be a number, an array or a Series")
    shape, labels = np.shape(values), values.index.tolist() if is_series(values) else None
    if labels is None or len(set(labels)) < len(labels):  # repeated measurements are told apart by position
        names = ["_".join(map(str, (title, *index))) for index in np.ndindex(shape)]
    elif alone and all(isinstance(label, str) for label in labels):
        names = [text(label) for label in labels]
    else:
        names = [f"{title}_{text(label)}" for label in labels]
    _refuse_repeats(names)
    own = getattr(values, "name", None)  # a DataArray's, which its forecasts may start with
    layout = Layout(shape, labels, None, tuple(_labels.axes(values) or ()), own if isinstance(own, str) else title)
    return Observed({"name": names, "value": _cells(values)}, layout)


def _cells(values: Any) -> list[Any]:
    """Return numbers, text such as "<9", and None for what is missing."""
    if is_series(values):
        return [None if missing else value for value, missing in zip(values.tolist(), values.isna())]
    return [None if _is_missing(value) else value for value in np.ma.asarray(values).ravel().tolist()]


def _elapsed(times: Any) -> Any:
    """Return times as numbers, with their labels. Dates and durations count in days, and periods in themselves."""
    values = np.asarray(times)
    if values.dtype.kind not in "fiu":
        days = [_days(time) for time in values.ravel()]
        values = np.reshape(days, values.shape)
        if np.asarray(times).dtype.kind in "mM":
            values = values - np.nanmin(values)
    offered = _labels.axes(times)
    return Labelled(values, offered) if offered else values


def _days(time: Any) -> float:
    if _is_missing(time):
        return np.nan
    if hasattr(time, "ordinal"):
        return float(time.ordinal)
    if isinstance(time, (datetime.timedelta, np.timedelta64)):
        return float(np.timedelta64(time) / np.timedelta64(1, "D"))
    if isinstance(time, datetime.datetime) and time.tzinfo:
        return time.timestamp() / 86400
    if hasattr(time, "calendar"):  # cftime's, as climate models have
        return float(time.toordinal(fractional=True))
    try:
        if isinstance(time, str) and any(mark in time[1:] for mark in "-/") and "e-" not in time.lower():
            time = np.datetime64(time.strip().replace("/", "-"))
        if isinstance(time, (datetime.date, np.datetime64)):
            return float(
                (np.datetime64(time).astype("datetime64[us]") - np.datetime64(0, "us")) / np.timedelta64(1, "D")
            )
        return float(time)
    except (TypeError, ValueError):
        raise ValueError(f"times holds {time!r}: give numbers, or dates such as 2024-03-31") from None


def _is_span(value: Any) -> bool:
    return isinstance(value, datetime.timedelta) or hasattr(value, "ordinal")


def _is_missing(value: Any) -> bool:
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def _heading(label: Any) -> str:
    return text(label).lower()


def _refuse_repeats(names: list[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f"observed holds {repeated[0]!r} more than once: give each column its own name")
