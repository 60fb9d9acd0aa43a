"""The shape and labels of the data, by which a function's result is put in the order of the observations."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from . import _labels
from ._labels import Axis, LabelError, Labelled, is_frame
from ._model import Array, ModelError, numbers


# A stopped run holds one of these, pickled: a new field needs a default.
@dataclass(frozen=True)
class Layout:
    shape: tuple[int, ...]
    """Of a plain array that holds it all. A table has its rows first."""
    labels: list[Any] | None = None
    """Of the values in a series, or of the columns."""
    columns: list[Layout] | None = None
    axes: tuple[Axis, ...] = ()
    """Where the data had them."""
    title: str = "y"
    """With which the names of a series' values start."""
    others: tuple[str, ...] = ()
    """The names of the outputs that follow the data's."""

    def followed_by(self, names: list[str]) -> Layout:
        return replace(self, others=tuple(names))

    def flatten(self, result: Any, lead: tuple[int, ...] = ()) -> Array:
        """Return the result along one axis, column after column. `lead` is the axis of a vectorized result's points."""
        try:
            return self.arrange(result, lead)
        except LabelError as error:
            advice = "label its result as the data are, or not at all"
            if self.columns and any(f"no {label!r}" in str(error) for label in self.labels or ()):
                advice += ". Every column of the data is fitted: if that one says where or when, make it the index"
            raise ModelError(f"the function returned {error}: {advice}") from None

    def arrange(self, result: Any, lead: tuple[int, ...] = ()) -> Array:
        if self.others:
            return self._with_others(result, lead)
        if isinstance(result, tuple) and hasattr(result, "_fields"):
            # Fields that the data do not know are only the names of a record.
            result = (
                dict(zip(result._fields, result)) if set(result._fields) & set(self.labels or ()) else tuple(result)
            )
        try:
            if isinstance(result, Mapping) or (self.columns and is_frame(result)):
                return self._by_column(result, lead)
            return self._by_position(numbers(_labels.aligned(result, [Axis()] * len(lead) + self._axes())), lead)
        except LabelError:
            # Outputs are named as observations are: the column q has q_2020-01-10.
            if lead or self.columns or not all(isinstance(label, str) for label in self.labels or [None]):
                raise
            cells = self._cells(result)
            if not all(label in cells for label in self.labels or ()):
                raise
            return numbers(np.ma.array([cells[label] for label in self.labels or ()]))

    def _axes(self) -> list[Axis]:
        if self.axes:
            return list(self.axes)
        if self.labels is None or (self.columns and len(self.labels) != self.shape[0]):
            return [Axis()] * len(self.shape)
        return [Axis(self.labels)]

    def _by_column(self, result: Any, lead: tuple[int, ...]) -> Array:
        if self.labels is None:
            raise ModelError("the function returned a mapping, but the observations have no names: give outputs")
        offered = Axis(list(result)) if isinstance(result, Mapping) else (_labels.axes(result) or [Axis()])[-1]
        parts, found = [part for _, part in result.items()], _labels.places(Axis(self.labels), offered)
        if found is None and len(parts) != len(self.labels):
            return self._by_position(numbers(result), lead)
        columns = self.columns or [Layout(())] * len(self.labels)
        places = range(len(parts)) if found is None else found
        return np.concatenate([column.arrange(parts[i], lead) for column, i in zip(columns, places)], axis=-1)

    def _with_others(self, result: Any, lead: tuple[int, ...]) -> Array:
        own = replace(self, others=())
        labelled = isinstance(result, Mapping) or any(axis.meant for axis in _labels.axes(result) or ())
        if not labelled or (self.labels is None and not self.axes and not isinstance(result, Mapping)):
            if len(self.shape) != 1 or self.columns:
                raise ModelError(f"the forecast {self.others[0]!r} has no place in a bare array: give outputs")
            return Layout((self.shape[0] + len(self.others),)).arrange(result, lead)
        cells = self._cells(result, lead)
        if absent := [name for name in self.others if name not in cells]:
            raise LabelError(f"no {absent[0]!r}")
        others = [Layout(()).arrange(cells[name], lead) for name in self.others]
        return np.concatenate([own.arrange(result, lead), *others], axis=-1)

    def _cells(self, result: Any, lead: tuple[int, ...] = ()) -> dict[str, Any]:
        if not lead:
            named = getattr(result, "name", None)
            also = _labels.named_cells(result, named) if isinstance(named, str) and named != self.title else {}
            return {**also, **_labels.named_cells(result, self.title)}
        if isinstance(result, Mapping):
            return {_labels.text(label): part for label, part in result.items()}
        rows = [self._cells(Labelled(row, (_labels.axes(result) or [])[1:])) for row in np.asarray(result)]
        return {name: [row[name] for row in rows] for name in rows[0]}

    def _by_position(self, values: Array, lead: tuple[int, ...]) -> Array:
        wanted = lead + self.shape
        if _without_ones(values.shape) != _without_ones(wanted):
            hint = ": every column of the data is fitted, so return a dict with each" if self.columns else ""
            raise ModelError(f"the function returned the shape {values.shape}, but the data need {wanted}{hint}")
        values = values.reshape(wanted)
        if self.columns and len(self.shape) == 2:
            values = values.swapaxes(-1, -2)
        return values.reshape(*lead, math.prod(self.shape))


def _without_ones(shape: tuple[int, ...]) -> list[int]:
    return [length for length in shape if length != 1]
