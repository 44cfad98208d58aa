"""Turn restrictions, from the source's ways and nodes to sequences of links that no drive may contain."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from ...core.ragged import Lookup
from ..road_types import ONE_CROSSING
from ..roads import Restriction, Tally
from ..sphere import bearing
from .junctions import Streets

Manoeuvre = tuple[int, ...]  # links driven one after another

_ANGLES = {"straight_on": 0, "right_turn": 90, "left_turn": -90, "u_turn": 180}


def forbidden_manoeuvres(
    streets: Streets, restrictions: Sequence[Restriction], tally: Tally
) -> tuple[list[Manoeuvre], int]:
    """Return what the restrictions forbid, and how many of them fit the streets."""
    by_way = Lookup(streets.roads.way.repeat(2))
    forbidden: set[Manoeuvre] = set()
    # Several only_* rules from one link by one node, or by the same ways, offer a choice.
    required: dict[Manoeuvre, list[Manoeuvre]] = defaultdict(list)
    fitting = 0
    for restriction in restrictions:
        described = find_manoeuvres(streets, by_way, restriction)
        fitting += bool(described)
        for manoeuvre in described:
            if restriction.kind.startswith("no_"):
                forbidden.add(manoeuvre)
            else:
                required[manoeuvre[:-1]].append(manoeuvre)
    for choices in required.values():
        forbidden.update(_deviations_from(streets, choices))
    forbidden.update(
        [u_turn for manoeuvre in forbidden for u_turn in _evasive_u_turns(streets, manoeuvre[:-1])]
    )
    tally.dropped["turn restrictions on turns that cannot be driven anyway"] += len(restrictions) - fitting
    return sorted(forbidden), fitting


def find_manoeuvres(streets: Streets, by_way: Lookup, restriction: Restriction) -> list[Manoeuvre]:
    """Return the drivable manoeuvres that a restriction describes."""
    found = []
    for from_way in restriction.from_ways:
        entries = [link for link in by_way[from_way] if streets.drivable[link]]
        if restriction.via_ways:
            approaches = [way for link in entries for way in _along_via_ways(streets, restriction, (link,))]
        else:
            approaches = [(link,) for link in entries if _head_node(streets, link) == restriction.via_node]
        for to_way in restriction.to_ways:
            candidates = [
                (*approach, link)
                for approach in approaches
                for link in streets.links_after(approach[-1])
                if streets.roads.way[link // 2] == to_way
            ]
            found += candidates if restriction.via_ways else _as_named(streets, candidates, restriction.kind)
    return found


def _head_node(streets: Streets, link: int) -> int:
    return streets.roads.node[streets.junction_vertex[streets.head[link]]]


def _along_via_ways(streets: Streets, restriction: Restriction, start: Manoeuvre) -> Iterator[Manoeuvre]:
    """Yield the ways to go on from ``start`` that touch every via way and use no road twice."""
    way, via = streets.roads.way, set(restriction.via_ways)
    waiting = [start]
    while waiting:
        driven = waiting.pop()
        if {way[link // 2] for link in driven[1:]} == via:
            yield driven
        for link in streets.links_after(driven[-1]):
            if way[link // 2] in via and link not in driven and link ^ 1 not in driven:
                waiting.append((*driven, link))


def _as_named(streets: Streets, turns: list[Manoeuvre], kind: str) -> list[Manoeuvre]:
    """Where a way runs through the via node, several turns fit. Keep those that look like their name."""
    angle = _ANGLES.get(kind.partition("_")[2])
    if len(turns) < 2 or angle is None:
        return turns
    misfit = [abs((_turn_angle(streets, *turn) - angle + 180) % 360 - 180) for turn in turns]
    return [turn for turn, off in zip(turns, misfit, strict=True) if off <= min(misfit) + 30]


def _turn_angle(streets: Streets, before: int, after: int) -> float:
    return _heading(streets, after) - _heading(streets, before ^ 1) + 180


def _heading(streets: Streets, link: int) -> float:
    """Return the bearing at which a link leaves its junction."""
    roads = streets.roads
    start = roads.end_vertices.ravel()[link]
    second = start + (-1 if link % 2 else 1)
    return float(bearing(roads.lon[start], roads.lat[start], roads.lon[second], roads.lat[second]))


def _deviations_from(streets: Streets, choices: list[Manoeuvre]) -> Iterator[Manoeuvre]:
    """Yield each way to begin one of the required manoeuvres and then leave it."""
    allowed = {choice[:length] for choice in choices for length in range(1, len(choice) + 1)}
    for begun in allowed.difference(choices):
        yield from (
            (*begun, link) for link in streets.links_after(begun[-1]) if (*begun, link) not in allowed
        )


def _evasive_u_turns(streets: Streets, approach: Manoeuvre) -> Iterator[Manoeuvre]:
    """Yield the U-turns inside a restricted crossing, by which a path could evade the restriction."""
    inside = [approach[:length] for length in range(2, len(approach) + 1)]
    for link in streets.links_after(approach[-1]):
        if streets.roads.metres[link // 2] < ONE_CROSSING and len(streets.links_after(link)) > 1:
            inside.append((*approach, link))
    yield from ((*driven, driven[-1] ^ 1) for driven in inside if streets.drivable[driven[-1] ^ 1])
