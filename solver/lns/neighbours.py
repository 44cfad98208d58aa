"""For each trip, the trips most like it in location and time."""

import numpy as np

from ...core.arrays import Floats, Ints, Ints32
from ...core.compiled import lean
from ..evaluators.interface import Model, Task, drive
from .settings import Settings

_MOST_NEIGHBOURS = 256
_CANDIDATES = 1024  # only this many trips, the nearest in time, are compared with each
_BATCH = 256


def nearest_trips(task: Task, settings: Settings, count: int | None = None) -> Ints32:
    """Return ``[trip, rank]``, the trip itself first, among the first ``count`` trips or all."""
    count = count or len(task.time)
    width = min(count, _CANDIDATES)
    by_time = np.argsort(task.time[:count], kind="stable")
    neighbours = np.empty((count, min(count, _MOST_NEIGHBOURS)), np.int32)
    model = task.new_model()
    for first in range(0, count, _BATCH):
        ranks = np.arange(first, min(first + _BATCH, count))
        trips = by_time[ranks]
        candidates = by_time[np.clip(ranks - width // 2, 0, count - width)[:, None] + np.arange(width)]
        gaps = task.time[candidates] - task.time[trips, None]
        _dissimilarity(
            model, trips, candidates, gaps, float(settings.time_weight), float(settings.chain_weight)
        )
        gaps[candidates == trips[:, None]] = -1
        nearest = np.argsort(gaps, axis=1, kind="stable")[:, : neighbours.shape[1]]
        neighbours[trips] = np.take_along_axis(candidates, nearest, axis=1)
    return neighbours


@lean
def _dissimilarity(
    model: Model, trips: Ints, candidates: Ints, gaps: Floats, time_weight: float, chain: float
) -> None:
    """Turn ``gaps`` from how much later each candidate starts into how unlike the trip it is.

    Two trips are alike if they could swap routes or share a ride, or if one could follow the other.
    """
    for row in range(len(trips)):
        for column in range(candidates.shape[1]):
            one, other, later = 2 * trips[row], 2 * candidates[row, column], gaps[row, column]
            beside = drive(model, one, other) + drive(model, one + 1, other + 1) + time_weight * abs(later)
            if later < 0:
                one, other = other, one
            between = drive(model, one + 1, other)
            idle = abs(later) - drive(model, one, one + 1) - between
            gaps[row, column] = min(beside, chain * (between + time_weight * abs(idle) / 2))
