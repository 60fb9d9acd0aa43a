"""A function of this session, packed for the worker processes.

What a script or notebook defines travels by value. A module is imported afresh by each worker, which then checks that
it holds what it holds here.
"""

from __future__ import annotations

import functools
import importlib
import importlib.util
import io
import linecache
import marshal
import os
import pickle
import sys
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from importlib.machinery import ExtensionFileLoader, SourceFileLoader, SourcelessFileLoader
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, Callable

import cloudpickle

from . import _settings
from ._identity import FUNCTION, Survey, is_library
from ._model import ModelError

_CACHED_FUNCTION = type(functools.lru_cache(len))


# A stopped run holds one of these, pickled: a new field needs a default.
@dataclass
class Parcel:
    pickled: bytes
    digests: dict[str, str]
    """What must stay the same for a run to be resumed."""
    imported: dict[tuple[str, str], str]
    """The digests of what a worker must find in the user's modules."""
    late_imports: list[str]
    cells: dict[str, Any]
    """The text of notebook cells, for tracebacks."""
    ignore: list[str]
    folder: str
    settings: dict[str, Any] | None = None
    comparable: bool = False
    """Whether a worker's run should be compared with the session's."""

    @classmethod
    def pack(cls, f: Callable[..., Any], ignore: Iterable[str]) -> Parcel:
        survey = Survey(ignore)
        survey.follow(FUNCTION, f)
        digests = dict(survey.digests)
        # Whether these are loaded yet is no part of the function, but their state is checked if they are.
        survey.follow("import", [sys.modules[name] for name in sorted(survey.late_imports & sys.modules.keys())])
        # A worker has no import hook, such as pytest's, so what one has loaded travels by value.
        hooked = {name for name, module in survey.modules.items() if name in sys.modules and _hooked(module)}
        return cls(
            pickled=_pickle(f, hooked, survey),
            digests=digests,
            imported={where: survey.digests[name] for name, where in survey.imported.items() if where[0] not in hooked},
            late_imports=sorted(survey.late_imports),
            cells={name: linecache.cache[name] for name in survey.sources if _is_cell(name)},
            ignore=survey.ignore,
            folder=str(Path.cwd()),
            settings=_settings.read(survey.libraries),
            comparable=_settings.may_differ(survey.libraries),
        )

    def load(self, script: dict[str, Any]) -> Callable[..., Any]:
        """Return the function, and give the script the session's definitions, which multiprocessing seeks by name."""
        _settings.make(self.settings or {})
        linecache.cache.update(self.cells)
        stream = pickle.Unpickler(io.BytesIO(self.pickled))
        f: Callable[..., Any] = stream.load()
        with suppress(EOFError):  # which an older parcel does not list
            script.update(stream.load())
        return f

    def unpack(self) -> Callable[..., Any]:
        os.chdir(self.folder)
        f = self.load(vars(sys.modules["__main__"]))
        for name in self.late_imports:  # now, so that their files count as the model's
            with suppress(ImportError, ValueError):
                spec = importlib.util.find_spec(name.partition(".")[0])
                if spec and spec.has_location and not is_library(str(spec.origin)):
                    importlib.import_module(name)
        for (module, name), digest in self.imported.items():
            variables = vars(importlib.import_module(module))
            if name not in variables or Survey(self.ignore).digest(variables[name], name) != digest:
                raise ModelError(
                    f"{module}.{name} is not the same in this session as in a worker, which imports {module} afresh. "
                    "If you edited the module, reload it or restart. If you changed the value here, pass it to the "
                    f"function as an argument. If it does not affect the outputs, give ignore=[{f'{module}.{name}'!r}]"
                )
        return f


def _hooked(module: Any) -> bool:
    plain = (SourceFileLoader, SourcelessFileLoader, ExtensionFileLoader)
    return module.__name__ != "__main__" and bool(vars(module).get("__file__")) and type(module.__loader__) not in plain


def _is_cell(name: str) -> bool:
    entry = linecache.cache.get(name, ())
    return len(entry) == 4 and entry[1] is None  # it has no file, and so no time of change


def _pickle(f: Callable[..., Any], by_value: set[str], survey: Survey) -> bytes:
    with ExitStack() as registered:
        for name in by_value - cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[name])
            registered.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        try:
            pickler = _Pickler(data := io.BytesIO())
            pickler.dump(f)
            pickler.dump(dict(pickler.definitions))  # as references to what has just been written
        except Exception as error:
            held = "".join(f" {name} holds a {kind}." for name, kind in survey.unpicklable.items())
            raise TypeError(
                f"the function cannot be sent to the worker processes: {error}.{held} Make such an object inside "
                "the function, or keep it in a module and reach it as module.name"
            ) from error
    return data.getvalue()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.definitions: dict[str, Any] = {}
        """The functions and classes of the script or notebook that have been written."""

    def reducer_override(self, value: Any) -> Any:
        is_definition = isinstance(value, (FunctionType, type, _CACHED_FUNCTION)) and value.__module__ == "__main__"
        if is_definition and vars(sys.modules["__main__"]).get(name := value.__qualname__) is value:
            self.definitions[name] = value
        if isinstance(value, CodeType):  # cloudpickle drops the file name, which a traceback needs
            return marshal.loads, (marshal.dumps(value),)
        # These are pickled by name even where no worker could find them.
        if isinstance(value, _CACHED_FUNCTION):
            home = sys.modules.get(value.__module__)
            by_value = {"__main__", *cloudpickle.list_registry_pickle_by_value()}
            if value.__module__ in by_value or getattr(home, value.__qualname__, None) is not value:
                return _cache, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cache(f: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(f)
