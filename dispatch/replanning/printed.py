"""No replanning: each vehicle leaves as planned, keeps its order, and waits only for windows."""

from collections.abc import Iterable

from ...data.model.problem import Problem
from ...data.model.trips import Trips
from ...solver.evaluators.road.stops import given_stops
from ...solver.postprocess.reasons import Unserved, rule_out
from ..settings import Settings
from ..state.day import Booking, Call, LiveDay
from ..state.traffic import Traffic
from .problems import give_promises, problem_of, put_trip, unserved, with_promises_kept

_NOT_PRINTED = Unserved("not_printed", "it is not in the plan, which is driven as printed")


class PrintedPlan:
    """Stands in for a `Planner`. It times the routes that the day has, and sends all else by taxi."""

    def __init__(self, day: LiveDay, problem: Problem, traffic: Traffic, settings: Settings) -> None:
        self.day, self.traffic, self.settings = day, traffic, settings
        self.problem = with_promises_kept(problem, day.bookings)
        for trip in day.trips_that_are("pending"):
            day.update_trip(trip, **unserved(_NOT_PRINTED))
        self.promise(range(len(day.trips)))

    def promise(self, trips: Iterable[int]) -> None:
        give_promises(self.day, self.problem, trips)

    def retime(self, vehicle: int) -> None:
        """Give each call ahead its earliest start and its service. It is timed once it is the next."""
        own = self.day.vehicles[vehicle]
        if not own.ahead:
            return
        calls = [own.call or own.ahead[0], *own.ahead[own.call is None :]]
        for position, call in enumerate(calls[1:], 1):
            before = calls[position - 1]
            if call.kind == "break":
                done = self.day.breaks_done(vehicle, (*own.past, *calls[:position]))
                opens = [each.windows[0][0] for each in self.day.fleet.breaks[vehicle][done:]]
                calls[position] = call._replace(lon=before.lon, lat=before.lat, hold=min(opens, default=0.0))
            elif call.trip >= 0:
                calls[position] = self._served_after(before, call)
        if own.call is None:
            calls[0] = calls[0].reached_at(max(calls[0].departure, own.held_until))
        has_work = own.call is not None or any(call.trip >= 0 for call in calls)
        self.day.update_vehicle(vehicle, ahead=tuple(calls[own.call is not None :]) if has_work else ())

    def _served_after(self, before: Call, call: Call) -> Call:
        stop = given_stops(self.problem)[call.trip, int(call.kind == "dropoff")]
        promise = self.day.bookings[call.trip].promise if call.kind == "pickup" else None
        is_new_door = [round(axis, 6) for axis in before[2:4]] != [round(axis, 6) for axis in call[2:4]]
        service = float(stop["service"] + stop["door"] * is_new_door)
        hold = max(float(stop["open"]), promise[0] if promise else 0.0)
        return call._replace(departure=call.start + service, hold=hold)

    def add_trip(self, row: Trips, now: bool, or_taxi: bool) -> Booking:
        day, own = self.day, problem_of(self.day, row, self.traffic)
        booking = Booking(**unserved(rule_out(own).get(0, _NOT_PRINTED)))
        if or_taxi:
            day.trips, self.problem = day.trips.join(row), self.problem.with_trips(own)
            day.bookings.append(booking)
            self.promise([len(day.trips) - 1])
        return booking

    def send_taxi(self, trip: int, row: Trips) -> None:
        """Replace a trip that is on no route, and send it by taxi."""
        day, own = self.day, problem_of(self.day, row, self.traffic)
        self.problem = put_trip(day, self.problem, trip, row, own)
        day.update_trip(trip, **unserved(rule_out(own).get(0, _NOT_PRINTED)))
        self.promise([trip])

    def reassign(self, trips: list[int]) -> str:
        for trip in trips:
            self.day.update_trip(trip, status="taxi", cause="breakdown", reason="its vehicle broke down")
        return ""

    def respond(self, vehicles: Iterable[int] | None = None) -> None:
        """Nothing is repaired."""

    def rescale(self) -> None:
        """There is no table of travel times to scale."""
