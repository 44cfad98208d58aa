"""Building turn bans into the graph, by splitting nodes so that no path contains a forbidden manoeuvre.

A split node stands for a junction together with the links just driven, as far back as those links are the
start of some forbidden manoeuvre. These nodes are the states of the Aho-Corasick automaton for the
manoeuvres, so restrictions that overlap need no special care. All other junctions stay single nodes.
"""

from collections.abc import Sequence

import numpy as np

from ..roads import Access
from .arcs import Arcs, component_numbers
from .junctions import Streets
from .restrictions import Manoeuvre


def split_for_turns(streets: Streets, manoeuvres: Sequence[Manoeuvre]) -> Arcs:
    """Return arcs on which the manoeuvres, and U-turns away from junctions, cannot be driven."""
    forbidden = {*manoeuvres, *_mid_road_u_turns(streets, manoeuvres)}
    begun = sorted({manoeuvre[:length] for manoeuvre in forbidden for length in range(1, len(manoeuvre))})
    node_of = {history: streets.junction_count + number for number, history in enumerate(begun)}

    head = streets.head.copy()
    extra = []
    for history, node in node_of.items():
        if len(history) == 1:
            head[history[0]] = node
        for link in streets.links_after(history[-1]):
            endings = [(*history[start:], link) for start in range(len(history) + 1)]
            if forbidden.isdisjoint(endings):
                longest = next((ending for ending in endings if ending in node_of), None)
                extra.append((node, node_of[longest] if longest else streets.head[link], link))

    links = np.flatnonzero(streets.drivable)
    extra_tail, extra_head, extra_link = np.array(extra, np.int64).reshape(-1, 3).T
    last_links = np.array([history[-1] for history in begun], np.int64)
    return Arcs(
        tail=np.concatenate([streets.tail[links], extra_tail]),
        head=np.concatenate([head[links], extra_head]),
        link=np.concatenate([links, extra_link]),
        starts=np.arange(len(links) + len(extra)) < len(links),
        junction=np.concatenate([np.arange(streets.junction_count), streets.head[last_links]]),
    )


def _mid_road_u_turns(streets: Streets, manoeuvres: Sequence[Manoeuvre]) -> list[Manoeuvre]:
    """Return the U-turns where a road merely carries on, on the stretches next to a restriction.

    Elsewhere a U-turn only leads back to the same node later, so no fastest path makes one.
    """
    tail, head, count = streets.tail, streets.head, streets.junction_count
    # A private drive does not make a junction of the public road that it leaves.
    public = (streets.roads.access == Access.OPEN).any(axis=1).repeat(2)
    public_arms, arms = np.bincount(head[public], minlength=count), np.bincount(head, minlength=count)
    carries_on = np.where(public, public_arms[head], arms[head]) == 2

    # Roads and the nodes where they carry on form one graph, whose groups are the stretches.
    roads = len(streets.roads)
    joints = np.flatnonzero(carries_on)
    stretch = component_numbers(joints // 2, roads + head[joints], roads + count)[:roads].repeat(2)
    restricted = [head[link] for manoeuvre in manoeuvres for link in manoeuvre[:-1]]
    near_restriction = carries_on & streets.drivable & np.isin(stretch, stretch[np.isin(tail, restricted)])
    return [
        (link, link ^ 1)
        for link in np.flatnonzero(near_restriction).tolist()
        if streets.drivable[link ^ 1]
        and any(after != link ^ 1 and public[after] >= public[link] for after in streets.links_after(link))
    ]
