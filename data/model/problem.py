"""The one description of what is to be planned: a day on roads or on a matrix, or an instance."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ...core.arrays import Flags, Floats, Ints
from ...core.clock import HOUR
from ...core.progress import stage
from .fleet import Fleet
from .rules import Rules
from .travel_times import TravelTimes
from .trips import Trips

Form = Literal["day", "cordeau", "li-lim", "vroom"]
_NOON = 12 * HOUR  # stands in for the time of a will-call that has none


@dataclass(frozen=True, eq=False)
class Problem:
    """Trips, fleet and rules, with the number in ``times`` of every pickup, drop-off and depot.

    The form says how plans are ranked:

    - ``day``: by cost. A trip on no route goes by taxi, at its fare.
    - ``cordeau``: by cost, and every trip must be served.
    - ``li-lim``: by vehicles and then by cost, and every trip must be served.
    - ``vroom``: by the priority served, then by the trips served, then by cost.
    """

    trips: Trips
    fleet: Fleet
    rules: Rules
    times: TravelTimes
    pickup: Ints
    dropoff: Ints
    depot: Ints
    end_depot: Ints
    off_network: Flags  # [trip, end]: the pickup (0) or the drop-off (1) is too far from any road
    form: Form = "day"

    @property
    def has_taxis(self) -> bool:
        return self.form == "day"

    @property
    def must_serve_all(self) -> bool:
        return self.form in ("cordeau", "li-lim")

    @property
    def ranks_by_vehicles(self) -> bool:
        return self.form == "li-lim"

    def with_columns(self, **columns: Any) -> "Problem":
        """Return the problem with some of the trips' columns replaced, other than times and locations."""
        changed = replace(self, trips=replace(self.trips, **columns))
        vars(changed).update({name: vars(self)[name] for name in ("asked", "direct") if name in vars(self)})
        return changed

    def with_trips(self, others: "Problem", rows: Sequence[int] | None = None) -> "Problem":
        """Return the problem followed by another's trips, and on its times, which must know every location.

        ``rows`` chooses among them all. What has been searched already is not searched again.
        """
        chosen = list(range(len(self.trips) + len(others.trips)) if rows is None else rows)
        pickup, dropoff, off_network, direct = (
            np.concatenate([getattr(self, name), getattr(others, name)])[chosen]
            for name in ("pickup", "dropoff", "off_network", "direct")
        )
        trips = self.trips.join(others.trips)
        trips = trips if rows is None else trips.take(chosen)
        joined = replace(
            self, trips=trips, times=others.times, pickup=pickup, dropoff=dropoff, off_network=off_network
        )
        vars(joined)["direct"] = direct
        return joined

    @cached_property
    def asked(self) -> Floats:
        """When each trip's taxi would leave: the first time given for its pickup, else for its drop-off."""
        pickup, dropoff = self.trips.pickup, self.trips.dropoff
        asked = pickup.time
        for other in (pickup.earliest, pickup.latest, dropoff.time, dropoff.latest, dropoff.earliest):
            asked = np.where(np.isnan(asked), other, asked)
        return np.where(np.isnan(asked), _NOON, asked)

    @cached_property
    def direct(self) -> Floats:
        """Exact seconds from pickup to drop-off at the time asked for; NaN for a trip that is rejected."""
        direct = np.full(len(self.trips), np.nan)
        placed = np.flatnonzero(~self.off_network.any(axis=1))
        with stage("Direct times"):
            direct[placed] = self.times.legs(self.pickup[placed], self.asked[placed], self.dropoff[placed])[0]
        return direct

    @cached_property
    def taxi_cost(self) -> Floats:
        return self.rules.taxi_cost + self.rules.taxi_second_cost * self.direct
