"""The dispatcher itself: it follows the clock, replans at each tick, and answers each event."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from ..core.clock import MINUTE, exact_clock, format_clock
from ..core.errors import InputError, first_few
from ..core.progress import watched_by
from ..data.model.plan import PlanRecord
from ..data.model.problem import Problem
from ..data.readers.event_rows import event_key, event_row
from ..data.readers.events import OF_VEHICLES, Event
from ..network.network import Network
from ..network.speeds.timing import Timing
from ..solver.postprocess.plan_builder import orders_in
from ..solver.postprocess.reasons import rule_out
from ..solver.regions import MOST_TRIPS
from .movement import Movement
from .replanning.insertion import Assignment
from .replanning.planner import Planner, problem_of, unserved_booking
from .settings import Settings
from .state.day import OPEN, Answer, Booking, Call, LiveDay, Vehicle
from .state.incidents import FARTHEST_REPORT, Locator
from .state.journal import Journal
from .state.journal_inputs import digest_of_speeds
from .state.place_registry import PlaceRegistry
from .state.traffic import Traffic

stopwatch = time.perf_counter  # benchmarks put the processor's time in its place

_WARM_UP = 60 * MINUTE  # ticks begin this long before the first vehicle leaves
_NOT_CELLS = ("time", "took_effect", "firm", "stop")  # in which an event that is sent again may differ
_STATUS_WORDS = {
    "aboard": "is aboard",
    "served": "has been served",
    "taxi": "has gone by taxi",
    "cancelled": "has been cancelled",
    "no_show": "was a no-show",
    "rejected": "was rejected",
}


class LiveDispatcher:
    """Runs a `LiveDay`. Each public method has been journalled by the time that it returns.

    A day that has no vehicles yet starts from ``plan``. Any other goes on from where it stands.
    """

    def __init__(
        self,
        network: Network,
        day: LiveDay,
        plan: PlanRecord,
        settings: Settings,
        threads: int | None = None,
        journal: Journal | None = None,
    ) -> None:
        self.day, self.settings, self._journal = day, settings, journal
        self.traffic = Traffic(network, PlaceRegistry(network))
        self._locator = Locator(network, day.rules.max_walk)
        if day.speeds is not None:
            self.traffic.set_speeds(day.speeds)
        for incident in day.incidents:
            self.traffic.add(incident)
        problem, is_new = problem_of(day, day.trips, self.traffic, threads), not day.vehicles
        if is_new:
            _start_from(plan, day, problem)
            if (count := _open_trips(day, problem)) > MOST_TRIPS:
                raise InputError(
                    f"{day.trips.name}: a live day holds {MOST_TRIPS:,} open trips, and these are {count:,}. "
                    "Run each area by itself"
                )
        self.planner = Planner(day, problem, self.traffic, settings, threads)
        self.movement = Movement(self.planner)
        self.numbers = {name: trip for trip, name in enumerate(day.trips.ids)}
        self._vehicles = {name: vehicle for vehicle, name in enumerate(day.fleet.ids)}
        self._failed = False
        with self._step():
            for vehicle in range(len(day.vehicles) if is_new else 0):
                self.planner.routes.publish(vehicle)

    @contextmanager
    def _step(self) -> Iterator[None]:
        """Journal what the block does, all of it or none. After a failure only the journal can be trusted."""
        if self._failed:
            raise RuntimeError("This dispatcher was stopped in mid-step. Open its journal again to go on.")
        if self._journal is not None and self._journal.is_closed:
            raise RuntimeError("This dispatcher is closed. Open its journal again to go on.")
        self._failed = True
        with watched_by(None):
            yield
        if self._journal is not None:
            self._journal.save(self.day)
        self._failed = False

    def next_tick(self) -> float:
        seconds, last = self.settings.tick_seconds, self.day.ticks[-1][0] if self.day.ticks else -1.0
        if any(vehicle.call for vehicle in self.day.vehicles) or self.day.unsettled:
            soonest = self.day.clock
        elif (soonest := self.movement.next_move()[0] - _WARM_UP) == np.inf:
            return np.inf
        return (
            max(math.ceil(max(soonest, self.day.clock) / seconds), math.floor(last / seconds) + 1) * seconds
        )

    def advance(self, until: float) -> None:
        with self._step():
            self._run_to(until)

    def _run_to(self, until: float) -> None:
        day = self.day
        while True:
            (due, vehicle), tick = self.movement.next_move(), self.next_tick()
            if min(due, tick) > until:
                break
            day.clock = min(due, tick)
            if due <= tick:
                self.movement.move(vehicle)
            else:
                began = stopwatch()
                self.planner.tick(np.random.default_rng([self.settings.seed, int(tick)]))
                day.ticks.append((tick, stopwatch() - began))
                day.unsettled = False
        day.clock = max(day.clock, until)

    def send(self, event: Event) -> Answer:
        """Answer an event. Its ``event_id`` may not be that of an event with other cells."""
        row, key = event_row(event, self.day.fleet), event.event_id or event_key(event, self.day.fleet)
        apply = partial(self._answer, event)
        if event.event_id and key in self.day.log and (other := _other_cells(self.day.log[key][0], row)):
            why = f"the event_id {key} is that of an earlier event, which differs in {first_few(other, 5)}"
            key, apply = event_key(event, self.day.fleet), partial(_refused, why)
        if event.kind == "request":
            row["firm"] = "yes" if event.firm else "no"
        return self._once(key, row, event.effective, apply)

    def arrive(self, when: float, vehicle: int) -> None:
        """Take an arrival that a simulation has made itself. It is no event of the day."""
        with self._step():
            self._run_to(when)
            self.movement.arrive(vehicle)
            self.day.unsettled = True

    def quote(self, request: Event, count: int) -> tuple[list[tuple[float, Assignment]], str]:
        """Return up to ``count`` shifts of a trip's times with their assignments, or why it has none."""
        assert request.trip is not None
        with self._step():
            if why_refused := self._why_refused(request):
                return [], why_refused
            found, why = self.planner.quote(request.trip, count)
        return found, why.reason if why else "no vehicle can take it near its time within the limits"

    def set_speeds(self, when: float, timing: Timing) -> Answer:
        """Take new speeds for all links, which hold until the next."""

        def apply() -> Answer:
            self.day.speeds = timing
            self.traffic.set_speeds(timing)
            self.planner.table.rescale(self.day.clock)
            self.movement.update_arrivals(None)
            self.planner.respond()
            return Answer("applied", "travel times follow the new speeds")

        row = {"time": exact_clock(when), "event": "feed"}
        return self._once(f"{when} {digest_of_speeds(timing)}", row, when, apply)

    def _once(self, key: str, row: dict[str, Any], when: float, apply: Callable[[], Answer]) -> Answer:
        day = self.day
        with self._step():
            if key in day.log:
                return day.log[key][1]._replace(repeated=True)
            self._run_to(when)
            answer = apply()
            if (now := exact_clock(day.clock)) != row["time"]:
                row = row | {"took_effect": now}
            if (row["event"], answer.outcome) == ("arrival", "applied"):
                row = row | {"stop": day.name_of(day.vehicles[self._vehicles[row["vehicle_id"]]].settled[-1])}
            day.log[key] = row, answer
            day.unsettled |= answer.outcome != "refused" and row["event"] != "no_show"
        return answer

    def _answer(self, event: Event) -> Answer:
        if event.kind == "request":
            return self._request(event)
        if event.kind in OF_VEHICLES:
            if (vehicle := self._vehicles.get(event.vehicle_id)) is None:
                return _refused(f"there is no vehicle {event.vehicle_id}")
            return self._of_vehicle(event, vehicle)
        if event.kind in ("closure", "speeds"):
            return self._incident(event)
        if (trip := self.numbers.get(event.trip_id)) is None:
            return _refused(f"there is no trip {event.trip_id}")
        return self._cancel(trip) if event.kind == "cancel" else self._no_show(trip)

    def _why_refused(self, request: Event) -> str:
        """Return why the day cannot take a trip on at all, if it cannot."""
        day = self.day
        if request.other_date:
            today = day.trips.service_date or "another"
            return f"the trip is for {request.other_date}, and the service day is {today}"
        if _open_trips(day, self.planner.problem) >= MOST_TRIPS:
            return f"the day is at its limit of {MOST_TRIPS:,} open trips"
        return ""

    def _request(self, event: Event) -> Answer:
        assert event.trip is not None
        if event.trip_id in self.numbers:
            return _refused(f"there is a trip {event.trip_id} already")
        if why_refused := self._why_refused(event):
            return _refused(why_refused)
        firm = event.firm
        booking, assigned = self.planner.add_trip(
            event.trip, now=firm or self.settings.searches, or_taxi=not firm
        )
        if firm and assigned is None:
            return _refused(booking.reason)
        self.numbers[event.trip_id] = len(self.day.trips) - 1
        if assigned is None:
            return Answer(booking.status, booking.reason or "it will get a vehicle at the next tick")
        times = (
            f"at about {format_clock(assigned.pickup)}, and arrives at about {format_clock(assigned.dropoff)}"
        )
        return Answer("booked", f"{self.day.fleet.ids[assigned.vehicle]} calls {times}")

    def _refused_for_status(self, trip: int) -> Answer:
        booking = self.day.bookings[trip]
        state = "is on its way" if booking.status == "booked" else _STATUS_WORDS[booking.status]
        return _refused(f"trip {self.day.trips.ids[trip]} {state}")

    def _cancel(self, trip: int) -> Answer:
        day, booking = self.day, self.day.bookings[trip]
        in_time = booking.status == "taxi" and day.clock < self.planner.problem.asked[trip]
        if booking.stranded or not (booking.status in ("pending", "booked") or in_time):
            return self._refused_for_status(trip)
        vehicle = day.vehicle_of(trip)
        day.update_trip(
            trip, status="cancelled", cause="cancelled", reason=f"cancelled at {format_clock(day.clock)}"
        )
        if vehicle < 0:
            return Answer("applied", "the trip is cancelled")
        self.movement.drop(vehicle, trip)
        return Answer("applied", f"the trip is cancelled, and off the route of {day.fleet.ids[vehicle]}")

    def _no_show(self, trip: int) -> Answer:
        day, booking = self.day, self.day.bookings[trip]
        if booking.status == "aboard" and not booking.stranded:
            own = day.vehicles[vehicle := day.vehicle_of(trip)]
            if own.call and (own.call.kind, own.call.trip) == ("pickup", trip):
                self.movement.record_no_show(vehicle)
                return Answer("applied", "the vehicle waits five minutes, and skips the drop-off")
        if booking.stranded or booking.status not in ("pending", "booked"):
            return self._refused_for_status(trip)
        day.update_trip(trip, absent=True)
        return Answer("applied", "the vehicle will wait five minutes, and skip the drop-off")

    def _incident(self, event: Event) -> Answer:
        day = self.day
        if (incident := self._locator.incident(event, day.clock)) is None:
            return _refused(f"there is no road within {day.rules.max_walk:g} m of {event.lon}, {event.lat}")
        if incident.end <= incident.start:
            return _refused("it is over already")
        if incident in day.incidents:
            return _refused("the same is known already")
        day.incidents.append(incident)
        self.traffic.add(incident)
        if incident.road < 0:
            self.planner.table.rescale(day.clock)
        self.movement.update_arrivals(incident)
        self.planner.respond()
        name = self.traffic.expected.roads.name[incident.road] if incident.road >= 0 else ""
        roads = (
            f"{incident.road_class} roads are" if incident.road < 0 else f"{name or 'the nearest road'} is"
        )
        state = f"at {incident.factor:.0%} of the usual speed" if incident.factor else "closed"
        return Answer("applied", f"{roads} {state} until {format_clock(incident.end)}")

    def _of_vehicle(self, event: Event, vehicle: int) -> Answer:
        own, name = self.day.vehicles[vehicle], event.vehicle_id
        point = None if math.isnan(event.lon) else (event.lon, event.lat)
        if point and self.traffic.registry.locate(*point)[1][0] > FARTHEST_REPORT:
            return _refused(f"{event.lon}, {event.lat} is off the network")
        if event.kind == "breakdown" and own.status not in ("finished", "broken_down"):
            return self._breakdown(vehicle, point)
        # An arrival that was only estimated gives way to a position, until the service there begins.
        is_estimated = (
            own.status == "waiting" and own.settled[-1].kind != "break" and not self.settings.await_arrivals
        )
        if event.kind == "arrival" and own.status == "driving":
            self.movement.arrive(vehicle)
            return Answer("applied", f"{name} has arrived")
        if event.kind == "position" and (own.status == "driving" or is_estimated):
            self.movement.report_position(vehicle, event.lon, event.lat)
            self.planner.respond([vehicle])
            due = self.day.vehicles[vehicle].settled[-1].arrival
            return Answer("applied", f"{name} is due at its next stop at {format_clock(due)}")
        return _refused(f"{name} is not driving: its status is {own.status}")

    def _breakdown(self, vehicle: int, point: tuple[float, float] | None) -> Answer:
        day = self.day
        trips = self.movement.break_down(vehicle, point)
        rescue = self.planner.reassign(trips)
        stranded = sum(day.bookings[trip].stranded is not None for trip in trips)
        taxis = sum(day.bookings[trip].status == "taxi" for trip in trips)
        counts = f"{stranded} aboard and {len(trips) - stranded} waiting"
        fates = f"{len(trips) - taxis} have other vehicles and {taxis} taxis"
        return Answer("applied", f"of its trips, {counts}, {fates}{rescue}")


def _refused(why: str) -> Answer:
    return Answer("refused", why)


def _open_trips(day: LiveDay, problem: Problem) -> int:
    """Count the trips that vehicles have still to finish, and the taxis whose place one might yet take."""
    return sum(
        own.status in OPEN or (own.status == "taxi" and own.cause != "no_place" and asked > day.clock)
        for own, asked in zip(day.bookings, problem.asked.tolist(), strict=True)
    )


def _other_cells(row: dict[str, Any], again: dict[str, Any]) -> list[str]:
    return [name for name in row | again if name not in _NOT_CELLS and row.get(name) != again.get(name)]


def _start_from(plan: PlanRecord, day: LiveDay, problem: Problem) -> None:
    """Give a new day the plan's orders of stops, as yet untimed. A trip that the plan lacks is pending."""
    if "morning" in plan.summary or "instance_format" in plan.summary:
        raise InputError(
            "the plan must be one that `solve` made for a day's trips, not a driven day or an instance's"
        )
    ruled_out = rule_out(problem)
    orders = orders_in(plan, problem, np.setdiff1d(np.arange(len(problem.trips)), list(ruled_out)))
    if not orders and (plan.stops["kind"] == "pickup").any():
        raise InputError(
            f"the plan has none of the trips of {day.trips.name} on a vehicle of {day.fleet.name}"
        )
    routed = {stop // 2 for order in orders.values() for stop in order}
    taxis = {row["trip_id"]: row for row in plan.unserved.to_dict("records")}
    for trip, name in enumerate(day.trips.ids):
        if trip in ruled_out:
            day.bookings.append(unserved_booking(ruled_out[trip]))
        elif name in taxis and trip not in routed:
            day.bookings.append(
                Booking("taxi", taxis[name].get("cause") or "", taxis[name]["reason"] or "as planned")
            )
        else:
            day.bookings.append(Booking("booked" if trip in routed else "pending"))
    for vehicle in range(len(day.fleet)):
        stops = orders.get(vehicle, [])
        ahead = (Call(("pickup", "dropoff")[stop % 2], stop // 2, 0.0, 0.0) for stop in stops)
        day.vehicles.append(Vehicle(ahead=tuple(ahead)))
    day.unsettled = bool(day.trips_that_are("pending"))
