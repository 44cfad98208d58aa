"""A day to plan, and what follows from it before any route exists: windows, loads, direct times and fares."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...core.arrays import Flags, Floats, Ints
from ...core.clock import DAY, HOUR
from ...core.progress import stage
from ...data.model.day import Fleet, TripEnds, Trips
from ...data.model.rules import Rules
from ...data.model.travel_times import TravelTimes
from ..evaluators.road.model import FAR, STOP
from .loads import Loads, pack_loads
from .routes import Records

_OVERRUN = 3 * HOUR  # a window with no end closes this long after midnight, or after the last time given
# At other departures a direct drive is taken to stay within these shares of the times that were sampled.
QUICKER, SLOWER = 0.7, 1.15


@dataclass(frozen=True, eq=False)
class Problem:
    """Trips, fleet and rules, with the place number of every pickup, drop-off and depot in ``times``."""

    trips: Trips
    fleet: Fleet
    rules: Rules
    times: TravelTimes
    pickup: Ints
    dropoff: Ints
    depot: Ints
    refused: Mapping[int, str] = field(default_factory=dict)  # trips with an end off the network, and why

    @cached_property
    def loads(self) -> Loads:
        return pack_loads(self.trips, self.fleet, self.rules)

    @cached_property
    def asked(self) -> Floats:
        """When each trip's taxi would leave: the first time given for its pickup, else for its drop-off."""
        pickup, dropoff = self.trips.pickup, self.trips.dropoff
        asked = pickup.time
        for other in (pickup.earliest, pickup.latest, dropoff.time, dropoff.latest, dropoff.earliest):
            asked = np.where(np.isnan(asked), other, asked)
        return asked

    @cached_property
    def direct(self) -> Floats:
        """Exact seconds from pickup to drop-off at the time asked for; NaN for a trip that is rejected."""
        direct = np.full(len(self.trips), np.nan)
        placed = np.setdiff1d(np.arange(len(self.trips)), list(self.refused))
        with stage("Direct times"):
            direct[placed] = self.times.legs(self.pickup[placed], self.asked[placed], self.dropoff[placed])[0]
        return direct

    @cached_property
    def taxi_cost(self) -> Floats:
        return self.rules.taxi_cost + self.rules.taxi_second_cost * self.direct

    @cached_property
    def groups(self) -> tuple[Ints, Flags]:
        """Each trip's group, and ``[group, vehicle]``: whether pins and places let the vehicle carry it."""
        numbers: dict[tuple[int, tuple[int, ...]], int] = {}
        keys = zip(self.loads.load.tolist(), self.trips.vehicles, strict=True)
        group = np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int64)
        allowed = self.loads.fit(np.array([load for load, _ in numbers], np.int64))
        for (_, pins), number in numbers.items():
            if pins:
                allowed[number] &= np.isin(np.arange(len(self.fleet)), pins)
        return group, allowed

    @cached_property
    def given_stops(self) -> Records:
        """``[trip, end]``: the stops with the windows that the user and the rules give them."""
        trips, rules = self.trips, self.rules
        stops = np.zeros((len(trips), 2), STOP)
        stops["place"] = np.column_stack([self.pickup, self.dropoff])
        stops["load"] = self.loads.load[:, None] * [1, -1]
        stops["group"] = self.groups[0][:, None]
        by_type = np.array([rules.service_of(name) for name in trips.rider_types])
        longest = (by_type * (trips.riders > 0)).max(axis=1, initial=0)
        for stop, end, before, after, delay in (
            (stops[:, 0], trips.pickup, rules.pickup_before, rules.pickup_after, rules.max_pickup_delay),
            (stops[:, 1], trips.dropoff, rules.dropoff_before, rules.dropoff_after, rules.max_dropoff_delay),
        ):
            stop["open"], stop["close"] = _window(end, before, after)
            stop["latest"] = np.minimum(stop["close"] + delay, FAR)
            stop["service"] = np.where(np.isnan(end.service), longest, end.service)
        has_own = ~np.isnan(trips.max_ride)
        stops["ride_base"] = np.minimum(np.where(has_own, trips.max_ride, rules.ride_base), FAR)[:, None]
        stops["ride_factor"] = np.where(has_own, 0.0, min(rules.ride_factor, FAR))[:, None]
        return stops

    @cached_property
    def ended_stops(self) -> Records:
        """`given_stops`, with a last pickup for each trip whose windows have no end."""
        stops = self.given_stops.copy()
        last_time = np.concatenate([self.asked, stops["open"].ravel(), stops["close"][stops["close"] < FAR]])
        endless = stops["latest"].min(axis=1) >= FAR
        stops["latest"][endless, 0] = last_time.max(initial=DAY) + _OVERRUN
        return stops

    @cached_property
    def stops(self) -> Records:
        """`given_stops`, each window cut to what the other end and the ride limit leave of it."""
        stops = self.ended_stops.copy()
        with stage("Direct times at other departures"):
            least, most = self._direct_range()
        narrow_windows(stops, QUICKER * least, SLOWER * most, self.fleet.max_duration.max(initial=0))
        return stops

    def _direct_range(self) -> tuple[Floats, Floats]:
        """Return the least and most direct time met at the time asked for and at the end of its reach."""
        least, most = np.nan_to_num(self.direct), np.nan_to_num(self.direct)
        pickup, dropoff = self.given_stops.T
        unsure = np.flatnonzero(~np.isnan(self.direct) & (self.times.interval() < DAY))
        for _ in range(3):
            soonest = np.maximum(pickup["open"], dropoff["open"] - most)
            last = np.minimum(pickup["latest"], dropoff["latest"] - least)
            far_end = np.where((soonest < self.asked) | (last >= FAR / 2), soonest, last)[unsure].clip(0)
            direct = self.times.legs(self.pickup[unsure], far_end, self.dropoff[unsure])[0]
            surprising = direct > 1.3 * most[unsure]
            least[unsure], most[unsure] = np.fmin(least[unsure], direct), np.fmax(most[unsure], direct)
            unsure = unsure[surprising]
        return least, most


def off_network(pickup_on: Flags, dropoff_on: Flags, max_walk: float) -> dict[int, str]:
    """Return the trips that have an end off the network, each with a reason that says which."""
    reasons = {}
    for trip in np.flatnonzero(~(pickup_on & dropoff_on)).tolist():
        off = [end for end, is_on in (("pickup", pickup_on), ("drop-off", dropoff_on)) if not is_on[trip]]
        reasons[trip] = (
            f"its {' and '.join(off)} {'is' if len(off) == 1 else 'are'} off the network, "
            f"more than {max_walk:g} m from a road"
        )
    return reasons


def narrow_windows(stops: Records, least: Floats, most: Floats, duration: float) -> None:
    """Cut the windows of ``stops[trip, end]``, given bounds on each direct time and on a route's duration."""
    pickup, dropoff = stops.T
    longest = np.minimum(pickup["ride_base"] + pickup["ride_factor"] * most, min(duration, DAY))
    stops["longest_ride"] = longest[:, None]
    pickup["open"] = np.maximum(pickup["open"], dropoff["open"] - longest - pickup["service"])
    dropoff["latest"] = np.minimum(dropoff["latest"], pickup["latest"] + pickup["service"] + longest)
    dropoff["open"] = np.maximum(dropoff["open"], pickup["open"] + pickup["service"] + least)
    pickup["latest"] = np.minimum(pickup["latest"], dropoff["latest"] - least - pickup["service"])
    stops["close"] = np.minimum(stops["close"], stops["latest"])


def _window(end: TripEnds, before: float, after: float) -> tuple[Floats, Floats]:
    opens = np.where(np.isnan(end.earliest), end.time - before, end.earliest)
    closes = np.where(np.isnan(end.latest), end.time + after, end.latest)
    return np.fmax(opens, 0.0), np.fmin(closes, FAR)
