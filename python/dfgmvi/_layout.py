"""The shape and labels of the data, by which a function's result is put in the order of the observations.

Values that have labels on both sides are matched by them. Otherwise the shapes must agree.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._model import Array, ModelError, numbers


@dataclass(frozen=True)
class Layout:
    shape: tuple[int, ...]
    """Of a plain array that holds it all. A table has its rows first."""
    labels: list[Any] | None = None
    """Of the values in a series, or of the columns."""
    columns: list[Layout] | None = None

    def followed_by(self, labels: list[str]) -> Layout:
        """Return the layout with more values at its end."""
        if not labels:
            return self
        if len(self.shape) != 1 or self.columns:
            raise ValueError(f"the forecast {labels[0]!r} has no place in data of this form: give outputs")
        return Layout((self.shape[0] + len(labels),), None if self.labels is None else self.labels + labels)

    def flatten(self, result: Any, lead: tuple[int, ...] = ()) -> Array:
        """Return the result along one axis, column after column. `lead` is the axis of a vectorized result's points."""
        parts = self._by_label(result, lead)
        if parts is None:
            return self._by_position(numbers(result), lead)
        columns = self.columns or [Layout(())] * len(parts)
        return np.concatenate([column.flatten(part, lead) for column, part in zip(columns, parts)], axis=-1)

    def _by_label(self, result: Any, lead: tuple[int, ...]) -> list[Any] | None:
        if isinstance(result, Mapping):
            keys = list(result)
        elif is_frame(result) and (lead or self.columns):
            keys = result.columns.tolist()
        elif is_frame(result) and result.shape[1] == 1:
            return self._by_label(result.iloc[:, 0], lead)
        elif is_series(result) and not lead:
            keys = result.index.tolist()
        else:
            return None
        if self.labels is None:
            if isinstance(result, Mapping):
                raise ModelError("the function returned a mapping, but the observations have no names: give outputs")
            return None
        if keys == self.labels and is_series(result):
            return None
        known = set(keys)
        if absent := [label for label in self.labels if label not in known]:
            if keys == list(range(len(keys))) and not isinstance(result, Mapping):  # pandas only numbered them
                return None
            raise ModelError(f"the function returned no {absent[0]!r}: label its result as the data are, or not at all")
        if len(known) < len(keys):
            raise ModelError("the function's result repeats a label: give it the data's labels in order, or none")
        return [result.loc[label] if is_series(result) else result[label] for label in self.labels]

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


# Not isinstance, which would make every worker import pandas.
def is_series(value: object) -> bool:
    return hasattr(value, "iloc") and not hasattr(value, "columns")


def is_frame(value: object) -> bool:
    return hasattr(value, "iloc") and hasattr(value, "columns")
