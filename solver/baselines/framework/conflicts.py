"""The conflict table: pairs of trips that no vehicle could serve together."""

import numpy as np

from ....core.arrays import Flags
from ...evaluators.road.data import RoadData

_ROWS_AT_ONCE = 256
# The orders of two trips' stops that begin with the first trip's pickup, as (trip, end).
_ORDERS = (((0, 1), (1, 0), (1, 1)), ((1, 0), (0, 1), (1, 1)), ((1, 0), (1, 1), (0, 1)))


def conflict_table(data: RoadData) -> Flags:
    """Return ``[trip, trip]``: True where every order of the four stops misses a window."""
    stops, rough, count = data.model.stops, data.model.rough_from, len(data.trips)
    compatible = np.eye(count, dtype=bool)
    for first in range(0, count, _ROWS_AT_ONCE):
        trips = (np.arange(first, min(first + _ROWS_AT_ONCE, count))[:, None], np.arange(count)[None, :])
        for order in _ORDERS:
            here = 2 * trips[0]
            start, in_time = stops["open"][here], np.bool_(True)
            for trip, end in order:
                there = 2 * trips[trip] + end
                arrival = start + stops["service"][here] + rough[here, stops["location"][there]]
                start, here = np.maximum(arrival, stops["open"][there]), there
                in_time = in_time & (start <= stops["latest"][there])
            compatible[first : first + _ROWS_AT_ONCE] |= in_time
    return ~(compatible | compatible.T)
