"""Every decision about which vehicle does what: for a new trip, after an event, and at a tick."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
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
from ...solver.evaluators.road.workdays import has_split_shifts, share_workdays
from ...solver.postprocess.reasons import BY_DISPATCHER, Unserved, rule_out
from ..settings import Settings
from ..state.day import OPEN, Booking, LiveDay, rested
from ..state.traffic import Traffic
from .exact_drives import verify
from .improvement import Search, combine_vehicles
from .insertion import Assignment, assign, assign_however_late, furthest_offer, offers
from .lateness import undo_if_later
from .links import clash_of, free_between, link_trips
from .problems import give_promises, problem_of, put_trip, unserved, with_promises_kept
from .repair import repair
from .rescue import LONGEST_WAIT, PROMISE_MARGIN, describe_rescue, rescue, transfer_of
from .routes import OpenRoutes
from .table import Table

_TAXI_NOTICE = 60 * MINUTE  # a taxi is ordered this long before its time, and no vehicle then takes its place
_SAMPLES = 4  # times of day at which a booked stop's travel times are searched; a quote makes do with one


class Planner:
    """Changes the routes ahead of a day's vehicles, and the bookings that follow from that."""

    def __init__(
        self,
        day: LiveDay,
        problem: Problem,
        traffic: Traffic,
        settings: Settings,
        threads: int | None,
        lateness_cost: float,
        keeps_lead: bool,
    ) -> None:
        self.day, self.problem, self.traffic = day, with_promises_kept(problem, day.bookings), traffic
        self.settings, self.threads = settings, threads
        self._lateness_cost, self._keeps_lead = lateness_cost, keeps_lead
        self._routes_first = not settings.searches
        self._build_table()

    def rebuild(self) -> None:
        """Make the problem and the table anew, for a fleet or a number of trips that they cannot hold."""
        day = self.day
        self.problem = with_promises_kept(
            problem_of(day, day.trips, self.traffic, self.threads), day.bookings
        )
        del self.table, self.routes, self._search  # two tables must not be in memory at once
        self._build_table()

    def _build_table(self) -> None:
        """Make the table for the trips that still matter, and put the day's routes into it."""
        day, problem = self.day, self.problem
        trips = sorted(self._trips_in_use()) or np.flatnonzero(np.isfinite(problem.direct))[:1].tolist()
        if not trips:
            raise InputError(f"{day.trips.name}: no trip can be driven on this network")
        move_cost = self.settings.move_cost if self.settings.searches else 0.0
        self.table = Table(problem, np.array(trips), self.traffic, move_cost, self._lateness_cost)
        lookahead = self.settings.horizon + 30 * MINUTE if self.settings.searches else np.inf
        self.routes = OpenRoutes(day, self.table, problem, lookahead, self._keeps_lead)
        self._search = Search(self.routes)
        if day.speeds is not None or any(incident.road < 0 for incident in day.incidents):
            self.table.rescale(day.clock)
        for trip in trips:
            if day.bookings[trip].stranded:
                self._add_stranded(trip)
        link_trips(self.routes, problem, retime=False)
        self._share_workdays()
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

    def _share_workdays(self) -> None:
        if has_split_shifts(self.problem):
            routes = (own.calls for own in self.day.vehicles)
            worked = [
                calls[-1].arrival - calls[0].departure - rested(calls) if calls else 0.0 for calls in routes
            ]
            share_workdays(self.routes.solution, hopeful=False, worked=np.array(worked))

    def _trips_in_use(self) -> set[int]:
        """Return the trips that a vehicle may yet serve, and those at whose stops vehicles stand."""
        trips = {*self.day.trips_that_are(*OPEN), *self._open_taxis()}
        for vehicle in self.day.vehicles:
            if vehicle.call is not None:
                trips.update(islice((call.trip for call in reversed(vehicle.settled) if call.trip >= 0), 1))
        return trips - set(np.flatnonzero(np.isnan(self.problem.direct)).tolist())

    def _open_taxis(self) -> list[int]:
        day, asked = self.day, self.problem.asked
        return [
            trip
            for trip in day.trips_that_are("taxi")
            if day.bookings[trip].cause not in ("no_place", "breakdown", BY_DISPATCHER.cause)
            and asked[trip] > day.clock + _TAXI_NOTICE
        ]

    def make_room(self) -> None:
        self.table.release(self._trips_in_use())
        if not self.table.has_room():
            self.rebuild()
        self.routes.advance_to_clock()

    def _fill_slot(self, own: Problem, spread: float, samples: int) -> int:
        """Put a problem's one trip in a slot that stays free, and return the slot."""
        slot = self.table.free_slot()
        self.table.add_stops(slot, narrowed_stops(own)[0], spread, samples)
        self.table.fare[slot] = own.taxi_cost[0]
        return slot

    def quote(self, trip: Trips, count: int) -> tuple[list[tuple[float, Assignment]], Unserved | None]:
        """Return up to ``count`` shifts of a trip's times with their assignments, or why it can have none."""
        own = problem_of(self.day, trip, self.traffic)
        if why := rule_out(own).get(0):
            return [], why
        self.make_room()
        slot = self._fill_slot(own, furthest_offer(self.day.rules), 1)
        problem = self.problem.with_trips(own)
        self.routes.set_problem(problem, slot)
        found = offers(self.routes, slot, self._routes_first, partial(free_between, self.day, problem))
        return list(islice(found, count)), None

    def set_trip(self, trip: int, row: Trips, spread: float = 30 * MINUTE) -> Unserved | None:
        """Give the day a trip that is on no route, new or in place of one. Return why no plan could serve it.

        Call `make_room` first.
        """
        day, booking = self.day, self.day.bookings[trip]
        own = with_promises_kept(problem_of(day, row, self.traffic), [booking])
        self.problem = put_trip(day, self.problem, trip, row, own)
        why = rule_out(own).get(0)
        if why is None or why.outcome == "taxi":
            self.table.put(trip, self._fill_slot(own, spread, _SAMPLES))
            self._search.forget_neighbours()
        self.routes.set_problem(self.problem)
        return why

    def saved(self) -> Callable[[], None]:
        """Return a function that puts the routes, the trips and their bookings back as they now are."""
        day, table, problem, trips = self.day, self.table, self.problem, self.day.trips
        vehicles, bookings, orders = list(day.vehicles), list(day.bookings), self.routes.solution.orders()
        trip_in, slot_of, unsettled = table.trip_in.copy(), dict(table.slot_of), day.unsettled

        def restore() -> None:
            changed = {number for number, own in enumerate(day.vehicles) if own != vehicles[number]}
            day.vehicles[:], day.bookings[:], day.trips, day.unsettled = vehicles, bookings, trips, unsettled
            self.problem, table.trip_in, table.slot_of = problem, trip_in, slot_of
            self.routes.set_problem(problem)
            link_trips(self.routes, problem, retime=False)
            for vehicle in sorted(changed.union(self.routes.changed_since(orders))):
                self.routes.read_route(vehicle)
            day.vehicles[:] = vehicles

        return restore

    def add_trip(self, row: Trips, now: bool, or_taxi: bool) -> Booking:
        """Add a trip to the day, and give it a vehicle at once if ``now``.

        Unless ``or_taxi``, a trip that gets no vehicle is not added.
        """
        self.make_room()
        day, trip, restore = self.day, len(self.day.trips), self.saved()
        day.bookings.append(Booking("pending"))
        if why := self.set_trip(trip, row, 10 * MINUTE):
            day.update_trip(trip, **unserved(why))
            self.promise([trip])
        elif now:
            self.place(trip, or_taxi)
        booking = day.bookings[trip]
        if not (or_taxi or booking.status in ("booked", "will_call")):
            restore()
        return booking

    def place(self, trip: int, or_taxi: bool = True) -> None:
        """Give a trip the vehicle on which it costs least within the limits, or else a taxi."""
        day, slot = self.day, self.table.slot_of[trip]
        self.link(placing=trip)
        found, fare = assign(self.routes, slot, self._routes_first), self.table.fare[slot]
        if found is None:
            reason = (
                f"no vehicle could take it around {format_clock(self.problem.asked[trip])} within the limits"
            )
            day.update_trip(
                trip, **unserved(clash_of(self.routes, self.problem, trip) or Unserved("no_room", reason))
            )
        elif or_taxi and found.cost > fare:
            self.routes.solution.remove(slot)
            reason = f"a taxi is cheaper: a vehicle would cost {found.cost:.2f}, and the taxi {fare:.2f}"
            day.update_trip(trip, status="taxi", cause="taxi_cheaper", reason=reason)
        else:
            self.book(trip, found.vehicle)
        self.promise([trip])
        self.link()

    def book(self, trip: int, vehicle: int) -> None:
        """Publish the route on which a trip has been put."""
        self.day.update_trip(trip, status="booked", cause="", reason="")
        self._publish([vehicle])

    def link(self, placing: int = -1) -> None:
        link_trips(self.routes, self.problem, placing)

    def promise(self, trips: Iterable[int]) -> None:
        """Give a promise to each of these trips that has a vehicle or a taxi, and none yet."""
        promised = give_promises(self.day, self.problem, trips)
        if promised and self.day.rules.keep_promises:
            self.problem = with_promises_kept(self.problem, self.day.bookings)
            for trip in promised.keys() & self.table.slot_of.keys():
                self.table.keep_promise(self.table.slot_of[trip], *promised[trip])
            self.routes.set_problem(self.problem)
            for vehicle in {self.day.vehicle_of(trip) for trip in promised} - {-1}:
                self.retime(vehicle)

    def retime(self, vehicle: int) -> None:
        self.routes.retime(vehicle)

    def rescale(self) -> None:
        self.table.rescale(self.day.clock)

    def reassign(self, trips: list[int]) -> str:
        """Find vehicles or else taxis for the trips of one that has broken down. Stranded riders come first.

        Return what the answer should add about them, and about the trips that made way for them.
        """
        day, displaced = self.day, []
        stranded = [trip for trip in trips if day.bookings[trip].stranded]
        for trip in stranded:
            self.make_room()
            self._add_stranded(trip)
            vehicle, slots = rescue(self.routes, self.table.slot_of[trip])
            displaced += self.table.trip_in[slots].tolist()
            why = f"its vehicle broke down, and no other could come within {LONGEST_WAIT / MINUTE:g} min"
            self._publish_or_send_taxi(trip, vehicle, why)
        for trip in displaced + [trip for trip in trips if trip not in stranded]:
            self.make_room()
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
        own = replace(own, pickup=replace(pickup, time=never), promised_from=never, promised_until=never)
        problem = problem_of(day, own, self.traffic)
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
        self.link()
        if self.settings.searches:
            self._repair_and_publish(
                self.day.in_service() if vehicles is None else list(vehicles), may_delay=True
            )

    def tick(self, random: np.random.Generator) -> None:
        """Replan. Only the answer to an event that has waited for the tick may add lateness."""
        day, solution = self.day, self.routes.solution
        self.traffic.forget_before(day.clock - MINUTE)
        self.routes.advance_to_clock()
        self.link()
        self._share_workdays()
        self._repair_and_publish(day.in_service(), may_delay=day.unsettled and not self.settings.searches)
        for trip in day.trips_that_are("pending"):
            self.place(trip)
        self.link()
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
