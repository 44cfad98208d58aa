"""The search graph's nodes and arcs. They follow from the streets and their rules, never from speeds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.arrays import Flags, Floats, Ints, Ints32
from ...core.ragged import offsets
from ..road_types import FERRY
from .arcs import Arcs, largest_strong_component, reachable
from .junctions import Streets
from .restrictions import Manoeuvre
from .turns import split_for_turns
from .zones import split_for_zones


class Topology(NamedTuple):
    """Arcs in the order of `Graph`, and what each is a copy of."""

    first_out: Ints32
    head: Ints32
    link: Ints  # of each arc
    junction: Ints  # of each node, rising. A drive from a junction starts at the first of its nodes
    starts: Flags  # the one arc of each link on which a drive from a location along it begins
    arrives: Flags  # the arc leads to its last junction, and not just to locations along its link
    connected: Flags  # of each road: its locations can reach those of every other such road, and be reached
    junction_connected: Flags  # the same, of each junction


def build_topology(streets: Streets, forbidden: Sequence[Manoeuvre]) -> Topology:
    roads = streets.roads
    land_metres = np.where(roads.road_type == FERRY, 0, roads.metres).repeat(2)
    arcs, dead_end = split_for_zones(streets, split_for_turns(streets, forbidden), land_metres)
    connected, junction_connected = _connections(arcs, land_metres, dead_end)

    node_order = np.argsort(arcs.junction, kind="stable")
    number = np.argsort(node_order)
    order = np.lexsort((number[arcs.head], number[arcs.tail]))
    return Topology(
        first_out=offsets(np.bincount(number[arcs.tail], minlength=len(number))).astype(np.int32),
        head=number[arcs.head[order]].astype(np.int32),
        link=arcs.link[order],
        junction=arcs.junction[node_order],
        starts=arcs.starts[order],
        arrives=~dead_end[arcs.head[order]],
        connected=connected,
        junction_connected=junction_connected,
    )


def _connections(arcs: Arcs, link_metres: Floats, dead_end: Flags) -> tuple[Flags, Flags]:
    """Flag the roads, and the junctions, that have a way to the largest strongly connected part and back."""
    count, junction_count = len(arcs.junction), int(arcs.junction.max()) + 1
    main = largest_strong_component(arcs.tail, arcs.head, link_metres[arcs.link], count)
    if not main.any():
        return np.ones(len(link_metres) // 2, bool), np.ones(junction_count, bool)
    hub = int(main.argmax())
    leads_out, is_reached = (
        reachable(arcs.head, arcs.tail, count, hub),
        reachable(arcs.tail, arcs.head, count, hub),
    )
    can_leave, can_arrive = np.zeros((2, len(link_metres) // 2), bool)
    can_leave[arcs.link[arcs.starts & leads_out[arcs.head]] // 2] = True
    can_arrive[arcs.link[is_reached[arcs.tail]] // 2] = True
    # Before they are put in order, the nodes from which drives start have their junctions' numbers.
    junctions = leads_out[:junction_count] & (np.bincount(arcs.junction, is_reached & ~dead_end) > 0)
    return can_leave & can_arrive, junctions
