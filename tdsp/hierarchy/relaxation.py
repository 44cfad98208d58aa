"""Taking one arc in every lane at once: the inner step of both sweeps.

Three arcs in four improve no lane. A floor under the arc's curve for the hours at hand shows this without
reading the curve. What a sweep remembers between batches only saves time, and never changes a result.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Floats32, Ints, Ints32, signed
from ...core.clock import DAY
from ...core.compiled import inlined, lean
from .curves import WINDOW, WINDOWS
from .customise import Curves
from .lanes import Lanes, greatest, least, maximum, minimum, zero_unless_below

REACH = 3  # windows that one floor covers
FIRST, LAST, CURSOR = range(3)


class Steps(NamedTuple):
    """Arcs in the order that a sweep meets them, grouped by the node at which it does."""

    first: Ints32  # the steps of the sweep's node i are first[i]:first[i + 1]
    other: Ints32  # where the sweep finds each step's other end
    curve: Ints32  # [step, 3]: its FIRST and LAST point, and the CURSOR at which it was last read
    floor: NDArray[np.uint16]  # [window, step]: for REACH windows from that one; the last row is for all day


def steps_along(curves: Curves, arcs: Ints, first: Ints32, other: Ints32) -> Steps:
    floor = np.empty((WINDOWS + 1, len(arcs)), np.uint16)
    _gather_floors(curves.floor, arcs, floor)
    return Steps(first, other.astype(np.int32), curve_table(curves.first[arcs], curves.size[arcs]), floor)


def curve_table(first: Ints, size: Ints | Ints32) -> Ints32:
    """Return `Steps.curve`, with a spare row for a sweep that reads ahead."""
    return np.pad(np.column_stack([first, first + size - 1, first]).astype(np.int32), ((0, 1), (0, 0)))


@lean
def _gather_floors(by_arc: NDArray[np.uint16], arcs: Ints, floor: NDArray[np.uint16]) -> None:
    for tile in range(0, len(arcs), 256):
        some, all_day = arcs[tile : tile + 256], floor[WINDOWS][tile : tile + 256]
        all_day[:] = 65_535
        for window in range(WINDOWS):
            row, second, third = floor[window][tile:], (window + 1) % WINDOWS, (window + 2) % WINDOWS
            for step in range(len(some)):
                arc = np.uint64(some[step])
                row[step] = min(
                    by_arc[arc, window], by_arc[arc, np.uint64(second)], by_arc[arc, np.uint64(third)]
                )
                all_day[step] = min(all_day[step], row[step])


@inlined
def span_of(label: Lanes) -> tuple[float, float]:
    """Return the least and the greatest finite lane. The least is infinite if there is none."""
    return least(label), greatest(zero_unless_below(label, np.inf))


@inlined
def floor_row(clock: float, low: float, high: float) -> int:
    """Return the row of `Steps.floor` that holds for departures from ``clock + low`` to ``clock + high``."""
    window = signed(np.floor((clock + min(low, high)) * (1 / WINDOW)))
    return window % WINDOWS if clock + high <= (window + REACH) * WINDOW else WINDOWS


@inlined
def _slope(points: Floats32, point: int) -> float:
    at, after = np.uint64(point), np.uint64(point + 1)
    return (points[after, 1] - points[at, 1]) / (points[after, 0] - points[at, 0])


@inlined
def take(
    points: Floats32, curve: Ints32, step: int, clock: float, label: Lanes, low: float, high: float
) -> Lanes:
    """Return ``label`` plus the step's curve, read at ``clock + label``.

    The finite lanes lie between ``low`` and ``high``. Over that span the curve is a line plus one hinge for
    each bend, so no lane needs a lookup of its own.
    """
    first = signed(curve[step, FIRST])
    last = signed(curve[step, LAST])
    point = signed(curve[step, CURSOR])
    if last == first + 1:
        return label + points[np.uint64(first), 1]
    midnight = np.float32(np.floor((clock + low) * (1 / DAY)) * DAY - clock)
    while point > first and points[np.uint64(point), 0] + midnight > low:
        point -= 1
    while point < last - 1 and points[np.uint64(point + 1), 0] + midnight <= low:
        point += 1
    curve[step, CURSOR] = point
    within, slope = minimum(label, high), _slope(points, point)
    total = label + within * slope
    constant = points[np.uint64(point), 1] - slope * (points[np.uint64(point), 0] + midnight)
    while points[np.uint64(point + 1), 0] + midnight < high:
        point += 1
        bend = points[np.uint64(point), 0] + midnight
        if point == last:
            point, midnight = first, midnight + np.float32(DAY)
        turn = _slope(points, point) - slope
        total, constant, slope = total + maximum(within, bend) * turn, constant - turn * bend, slope + turn
    return total + constant
