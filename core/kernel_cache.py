"""Compiled kernels on disk, a file for each key. A damaged, full or read-only cache only costs time."""

import hashlib
import logging
import os
import pickle
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import serialize, sigutils
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.dispatcher import Dispatcher

from .kernel_key import UnknownDependency, kernel_key

log = logging.getLogger(__name__)

_CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache(NullCache):
    """Stands in for Numba's cache of one kernel, and holds what Numba's would."""

    def __init__(self, kernel: Dispatcher) -> None:
        self._kernel = kernel

    def load_overload(self, signature: Any, context: Any) -> CompileResult | None:
        """Return the compiled kernel, or None if it must be compiled."""
        context.refresh()
        try:
            content = self._path(signature, context.codegen()).read_bytes()
        except (OSError, RuntimeError, UnknownDependency):
            return None
        checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if checksum != hashlib.sha256(code).digest():
            return None
        return CompileResult._rebuild(context, *pickle.loads(code))

    def save_overload(self, signature: Any, compiled: CompileResult) -> None:
        """Keep the compiled kernel, if that can be done."""
        if compiled.library.has_dynamic_globals:  # it holds addresses that are valid in this process alone
            return
        code = serialize.dumps(compiled._reduce())
        try:
            _write(self._path(signature, compiled.codegen), hashlib.sha256(code).digest() + code)
        except (OSError, RuntimeError, UnknownDependency) as error:
            log.debug("%s is not cached: %r", self._kernel.__name__, error)

    def _path(self, signature: Any, codegen: Any) -> Path:
        """Return the kernel's file. Raises RuntimeError for a user with no home folder."""
        home = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        argument_types, _ = sigutils.normalize_signature(signature)
        key = kernel_key(self._kernel, tuple(argument_types), codegen.magic_tuple())
        return Path(home, "roadclock", f"{self._kernel.__name__}-{key}.nbc")


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(f".{uuid.uuid4().hex[:12]}")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        with suppress(OSError):
            partial.unlink()
