"""Every decision about which vehicle does what: for a new trip, after an event, and at a tick."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

import numpy as np

from ...core.arrays import Ints32
from ...core.clock import MINUTE, format_clock
from ...core.errors import InputError
from ...data.model.problem import Problem
from ...data.model.rows import Sites
from ...data.model.trips import Trips
from ...solver.evaluators.road.stops import given_stops, narrowed_stops
from ...solver.evaluators.road.updates import urgent_stops
from ...solver.postprocess.reasons import REJECTIONS, Unserved, rule_out
from ...tdsp.road_times import RoadTimes
from ..settings import Settings
from ..state.day import OPEN, Booking, LiveDay
from ..state.traffic import Traffic
from .exact_drives import verify
from .improvement import Search, combine_vehicles
from .insertion import Assignment, assign, assign_however_late, furthest_offer, offers
from .lateness import undo_if_later
from .repair import repair
from .rescue import LONGEST_WAIT, PROMISE_MARGIN, describe_rescue, rescue, transfer_of
from .routes import OpenRoutes
from .table import Table

_TAXI_NOTICE = 60 * MINUTE  # a taxi is ordered this long before its time, and no vehicle then takes its place
_SAMPLES = 4  # times of day at which a booked stop's travel times are searched; a quote makes do with one


def problem_of(day: LiveDay, trips: Trips, traffic: Traffic, threads: int | None = 1) -> Problem:
    """Return some trips and the day's fleet as the solver takes them, on the expected speeds."""
    registry, most = traffic.registry, day.rules.max_walk
    (pickup, walk), (dropoff, walk_on), (depot, _), (end_depot, _) = (
        registry.locate(sites.lon, sites.lat)
        for sites in (trips.pickup.sites, trips.dropoff.sites, day.fleet.sites, day.fleet.end_sites)
    )
    times = RoadTimes(traffic.expected, registry.locations, threads)
    off_network = ~(np.column_stack([walk, walk_on]) <= most)
    return Problem(trips, day.fleet, day.rules, times, pickup, dropoff, depot, end_depot, off_network)


def unserved_booking(why: Unserved) -> Booking:
    return Booking("rejected" if why.cause in REJECTIONS else "taxi", why.cause, why.reason)


class Planner:
    """Changes the routes ahead of a day's vehicles, and the bookings that follow from that."""

    def __init__(
        self, day: LiveDay, problem: Problem, traffic: Traffic, settings: Settings, threads: int | None
    ) -> None:
        self.day, self.problem, self.traffic = day, problem, traffic
        self.settings, self.threads = settings, threads
        self._routes_first = not settings.searches
        self._build_table()

    def _build_table(self) -> None:
        """Make the table for the trips that still matter, and put the day's routes into it."""
        day, problem = self.day, self.problem
        trips = sorted(self._trips_in_use()) or np.flatnonzero(np.isfinite(problem.direct))[:1].tolist()
        if not trips:
            raise InputError(f"{day.trips.name}: no trip can be driven on this network")
        move_cost = self.settings.move_cost if self.settings.searches else 0.0
        self.table = Table(problem, np.array(trips), self.traffic, move_cost)
        lookahead = self.settings.horizon + 30 * MINUTE if self.settings.searches else np.inf
        self.routes = OpenRoutes(day, self.table, problem, lookahead)
        self._search = Search(self.routes)
        if day.speeds is not None or any(incident.road < 0 for incident in day.incidents):
            self.table.rescale(day.clock)
        for trip in trips:
            if day.bookings[trip].stranded:
                self._add_stranded(trip)
        for vehicle, own in enumerate(day.vehicles):
            too_long = len(own.ahead) > self.table.data.most_stops
            if not too_long:
                self.routes.read_route(vehicle)
            # Once the day has begun, a route that has no schedule is driven as it stands.
            if too_long or (not (day.clock or day.log) and self.routes.solution.cost(vehicle) == np.inf):
                raise InputError(
                    f"the plan's route of {day.fleet.ids[vehicle]} cannot be driven with these trips, "
                    "this fleet and these rules. `roadclock check` says why"
                )

    def _trips_in_use(self) -> set[int]:
        """Return the trips that a vehicle may yet serve, and those at whose stops vehicles stand."""
        trips = {*self.day.trips_that_are(*OPEN), *self._open_taxis()}
        for vehicle in self.day.vehicles:
            if vehicle.call is not None:
                trips.update(islice((call.trip for call in reversed(vehicle.settled) if call.trip >= 0), 1))
        return trips

    def _open_taxis(self) -> list[int]:
        day, asked = self.day, self.problem.asked
        return [
            trip
            for trip in day.trips_that_are("taxi")
            if day.bookings[trip].cause not in ("no_place", "breakdown")
            and asked[trip] > day.clock + _TAXI_NOTICE
        ]

    def _make_room(self) -> None:
        self.table.release(self._trips_in_use())
        if not self.table.has_room():
            self.problem = problem_of(self.day, self.day.trips, self.traffic, self.threads)
            del self.table, self.routes, self._search  # two tables must not be in memory at once
            self._build_table()
        self.routes.advance_to_clock()

    def _add_trial(self, own: Problem, spread: float, samples: int) -> tuple[int, Problem]:
        """Put a problem's one trip in a slot that stays free. Return the slot and the joined problem."""
        self._make_room()
        problem, slot = self._joined_with(own), self.table.free_slot()
        self.table.add_stops(slot, narrowed_stops(own)[0], spread, samples)
        self.table.fare[slot] = own.taxi_cost[0]
        self.routes.set_problem(problem, slot)
        return slot, problem

    def _joined_with(self, own: Problem) -> Problem:
        return self.problem.with_trips(own)

    def quote(self, trip: Trips, count: int) -> tuple[list[tuple[float, Assignment]], Unserved | None]:
        """Return up to ``count`` shifts of a trip's times with their assignments, or why it can have none."""
        own = problem_of(self.day, trip, self.traffic)
        if why := rule_out(own).get(0):
            return [], why
        slot, _ = self._add_trial(own, furthest_offer(self.day.rules), 1)
        return list(islice(offers(self.routes, slot, self._routes_first), count)), None

    def add_trip(self, trip: Trips, now: bool, or_taxi: bool) -> tuple[Booking, Assignment | None]:
        """Add a trip to the day, and give it a vehicle at once if ``now``.

        Unless ``or_taxi``, a trip that gets no vehicle is not added.
        """
        day, own = self.day, problem_of(self.day, trip, self.traffic)
        found, slot = None, -1
        if why := rule_out(own).get(0):
            booking, problem = unserved_booking(why), self._joined_with(own)
        else:
            slot, problem = self._add_trial(own, 10 * MINUTE, _SAMPLES)
            booking, found = self._assign(slot, own.asked[0], or_taxi) if now else (Booking("pending"), None)
        if found or or_taxi:
            self.problem, day.trips = problem, problem.trips
            day.bookings.append(booking)
            if slot >= 0:
                self.table.trip_in[slot], self.table.slot_of[len(day.trips) - 1] = len(day.trips) - 1, slot
                self._search.forget_neighbours()
            self._publish([found.vehicle] if found else [])
        return booking, found

    def _assign(self, slot: int, asked: float, or_taxi: bool) -> tuple[Booking, Assignment | None]:
        found, fare = assign(self.routes, slot, self._routes_first), self.table.fare[slot]
        if found is None:
            reason = f"no vehicle could take it around {format_clock(asked)} within the limits"
            return Booking("taxi", "no_room", reason), None
        if or_taxi and found.cost > fare:
            self.routes.solution.remove(slot)
            reason = f"a taxi is cheaper: a vehicle would cost {found.cost:.2f}, and the taxi {fare:.2f}"
            return Booking("taxi", "taxi_cheaper", reason), None
        return Booking("booked"), found

    def reassign(self, trips: list[int]) -> str:
        """Find vehicles or else taxis for the trips of one that has broken down. Stranded riders come first.

        Return what the answer should add about them, and about the trips that made way for them.
        """
        day, displaced = self.day, []
        stranded = [trip for trip in trips if day.bookings[trip].stranded]
        for trip in stranded:
            self._make_room()
            self._add_stranded(trip)
            vehicle, slots = rescue(self.routes, self.table.slot_of[trip])
            displaced += self.table.trip_in[slots].tolist()
            why = f"its vehicle broke down, and no other could come within {LONGEST_WAIT / MINUTE:g} min"
            self._publish_or_send_taxi(trip, vehicle, why)
        for trip in displaced + [trip for trip in trips if trip not in stranded]:
            self._make_room()
            self.routes.reset_trip(slot := self.table.slot_of[trip])
            found = assign_however_late(self.routes, slot)
            fate = "was sent to a breakdown" if trip in displaced else "broke down"
            why = f"its vehicle {fate}, and no other could take it"
            self._publish_or_send_taxi(trip, found.vehicle if found else None, why)
        return describe_rescue(self.routes, stranded, displaced)

    def _publish_or_send_taxi(self, trip: int, vehicle: int | None, reason: str) -> None:
        if vehicle is None:
            self.day.update_trip(trip, status="taxi", cause="breakdown", reason=reason)
        else:
            self._publish([vehicle])

    def _add_stranded(self, trip: int) -> None:
        """Move a pickup to where its vehicle broke down. It is due at once, or by the time promised."""
        day, slot = self.day, self.table.slot_of[trip]
        lon, lat, time = day.bookings[trip].stranded or (0.0, 0.0, 0.0)
        own = day.trips.take([trip])
        at_once, never = np.array([time]), np.array([np.nan])
        pickup = replace(
            own.pickup, sites=Sites(np.array([lon]), np.array([lat])), earliest=at_once, latest=at_once
        )
        problem = problem_of(day, replace(own, pickup=replace(pickup, time=never)), self.traffic)
        direct = self.traffic.drive(problem.pickup[0], time, problem.dropoff[0]).seconds
        if promised := transfer_of(day, trip):
            latest = promised[1].start + PROMISE_MARGIN
        else:
            latest = max(day.clock, time, given_stops(problem)["open"][0, 1] - direct) + LONGEST_WAIT
        self.table.add_stops(slot, urgent_stops(problem, direct, latest), 30 * MINUTE, _SAMPLES)
        self.routes.set_problem(self.problem)
        self._search.forget_neighbours()

    def respond(self, vehicles: Iterable[int] | None = None) -> None:
        """After an event, time these routes or all anew. The default policy also repairs them at once."""
        self.routes.advance_to_clock()
        if self.settings.searches:
            self._repair_and_publish(
                self.day.in_service() if vehicles is None else list(vehicles), may_delay=True
            )

    def tick(self, random: np.random.Generator) -> None:
        """Replan. Only the answer to an event that has waited for the tick may add lateness."""
        day, solution = self.day, self.routes.solution
        self.traffic.forget_before(day.clock - MINUTE)
        self.routes.advance_to_clock()
        self._repair_and_publish(day.in_service(), may_delay=day.unsettled and not self.settings.searches)
        for trip in day.trips_that_are("pending"):
            day.bookings[trip], found = self._assign(self.table.slot_of[trip], self.problem.asked[trip], True)
            self._publish([found.vehicle] if found else [])
        before, taxis = solution.orders(), self._open_taxis()
        if self.settings.searches:
            self._search.run([self.table.slot_of[trip] for trip in taxis], self.settings.iterations, random)
        else:
            combine_vehicles(self.routes, random)
        self._repair_and_publish(self.routes.changed_since(before), may_delay=False, before=before)
        for trip in taxis:
            if solution.routes.vehicle_of[self.table.slot_of[trip]] >= 0:
                day.update_trip(trip, status="booked", cause="", reason="")

    def _repair_and_publish(
        self, vehicles: list[int], may_delay: bool, before: list[Ints32] | None = None
    ) -> None:
        """Hold these routes' next drives to exact search, repair them, and publish them.

        Unless ``may_delay``, changes that add lateness are undone, back to the orders ``before`` if given.
        """
        routes, until = self.routes, self.day.clock + self.settings.horizon
        before = before or routes.solution.orders()
        vehicles = [vehicle for vehicle in vehicles if self._has_work(vehicle)]
        for vehicle in vehicles:
            routes.relax(vehicle)
        verify(routes, vehicles, until)
        changed = sorted(repair(routes, vehicles, self._routes_first, may_delay))
        verify(routes, changed, until)
        if not may_delay:
            undo_if_later(routes, before)
        for vehicle in sorted({*vehicles, *changed}):
            routes.publish(vehicle)

    def _has_work(self, vehicle: int) -> bool:
        own = self.day.vehicles[vehicle]
        return own.in_service and bool(own.ahead or self.routes.solution.routes.totals["size"][vehicle])

    def _publish(self, vehicles: list[int]) -> None:
        for vehicle in vehicles:
            self.routes.relax(vehicle)
            self.routes.publish(vehicle)
