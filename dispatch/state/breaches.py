"""The limits that a vehicle's calls pass, whether they have been made or are expected."""

import math
from collections.abc import Iterator, Mapping

from ...data.model.fleet import WORK_BEFORE_BREAK
from ...data.model.problem import Problem
from ...solver.evaluators.road.model import FAR
from ...solver.evaluators.road.stops import given_stops
from .day import BOARDINGS, Call, LiveDay
from .riders import Riders

_ROUNDING = 0.001  # seconds

Excess = dict[str, float]  # by the checker's name for a limit, the seconds by which it is passed
Rides = Mapping[
    int, tuple[float, float]
]  # by trip: when it left its pickup, and its direct seconds from then


class Breaches:
    """The day as it stands. A ride that ``rides`` lacks is not judged."""

    def __init__(self, day: LiveDay, problem: Problem, rides: Rides) -> None:
        self.day, self.problem, self.rides = day, problem, rides
        riders = Riders(day, problem)
        self._ready = {second: riders.ready_after(first, second) for first, second in riders.pairs()}
        no_shows = (call for own in day.vehicles for call in own.calls if call.kind == "no_show")
        self._last_no_show = {call.trip: call for call in sorted(no_shows, key=lambda call: call.start)}

    def has_window(self, call: Call) -> bool:
        """Say whether a call is held to its trip's window. A no-show that was undone is not."""
        if call.kind == "no_show":
            return self.day.bookings[call.trip].status == "no_show" and self._last_no_show[call.trip] == call
        return call.kind in ("pickup", "dropoff")

    def lateness(self, call: Call) -> float:
        """Return the seconds by which a call with a window comes after it closes."""
        return max(self._seconds_after(call, "close"), 0.0)

    def of_vehicle(self, vehicle: int) -> Iterator[tuple[Call, Excess]]:
        day, rules, calls = self.day, self.day.rules, self.day.vehicles[vehicle].calls
        aboard: set[int] = set()
        for position, call in enumerate(calls):
            wait, most = ("wait_aboard", rules.max_wait_aboard) if aboard else ("wait", rules.max_wait)
            over = {wait: call.start - call.arrival - most}
            if call.kind in BOARDINGS:
                aboard.add(call.trip)
                over["load"] = math.inf if any(day.bookings[trip].is_seatless for trip in aboard) else 0.0
            if self.has_window(call):
                over |= self._of_trip(call)
            if call.kind == "dropoff":
                aboard.discard(call.trip)
            elif call.kind == "break":
                over |= self._of_break(vehicle, calls, position)
            yield call, over | (self._of_hours(vehicle, calls) if position == len(calls) - 1 else {})

    def _seconds_after(self, call: Call, side: str) -> float:
        stop = given_stops(self.problem)[call.trip, int(call.kind == "dropoff")]
        return float(
            call.departure - stop[f"{side}_end"] if stop["close_end"] < FAR else call.start - stop[side]
        )

    def _of_trip(self, call: Call) -> Excess:
        stop = given_stops(self.problem)[call.trip, int(call.kind == "dropoff")]
        over = {
            "early": stop["open"] - call.start,
            "delay": self._seconds_after(call, "latest"),
        }
        if call.kind == "pickup":
            over["rider_order"] = self._ready.get(call.trip, 0.0) - call.start
        elif call.kind == "dropoff" and call.trip in self.rides:
            left, direct = self.rides[call.trip]
            over["ride"] = call.start - left - stop["ride_base"] - stop["ride_factor"] * direct
        return over

    def _of_break(self, vehicle: int, calls: tuple[Call, ...], position: int) -> Excess:
        fleet, start, out = self.day.fleet, calls[position].start, calls[0].departure
        breaks, after = fleet.breaks[vehicle], fleet.break_after[vehicle]
        latest = breaks[min(self.day.breaks_done(vehicle, calls[:position]), len(breaks) - 1)].windows[0][1]
        soonest = out + WORK_BEFORE_BREAK if after >= 0 and out + WORK_BEFORE_BREAK <= latest else 0.0
        return {"break_window": max(start - latest, soonest - start)}

    def _of_hours(self, vehicle: int, calls: tuple[Call, ...]) -> Excess:
        fleet, back, duration = self.day.fleet, calls[-1].arrival, calls[-1].arrival - calls[0].departure
        after, owed = (
            fleet.break_after[vehicle],
            fleet.breaks[vehicle][self.day.breaks_done(vehicle, calls) :],
        )
        earliest, latest = owed[0].windows[0] if owed else (math.inf, math.inf)
        return {
            "duration": duration - fleet.max_duration[vehicle],
            "shift": back - fleet.shift_end[vehicle],
            "break_missing": back - latest if math.isnan(after) else min(back - earliest, duration - after),
        }


def breach_cell(over: Excess) -> str:
    return " ".join(limit for limit, seconds in over.items() if seconds > _ROUNDING)
