"""What an event does to the rest of the day, in words: the trips that move, and the limits that break."""

import math

from ...core.clock import MINUTE
from ...core.errors import first_few
from ...data.model.problem import Problem
from ...solver.evaluators.road.relaxation import NOISE
from ..movement import Movement
from ..state.breaches import Breaches
from ..state.day import LiveDay

_WORDS = {
    "delay": "{stop} is {minutes} min late",
    "early": "{stop} is {minutes} min before its window",
    "ride": "the ride of {trip} is {minutes} min too long",
    "load": "{vehicle} has no seats for all who are aboard at {stop}",
    "rider_order": "{stop} is {minutes} min too soon after its rider's trip before",
    "wait": "{vehicle} waits {minutes} min too long for {stop}",
    "wait_aboard": "riders wait {minutes} min too long for {stop}",
    "duration": "the route of {vehicle} is {minutes} min too long",
    "shift": "{vehicle} is back {minutes} min after its shift",
    "break_window": "the break of {vehicle} is {minutes} min outside its window",
    "break_missing": "the driver of {vehicle} gets no break",
}
_SHOWN = 6


class Consequences:
    """Remembers the day as it is now, to tell afterwards what has changed."""

    def __init__(self, movement: Movement) -> None:
        day = self.day = movement.day
        self.movement, self._problem = movement, movement.planner.problem
        self._before = LiveDay(
            day.trips, day.fleet, day.rules, list(day.vehicles), list(day.bookings), day.clock
        )

    def _changed(self, day: LiveDay) -> list[int]:
        old, new = self._before.vehicles, self.day.vehicles
        return [each for each in range(len(day.vehicles)) if each >= len(old) or old[each] != new[each]]

    def _excesses(self, day: LiveDay, problem: Problem) -> dict[tuple[str, str, str, str], float]:
        """Return the seconds over each limit on the changed routes, by limit, stop, trip and vehicle."""
        traffic = self.movement.traffic
        rides = {
            call.trip: (
                call.departure,
                traffic.drive_near(
                    problem.pickup[call.trip], call.departure, problem.dropoff[call.trip]
                ).seconds,
            )
            for vehicle in self._changed(day)
            for call in day.vehicles[vehicle].calls
            if call.kind == "pickup" and day.bookings[call.trip].status != "served"
        }
        breaches, found = Breaches(day, problem, rides), dict[tuple[str, str, str, str], float]()
        for vehicle in self._changed(day):
            for call, over in breaches.of_vehicle(vehicle):
                trip = day.trips.ids[call.trip] if call.trip >= 0 else ""
                stop = f"the {call.kind.replace('dropoff', 'drop-off').replace('_', ' ')}" + (
                    f" of {trip}" if trip else ""
                )
                found |= {
                    (limit, stop, trip, day.fleet.ids[vehicle]): seconds for limit, seconds in over.items()
                }
        return found

    def broken(self) -> list[str]:
        """Return words for each limit that is passed by more than it was."""
        before = {
            (limit, stop, trip or vehicle): seconds
            for (limit, stop, trip, vehicle), seconds in self._excesses(self._before, self._problem).items()
        }
        after = self._excesses(self.day, self.movement.planner.problem)
        return [
            _WORDS[limit].format(
                stop=stop, trip=trip, vehicle=vehicle, minutes=math.ceil(min(seconds, 1e9) / MINUTE)
            )
            for (limit, stop, trip, vehicle), seconds in after.items()
            if seconds > max(before.get((limit, stop, trip or vehicle), 0.0), 0.0) + NOISE
        ]

    def after(self, said: str, edited: int = -1) -> str:
        """Return ``said``, then what has become of the trips other than ``edited``, and what breaks."""
        day, old = self.day, self._before
        was = {
            call.trip: (each, call.start)
            for each in self._changed(old)
            for call in old.vehicles[each].ahead
            if call.kind == "pickup"
        }
        moves, shifts = [], []
        for vehicle in self._changed(day):
            for call in day.vehicles[vehicle].ahead:
                if call.kind == "pickup" and call.trip != edited and call.trip in was:
                    former, start = was[call.trip]
                    moves += [f"{day.trips.ids[call.trip]} to {day.fleet.ids[vehicle]}"] * (former != vehicle)
                    shifts += [abs(call.start - start)] * (abs(call.start - start) >= MINUTE)
        sentences = [said, f"Other trips move: {first_few(moves, _SHOWN)}" if moves else ""]
        if shifts:
            count = (
                "1 other pickup changes by"
                if len(shifts) == 1
                else f"{len(shifts)} other pickups change by up to"
            )
            sentences.append(f"{count} {max(shifts) / MINUTE:.0f} min")
        if broken := self.broken():
            sentences.append(f"This breaks limits: {in_words(broken)}")
        return ". ".join(filter(None, sentences))


def in_words(broken: list[str]) -> str:
    return "; ".join(broken[:_SHOWN]) + f"; and {len(broken) - _SHOWN} more" * (len(broken) > _SHOWN)
