"""The trips of one rider on a day under way: their order, when each ends, and which are in doubt."""

from collections.abc import Iterator
from itertools import groupby, pairwise

import numpy as np

from ...core.clock import format_clock
from ...data.model.problem import Problem
from ...solver.model.links import stay_before
from .day import LOOK_AGAIN, Call, LiveDay

_TAKING_PLACE = ("pending", "booked", "aboard", "served", "taxi")


class Riders:
    """The day as it stands. Make a new one after any change."""

    def __init__(self, day: LiveDay, problem: Problem, rider: str | None = None) -> None:
        """Take all riders, or only one."""
        self.day, self.problem = day, problem
        self._trips: dict[str, list[int]] = {}
        for trip, name in enumerate(day.trips.rider_ids):
            if name and rider in (None, name):
                self._trips.setdefault(name, []).append(trip)
        linked = {trip for trips in self._trips.values() for trip in trips}
        # By trip: the vehicle that makes the call, and the call.
        self.pickups: dict[int, tuple[int, Call]] = {}
        self.dropoffs: dict[int, tuple[int, Call]] = {}
        for vehicle, own in enumerate(day.vehicles if linked else ()):
            for call in own.calls:
                if call.trip in linked and call.kind in ("pickup", "dropoff"):
                    (self.pickups if call.kind == "pickup" else self.dropoffs)[call.trip] = vehicle, call

    def taking_place(self) -> list[int]:
        trips = (trip for own in self._trips.values() for trip in own)
        return [trip for trip in trips if self.day.bookings[trip].status in _TAKING_PLACE]

    def pairs(self) -> Iterator[tuple[int, int]]:
        """Yield each trip that takes place with its rider's next."""
        for _, trips in groupby(self.taking_place(), self.day.trips.rider_ids.__getitem__):
            yield from pairwise(sorted(trips, key=self.turn))

    def turn(self, trip: int) -> float:
        """Trips go in the order of their stated times, except that one which has begun is not put off."""
        if self.day.trips.will_call[trip] and np.isnan(self.day.trips.pickup.time[trip]):
            return np.inf
        has_begun = trip in self.pickups and self.pickups[trip][1].start <= self.day.clock
        return min(float(self.problem.asked[trip]), self.pickups[trip][1].start if has_begun else np.inf)

    def end_of(self, trip: int) -> float:
        """Return when a trip ended, or is expected to. A taxi's ends as it does in a plan."""
        if trip not in self.dropoffs:
            appointment = self.day.trips.dropoff.time[trip]
            return float(
                self.problem.asked[trip] + self.problem.direct[trip] if np.isnan(appointment) else appointment
            )
        vehicle, call = self.dropoffs[trip]
        is_overdue = call.departure <= self.day.clock and call not in self.day.vehicles[vehicle].past
        return self.day.clock + LOOK_AGAIN if is_overdue else call.departure

    def ready_after(self, first: int, second: int) -> float:
        """Return when the rider of two trips can be picked up for the second."""
        return self.end_of(first) + stay_before(self.problem, second)

    def flags(self) -> dict[int, str]:
        """Return a sentence for each trip that has yet to begin, and is in doubt for its rider's sake."""
        day = self.day
        flags = {
            trip: "its rider is said not to be there"
            for trip in day.trips_that_are("pending", "booked")
            if day.bookings[trip].absent
        }
        for trips in self._trips.values():
            flag = ""
            for trip in sorted(trips, key=self.turn):
                booking, name = day.bookings[trip], day.trips.ids[trip]
                is_to_come = booking.status == "taxi" and self.problem.asked[trip] > day.clock
                if booking.status == "cancelled":
                    flag = f"its rider's trip {name} was cancelled"
                elif booking.status == "no_show" or booking.absent:
                    flag = f"its rider was a no-show for trip {name}"
                elif flag and (is_to_come or booking.status in ("pending", "booked", "will_call")):
                    flags[trip] = flag
        return flags


def ask_about_later_trips(day: LiveDay, problem: Problem, trip: int) -> str:
    """Return a sentence to follow another, which names the flagged trips of this one's rider."""
    names = [
        day.trips.ids[each]
        + ("" if day.trips.will_call[each] else f" at {format_clock(problem.asked[each])}")
        for each in Riders(day, problem, day.trips.rider_ids[trip]).flags()
        if not day.bookings[each].absent
    ]
    return f". Its rider's later trips stay booked, and are flagged: {', '.join(names)}" if names else ""
