"""All that a problem knows of the roads: travel times between numbered locations."""

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from ...core.arrays import Floats, Floats32, Ints
from ...core.clock import DAY


class TravelTimes(Protocol):
    """Answers in seconds and metres, NaN where there is no route. Departures may pass 24:00."""

    def interval(self) -> float:
        """Return how many seconds apart rows may be for reading between them to keep the tolerances.

        Rows are meant to leave at whole multiples of it. It is 86,400 where times never change.
        """

    def rows(self, origins: Ints, departures: Floats, destinations: Ints) -> Floats32:
        """Return seconds ``[row, destination]``, where row r leaves ``origins[r]`` at ``departures[r]``."""

    def metres(self, origins: Ints, departures: Floats, destinations: Ints) -> Floats32:
        """Return the lengths of the fastest paths, shaped as `rows`."""

    def legs(self, origins: Ints, departures: Floats, destinations: Ints) -> tuple[Floats, Floats]:
        """Return the exact seconds and metres of single drives, one for each entry of the three arrays."""


@runtime_checkable
class Certain(Protocol):
    """What travel times may also tell, for a proof. Without it, a proof takes `rows` to be exact."""

    def exact_rows(self, origins: Ints, departures: Floats, destinations: Ints) -> Floats32:
        """Return `rows` with no approximation."""

    def slopes(self, departures: Floats, seconds: Floats) -> tuple[Floats, Floats]:
        """Return the least and most slopes ``[gap, destination]`` of a travel time between its exact rows."""

    def shortest_metres(self, locations: Ints) -> Floats32:
        """Return lengths ``[origin, destination]`` that no path is below."""


@dataclass(frozen=True, eq=False)
class FixedTimes:
    """`TravelTimes` that are the same at every departure, and exact, as an instance's are."""

    seconds: Floats  # [origin, destination], infinite where there is no route
    lengths: Floats | None = None  # in metres, of the same shape
    nowhere: int = -1  # the location of a route's open start or end, which is no distance from any other

    def interval(self) -> float:
        return DAY

    def rows(self, origins: Ints, departures: Floats, destinations: Ints) -> Floats32:
        return self.legs(origins[:, None], departures, destinations)[0].astype(np.float32)

    def metres(self, origins: Ints, departures: Floats, destinations: Ints) -> Floats32:
        return self.legs(origins[:, None], departures, destinations)[1].astype(np.float32)

    def legs(self, origins: Ints, departures: Floats, destinations: Ints) -> tuple[Floats, Floats]:
        seconds = self.seconds[origins, destinations]
        metres = (
            np.full(seconds.shape, np.nan) if self.lengths is None else self.lengths[origins, destinations]
        )
        return np.where(np.isfinite(seconds), seconds, np.nan), metres
