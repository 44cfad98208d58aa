"""Travel times that are worked out once, for several problems with the same locations and speeds."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from ...core.arrays import Floats, Floats32, Ints
from ...core.progress import stage, watched_by
from ...data.model.matrix_size import MOST_CELLS
from ...data.model.problem import Problem
from ...data.model.travel_times import TravelTimes
from ..evaluators.road.table_layout import table_rows
from ..regions import MOST_TRIPS

_SECONDS_A_LOCATION = 2**32  # a row's key is its location times this, plus its departure


@dataclass(frozen=True, eq=False)
class TimeCache:
    """Travel times that are already known.

    It is complete before any problem is planned, so no plan depends on which problems came before it.
    """

    legs: dict[tuple[int, float, int], tuple[float, float]] = field(default_factory=dict)
    keys: Floats = field(default_factory=lambda: np.zeros(0))  # of the rows, rising
    locations: Ints = field(default_factory=lambda: np.zeros(0, np.int64))  # of the columns, rising
    seconds: Floats32 = field(default_factory=lambda: np.zeros((0, 0), np.float32))

    def __sizeof__(self) -> int:
        """Tell Dask what it costs to move."""
        return self.seconds.nbytes


class SharedTimes:
    """`TravelTimes` that answers from a cache where it can, and asks ``times`` otherwise."""

    def __init__(self, times: TravelTimes, cache: TimeCache) -> None:
        self.source, self._cache, self.known_legs = times, cache, dict(cache.legs)

    def interval(self) -> float:
        return self.source.interval()

    def metres(self, origins: Ints, departures: Floats, destinations: Ints) -> Floats32:
        return self.source.metres(origins, departures, destinations)

    def rows(self, origins: Ints, departures: Floats, destinations: Ints) -> Floats32:
        cache, keys = self._cache, _keys(origins, departures)
        held = np.isin(keys, cache.keys) & np.isin(destinations, cache.locations).all()
        if not held.any():
            return self.source.rows(origins, departures, destinations)
        rows = np.empty((len(origins), len(destinations)), np.float32)
        columns = np.searchsorted(cache.locations, destinations)
        for row, source in zip(np.flatnonzero(held), np.searchsorted(cache.keys, keys[held]), strict=True):
            cache.seconds[source].take(columns, out=rows[row])
        if not held.all():
            rows[~held] = self.source.rows(origins[~held], departures[~held], destinations)
        return rows

    def legs(self, origins: Ints, departures: Floats, destinations: Ints) -> tuple[Floats, Floats]:
        keys = list(zip(origins.tolist(), departures.tolist(), destinations.tolist(), strict=True))
        if new := [key for key in dict.fromkeys(keys) if key not in self.known_legs]:
            found = self.source.legs(*(np.array(column) for column in zip(*new, strict=True)))
            self.known_legs.update(zip(new, zip(*found, strict=True), strict=True))
        seconds, metres = np.array([self.known_legs[key] for key in keys]).reshape(-1, 2).T
        return seconds, metres


def cache_for(problems: Iterable[Problem], times: TravelTimes) -> TimeCache:
    """Return the direct times and the rows that these problems need, as far as they fit in memory.

    A day that is planned in regions needs few columns of each row, so only its direct times are shared.
    """
    shared, wanted, locations = SharedTimes(times, TimeCache()), [], np.zeros(0, np.int64)
    with stage("Direct times"), watched_by(None):  # one stage for all the problems
        for problem in (replace(problem, times=shared) for problem in problems):
            trips = np.flatnonzero(np.isfinite(problem.direct))
            if 0 < len(trips) <= MOST_TRIPS:
                wanted.append(_keys(*table_rows(problem, trips, np.arange(len(problem.fleet)))))
                locations = np.unique(
                    np.concatenate(
                        [
                            locations,
                            problem.pickup[trips],
                            problem.dropoff[trips],
                            problem.depot,
                            problem.end_depot,
                        ]
                    )
                )
    if len(wanted) < 2:
        return TimeCache(shared.known_legs)
    keys, uses = np.unique(np.concatenate(wanted), return_counts=True)
    keys = np.sort(keys[np.argsort(-uses, kind="stable")[: MOST_CELLS // len(locations)]])
    origins, departures = np.divmod(keys, _SECONDS_A_LOCATION)
    return TimeCache(
        shared.known_legs, keys, locations, times.rows(origins.astype(np.int64), departures, locations)
    )


def _keys(origins: Ints, departures: Floats) -> Floats:
    return origins * float(_SECONDS_A_LOCATION) + departures
