"""Lists of lists kept as flat arrays: group ``g`` is ``values[first[g]:first[g + 1]]``."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import Ints

AnyInts = NDArray[np.integer[Any]]


def offsets(sizes: AnyInts) -> Ints:
    """Return ``first`` for groups of these sizes."""
    return np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])


def ranges(start: AnyInts, stop: AnyInts) -> Ints:
    """Return every ``range(start[i], stop[i])``, one after another."""
    sizes = stop - start
    first = offsets(sizes)
    return np.arange(first[-1]) + np.repeat(start - first[:-1], sizes)


def group_of(first: AnyInts) -> Ints:
    """Return the group of each value."""
    return np.repeat(np.arange(len(first) - 1), np.diff(first))


class Lookup:
    """Finds the positions at which keys occur in an array."""

    def __init__(self, keys: AnyInts) -> None:
        self._order = np.argsort(keys, kind="stable")
        self._keys = keys[self._order].astype(np.int64)

    def __getitem__(self, key: int) -> list[int]:
        return self._order[self._keys.searchsorted(key) : self._keys.searchsorted(key, "right")].tolist()

    def matches(self, keys: AnyInts) -> tuple[Ints, Ints]:
        """Return every match as an index into ``keys``, rising, and a position in the array."""
        start, stop = self._keys.searchsorted(keys), self._keys.searchsorted(keys, "right")
        return np.repeat(np.arange(len(keys)), stop - start), self._order[ranges(start, stop)]
