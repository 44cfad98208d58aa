"""The lower triangles of each arc that can be fastest at some time of day.

A *lower triangle* of the arc from u to v is a pair of arcs, from u down to a lower node and from there up to
v. An arc's travel time is the least over its lower triangles and the road arcs from u to v, so those road
arcs are listed with the triangles.

Most triangles are never fastest. One is dropped if its lower bound (its time at the day's best factors) is
above the upper bound between u and v (the fastest path at the day's worst factors).
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints, Ints32, signed, unsigned
from ...core.compiled import inlined, kernel, lean
from .contraction import Contraction

SLACK = 1 + 1e-9  # so that rounding never drops a triangle that ties with the best


class Triangles(NamedTuple):
    """The triangles and road arcs of arc ``a`` are entries ``first[a]:first[a + 1]``."""

    first: Ints32
    arcs: Ints32  # [triangle, 2]: two arcs of the hierarchy, or -1 and a road arc
    upper_bound: Floats  # no fastest path between the arc's ends takes longer


def lower_triangles(contraction: Contraction, arc_of_road: Ints, best: Floats, worst: Floats) -> Triangles:
    """List the triangles that can be fastest, given each road arc's seconds at best and at worst."""
    arcs = 2 * len(contraction.upper)
    roads = np.flatnonzero((arc_of_road >= 0) & (best < np.inf))
    lower_bound, upper_bound = np.full(arcs, np.inf), np.full(arcs, np.inf)
    np.minimum.at(lower_bound, arc_of_road[roads], best[roads])
    np.minimum.at(upper_bound, arc_of_road[roads], worst[roads])
    _relax_from_below(contraction, lower_bound, upper_bound)
    _relax_from_above(contraction, upper_bound)
    lower_bound[lower_bound > upper_bound * SLACK] = np.inf
    roads = roads[best[roads] <= upper_bound[arc_of_road[roads]] * SLACK]
    return Triangles(*_list_triangles(contraction, lower_bound, upper_bound, roads, arc_of_road), upper_bound)


@inlined
def _third_edge(upper: Ints32, start: int, end: int) -> int:
    """Return the edge to node ``end``, searching from edge ``start``. Contraction ensures there is one."""
    while upper[unsigned(start)] != end:
        start += 1
    return start


@inlined
def _triangle_arcs(edge: int, near: int, far: int, down: int) -> tuple[int, int, int]:
    """Return one arc of ``edge``, and the two arcs of its lower triangle in driving order.

    ``near`` and ``far`` are the edges from the triangle's lowest node to the lower and the upper end of
    ``edge``. ``down`` is 1 for the downward arc, and 0 for the upward one.
    """
    return 2 * edge + down, 2 * (far if down else near) + 1, 2 * (near if down else far)


@lean
def _relax_from_below(contraction: Contraction, lower_bound: Floats, upper_bound: Floats) -> None:
    """Basic customisation: give each arc its best time through lower nodes, for both bounds."""
    first_up, upper = contraction.first_up, contraction.upper
    for near in range(len(upper)):
        edge = signed(first_up[upper[near]])
        for far in range(near + 1, first_up[contraction.lower[near] + 1]):
            edge = _third_edge(upper, edge, upper[far])
            for down in range(2):
                arc, one, other = _triangle_arcs(edge, near, far, down)
                lower_bound[arc] = min(lower_bound[arc], lower_bound[one] + lower_bound[other])
                upper_bound[arc] = min(upper_bound[arc], upper_bound[one] + upper_bound[other])


@lean
def _relax_from_above(contraction: Contraction, seconds: Floats) -> None:
    """Perfect customisation: lower each arc to its best time through any nodes, from the top down."""
    first_up, upper = contraction.first_up, contraction.upper
    for near in range(len(upper) - 1, -1, -1):
        edge = signed(first_up[upper[near]])
        for far in range(near + 1, first_up[contraction.lower[near] + 1]):
            edge = _third_edge(upper, edge, upper[far])
            for down in range(2):
                along, against = seconds[2 * edge + down], seconds[2 * edge + 1 - down]
                seconds[2 * far + down] = min(seconds[2 * far + down], seconds[2 * near + down] + along)
                seconds[2 * near + down] = min(seconds[2 * near + down], seconds[2 * far + down] + against)


@kernel
def _list_triangles(
    contraction: Contraction, lower_bound: Floats, upper_bound: Floats, roads: Ints, arc_of_road: Ints
) -> tuple[Ints32, Ints32]:
    """Return ``first`` and ``arcs`` of `Triangles`. A first pass counts them, and a second writes them."""
    first_up, lower, upper = contraction.first_up, contraction.lower, contraction.upper
    first, arcs = np.zeros(len(lower_bound) + 2, np.int32), np.empty((0, 2), np.int32)
    for writing in range(2):
        position = first[2 - writing :]
        for road in roads:
            arc = arc_of_road[road]
            if writing:
                arcs[position[arc], 0], arcs[position[arc], 1] = -1, road
            position[arc] += 1
        for near in range(len(upper)):
            edge = signed(first_up[upper[near]])
            if min(lower_bound[2 * near], lower_bound[2 * near + 1]) == np.inf:
                continue
            for far in range(near + 1, first_up[lower[near] + 1]):
                edge = _third_edge(upper, edge, upper[far])
                for down in range(2):
                    arc, one, other = _triangle_arcs(edge, near, far, down)
                    seconds = lower_bound[one] + lower_bound[other]
                    if seconds <= upper_bound[arc] * SLACK and seconds < np.inf:
                        if writing:
                            arcs[position[arc], 0], arcs[position[arc], 1] = one, other
                        position[arc] += 1
        if not writing:
            for arc in range(1, len(first)):
                first[arc] += first[arc - 1]
            arcs = np.empty((first[-1], 2), np.int32)
    return first[:-1], arcs
