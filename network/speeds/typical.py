"""Typical speeds: how fast drivers run on each kind of road, and what junctions cost them.

The figures are for light traffic, and road factors add the rush hours. docs/analyst/speeds.md gives the
reason for each.
"""

import numpy as np

from ...core.arrays import Flags, Floats
from ..build.junctions import Streets
from ..road_types import HIGHWAY, KPH, ONE_CROSSING, ROAD_TYPES, TYPE_LIMIT, TYPE_NUMBER, TYPE_RANK
from ..roads import Access, Control

# The share of the limit that is held between junctions, by class. Slip roads bend, so they count as major.
SHARE_OF_LIMIT = (0.7, 0.85, 0.95)
FASTEST_ON_ROUNDABOUT = 25 * KPH
# Seconds lost each time, braking and pulling away included.
DELAYS = {"signal": 17.0, "stop": 8.0, "give_way": 5.0, "junction": 1.5, "calming": 3.0}


def limit_speeds(streets: Streets) -> Floats:
    """Return each link's posted limit, else the default for its type."""
    roads = streets.roads
    return np.where(np.isnan(roads.limit), TYPE_LIMIT[roads.road_type, None], roads.limit).ravel()


def running_speeds(streets: Streets) -> Floats:
    """Return the speed held between junctions on each link."""
    shares = np.array(
        [
            SHARE_OF_LIMIT[kind.road_class - (kind.road_class == HIGHWAY and kind.name.endswith("_link"))]
            for kind in ROAD_TYPES
        ]
    )
    roads = streets.roads
    speed = limit_speeds(streets) * shares[roads.road_type].repeat(2)
    return np.where(roads.roundabout.repeat(2), np.minimum(speed, FASTEST_ON_ROUNDABOUT), speed)


def delay_counts(streets: Streets) -> Floats:
    """Return how many of each of the DELAYS are met on each link, its last junction included."""
    signal, stop, sign, calming = (
        _controls_met(streets, control)
        for control in (Control.SIGNAL, Control.STOP, Control.GIVE_WAY, Control.CALMING)
    )
    roads = streets.roads
    inside_crossing = (roads.metres.repeat(2) < ONE_CROSSING) & np.isin(
        streets.tail, streets.head[streets.drivable & (signal > 0)]
    )
    gives_way, crosses = _priorities(streets)
    # The strongest control on a link stands for its junction.
    delay = np.select(
        [inside_crossing, signal > 0, stop > 0, (sign > 0) | gives_way, crosses], [-1, 0, 1, 2, 3], -1
    )
    counts = np.column_stack([delay[:, None] == np.arange(4), calming]).astype(float)
    counts[delay == 0, 0] = signal[delay == 0]
    return counts


def _controls_met(streets: Streets, control: Control) -> Floats:
    """Count the controls that face each link's traffic, taking those close together as one."""
    roads = streets.roads
    vertex = np.flatnonzero(roads.control == control)
    road, along, facing = roads.vertex_road[vertex], roads.metres_along[vertex], roads.facing[vertex]
    from_end = roads.metres[road] - along
    at_start, at_end = vertex == roads.first[road], vertex == roads.first[road + 1] - 1
    if control != Control.CALMING:
        # One that does not say faces the traffic that is about to reach the junction beside it.
        two_way = (roads.access[road] != Access.CLOSED).all(axis=1)
        beside = two_way & (np.minimum(along, from_end) < ONE_CROSSING)
        facing = np.where(beside & (facing == 0), np.where(along > from_end, 1, -1), facing)
    counts = np.zeros((len(roads), 2))
    for side, met in enumerate([(facing >= 0) & ~at_start, (facing <= 0) & ~at_end]):
        apart = (np.diff(road[met], prepend=-1) > 0) | (np.diff(along[met], prepend=0) > ONE_CROSSING)
        counts[:, side] = np.bincount(road[met][apart], minlength=len(roads))
    return counts.ravel()


def _priorities(streets: Streets) -> tuple[Flags, Flags]:
    """Flag the links that end by giving way, and those that end at a junction where they need not."""
    roads, head, count = streets.roads, streets.head, streets.junction_count
    rank = np.where(roads.roundabout, TYPE_RANK.max() + 1, TYPE_RANK[roads.road_type]).repeat(2)
    highest = np.zeros(count, np.int64)
    np.maximum.at(highest, head[streets.drivable], rank[streets.drivable])
    # Driveways and car parks do not slow the street that they leave.
    street_arms, arms = np.bincount(head[rank > 0], minlength=count), np.bincount(head, minlength=count)
    is_junction = np.where(rank > 0, street_arms[head], arms[head]) > 2
    at_grade = is_junction & ~np.isin(head, head[(roads.road_type == TYPE_NUMBER["motorway"]).repeat(2)])
    return at_grade & (rank < highest[head]), at_grade & (roads.road_class != HIGHWAY).repeat(2)
