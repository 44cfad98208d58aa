"""The decorators that compile kernels."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from .kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile ``function`` on its first call. It releases the GIL, so threads can run it in parallel."""
    return _compile(function, inline="never")


def inlined(function: Function) -> Function:
    """Compile a tiny helper into its callers, which spares them the reference counts on its arrays."""
    return _compile(function, inline="always")


def lean(function: Function) -> Function:
    """Compile a kernel that allocates nothing. It counts no references, so it compiles and runs faster."""
    return _compile(function, _nrt=False, no_cfunc_wrapper=True)


def inner(function: Function) -> Function:
    """Compile a lean helper for kernels alone. It has no Python entry: calling it from Python crashes."""
    options: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))


def _compile(function: Function, **options: Any) -> Function:
    compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    if not numba.config.DISABLE_JIT:
        compiled._cache = KernelCache(compiled)
    return cast(Function, compiled)


class _CompileNotice(event.Listener):
    """Says once, when the first kernel is not in the cache, why the user is waiting."""

    said = False

    def on_start(self, compilation: Any) -> None:
        if not self.said and compilation.data["dispatcher"].py_func.__module__.startswith("roadclock."):
            self.said = True
            logging.getLogger(__name__).info("Compiling for this machine, which is slow only the first time.")

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
