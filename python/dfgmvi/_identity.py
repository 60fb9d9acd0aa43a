"""Digests of a function and of all that it uses, which are the same in every process.

A pickle would not do: it holds file names, line numbers, random class ids, and sets in the order of their hashes.
"""

from __future__ import annotations

import dis
import hashlib
import inspect
import operator
import os
import random
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

FUNCTION = "the function"  # among the names of variables

# Entries of a class that Python fills in by itself, some of them only when the class is used.
_BOOKKEEPING = {"__dict__", "__doc__", "__firstlineno__", "__module__", "__slotnames__", "__weakref__", "_abc_impl"}
_BOOKKEEPING |= {"__annotations__", "__annotations_cache__", "__annotate_func__"}
# Their state says nothing of the model, and each of SciPy's distributions holds one that differs in every process.
_GENERATORS = (random.Random, np.random.Generator, np.random.RandomState)
_SIGNATURE_FLAGS = inspect.CO_VARARGS | inspect.CO_VARKEYWORDS
_LIBRARIES = tuple(f"{Path(file).parent}/" for file in (os.__file__, __file__))


def is_library(path: str) -> bool:
    return "-packages/" in path or path.startswith(_LIBRARIES)


def is_users(module: object) -> bool:
    """Tell the user's own modules from installed libraries, which are taken on trust."""
    if not isinstance(module, ModuleType):
        return False
    entries = object.__getattribute__(module, "__dict__")  # getattr would wake a lazily loaded module
    name = entries.get("__name__")
    if name == "__main__" or sys.modules.get(name) is not module:
        return True
    path = entries.get("__file__") or next(iter(entries.get("__path__") or ()), None)
    return isinstance(path, str) and not is_library(path)


class Survey:
    """Follows a function to the variables that it reads, and those to theirs."""

    def __init__(self, ignore: Iterable[str]) -> None:
        self.digests: dict[str, str] = {}
        """Of the function and of each global variable, by its name: `t`, or `helper.STEPS`."""
        self.imported: dict[str, tuple[str, str]] = {}
        """The module and name of the variables that come from the user's modules."""
        self.modules: dict[str, ModuleType] = {}
        """The user's modules that were reached."""
        self.libraries: set[str] = set()
        """The packages of the other modules, and of their functions and classes."""
        self.late_imports: set[str] = set()
        """The modules that are imported inside a function."""
        self.sources: set[str] = set()
        """The files and notebook cells that hold the code."""
        self.unpicklable: dict[str, str] = {}
        """The type of what cannot be pickled, by the variable that holds it."""
        self.ignore = list(ignore)
        self._attributes: set[str] = set()
        self._seen: set[tuple[int, str]] = set()
        self._pending: list[tuple[str, Any]] = []

    def follow(self, name: str, value: Any) -> None:
        self._pending.append((name, value))
        while self._pending:
            name, value = self._pending.pop(0)
            # Two functions that exec has made can each have their own variable of one name.
            self.digests[name] = self.digests.get(name, "") + self.digest(value, name)
            if not self._pending:
                self._note_attributes()

    def digest(self, value: Any, name: str) -> str:
        """Return the digest of one value, without the global variables that its functions read."""
        return _Digester(self, name).digest(value).hex()[:32]

    def ignores(self, name: str) -> bool:
        return any(name == word or name.startswith(word + ".") for word in self.ignore)

    def note_module(self, module: ModuleType) -> None:
        if is_users(module):
            self.modules[module.__name__] = module
        else:
            self.note_library(module.__name__)

    def note_library(self, module: object) -> None:
        if isinstance(module, str):
            self.libraries.add(module.partition(".")[0])

    def note_code(self, code: CodeType, namespace: dict[str, Any]) -> None:
        self.sources.add(code.co_filename)
        for instruction in _instructions(code):
            if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                self.note_variable(namespace, instruction.argval)
            elif instruction.opname == "IMPORT_NAME":
                self.late_imports.add(instruction.argval)
                self.note_library(instruction.argval)
            elif isinstance(instruction.argval, str) and "FAST" not in instruction.opname:
                self._attributes.add(instruction.argval)  # constants too, for getattr

    def note_variable(self, namespace: dict[str, Any], name: str) -> None:
        home = namespace.get("__name__") or "__main__"
        title = name if home == "__main__" else f"{home}.{name}"
        if name not in namespace or name.startswith("__") or self.ignores(title) or (id(namespace), name) in self._seen:
            return
        self._seen.add((id(namespace), name))
        self._pending.append((title, namespace[name]))
        if home != "__main__" and getattr(sys.modules.get(home), "__dict__", None) is namespace:
            self.imported[title] = (home, name)
            self.modules[home] = sys.modules[home]

    def _note_attributes(self) -> None:
        """A module can be passed around, so any attribute that any code reads may be one of its variables."""
        for module in list(self.modules.values()):
            for name in sorted(self._attributes & vars(module).keys()):
                self.note_variable(vars(module), name)


class _Digester:
    def __init__(self, survey: Survey, variable: str) -> None:
        self._survey = survey
        self._variable = variable
        self._known: dict[int, tuple[bytes, Any]] = {}  # the value is kept so that its id stays its own

    def digest(self, value: Any) -> bytes:
        if value is None or type(value) in (bool, int, float, complex, str):
            return ascii(value).encode()
        if id(value) not in self._known:
            self._known[id(value)] = (b"cycle", value)
            total = hashlib.sha256(type(value).__qualname__.encode())
            for part in self._parts(value):
                data = part if type(part) is bytes else self.digest(part)
                total.update(b"%d:" % len(data))
                total.update(data)
            self._known[id(value)] = (total.digest(), value)
        return self._known[id(value)][0]

    def _parts(self, value: Any) -> Iterable[Any]:
        if type(value) is bytes:
            return [value]
        if type(value) in (list, tuple):
            return list(value)
        if type(value) is dict:
            return [part for item in value.items() for part in item]
        if type(value) in (set, frozenset):
            return sorted(map(self.digest, value))
        if isinstance(value, _GENERATORS):
            return []
        if isinstance(value, ModuleType):
            self._survey.note_module(value)
            return [value.__name__]
        if isinstance(value, CodeType):
            arguments = value.co_varnames[: value.co_argcount + value.co_kwonlyargcount]
            handlers = getattr(value, "co_exceptiontable", b"")
            flags = value.co_flags & _SIGNATURE_FLAGS
            return [value.co_code, value.co_consts, value.co_names, arguments, flags, handlers]
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, type):
            return self._class(value)
        return self._instance(value)

    def _function(self, f: FunctionType) -> Iterator[Any]:
        self._note_name(f)
        home = sys.modules.get(f.__globals__.get("__name__", ""))
        in_library = home is not None and vars(home) is f.__globals__ and not is_users(home)
        if in_library:
            self._survey.note_library(f.__module__)
            yield from (f.__module__, f.__qualname__)
            if getattr(sys.modules.get(f.__module__), f.__qualname__, None) is f and not f.__closure__:
                return
        else:
            self._survey.note_code(f.__code__, f.__globals__)
            yield f.__code__
        yield from (f.__defaults__, f.__kwdefaults__, vars(f))
        for name, cell in zip(f.__code__.co_freevars, f.__closure__ or ()):
            try:
                yield None if self._survey.ignores(name) else cell.cell_contents
            except ValueError:  # not assigned yet
                yield None

    def _class(self, kind: type) -> Iterator[Any]:
        yield kind.__qualname__
        if not is_users(sys.modules.get(kind.__module__)) and "<locals>" not in kind.__qualname__:
            self._survey.note_library(kind.__module__)
            yield kind.__module__
            return
        self._note_name(kind)
        yield kind.__bases__
        yield {name: member for name, member in sorted(vars(kind).items()) if name not in _BOOKKEEPING}

    def _instance(self, value: Any) -> Iterable[Any]:
        self._survey.note_library(type(value).__module__)
        if source := _compiled_from(value):
            return [source]
        try:
            reducer = cloudpickle.Pickler.dispatch_table.get(type(value))
            recipe = reducer(value) if reducer else value.__reduce_ex__(4)
        except Exception:
            self._survey.unpicklable.setdefault(self._variable, type(value).__name__)
            return []
        if isinstance(recipe, str):  # pickled by its name, as compiled and cached functions are
            self._note_name(value)
            self._survey.note_library(getattr(value, "__module__", None))
            return [getattr(value, "__module__", None), recipe, getattr(value, "__wrapped__", None)]
        # The fourth and fifth are iterators over the items of a list and of a dict.
        return [*recipe[:3], *(list(items or ()) for items in recipe[3:5])]

    def _note_name(self, value: Any) -> None:
        """A worker finds a function or class of the user's modules by its name."""
        home = sys.modules.get(getattr(value, "__module__", None) or "")
        name = getattr(value, "__qualname__", "<locals>")
        if home and is_users(home) and home.__name__ != "__main__" and "<locals>" not in name:
            self._survey.note_variable(vars(home), name.partition(".")[0])


def _compiled_from(value: Any) -> Any:
    """Return the function that Numba has compiled. Its pickle has a random id, and the types used so far."""
    if type(value).__module__.startswith("numba."):
        for path in ("py_func", "_dispatcher.py_func", "gufunc_builder.py_func", "_pyfunc"):
            with suppress(AttributeError):
                return operator.attrgetter(path)(value)
    return None


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)
