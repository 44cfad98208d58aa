"""The difficulty of a trip, by which insertions are ordered (equations 10 to 12)."""

from collections.abc import Sequence

import numpy as np

from ....core.arrays import Floats
from ...evaluators.road.data import RoadData
from ..remoteness import seconds_to_others


def difficulty(data: RoadData, weights: Sequence[float]) -> Floats:
    """Return each trip's δ, given the weights β of its rider type, time, service and remoteness.

    It is high for a trip that few vehicles may carry, that is early, slow to board, and far from the others.
    """
    stops = data.trip_stops
    barred = 1 - data.model.allowed.mean(axis=1)[stops["group"][:, 0]]  # r
    terms = (barred, -stops["open"][:, 0], stops["service"].sum(axis=1), seconds_to_others(data))
    return np.sum([weight * _scaled(term) for weight, term in zip(weights, terms, strict=True)], axis=0)


def _scaled(values: Floats) -> Floats:
    return values / (np.abs(values).max() or 1.0)
