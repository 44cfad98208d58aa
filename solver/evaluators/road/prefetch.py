"""Asking for rough times ahead of their use. Their tables are larger than any cache, and read at random."""

from ....core.compiled import inner
from ....core.prefetch import prefetch
from .model import RoadModel

_TIMES_A_LINE = 32  # rough times in a cache line


@inner
def prefetch_rough_times(model: RoadModel, trip: int) -> None:
    """Start loading the rough times between a trip's two stops and the stops near it in time."""
    near = model.near[trip]
    for stop in range(2 * trip, 2 * trip + 2):
        to_here, from_here = model.rough_to[model.stops[stop].location], model.rough_from[stop]
        for index in range(near.first_stop, near.end_stop, _TIMES_A_LINE):
            prefetch(to_here, index)
        for index in range(0, near.shared_locations, _TIMES_A_LINE):
            prefetch(from_here, index)
        for index in range(near.first_location, near.end_location, _TIMES_A_LINE):
            prefetch(from_here, index)
