"""What each trip is owed, worked out from the user's tables and rules alone."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ...core.arrays import Ints
from ...core.clock import HOUR
from ...data.model.problem import Problem
from ...data.model.trips import TripEnds

LEG_SECONDS, LEG_SHARE = 45.0, 0.03  # a stated drive may differ from exact search by the greater of these
MEAN_LEG_SECONDS = 3.0  # and the plan's drives by this on average
_NOON = 12 * HOUR  # when the drive of a will-call with no time is tried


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
        return first_given(*(times[trip] for times in given), _NOON)

    def awaits_call(self, trip: int) -> bool:
        """Say whether a trip is a will-call with no expected time, which no route may hold."""
        return bool(self.trips.will_call[trip]) and math.isnan(self.trips.pickup.time[trip])

    def is_promised(self, trip: int, kind: str) -> bool:
        """Say whether this end's window is a promise that was given, and so is hard."""
        return kind != "dropoff" and not math.isnan(self.trips.promised_from[trip])

    def fixed_promise(self, trip: int) -> tuple[float, float] | None:
        """Return the window that the trip must be promised, or None if the planner chooses it."""
        if self.is_promised(trip, "pickup"):
            return float(self.trips.promised_from[trip]), float(self.trips.promised_until[trip])
        opens, closes = self.window(trip, "pickup")
        return (max(opens, 0.0), closes) if self._has_own_window(trip) else None

    def _has_own_window(self, trip: int) -> bool:
        pickup = self.trips.pickup
        return not (math.isnan(pickup.time[trip]) and math.isnan(pickup.earliest[trip] + pickup.latest[trip]))

    def window(self, trip: int, kind: str) -> tuple[float, float]:
        """Return when service may start, and after when it is late. See also `closes_on_end`."""
        ends, rules = self.ends(kind), self.rules
        if self.is_promised(trip, kind):  # a promise replaces a whole window, and not a single bound
            earliest, latest = (
                (math.nan,) * 2 if self._has_own_window(trip) else (ends.earliest[trip], ends.latest[trip])
            )
            return np.fmax(self.trips.promised_from[trip], earliest), np.fmin(
                self.trips.promised_until[trip], latest
            )
        before = rules.dropoff_before if kind == "dropoff" else rules.pickup_before
        after = rules.dropoff_after if kind == "dropoff" else rules.pickup_after
        if kind != "dropoff" and self.trips.will_call[trip]:
            before, after = 0.0, rules.will_call_wait
        return (
            first_given(ends.earliest[trip], ends.time[trip] - before, -math.inf),
            first_given(ends.latest[trip], ends.time[trip] + after, math.inf),
        )

    def closes_on_end(self, trip: int, kind: str) -> bool:
        """Say whether the service must end, and not only start, before its window closes."""
        is_appointment = kind == "dropoff" and math.isnan(self.trips.dropoff.latest[trip])
        return is_appointment and self.rules.end_by_appointment

    def delay_limit(self, trip: int, kind: str) -> float:
        if kind == "dropoff":
            return self.rules.max_dropoff_delay
        until_promise_ends = self.trips.promised_until[trip] - self.window(trip, kind)[1]
        return float(np.fmin(self.rules.max_pickup_delay, until_promise_ends))

    def last_allowed(self, trip: int, kind: str) -> float:
        return self.window(trip, kind)[1] + self.delay_limit(trip, kind)

    def service(self, trip: int, kind: str, at_new_door: bool = True) -> float:
        party = zip(self.trips.rider_types, self.trips.riders[trip], strict=True)
        # An instance's request may have no load at all.
        longest = max((self.rules.service_of(rider_type) for rider_type, count in party if count), default=0)
        return first_given(self.ends(kind).service[trip], longest + self.rules.door_time * at_new_door)

    def load(self, trips: list[int]) -> Ints:
        """Return the seats of each type that these trips take. Whoever comes along is ambulatory."""
        load: Ints = self.trips.riders[trips].sum(axis=0)
        if escorts := self.trips.attendants[trips].sum() + self.trips.companions[trips].sum():
            load[self.trips.rider_types.index("ambulatory")] += escorts
        return load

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
