"""Keeping through traffic off private and destination-only roads.

The *core* is the largest part that public roads connect. A *zone* is a connected piece of the rest, so it
includes the public streets behind a private gate. A drive may leave a zone, cross the core and enter a zone,
in that order.

A zone that could serve as a through route is therefore copied. One copy leads out to the core and cannot be
entered from it. The other is entered from the core and cannot be left.
"""

import numpy as np

from ...core.arrays import Flags, Floats
from ..roads import Access
from .arcs import Arcs, component_numbers, largest_strong_component
from .junctions import Streets


def split_for_zones(streets: Streets, arcs: Arcs, link_metres: Floats) -> tuple[Arcs, Flags]:
    """Return the new arcs, and flags on the dead-end nodes where an inward copy meets the core again."""
    public = streets.access == Access.OPEN
    core = largest_strong_component(
        streets.tail[public], streets.head[public], link_metres[public], streets.junction_count
    )[arcs.junction]
    doubled = _in_through_zones(arcs, core, public[arcs.link])
    tail, head, link = arcs.tail[doubled], arcs.head[doubled], arcs.link[doubled]

    # Inside a zone the way out keeps the old nodes, as drives start from them. At the core's edge it
    # begins at new nodes that nothing leads to, and the way in ends at new nodes that lead nowhere.
    count = len(arcs.junction)
    edge, entered = np.unique(tail[core[tail]]), np.unique(np.concatenate([head, tail[~core[tail]]]))
    outward, inward = np.arange(count), np.arange(count)
    outward[edge] = count + np.arange(len(edge))
    inward[entered] = count + len(edge) + np.arange(len(entered))

    split = Arcs(
        tail=np.concatenate([arcs.tail[~doubled], outward[tail], np.where(core[tail], tail, inward[tail])]),
        head=np.concatenate([arcs.head[~doubled], head, inward[head]]),
        link=np.concatenate([arcs.link[~doubled], link, link]),
        starts=np.concatenate([arcs.starts[~doubled], arcs.starts[doubled], np.zeros(len(link), bool)]),
        junction=np.concatenate([arcs.junction, arcs.junction[edge], arcs.junction[entered]]),
    )
    return split, np.concatenate([np.zeros(count + len(edge), bool), core[entered]])


def _in_through_zones(arcs: Arcs, core: Flags, public: Flags) -> Flags:
    """Flag the arcs of zones that have a private road and touch the core at more than one node."""
    outside = np.flatnonzero(~(public & core[arcs.tail] & core[arcs.head]))
    arc = np.tile(np.arange(len(outside)), 2)
    end = np.concatenate([arcs.tail[outside], arcs.head[outside]])
    inner = ~core[end]
    zone = component_numbers(arc[inner], len(outside) + end[inner], len(outside) + len(core))[: len(outside)]
    entrances = np.unique(np.column_stack([zone[arc[~inner]], end[~inner]]), axis=0)
    has_two_entrances = np.bincount(entrances[:, 0], minlength=len(outside))[zone] > 1
    flags = np.zeros(len(arcs.link), bool)
    flags[outside] = has_two_entrances & np.isin(zone, zone[~public[outside]])
    return flags
