"""The one rule by which two things in Python's containers are matched.

Where both have labels along an axis, they are matched by label, and a label that is lacking is refused. Otherwise
they are matched by position. The numbers that pandas gives to rows without an index count as labels only where they
include all that are wanted.
"""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np


class LabelError(ValueError):
    """Its text completes a sentence such as "sd has"."""


@dataclass(frozen=True)
class Axis:
    labels: list[Any] | None = None
    name: Any = None
    numbered: bool = False
    """The labels are only pandas' count of the rows."""

    @property
    def meant(self) -> bool:
        return self.labels is not None and not self.numbered


@dataclass(frozen=True)
class Labelled:
    """An array with labels, of no library's."""

    values: Any
    axes: Sequence[Axis]

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        return np.array(self.values, dtype)


def axes(value: Any) -> list[Axis] | None:
    """Return the axes of a container of pandas, xarray or Polars, or of a named tuple."""
    if isinstance(value, Labelled):
        return list(value.axes)
    if is_series(value) or is_frame(value):
        return [_index(index) for index in value.axes]
    if is_data_array(value):
        return [_dimension(value, name) for name in value.dims]
    if hasattr(value, "get_column"):
        return [Axis(), Axis(list(value.columns))]
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return [Axis(list(value._fields)), *[Axis()] * np.ndim(value[0])]
    return None


def places(wanted: Axis, offered: Axis) -> list[int] | None:
    """Return where each wanted label is offered, or None to go by position."""
    if wanted.labels is None or offered.labels is None or _same(wanted.labels, offered.labels):
        return None
    keys, own = [key(label) for label in wanted.labels], [key(label) for label in offered.labels]
    if keys == own:
        return None
    found = {label: place for place, label in enumerate(own)}
    if absent := [label for label, spelt in zip(wanted.labels, keys) if spelt not in found]:
        if offered.numbered:
            return None
        along = wanted.name if isinstance(wanted.name, str) else offered.name
        shown = text(absent[0]) if _is_date(absent[0]) else absent[0]
        raise LabelError(f"no {shown!r}" + (f" among its labels of {along}" if isinstance(along, str) else ""))
    if len(found) < len(own):
        raise LabelError("a label twice")
    return [found[label] for label in keys]


def aligned(value: Any, wanted: Sequence[Axis]) -> Any:
    """Return the value in the order of the wanted axes: as an array, or as it is if it has no labels."""
    offered = axes(value)
    if offered is None:
        return value
    values = np.asarray(value)
    for axis in reversed(range(len(offered))):  # such as the one column of a frame
        if len(offered) > len(wanted) and values.shape[axis] == 1 and not _is_named_in(offered[axis], wanted):
            values = values.squeeze(axis)
            del offered[axis]
    if len(offered) < len(wanted):
        long = [axis for axis in wanted if axis.labels is None or len(axis.labels) > 1]
        wanted = long if len(long) == len(offered) else wanted
    if len(offered) != len(wanted):
        return values  # whose shape is wrong
    order = _pairing(wanted, offered)
    values = values.transpose(order)
    for axis, (want, source) in enumerate(zip(wanted, order)):
        if (found := places(want, offered[source])) is not None:
            values = values.take(found, axis)
    return values


def together(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return vectors that belong together, such as means and sds, all in the order of the first that has labels."""
    labelled = {name: own[0] for name, value in values.items() if (own := axes(value)) and len(own) == 1}
    arranged = dict(values)
    for name in list(labelled)[1:]:
        first = next(iter(labelled))
        try:
            arranged[name] = aligned(values[name], [labelled[first]])
        except LabelError as error:
            raise LabelError(f"{name} has {error}: label it as {first} is, or not at all") from None
    return arranged


def key(label: Any) -> str:
    """Return what two spellings of one label share: 3 and 3.0, or a date in any type."""
    if isinstance(label, (float, np.floating)):
        return f"{label + 0.0:.13g}" if label % 1 else str(int(label))
    return "_".join(map(key, label)) if isinstance(label, tuple) else text(label)


def text(label: Any) -> str:
    """Return a label's part in the name of an observation."""
    if isinstance(label, tuple):
        return "_".join(map(text, label))
    if isinstance(label, np.datetime64):
        label = label.astype("datetime64[us]").item()
    if isinstance(label, datetime.datetime):
        return label.isoformat().removesuffix("T00:00:00")
    return str(label).strip()


def named_cells(value: Any, title: str) -> dict[str, Any]:
    """Return each number of a result, under every name that it could have as an observation."""
    offered = axes(value)
    if isinstance(value, Mapping) or is_frame(value):
        cells = {name: cell for label, part in value.items() for name, cell in named_cells(part, text(label)).items()}
        if is_frame(value) and value.shape[1] == 1:
            return {**named_cells(value.iloc[:, 0], title), **cells}
        return {**{f"{title}_{name}": cell for name, cell in cells.items()}, **cells}
    values = np.ma.asarray(value)
    if offered and len(offered) == 1 and offered[0].labels is not None:
        names = [text(label) for label in offered[0].labels]
        return {**dict(zip(names, values)), **{f"{title}_{name}": cell for name, cell in zip(names, values)}}
    return {"_".join(map(str, (title, *index))): values[index] for index in np.ndindex(values.shape)}


def _pairing(wanted: Sequence[Axis], offered: Sequence[Axis]) -> list[int]:
    """Return the offered axis for each wanted one: that of the same name, or else the next."""
    names = [axis.name for axis in offered]
    paired = {i: names.index(axis.name) for i, axis in enumerate(wanted) if _is_named_in(axis, offered)}
    if len(set(paired.values())) < len(paired):  # as in a matrix whose rows and columns are both sites
        paired = {}
    rest = (j for j in range(len(offered)) if j not in paired.values())
    return [paired[i] if i in paired else next(rest) for i in range(len(wanted))]


def _is_named_in(axis: Axis, others: Sequence[Axis]) -> bool:
    return axis.name is not None and any(other.name == axis.name for other in others)


def _same(these: list[Any], those: list[Any]) -> bool:
    try:
        return these == those
    except (TypeError, ValueError):  # pandas' NA is neither equal nor not
        return False


def _is_date(label: Any) -> bool:
    return isinstance(label, (datetime.date, np.datetime64))


def _index(index: Any) -> Axis:
    counted = type(index).__name__ == "RangeIndex" and (index.start, index.step, index.name) == (0, 1, None)
    return Axis(index.tolist(), index.name, counted)


def _dimension(array: Any, name: Any) -> Axis:
    if name in array.indexes:
        labels = array.indexes[name]
        if labels.dtype == np.float32:  # so that 0.1 is the 0.1 of a double
            return Axis([float(str(label)) for label in labels.to_numpy()], name)
        return Axis(labels.tolist(), name)
    along = [coordinate for coordinate in array.coords.values() if coordinate.dims == (name,)]
    return Axis(along[0].to_index().tolist() if len(along) == 1 else None, name)


# Not isinstance, which would make every worker import pandas.
def is_series(value: object) -> bool:
    return hasattr(value, "iloc") and not hasattr(value, "columns")


def is_frame(value: object) -> bool:
    return hasattr(value, "iloc") and hasattr(value, "columns")


def is_data_array(value: object) -> bool:
    return hasattr(value, "dims") and hasattr(value, "coords") and not isinstance(value, Mapping)
