"""The arrays that searches read. Everything about roads has been reduced to arcs by now.

A *link* is a stretch of road in one direction. An *arc* is a link as a search sees it. Most links have one
arc. Where turns or through traffic are restricted, nodes are split and a link may have several.
"""

from typing import NamedTuple

from ..core.arrays import Floats, Ints32


class Graph(NamedTuple):
    """Arcs in CSR form: those that leave node ``n`` are ``first_out[n]:first_out[n + 1]``.

    Parallel arcs, loops and arcs of zero seconds may occur.
    """

    first_out: Ints32
    head: Ints32
    seconds: Floats  # at factor 1, junction delay included and spread evenly along the arc
    metres: Floats
    profile: Ints32  # the arc's row of Profiles.factor


class Profiles(NamedTuple):
    """Road factors through the day: ``factor[p, k]`` holds from ``times[k]`` until ``times[k + 1]``."""

    times: Floats  # rising from 0 to 86,400, at any spacing
    factor: Floats


class ArcPositions(NamedTuple):
    """Positions on arcs: those of location ``p`` are ``first[p]:first[p + 1]``."""

    first: Ints32
    arc: Ints32
    fraction: Floats  # 0 at the arc's tail, 1 at its head


class SnappedLocations(NamedTuple):
    """Locations snapped to the network. One that is off it has no arc positions, and ``road_point`` -1.

    A location on a junction starts at fraction 0 of each arc out of it, and ends at 1 of each arc into it.
    """

    starts: ArcPositions  # where a drive from the location may begin
    ends: ArcPositions  # where a drive to the location may finish
    road_point: Ints32  # equal for locations that snap to the same point of the road
    walk_metres: Floats  # from the location to the road
    road_lon: Floats
    road_lat: Floats
