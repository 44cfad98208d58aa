"""The order in which trips are taken to start routes (section 3.1)."""

import numpy as np

from ....core.arrays import Floats, Ints
from ...evaluators.road.data import RoadData
from ..remoteness import seconds_to_all


def by_pickup_time(data: RoadData, trips: Ints) -> Ints:
    return trips[np.argsort(data.trip_stops["open"][trips, 0], kind="stable")]


def by_time_and_location(data: RoadData, trips: Ints, index: Floats, gap: float) -> Ints:
    """Return the order of pickup times, after both of the paper's changes to it."""
    return outliers_forward(followers_last(data, by_pickup_time(data, trips)), index, gap)


def decentralisation(data: RoadData) -> Floats:
    """Return each trip's index D: its share of the travel between the stops of all trips."""
    seconds = seconds_to_all(data)
    return seconds / max(seconds.sum(), 1.0)


def followers_last(data: RoadData, trips: Ints) -> Ints:
    """Move to the end each trip that a vehicle is sure to reach in time after serving the one before it."""
    dropoff, pickup = data.trip_stops[trips[:-1], 1], data.trip_stops[trips[1:], 0]
    drive = data.model.rough_from[2 * trips[:-1] + 1, pickup["location"]]
    follows = np.zeros(len(trips), bool)
    follows[1:] = dropoff["latest"] + dropoff["service"] + drive <= pickup["open"]  # LDT + TT ≤ EPT
    return trips[np.argsort(follows, kind="stable")]


def outliers_forward(trips: Ints, index: Floats, gap: float) -> Ints:
    """Swap each trip forwards for as long as its index is ``gap`` (1 − α) or more above the one before."""
    order, value = trips.tolist(), index.tolist()
    for position, trip in enumerate(trips.tolist()):
        while position > 0 and value[trip] - value[order[position - 1]] >= gap:
            order[position - 1 : position + 1] = trip, order[position - 1]
            position -= 1
    return np.array(order, np.int64)
