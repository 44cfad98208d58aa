"""How far each trip lies from the others. Two of the papers use this to insert outlying trips first."""

import numpy as np

from ...core.arrays import Floats
from ..evaluators.road.data import RoadData


def seconds_to_all(data: RoadData) -> Floats:
    """Return for each trip the travel times from its two stops to both stops of every trip, summed."""
    rough = data.model.rough_from[: 2 * len(data.trips)]
    stops_at = np.bincount(data.trip_stops["location"].ravel(), minlength=rough.shape[1])
    return np.einsum("sp,p->s", rough, stops_at.astype(float)).reshape(-1, 2).sum(axis=1)


def seconds_to_others(data: RoadData) -> Floats:
    """Return `seconds_to_all` without the drives between a trip's own two stops."""
    locations, pickups = data.trip_stops["location"], 2 * np.arange(len(data.trips))
    rough = data.model.rough_from
    return seconds_to_all(data) - rough[pickups, locations[:, 1]] - rough[pickups + 1, locations[:, 0]]
