"""Finding the links that a way, or a pair of nodes, stands for."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core.arrays import Floats, Ints
from ...core.ragged import Lookup, ranges
from ..build.junctions import Streets
from ..roads import UNNAMED_NODE
from .speed_tables import NO_ID


class LinkMatches(NamedTuple):
    """Stretch ``stretch[i]`` covers ``metres[i]`` of ``link[i]``."""

    stretch: Ints
    link: Ints
    metres: Floats


def match_stretches(streets: Streets, stretches: pd.DataFrame) -> LinkMatches:
    """Match rows of ``way, from_node, to_node, side`` to drivable links."""
    way, start, end, side = (stretches[name].to_numpy() for name in ("way", "from_node", "to_node", "side"))
    has_nodes = (start != NO_ID) & (end != NO_ID)
    parts = (
        _whole_ways(streets, np.where(has_nodes, NO_ID, way), side),
        _between_nodes(streets, way, np.where(has_nodes, start, NO_ID), end),
    )
    stretch, link, metres = (np.concatenate(column) for column in zip(*parts, strict=True))
    kept = streets.drivable[link] & (metres > 0)
    return LinkMatches(stretch[kept], link[kept], metres[kept])


def _whole_ways(streets: Streets, way: Ints, side: Ints) -> LinkMatches:
    stretch, link = Lookup(streets.roads.way.repeat(2)).matches(way)
    kept = side[stretch] != np.where(link % 2, 1, -1)
    return LinkMatches(stretch[kept], link[kept], streets.roads.metres[link[kept] // 2])


def _between_nodes(streets: Streets, way: Ints, start: Ints, end: Ints) -> LinkMatches:
    """With a way, the nodes may be any two along it. Without one they must be neighbours, as in OSRM."""
    roads = streets.roads
    vertex_way = roads.way[roads.vertex_road]
    # The pieces of a way follow each other in the table, and repeat the node at which they were cut.
    same_road = np.diff(roads.vertex_road, prepend=-1) == 0
    repeats = (roads.node == np.roll(roads.node, 1)) & (vertex_way == np.roll(vertex_way, 1))
    run = np.cumsum(~same_road & ~repeats)
    named_before = np.cumsum((roads.node > UNNAMED_NODE // 2) & ~repeats)

    by_node = Lookup(roads.node)
    stretch, tail = by_node.matches(start)
    pair, head = by_node.matches(end[stretch])
    stretch, tail = stretch[pair], tail[pair]
    apart, backward = np.abs(named_before[head] - named_before[tail]), head < tail
    fits = (run[tail] == run[head]) & (apart > 0)
    fits &= np.where(way[stretch] == NO_ID, apart == 1, vertex_way[tail] == way[stretch])
    closed = ~streets.drivable[2 * roads.vertex_road[tail] + backward]

    # A node can occur twice on a way. Take the shortest reading that can be driven, on each way that fits.
    order = np.lexsort((np.abs(head - tail), closed, run[tail], stretch))
    order = order[fits[order]]
    best = order[(np.diff(stretch[order], prepend=-1) != 0) | (np.diff(run[tail[order]], prepend=-1) != 0)]
    low, high = np.minimum(tail, head)[best], np.maximum(tail, head)[best]
    step, best = ranges(low, high), best.repeat(high - low)
    return LinkMatches(stretch[best], 2 * roads.vertex_road[step] + backward[best], roads.step_metres[step])
