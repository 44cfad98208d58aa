"""Customisation: giving every arc its travel-time curve, from the lowest nodes up, on all cores.

An arc's curve is the minimum over its lower triangles, each of which links the curves of two lower arcs.
"""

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
from .contraction import Contraction
from .curves import MOST_POINTS, WINDOW, WINDOWS, link, merge, road_curve, simplify, window_bounds
from .triangles import Triangles

RELATIVE_TOLERANCE = 1 / 150  # an arc of 150 s or more gets the whole tolerance, a shorter one its share
ROUNDING = (
    0.25  # seconds by which a lower bound stays clear of what float32 arithmetic may read off its curve
)
TRIANGLES_IN_A_PIECE = 8_000


class TooDetailed(Exception):
    """The curves need too many points: more than MOST_POINTS in one, or half of the memory in all."""


class Metric(NamedTuple):
    """The travel-time curves of all arcs, for one set of speeds.

    Arc ``a`` has the curve ``points[first[a]:first[a] + size[a]]``. Its size is 0 if no fastest path uses it.
    """

    points: Floats32
    first: Ints
    size: Ints32
    extremes: Floats32  # [arc, 2]: the curve's least and greatest seconds
    # [arc, window]: whole seconds safely below the curve; window 0 is repeated last
    lower_bound: NDArray[np.uint16]
    used: Ints  # one number, shared by the threads: how much of `points` is taken


class Scratch(NamedTuple):
    """One thread's working memory."""

    buffers: Floats32  # room for three curves
    lower_bound: Floats32  # by window
    upper_bound: Floats32


def customise(
    contraction: Contraction, triangles: Triangles, graph: Graph, flow: Flow, tolerance: float, threads: int
) -> Metric:
    """Return the curves, each simplified by up to ``tolerance`` seconds. No value depends on ``threads``."""
    arcs = len(triangles.upper_bound)
    room = min(
        psutil.virtual_memory().total // 2 // 8,
        2**31 - 1,
        (arcs + MOST_POINTS) * (2 + 8 * len(flow.inverse_factor)),
    )
    metric = Metric(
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
        if not _customise_arcs(triangles, graph, flow, metric, piece, tolerance, local.scratch):
            raise TooDetailed
        return int((triangles.first[piece[:, 1]] - triangles.first[piece[:, 0]]).sum())

    fill(np.empty((0, 2), np.int64))  # so that Numba compiles in this thread, which receives Ctrl-C
    pool = ThreadPoolExecutor(threads)
    try:
        with stage("Preparing the hierarchy", len(triangles.arcs)) as advance:
            for pieces in _rounds(contraction, triangles, threads):
                for done in (pool.map if threads > 1 else map)(fill, pieces):
                    advance(done)
    finally:
        pool.shutdown(cancel_futures=True)
    return metric


def _rounds(contraction: Contraction, triangles: Triangles, threads: int) -> Iterator[list[Ints]]:
    """Yield the rounds of work. Each is a list of pieces that threads can customise in parallel.

    A piece is a list of ranges of arcs. The first round holds small subtrees of the elimination tree. Each
    later round holds the nodes whose children are done.
    """
    first_arc = 2 * contraction.first_up.astype(np.int64)
    work = np.diff(triangles.first[first_arc])
    begin, end, level = _schedule_subtrees(contraction, work, TRIANGLES_IN_A_PIECE).T
    order = np.argsort(level, kind="stable")
    for tasks in np.split(order, np.flatnonzero(np.diff(level[order])) + 1) if len(order) else []:
        ranges = np.column_stack([first_arc[begin[tasks]], first_arc[end[tasks]]])
        if level[tasks[0]] > 0:  # the arcs of these nodes do not depend on each other
            arcs = np.concatenate([np.arange(*span) for span in ranges])
            ranges = np.column_stack([arcs, arcs + 1])
        if len(ranges):
            total = np.cumsum(triangles.first[ranges[:, 1]] - triangles.first[ranges[:, 0]])
            count = threads * (1 + int(total[-1]) // (threads * TRIANGLES_IN_A_PIECE))
            yield np.split(ranges, np.searchsorted(total, np.arange(1, count) * total[-1] / count))


@kernel
def _schedule_subtrees(contraction: Contraction, work: Ints32, most: int) -> Ints:
    """Return the tasks as rows of (first node, end node, round).

    A subtree with at most ``most`` triangles is one task in round 0. Each node above those is a task of its
    own.
    """
    nodes, count = len(work), 0
    tasks, size = np.empty((nodes, 3), np.int64), np.zeros(nodes + 1, np.int64)
    below, level, parent = size.copy(), size.copy(), size.copy()
    for node in range(nodes):
        is_root = contraction.first_up[node] == contraction.first_up[node + 1]
        parent[node] = nodes if is_root else contraction.upper[contraction.first_up[node]]
        size[node] += 1
        below[node] += work[node]
        level[node] += below[node] > most
        size[parent[node]] += size[node]
        below[parent[node]] += below[node]
        level[parent[node]] = max(level[parent[node]], level[node])
    for node in range(nodes):
        if level[node] > 0 or parent[node] == nodes or level[parent[node]] > 0:
            tasks[count, 0] = node if level[node] > 0 else node + 1 - size[node]
            tasks[count, 1], tasks[count, 2] = node + 1, level[node]
            count += 1
    return tasks[:count]


@intrinsic
def _reserve(typing_context: Any, counter: Any, amount: Any) -> Any:
    """Add to ``counter[0]`` atomically, and return what it was."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, values[0])
        return builder.atomic_rmw("add", array.data, values[1], "monotonic")

    return types.int64(counter, types.int64), generate


@inner
def _least_seconds(triangles: Triangles, metric: Metric, triangle: int) -> float:
    """Return a lower bound on a triangle's time. A road arc gets 0, so that it is merged first."""
    one, other = triangles.arcs[triangle, 0], triangles.arcs[triangle, 1]
    return 0.0 if one < 0 else metric.extremes[one, 0] + metric.extremes[other, 0]


@inner
def _may_improve(metric: Metric, one: int, other: int, upper_bound: Floats32) -> bool:
    """Return whether a triangle's lower bound is below ``upper_bound`` in some window of the day."""
    before, after, chances = metric.lower_bound[one], metric.lower_bound[other], 0
    if metric.extremes[one, 1] <= WINDOW:  # the second leg begins in the same window or the next
        for window in range(WINDOWS):
            chances += (
                np.float32(before[window] + min(after[window], after[window + 1])) < upper_bound[window]
            )
    else:
        for window in range(WINDOWS):
            chances += np.float32(before[window]) + metric.extremes[other, 0] < upper_bound[window]
    return chances > 0


@inner
def _lowest_curve(
    triangles: Triangles, graph: Graph, flow: Flow, metric: Metric, arc: int, scratch: Scratch
) -> tuple[int, int]:
    """Compute the minimum over an arc's triangles. Return the buffer that holds it, and its size.

    The triangle with the least lower bound goes first, so that many others can be skipped by their bounds.
    """
    points, first, size = metric.points, metric.first, metric.size
    buffers, lower_bound, upper_bound = scratch
    begin, end = signed(triangles.first[arc]), signed(triangles.first[arc + 1])
    most_promising = begin
    for triangle in range(begin + 1, end):
        if _least_seconds(triangles, metric, triangle) < _least_seconds(triangles, metric, most_promising):
            most_promising = triangle
    known, count = 0, 0
    for position in range(begin, end):
        triangle = most_promising if position == begin else begin if position == most_promising else position
        one, other, out = (
            triangles.arcs[triangle, 0],
            triangles.arcs[triangle, 1],
            buffers[2 if count else known],
        )
        if one < 0:
            written = road_curve(flow, signed(graph.profile[other]), graph.seconds[other], out)
        elif size[one] and size[other] and (count == 0 or _may_improve(metric, one, other, upper_bound)):
            written = link(points[first[one] :][: size[one]], points[first[other] :][: size[other]], out)
        else:
            continue
        if count:
            written = merge(buffers[known][:count], out[:written], buffers[1 - known])
            known = 1 - known if written else known
        if written > 3 * MOST_POINTS:
            return known, written
        if written and position + 1 < end:
            window_bounds(buffers[known][:written], lower_bound, upper_bound)
        count = written if written else count
    return known, count


@inner
def _store_curve(
    metric: Metric, arc: int, curve: Floats32, lower_bound: Floats32, upper_bound: Floats32
) -> bool:
    """Store an arc's finished curve and its bounds in the metric. Return False if it does not fit."""
    first = _reserve(metric.used, len(curve))
    if len(curve) > MOST_POINTS or first + len(curve) > len(metric.points):
        return False
    kept, least, most = metric.points[first:], curve[0, 1], curve[0, 1]
    for point in range(len(curve)):
        kept[point, 0], kept[point, 1] = curve[point, 0], curve[point, 1]
        least, most = min(least, curve[point, 1]), max(most, curve[point, 1])
    metric.first[arc], metric.size[arc] = first, len(curve)
    metric.extremes[arc, 0], metric.extremes[arc, 1] = least, most
    if least < most:
        window_bounds(curve, lower_bound, upper_bound)
    else:
        lower_bound[:] = least
    bounds = metric.lower_bound[arc]
    for window in range(WINDOWS):
        bounds[window] = np.int32(min(lower_bound[window] - np.float32(ROUNDING), np.float32(65_535)))
    bounds[WINDOWS] = bounds[0]
    return True


@lean
def _customise_arcs(
    triangles: Triangles,
    graph: Graph,
    flow: Flow,
    metric: Metric,
    piece: Ints,
    tolerance: float,
    scratch: Scratch,
) -> bool:
    """Compute the curves of the piece's arcs. Return False if they do not fit."""
    buffers, lower_bound, upper_bound = scratch
    for span in range(len(piece)):
        for arc in range(piece[span, 0], piece[span, 1]):
            buffer, count = _lowest_curve(triangles, graph, flow, metric, arc, scratch)
            if count > 3 * MOST_POINTS:
                return False
            if count:
                allowed = tolerance * min(1.0, RELATIVE_TOLERANCE * buffers[buffer, 0, 1])
                count = simplify(buffers[buffer][:count], allowed, buffers[2])
                if not _store_curve(metric, arc, buffers[2][:count], lower_bound, upper_bound):
                    return False
    return True
