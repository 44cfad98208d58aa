"""Giving every arc of the hierarchy its travel-time curve, from the bottom up, on all cores."""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
import psutil
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from ...core.arrays import Floats32, Ints, Ints32, signed
from ...core.compiled import inner, kernel, lean
from ...core.progress import stage
from ...network.graph import Graph
from ..dijkstra.flow import Flow
from .contraction import Shape
from .curves import MOST_POINTS, WINDOW, WINDOWS, link, merge, road_curve, simplify, window_bounds
from .triangles import Ways

RELATIVE_TOLERANCE = 1 / 150  # an arc of 150 s or more gets the whole tolerance, a shorter one its share
ROUNDING = 0.25  # seconds by which a floor stays clear of what float32 arithmetic may read off its curve
WAYS_IN_A_PIECE = 8_000


class TooDetailed(Exception):
    """The curves need too many points: more than MOST_POINTS in one, or half of the memory in all."""


class Curves(NamedTuple):
    """Arc ``a`` has the curve ``points[first[a]:first[a] + size[a]]``. Size 0: no fastest path uses it."""

    points: Floats32
    first: Ints
    size: Ints32
    extremes: Floats32  # [arc, 2]: the curve's least and greatest seconds
    # [arc, window]: whole seconds safely below the curve; window 0 is repeated last
    floor: NDArray[np.uint16]
    used: Ints  # one number, shared by the threads: how much of `points` is taken


class Scratch(NamedTuple):
    """One thread's working memory."""

    drafts: Floats32  # room for three curves
    floor: Floats32  # by window
    ceiling: Floats32


def customise(shape: Shape, ways: Ways, graph: Graph, flow: Flow, tolerance: float, threads: int) -> Curves:
    """Return the curves, each simplified by up to ``tolerance`` seconds. No value depends on ``threads``."""
    arcs = len(ways.slowest)
    room = min(
        psutil.virtual_memory().total // 2 // 8, 2**31 - 1, (arcs + MOST_POINTS) * (2 + 8 * len(flow.pace))
    )
    curves = Curves(
        np.empty((room, 2), np.float32),  # memory that is never written costs nothing
        np.zeros(arcs, np.int64),
        np.zeros(arcs, np.int32),
        np.full((arcs, 2), np.inf, np.float32),
        np.zeros((arcs, WINDOWS + 1), np.uint16),
        np.zeros(1, np.int64),
    )
    local = threading.local()

    def fill(piece: Ints) -> int:
        if not hasattr(local, "scratch"):
            local.scratch = Scratch(
                np.empty((3, 12 * MOST_POINTS, 2), np.float32), *np.empty((2, WINDOWS), np.float32)
            )
        if not _fill(ways, graph, flow, curves, piece, tolerance, local.scratch):
            raise TooDetailed
        return int((ways.first[piece[:, 1]] - ways.first[piece[:, 0]]).sum())

    fill(np.empty((0, 2), np.int64))  # so that Numba compiles in this thread, where Ctrl-C is heard
    pool = ThreadPoolExecutor(threads)
    try:
        with stage("Preparing the hierarchy", len(ways.legs)) as advance:
            for pieces in _rounds(shape, ways, threads):
                for done in (pool.map if threads > 1 else map)(fill, pieces):
                    advance(done)
    finally:
        pool.shutdown(cancel_futures=True)
    return curves


def _rounds(shape: Shape, ways: Ways, threads: int) -> Iterator[list[Ints]]:
    """Yield lists of pieces that can be filled side by side. A piece is a list of ranges of arcs.

    Whole subtrees come first. Above them, each round takes the nodes whose children are done.
    """
    first_arc = 2 * shape.first_up.astype(np.int64)
    work = np.diff(ways.first[first_arc])
    begin, end, level = _plan(shape, work, WAYS_IN_A_PIECE).T
    order = np.argsort(level, kind="stable")
    for jobs in np.split(order, np.flatnonzero(np.diff(level[order])) + 1) if len(order) else []:
        ranges = np.column_stack([first_arc[begin[jobs]], first_arc[end[jobs]]])
        if level[jobs[0]] > 0:  # the arcs of these nodes do not depend on each other
            arcs = np.concatenate([np.arange(*span) for span in ranges])
            ranges = np.column_stack([arcs, arcs + 1])
        if len(ranges):
            total = np.cumsum(ways.first[ranges[:, 1]] - ways.first[ranges[:, 0]])
            count = threads * (1 + int(total[-1]) // (threads * WAYS_IN_A_PIECE))
            yield np.split(ranges, np.searchsorted(total, np.arange(1, count) * total[-1] / count))


@kernel
def _plan(shape: Shape, work: Ints32, most: int) -> Ints:
    """Return rows of (first node, end node, round): small subtrees in round 0, other nodes one by one."""
    nodes, count = len(work), 0
    jobs, size = np.empty((nodes, 3), np.int64), np.zeros(nodes + 1, np.int64)
    below, level, parent = size.copy(), size.copy(), size.copy()
    for node in range(nodes):
        is_root = shape.first_up[node] == shape.first_up[node + 1]
        parent[node] = nodes if is_root else shape.upper[shape.first_up[node]]
        size[node] += 1
        below[node] += work[node]
        level[node] += below[node] > most
        size[parent[node]] += size[node]
        below[parent[node]] += below[node]
        level[parent[node]] = max(level[parent[node]], level[node])
    for node in range(nodes):
        if level[node] > 0 or parent[node] == nodes or level[parent[node]] > 0:
            jobs[count, 0] = node if level[node] > 0 else node + 1 - size[node]
            jobs[count, 1], jobs[count, 2] = node + 1, level[node]
            count += 1
    return jobs[:count]


@intrinsic
def _reserve(typing_context: Any, counter: Any, amount: Any) -> Any:
    """Add to ``counter[0]`` atomically, and return what it was."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, values[0])
        return builder.atomic_rmw("add", array.data, values[1], "monotonic")

    return types.int64(counter, types.int64), generate


@inner
def _least_seconds(ways: Ways, curves: Curves, way: int) -> float:
    one, other = ways.legs[way, 0], ways.legs[way, 1]
    return 0.0 if one < 0 else curves.extremes[one, 0] + curves.extremes[other, 0]


@inner
def _may_beat(curves: Curves, one: int, other: int, ceiling: Floats32) -> bool:
    """Return whether the bounds leave room for a detour to get under ``ceiling`` in some window."""
    before, after, chances = curves.floor[one], curves.floor[other], 0
    if curves.extremes[one, 1] <= WINDOW:  # the second leg begins in the same window or the next
        for window in range(WINDOWS):
            chances += np.float32(before[window] + min(after[window], after[window + 1])) < ceiling[window]
    else:
        for window in range(WINDOWS):
            chances += np.float32(before[window]) + curves.extremes[other, 0] < ceiling[window]
    return chances > 0


@inner
def _lowest_curve(
    ways: Ways, graph: Graph, flow: Flow, curves: Curves, arc: int, scratch: Scratch
) -> tuple[int, int]:
    """Merge the arc's ways, the most promising first. Return the result's draft, and its size."""
    points, first, size = curves.points, curves.first, curves.size
    drafts, floor, ceiling = scratch
    begin, end = signed(ways.first[arc]), signed(ways.first[arc + 1])
    favourite = begin
    for way in range(begin + 1, end):
        if _least_seconds(ways, curves, way) < _least_seconds(ways, curves, favourite):
            favourite = way
    known, count = 0, 0
    for turn in range(begin, end):
        way = favourite if turn == begin else begin if turn == favourite else turn
        one, other, out = ways.legs[way, 0], ways.legs[way, 1], drafts[2 if count else known]
        if one < 0:
            written = road_curve(flow, signed(graph.profile[other]), graph.seconds[other], out)
        elif size[one] and size[other] and (count == 0 or _may_beat(curves, one, other, ceiling)):
            written = link(points[first[one] :][: size[one]], points[first[other] :][: size[other]], out)
        else:
            continue
        if count:
            written = merge(drafts[known][:count], out[:written], drafts[1 - known])
            known = 1 - known if written else known
        if written > 3 * MOST_POINTS:
            return known, written
        if written and turn + 1 < end:
            window_bounds(drafts[known][:written], floor, ceiling)
        count = written if written else count
    return known, count


@inner
def _keep(curves: Curves, arc: int, curve: Floats32, floor: Floats32, ceiling: Floats32) -> bool:
    first = _reserve(curves.used, len(curve))
    if len(curve) > MOST_POINTS or first + len(curve) > len(curves.points):
        return False
    kept, least, most = curves.points[first:], curve[0, 1], curve[0, 1]
    for point in range(len(curve)):
        kept[point, 0], kept[point, 1] = curve[point, 0], curve[point, 1]
        least, most = min(least, curve[point, 1]), max(most, curve[point, 1])
    curves.first[arc], curves.size[arc] = first, len(curve)
    curves.extremes[arc, 0], curves.extremes[arc, 1] = least, most
    if least < most:
        window_bounds(curve, floor, ceiling)
    else:
        floor[:] = least
    bounds = curves.floor[arc]
    for window in range(WINDOWS):
        bounds[window] = np.int32(min(floor[window] - np.float32(ROUNDING), np.float32(65_535)))
    bounds[WINDOWS] = bounds[0]
    return True


@lean
def _fill(
    ways: Ways, graph: Graph, flow: Flow, curves: Curves, piece: Ints, tolerance: float, scratch: Scratch
) -> bool:
    """Compute the curves of the piece's arcs. Return False if they do not fit."""
    drafts, floor, ceiling = scratch
    for span in range(len(piece)):
        for arc in range(piece[span, 0], piece[span, 1]):
            draft, count = _lowest_curve(ways, graph, flow, curves, arc, scratch)
            if count > 3 * MOST_POINTS:
                return False
            if count:
                allowed = tolerance * min(1.0, RELATIVE_TOLERANCE * drafts[draft, 0, 1])
                count = simplify(drafts[draft][:count], allowed, drafts[2])
                if not _keep(curves, arc, drafts[2][:count], floor, ceiling):
                    return False
    return True
