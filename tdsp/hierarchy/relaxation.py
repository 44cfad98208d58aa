"""Relaxing one arc in every lane at once, which is the inner step of both sweeps.

About three arcs in four improve no lane. A lower bound on the arc's travel time, for the hours in which the
lanes reach it, shows this without reading its curve. A sweep also remembers where it last read each curve.
That saves time in the next batch, and never changes a result.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Floats32, Ints, Ints32, signed
from ...core.clock import DAY
from ...core.compiled import inlined, lean
from .curves import WINDOW, WINDOWS
from .customise import Metric
from .lanes import Lanes, greatest, least, maximum, minimum, zero_unless_below

WINDOWS_IN_A_BOUND = 3  # windows that one lower bound covers
FIRST, LAST, CURSOR = range(3)


class SweepArcs(NamedTuple):
    """Arcs in the order that a sweep meets them, grouped by the node at which it does."""

    first: Ints32  # the steps of the sweep's node i are first[i]:first[i + 1]
    other: Ints32  # where the sweep finds each arc's other end
    curve: Ints32  # [arc, 3]: its FIRST and LAST point, and the CURSOR at which it was last read
    lower_bound: NDArray[
        np.uint16
    ]  # [window, arc]: for REACH windows from that one; the last row is for all day


def sweep_arcs(metric: Metric, arcs: Ints, first: Ints32, other: Ints32) -> SweepArcs:
    """Copy the curves' positions and the lower bounds of some arcs, in the order of a sweep."""
    lower_bound = np.empty((WINDOWS + 1, len(arcs)), np.uint16)
    _gather_lower_bounds(metric.lower_bound, arcs, lower_bound)
    return SweepArcs(
        first, other.astype(np.int32), curve_table(metric.first[arcs], metric.size[arcs]), lower_bound
    )


def curve_table(first: Ints, size: Ints | Ints32) -> Ints32:
    """Return `SweepArcs.curve`, with a spare last row that prefetching may read."""
    return np.pad(np.column_stack([first, first + size - 1, first]).astype(np.int32), ((0, 1), (0, 0)))


@lean
def _gather_lower_bounds(by_arc: NDArray[np.uint16], arcs: Ints, lower_bound: NDArray[np.uint16]) -> None:
    """Fill `SweepArcs.lower_bound` from the metric's bounds, a tile of arcs at a time."""
    for tile in range(0, len(arcs), 256):
        some, all_day = arcs[tile : tile + 256], lower_bound[WINDOWS][tile : tile + 256]
        all_day[:] = 65_535
        for window in range(WINDOWS):
            row, second, third = lower_bound[window][tile:], (window + 1) % WINDOWS, (window + 2) % WINDOWS
            for arc in range(len(some)):
                source = np.uint64(some[arc])
                row[arc] = min(
                    by_arc[source, window],
                    by_arc[source, np.uint64(second)],
                    by_arc[source, np.uint64(third)],
                )
                all_day[arc] = min(all_day[arc], row[arc])


@inlined
def span_of(label: Lanes) -> tuple[float, float]:
    """Return the least and the greatest finite lane. The least is infinite if there is none."""
    return least(label), greatest(zero_unless_below(label, np.inf))


@inlined
def bound_row(clock: float, low: float, high: float) -> int:
    """Return the row of lower bounds that covers departures from ``clock + low`` to ``clock + high``."""
    window = signed(np.floor((clock + min(low, high)) * (1 / WINDOW)))
    return window % WINDOWS if clock + high <= (window + WINDOWS_IN_A_BOUND) * WINDOW else WINDOWS


@inlined
def _slope(points: Floats32, point: int) -> float:
    at, after = np.uint64(point), np.uint64(point + 1)
    return (points[after, 1] - points[at, 1]) / (points[after, 0] - points[at, 0])


@inlined
def traverse(
    points: Floats32, curve: Ints32, arc: int, clock: float, label: Lanes, low: float, high: float
) -> Lanes:
    """Return the labels at the arc's head: ``label`` plus the travel time when leaving at ``clock + label``.

    The finite lanes lie between ``low`` and ``high``. Over that range the curve is a straight line, plus a
    term ``change * max(0, x - b)`` for each breakpoint b at which the slope changes. All lanes evaluate the
    same sum, so none has to search for its own segment.
    """
    first = signed(curve[arc, FIRST])
    last = signed(curve[arc, LAST])
    point = signed(curve[arc, CURSOR])
    if last == first + 1:
        return label + points[np.uint64(first), 1]
    midnight = np.float32(np.floor((clock + low) * (1 / DAY)) * DAY - clock)
    while point > first and points[np.uint64(point), 0] + midnight > low:
        point -= 1
    while point < last - 1 and points[np.uint64(point + 1), 0] + midnight <= low:
        point += 1
    curve[arc, CURSOR] = point
    within, slope = minimum(label, high), _slope(points, point)
    total = label + within * slope
    constant = points[np.uint64(point), 1] - slope * (points[np.uint64(point), 0] + midnight)
    while points[np.uint64(point + 1), 0] + midnight < high:
        point += 1
        breakpoint_time = points[np.uint64(point), 0] + midnight
        if point == last:
            point, midnight = first, midnight + np.float32(DAY)
        change = _slope(points, point) - slope
        total, constant, slope = (
            total + maximum(within, breakpoint_time) * change,
            constant - change * breakpoint_time,
            slope + change,
        )
    return total + constant
