"""Grouping rows into the batches that one sweep answers."""

import numpy as np

from ...core.arrays import Floats, Ints
from ...network.graph import SnappedLocations
from .lanes import LANES

PERIOD = 3_600.0  # batches that leave within one period run together, so their curves stay in the cache


def batches_of(locations: SnappedLocations, origins: Ints, departures: Floats) -> list[Ints]:
    """Group the rows so that a batch's lanes reach each node at about the same time."""
    if len(origins) == 0:
        return []
    group = np.zeros(len(locations.road_point), np.int64)
    distinct = np.flatnonzero(np.bincount(origins))
    north = np.nan_to_num(locations.road_lat)
    east = np.nan_to_num(locations.road_lon) * np.cos(np.radians(north))
    for number, members in enumerate(_nearby(distinct, east, north)):
        group[members] = number
    order = np.lexsort((departures, group[origins]))
    batches = [order[start : start + LANES] for start in range(0, len(order), LANES)]
    return sorted(batches, key=lambda rows: departures[rows[0]] // PERIOD)


def _nearby(locations: Ints, east: Floats, north: Floats) -> list[Ints]:
    """Halve the locations across their longer side until each group fills the lanes once."""
    if len(locations) <= LANES:
        return [locations]
    along = max(east[locations], north[locations], key=np.ptp)
    locations, half = locations[np.argsort(along, kind="stable")], -(-len(locations) // LANES) // 2 * LANES
    return _nearby(locations[:half], east, north) + _nearby(locations[half:], east, north)
