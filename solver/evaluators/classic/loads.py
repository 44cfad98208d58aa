"""Loads of several dimensions, packed into one integer so that a single subtraction tests them all.

Each dimension has a field wide enough for its largest capacity, under a guard bit that an overload borrows.
A dimension that holds fractions, or finds no room in the integer, is tested along the whole route instead.
"""

import numpy as np

from ....core.arrays import Floats, Ints
from ....core.compiled import inner
from ...model.routes import Record, Records
from .model import EPSILON

_BITS = 62


def pack(amounts: Floats) -> tuple[Ints, int, Floats]:
    """Return each row's packed integer, the guard bits, and the columns that are left out of it."""
    packed, guard, left = np.zeros(len(amounts), np.int64), 0, []
    for dimension, column in enumerate(amounts.T):
        shift, width = guard.bit_length(), int(min(column.max(), 2.0**_BITS)).bit_length()
        if shift + width < _BITS and not (column % 1).any():
            packed += column.astype(np.int64) << shift
            guard |= 1 << (shift + width)
        else:
            left.append(dimension)
    return packed, guard, np.ascontiguousarray(amounts[:, left])


@inner
def overloaded(terms: Record, load: int) -> bool:
    return (terms.room - load) & terms.guard != terms.guard


@inner
def loads_fit(amounts: Floats, capacity: Floats, visits: Records, size: int) -> bool:
    """Test the dimensions that are not packed."""
    for dimension in range(len(capacity)):
        load = 0.0
        for position in range(1, size + 1):
            stop = visits[position].stop
            load += amounts[stop >> 1, dimension] * (-1 if stop & 1 else 1)
            if load > capacity[dimension] + EPSILON:
                return False
    return True
