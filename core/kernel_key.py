"""The key under which a compiled kernel is cached: a hash of all that went into it.

Numba's own key misses an edit to a callee in another file, and a changed constant. This one follows the
names in a kernel's bytecode to the objects that they stand for, as the compiler does, and on through every
callee. An object that it cannot describe raises `UnknownDependency`, and such a kernel is not cached.
"""

import hashlib
import inspect
import os
import sys
from collections.abc import Iterator
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.dispatcher import Dispatcher
from numba.core.extending import _Intrinsic

# The attribute of a NamedTuple class that lists the functions which Numba chooses by that type.
OVERLOADS = "kernel_overloads"

_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes, slice, np.generic, np.dtype)
_LIBRARIES = {"numba", "numpy", "llvmlite", *sys.stdlib_module_names}
_HARMLESS_SETTINGS = {"NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS"}


class UnknownDependency(Exception):
    """A kernel uses an object whose changes the key would not notice."""


def kernel_key(kernel: Dispatcher, argument_types: Any, processor: Any) -> str:
    """Return the key of ``kernel`` as compiled for these argument types and this processor."""
    settings = sorted(
        (name, value)
        for name, value in os.environ.items()
        if name.startswith("NUMBA_") and name not in _HARMLESS_SETTINGS
    )
    digest = hashlib.sha256(repr((sys.version, numba.__version__, np.__version__, settings)).encode())
    for part in _describe((processor, kernel, argument_types), (), {}):
        digest.update(part.encode() + b"\0")
    return digest.hexdigest()[:32]


def _describe(value: Any, names: tuple[str, ...], seen: dict[int, int]) -> Iterator[str]:
    """Yield texts that change whenever ``value`` does. ``names`` are those of the code that refers to it."""
    if isinstance(value, _PLAIN):
        yield repr(value)
    elif isinstance(value, np.ndarray):
        yield repr((value.dtype, value.shape, value.tobytes()))
    elif isinstance(value, frozenset):
        yield from sorted("".join(_describe(member, names, {})) for member in value)
    elif isinstance(value, CodeType):
        yield from _describe_code(value, None, seen)
    elif isinstance(value, ModuleType) and _is_library(value.__name__):
        yield value.__name__
    elif isinstance(value, ModuleType):
        yield from _describe(_look_up(names, value), names, seen)
    elif isinstance(value, tuple | list | dict):
        yield str(len(value))
        for part in (type(value), *(value.items() if isinstance(value, dict) else value)):
            yield from _describe(part, names, seen)
    elif isinstance(value, numba.types.Type):
        yield str(value)
        members = value.types if isinstance(value, numba.types.BaseTuple) else ()
        yield from _describe((getattr(value, "instance_class", None), *members), (), seen)
    else:
        yield from _describe_definition(value, seen)


def _describe_definition(value: Any, seen: dict[int, int]) -> Iterator[str]:
    """Describe a function or a class. One that was met before is named by its number."""
    module = getattr(value, "__module__", None) or type(value).__module__
    if not callable(value):
        raise UnknownDependency(repr(value))
    if id(value) in seen:
        yield f"#{seen[id(value)]}"
        return
    seen[id(value)] = len(seen)
    if isinstance(value, Dispatcher):
        yield from _describe((sorted(value.targetoptions.items()), value.py_func), (), seen)
    elif isinstance(value, _Intrinsic):
        # An intrinsic's module may register types and operators, which no name leads to.
        yield _source(value._defn.__module__)
        yield from _describe(value._defn, (), seen)
    elif _is_library(module):
        yield f"{module}.{getattr(value, '__name__', value)}"
    elif isinstance(value, FunctionType):
        yield f"{module}.{value.__qualname__}"
        yield from _describe_function(value, seen)
    elif isinstance(value, type) and hasattr(value, "_fields"):
        yield f"{module}.{value.__qualname__}{value._fields}"
        yield from _describe((vars(value)["_field_defaults"], getattr(value, OVERLOADS, ())), (), seen)
    else:
        raise UnknownDependency(repr(value))


def _describe_function(function: FunctionType, seen: dict[int, int]) -> Iterator[str]:
    names = tuple(_names(function.__code__))
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    used = {name: function.__globals__[name] for name in names if name in function.__globals__}
    yield from _describe_code(function.__code__, function.__doc__, seen)
    yield from _describe((function.__defaults__, function.__kwdefaults__, enclosed, used), names, seen)


def _describe_code(code: CodeType, docstring: str | None, seen: dict[int, int]) -> Iterator[str]:
    arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    yield repr((code.co_code, code.co_exceptiontable, code.co_names, arguments))
    yield from _describe([None if value is docstring else value for value in code.co_consts], (), seen)


def _names(code: CodeType) -> Iterator[str]:
    """Yield the global and attribute names that the code uses, its nested functions included."""
    yield from code.co_names
    for value in code.co_consts:
        if isinstance(value, CodeType):
            yield from _names(value)


def _look_up(names: tuple[str, ...], module: ModuleType) -> dict[str, Any]:
    return {name: vars(module)[name] for name in names if name in vars(module)}


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES


@cache
def _source(module: str) -> str:
    return inspect.getsource(sys.modules[module])
