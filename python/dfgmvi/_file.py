"""Opening posterior.h5, whose layout docs/results.md gives."""

from __future__ import annotations

import io
import zlib
from pathlib import Path
from typing import Any

import h5py

FORMAT_VERSION = 2
_TRAILER = b"\ndfgmvi crc32 %08x\n"


def verified(path: Path) -> bytes:
    """Return the bytes of a posterior file, or raise ValueError if it is damaged or too new."""
    data = path.read_bytes()
    try:
        with opened(data) as file:
            version = int(file.attrs["format_version"])
    except (OSError, KeyError, RuntimeError, TypeError, ValueError):
        version = FORMAT_VERSION  # The checksum tells what is wrong.
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{path} was written by a newer dfgmvi: it has format version {version}, "
            f"and this package reads up to {FORMAT_VERSION}. Upgrade the package to use it"
        )
    if not data.endswith(_TRAILER % zlib.crc32(memoryview(data)[: -len(_TRAILER % 0)])):
        raise ValueError(
            f"{path} is damaged: its checksum does not match, so it was cut off, corrupted or changed by another "
            f"program. 'dfgmvi resume {path.parent}' writes it again from the checkpoint"
        )
    with opened(data) as file:
        if file.attrs["content"] != "posterior":
            raise ValueError(f"{path} holds a {file.attrs['content']}, not a posterior")
    return data


def opened(data: bytes) -> h5py.File:
    """Open a file in memory, where it needs no lock and no run can replace it."""
    return h5py.File(io.BytesIO(data), "r")


def values(array: h5py.Dataset) -> Any:
    """Read an array, with its text as str."""
    return array.asstr()[()] if h5py.check_string_dtype(array.dtype) else array[()]


def to_dataset(group: h5py.Group) -> Any:
    """Read a group as an xarray.Dataset."""
    import xarray

    variables = {}
    for name, array in group.items():
        dims = [name] if array.is_scale else [axis.keys()[0] for axis in array.dims]
        attrs = {key: array.attrs[key] for key in ("long_name", "units") if key in array.attrs}
        variables[name] = (dims, values(array), attrs)
    return xarray.Dataset(variables, attrs=dict(group.attrs))
