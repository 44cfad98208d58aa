"""What each trip is owed, worked out from the user's tables and rules alone."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ...core.arrays import Ints
from ...data.model.problem import Problem
from ...data.model.trips import TripEnds

LEG_SECONDS, LEG_SHARE = 45.0, 0.03  # a stated drive may differ from exact search by the greater of these
MEAN_LEG_SECONDS = 3.0  # and the plan's drives by this on average


def allowance(exact: float) -> float:
    return max(LEG_SECONDS, LEG_SHARE * exact)


class Requirements:
    """The problem as the user gave it. It takes over nothing that the solver has worked out."""

    def __init__(self, problem: Problem) -> None:
        self.trips, self.fleet, self.rules, self.times = (
            problem.trips,
            problem.fleet,
            problem.rules,
            problem.times,
        )
        self.pickup, self.dropoff = problem.pickup, problem.dropoff
        self.depot, self.end_depot = problem.depot, problem.end_depot
        self.off_network, self.must_serve_all = problem.off_network, problem.must_serve_all
        self.trip_numbers = {name: number for number, name in enumerate(self.trips.ids)}

    def ends(self, kind: str) -> TripEnds:
        return self.trips.dropoff if kind == "dropoff" else self.trips.pickup

    def asked(self, trip: int) -> float:
        """Return the trip's own time, at which its taxi would leave."""
        pickup, dropoff = self.trips.pickup, self.trips.dropoff
        given = (pickup.time, pickup.earliest, pickup.latest, dropoff.time, dropoff.latest, dropoff.earliest)
        return first_given(*(times[trip] for times in given))

    def window(self, trip: int, kind: str) -> tuple[float, float]:
        ends, rules = self.ends(kind), self.rules
        before = rules.dropoff_before if kind == "dropoff" else rules.pickup_before
        after = rules.dropoff_after if kind == "dropoff" else rules.pickup_after
        return (
            first_given(ends.earliest[trip], ends.time[trip] - before, -math.inf),
            first_given(ends.latest[trip], ends.time[trip] + after, math.inf),
        )

    def service(self, trip: int, kind: str) -> float:
        party = zip(self.trips.rider_types, self.trips.riders[trip], strict=True)
        # An instance's request may have no load at all.
        longest = max((self.rules.service_of(rider_type) for rider_type, count in party if count), default=0)
        return first_given(self.ends(kind).service[trip], longest)

    def ride_limit(self, trip: int, direct: float) -> float:
        return first_given(self.trips.max_ride[trip], self.rules.ride_base + self.rules.ride_factor * direct)

    def may_serve(self, vehicle: int, trip: int) -> bool:
        return not self.trips.vehicles[trip] or vehicle in self.trips.vehicles[trip]

    def holds(self, vehicle: int, riders: Ints) -> bool:
        """Say whether one of the vehicle's layouts has a seat for each of these riders."""
        types = self.trips.rider_types
        usable = {
            number: [number, *map(types.index, self.rules.may_use.get(name, ()))]
            for number, name in enumerate(types)
        }
        return any(
            (riders <= layout).all() or (bool(self.rules.may_use) and _can_seat(riders, layout, usable))
            for layout in self.fleet.seats[vehicle]
        )


def first_given(*values: float) -> float:
    return next((float(value) for value in values if not math.isnan(value)), math.nan)


def _can_seat(riders: Ints, seats: Ints, usable: Mapping[int, Sequence[int]]) -> bool:
    """Seat the riders one by one, and move those already seated where that makes room."""
    seated: list[list[int]] = [[] for _ in seats]  # the types of the riders in each type of seat

    def seat(rider: int, tried: set[int]) -> bool:
        for seat_type in usable[rider]:
            if seat_type in tried:
                continue
            tried.add(seat_type)
            if len(seated[seat_type]) >= seats[seat_type]:
                moved = next((other for other in set(seated[seat_type]) if seat(other, tried)), None)
                if moved is None:
                    continue
                seated[seat_type].remove(moved)
            seated[seat_type].append(rider)
            return True
        return False

    return all(seat(int(rider), set()) for rider in np.repeat(np.arange(len(riders)), riders))
