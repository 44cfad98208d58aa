"""Travel-time curves, and the operations on them: link, merge and simplify.

A *curve* is what the papers call a travel-time function. It is piecewise linear, and is stored as an array of
breakpoints ``(departure, seconds)``. Departures rise strictly from 0 to DAY, and the curve repeats daily.

Each operation writes into ``out`` and returns the number of points that it wrote. The loops select between
values and avoid branches, since the processor cannot predict which curve has the next point.
"""

import numpy as np

from ...core.arrays import Floats32, double
from ...core.clock import DAY
from ...core.compiled import inlined, inner
from ..dijkstra.flow import Flow, arrival

MOST_POINTS = 8192  # in a finished curve
LEAST_GAP = 0.02  # seconds between points; float32 resolves 0.008 s at the end of the day
WINDOWS = 48  # parts of the day for which a curve's bounds are kept
WINDOW = DAY / WINDOWS
TIE = 0.005  # seconds by which a curve must be lower to count as lower


@inlined
def _append(out: Floats32, count: int, departure: float, seconds: float, wanted: bool) -> int:
    """Append a point if it is ``wanted`` and not too near its neighbours. Return the new count."""
    out[np.uint64(count), 0], out[np.uint64(count), 1] = departure, seconds
    return count + (
        wanted & (departure > out[np.uint64(count - 1), 0] + LEAST_GAP) & (departure < DAY - LEAST_GAP)
    )


@inlined
def _end_day(out: Floats32, count: int) -> int:
    """Append the last point, at the end of the day, with the value of the first. Return the new count."""
    out[count, 0], out[count, 1] = DAY, out[0, 1]
    return count + 1


@inlined
def _segment(curve: Floats32, end: int) -> tuple[float, float, float, float]:
    """Return the two points of the segment that ends at point ``end``."""
    before, at = np.uint64(end - 1), np.uint64(end)
    return (
        double(curve[before, 0]),
        double(curve[before, 1]),
        double(curve[at, 0]),
        double(curve[at, 1]),
    )


@inlined
def _interpolate(x: float, x0: float, y0: float, x1: float, y1: float) -> float:
    return y0 + (x - x0) * ((y1 - y0) / (x1 - x0))


@inner
def road_curve(flow: Flow, profile: int, seconds: float, out: Floats32) -> int:
    """Write the exact curve of one stretch of road, which must be always open or of no length.

    It has a breakpoint wherever the departure or the arrival falls on a change of factor. Between those, the
    arrival is linear in the departure.
    """
    times, inverse_factor, _ = flow
    reached = arrival(flow, profile, seconds, 0.0)
    out[0, 0], out[0, 1], count = 0, reached, 1
    if seconds <= 0:
        return _end_day(out, count)
    midnight = np.floor(reached / DAY) * DAY
    left, leaving, arriving, intervals = 0.0, 0, 0, len(inverse_factor)
    while midnight + times[arriving + 1] <= reached:
        arriving += 1
    while leaving < intervals:
        stretch = inverse_factor[arriving, profile] / inverse_factor[leaving, profile]
        until_left = times[leaving + 1] - left
        until_reached = (midnight + times[arriving + 1] - reached) / stretch
        step = min(until_left, until_reached)
        left, reached = left + step, reached + step * stretch
        if until_left <= until_reached:
            leaving += 1
        elif arriving + 1 < intervals:
            arriving += 1
        else:
            arriving, midnight = 0, midnight + DAY
        bends = inverse_factor[arriving, profile] / inverse_factor[leaving % intervals, profile] != stretch
        count = _append(out, count, left, reached - left, bends)
    return _end_day(out, count)


@inner
def link(first: Floats32, second: Floats32, out: Floats32) -> int:
    """Write the curve of driving ``first`` and then ``second``."""
    if len(first) == 2 and len(second) == 2:
        out[0, 0], out[0, 1] = 0, first[0, 1] + second[0, 1]
        return _end_day(out, 1)
    midnight = np.floor(first[0, 1] / DAY) * DAY
    i, j = 1, 1
    while midnight + second[j, 0] <= first[0, 1]:
        j += 1
    x0, y0, x1, y1 = _segment(second, j)
    out[0, 0], out[0, 1], count = 0, first[0, 1] + _interpolate(first[0, 1] - midnight, x0, y0, x1, y1), 1
    while i < len(first):
        t0, s0, t1, s1 = _segment(first, i)
        x0, y0, x1, y1 = _segment(second, j)
        # The next breakpoint is whichever comes first at the middle node: the end of either segment.
        reached, breakpoint_time = t1 + s1, midnight + x1
        own = reached <= breakpoint_time
        middle = min(reached, breakpoint_time)
        departure = t1 if own else _interpolate(middle, t0 + s0, t0, reached, t1)
        seconds = middle - departure + _interpolate(middle - midnight, x0, y0, x1, y1)
        count = _append(out, count, departure, seconds, True)
        i, j = i + own, j + (not own)
        if j == len(second):
            j, midnight = 1, midnight + DAY
    return _end_day(out, count)


@inner
def merge(known: Floats32, other: Floats32, out: Floats32) -> int:
    """Write the lower of two curves at every time. Return 0 if ``other`` is nowhere lower."""
    i, j, count = 1, 1, 1
    out[0, 0], out[0, 1] = 0, min(known[0, 1], other[0, 1])
    last, last_gain, most_gain = 0.0, double(known[0, 1]) - other[0, 1], 0.0
    while i < len(known):
        t0, s0, t1, s1 = _segment(known, i)
        x0, y0, x1, y1 = _segment(other, j)
        now = min(t1, x1)
        old, new = _interpolate(now, t0, s0, t1, s1), _interpolate(now, x0, y0, x1, y1)
        gain = old - new
        if gain * last_gain < 0:
            crossing = _interpolate(0.0, last_gain, last, gain, now)
            count = _append(out, count, crossing, _interpolate(crossing, t0, s0, t1, s1), True)
        count = _append(
            out, count, now, min(old, new), ((t1 <= x1) & (gain <= 0)) | ((x1 <= t1) & (gain >= 0))
        )
        i, j = i + (t1 <= x1), j + (x1 <= t1)
        last, last_gain, most_gain = now, gain, max(most_gain, gain)
    return _end_day(out, count) if most_gain > TIE else 0


@inner
def simplify(curve: Floats32, tolerance: float, out: Floats32) -> int:
    """Write a subset of the points that stays within ``tolerance`` seconds. A subset stays FIFO.

    From the last point kept, ``low`` to ``high`` is the range of slopes that pass near every point since. The
    range narrows with each point. When a point falls outside it, the one before is kept.
    """
    out[0, 0], out[0, 1], count = 0, curve[0, 1], 1
    from_time, from_seconds, low, high = 0.0, double(curve[0, 1]), -np.inf, np.inf
    for point in range(1, len(curve)):
        t0, s0, t1, s1 = _segment(curve, point)
        per_second = 1 / (t1 - from_time)
        slope = (s1 - from_seconds) * per_second
        if not low <= slope <= high:
            out[np.uint64(count), 0], out[np.uint64(count), 1] = t0, s0
            count += 1
            from_time, from_seconds, low, high = t0, s0, -np.inf, np.inf
            per_second = 1 / (t1 - t0)
            slope = (s1 - s0) * per_second
        # Dropping the corner of a long segment would spread the error over it all, so it is held closer.
        span = max(t1 - t0, curve[np.uint64(min(point + 1, len(curve) - 1)), 0] - t1)
        allowed = tolerance * min(1.0, 200.0 / span) * per_second
        low, high = max(low, slope - allowed), min(high, slope + allowed)
    return _end_day(out, count)


@inner
def window_bounds(curve: Floats32, lower_bound: Floats32, upper_bound: Floats32) -> None:
    """Write the curve's least and greatest value in each window of the day."""
    point, edge = 1, double(curve[0, 1])
    for window in range(WINDOWS):
        low, high, end = edge, edge, (window + 1) * WINDOW
        while curve[np.uint64(point), 0] < end:
            low, high = min(low, curve[np.uint64(point), 1]), max(high, curve[np.uint64(point), 1])
            point += 1
        x0, y0, x1, y1 = _segment(curve, point)
        edge = _interpolate(end, x0, y0, x1, y1)
        lower_bound[window], upper_bound[window] = min(low, edge), max(high, edge)
