"""The ways to drive each arc of the hierarchy that could ever be the fastest.

A *way* is a road arc, or a detour through a lower node: a lower triangle. A way is dropped if, on its best
factors of the day, it is slower than the fastest path between its ends on the day's worst factors.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints, Ints32, signed, unsigned
from ...core.compiled import inlined, kernel, lean
from .contraction import Shape

SLACK = 1 + 1e-9  # keeps ties, whatever the order of the sums


class Ways(NamedTuple):
    """Arc ``a`` is driven by ways ``first[a]:first[a + 1]``."""

    first: Ints32
    legs: Ints32  # [way, 2]: two arcs of the hierarchy, or -1 and a road arc
    slowest: Floats  # no fastest path between the arc's ends takes longer


def ways_of(shape: Shape, arc_of_road: Ints, best: Floats, worst: Floats) -> Ways:
    """Find the ways, given each road arc's seconds at best and at worst."""
    arcs = 2 * len(shape.upper)
    roads = np.flatnonzero((arc_of_road >= 0) & (best < np.inf))
    quickest, slowest = np.full(arcs, np.inf), np.full(arcs, np.inf)
    np.minimum.at(quickest, arc_of_road[roads], best[roads])
    np.minimum.at(slowest, arc_of_road[roads], worst[roads])
    _relax_from_below(shape, quickest, slowest)
    _relax_from_above(shape, slowest)
    quickest[quickest > slowest * SLACK] = np.inf
    roads = roads[best[roads] <= slowest[arc_of_road[roads]] * SLACK]
    return Ways(*_list_ways(shape, quickest, slowest, roads, arc_of_road), slowest)


@inlined
def _third_edge(upper: Ints32, start: int, end: int) -> int:
    """Return the edge to node ``end``, looking from edge ``start`` on. Contraction has made it."""
    while upper[unsigned(start)] != end:
        start += 1
    return start


@inlined
def _triangle(edge: int, near: int, far: int, down: int) -> tuple[int, int, int]:
    """Return an arc of ``edge``, and the arcs down to and up from where ``near`` and ``far`` meet."""
    return 2 * edge + down, 2 * (far if down else near) + 1, 2 * (near if down else far)


@lean
def _relax_from_below(shape: Shape, quickest: Floats, slowest: Floats) -> None:
    """Give each arc its best time through lower nodes, in both metrics."""
    first_up, upper = shape.first_up, shape.upper
    for near in range(len(upper)):
        edge = signed(first_up[upper[near]])
        for far in range(near + 1, first_up[shape.lower[near] + 1]):
            edge = _third_edge(upper, edge, upper[far])
            for down in range(2):
                arc, one, other = _triangle(edge, near, far, down)
                quickest[arc] = min(quickest[arc], quickest[one] + quickest[other])
                slowest[arc] = min(slowest[arc], slowest[one] + slowest[other])


@lean
def _relax_from_above(shape: Shape, seconds: Floats) -> None:
    """Lower each arc to the best time through any nodes, working down from the top."""
    first_up, upper = shape.first_up, shape.upper
    for near in range(len(upper) - 1, -1, -1):
        edge = signed(first_up[upper[near]])
        for far in range(near + 1, first_up[shape.lower[near] + 1]):
            edge = _third_edge(upper, edge, upper[far])
            for down in range(2):
                along, against = seconds[2 * edge + down], seconds[2 * edge + 1 - down]
                seconds[2 * far + down] = min(seconds[2 * far + down], seconds[2 * near + down] + along)
                seconds[2 * near + down] = min(seconds[2 * near + down], seconds[2 * far + down] + against)


@kernel
def _list_ways(
    shape: Shape, quickest: Floats, slowest: Floats, roads: Ints, arc_of_road: Ints
) -> tuple[Ints32, Ints32]:
    """Count the ways of each arc, and on a second pass write them."""
    first_up, lower, upper = shape.first_up, shape.lower, shape.upper
    first, legs = np.zeros(len(quickest) + 2, np.int32), np.empty((0, 2), np.int32)
    for writing in range(2):
        place = first[2 - writing :]
        for road in roads:
            arc = arc_of_road[road]
            if writing:
                legs[place[arc], 0], legs[place[arc], 1] = -1, road
            place[arc] += 1
        for near in range(len(upper)):
            edge = signed(first_up[upper[near]])
            if min(quickest[2 * near], quickest[2 * near + 1]) == np.inf:
                continue
            for far in range(near + 1, first_up[lower[near] + 1]):
                edge = _third_edge(upper, edge, upper[far])
                for down in range(2):
                    arc, one, other = _triangle(edge, near, far, down)
                    seconds = quickest[one] + quickest[other]
                    if seconds <= slowest[arc] * SLACK and seconds < np.inf:
                        if writing:
                            legs[place[arc], 0], legs[place[arc], 1] = one, other
                        place[arc] += 1
        if not writing:
            for arc in range(1, len(first)):
                first[arc] += first[arc - 1]
            legs = np.empty((first[-1], 2), np.int32)
    return first[:-1], legs
