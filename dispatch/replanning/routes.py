"""The open part of the day as the solver's solution, so that its one evaluator times every route.

A vehicle on the road has a start state: the stop that it is bound to, the time at which it will leave there,
and the riders who will be aboard by then.
"""

from collections.abc import Iterable

import numpy as np

from ...core.arrays import Flags, Ints32
from ...data.model.problem import Problem
from ...data.model.rows import Sites
from ...data.model.start_state import Aboard, StartState
from ...solver.evaluators.road.model import BREAK, FAR
from ...solver.evaluators.road.relaxation import Excess, set_relaxed_order
from ...solver.evaluators.road.solution import Solution
from ...solver.evaluators.road.start_states import is_aboard, move_start, reset_trip, set_start_state
from ...solver.evaluators.road.stops import given_stops
from ...solver.evaluators.road.updates import leave_however_late, leave_no_sooner, set_loads, way_home
from ...solver.lns.worker import refresh_routes
from ..state.day import BOARDINGS, Call, LiveDay, Vehicle, rested
from .table import Table


class OpenRoutes:
    """Keeps a `Solution` in step with a `LiveDay`. The solution's trips are the slots of the table.

    A wait that is too long but more than ``lookahead`` seconds away is left as the evaluator's penalty, which
    gives a search reason to remove it. With ``keeps_lead``, a driver starts each stop as soon as the windows
    and the limits on waiting allow, and does not wait for its planned time.
    """

    def __init__(
        self, day: LiveDay, table: Table, problem: Problem, lookahead: float, keeps_lead: bool
    ) -> None:
        self.day, self.table, self.lookahead, self.keeps_lead = day, table, lookahead, keeps_lead
        self.solution = Solution(table.data)
        self.set_problem(problem)

    def set_problem(self, problem: Problem, trial: int | None = None) -> None:
        """Go on with a problem of all the day's trips. The last may be on trial, in the slot ``trial``."""
        slots = np.flatnonzero(self.table.trip_in >= 0)
        trips = self.table.trip_in[slots]
        if trial is not None:
            slots, trips = np.append(slots, trial), np.append(trips, len(problem.trips) - 1)
        seatless = [trip for trip, booking in enumerate(self.day.bookings) if booking.is_seatless]
        set_loads(self.solution, problem, slots, trips, np.isin(trips, seatless))
        self.windows = given_stops(problem)  # [trip, end], as the riders were told them
        refresh_routes(self.solution.model, self.solution.routes, np.arange(len(problem.fleet)))

    def last_start(self, trip: int) -> float:
        """Return the latest start of a trip's pickup that its own windows allow."""
        pickup = self.windows[trip, 0]
        return float(min(pickup["latest"], pickup["last_start"] + self.day.rules.max_dropoff_delay))

    def at_depot(self, vehicles: Iterable[int]) -> Flags:
        return np.array([self.day.vehicles[vehicle].status == "at_depot" for vehicle in vehicles], bool)

    def trips_aboard(self, vehicle: int) -> list[int]:
        """Return the slots of the trips that are aboard when a route starts, and cannot change vehicles."""
        slots = self.solution.order(vehicle) // 2
        return slots[is_aboard(self.table.model, slots)].tolist()

    def changed_since(self, orders: list[Ints32]) -> list[int]:
        """Return the vehicles whose order of stops is no longer the one in ``orders``."""
        now = self.solution.orders()
        return [vehicle for vehicle, order in enumerate(orders) if not np.array_equal(order, now[vehicle])]

    def reset_trip(self, slot: int) -> None:
        """Free a trip that is on no route of all that its former route allowed it."""
        reset_trip(self.table.model, slot)

    def advance_to_clock(self) -> None:
        """Let no vehicle leave before now, whether from its depot or from a stop for which it is overdue."""
        day = self.day
        at_depot = np.flatnonzero(self.at_depot(range(len(day.vehicles))))
        leave_no_sooner(self.table.model, at_depot, day.clock)
        refresh_routes(self.solution.model, self.solution.routes, at_depot)
        for vehicle in at_depot[np.isinf(self.solution.routes.totals["cost"][at_depot])]:
            self.retime(vehicle)
        for vehicle, own in enumerate(day.vehicles):
            if own.call and own.call != self._expected(own):
                self.retime(vehicle)

    def retime(self, vehicle: int) -> None:
        """Take a vehicle's route from the day, and give it back with new times."""
        self.read_route(vehicle)
        self.publish(vehicle)

    def read_route(self, vehicle: int) -> None:
        """Take a vehicle's start state and its order of stops from the day."""
        own, model = self.day.vehicles[vehicle], self.table.model
        if not own.in_service:
            move_start(model, vehicle, self.table.depot(vehicle) + 1)  # so that its last stop can be freed
            self.solution.set_order(vehicle, [])
            return
        if own.status == "at_depot":
            leave_no_sooner(model, np.array([vehicle]), max(self.day.clock, own.held_until))
            leave_however_late(model, vehicle)
        else:
            last = next((call for call in reversed(own.settled) if call.trip >= 0), None)
            # If that trip has been moved to another place since, the start stays where it is.
            is_there = (
                last
                and last.trip in self.table.slot_of
                and self._trip_stop(self._stop_of(last))[2] == last[2:4]
            )
            origin = self._stop_of(last) if last and is_there else self.table.depot(vehicle)
            state = self._start_state(vehicle, origin)
            set_start_state(model, vehicle, state, self.day.fleet, vehicle, self.table.slot_of, origin)
        self.relax(vehicle, np.array([self._stop_of(call) for call in own.ahead if call.trip >= 0], np.int32))

    def _stop_of(self, call: Call) -> int:
        return 2 * self.table.slot_of[call.trip] + (call.kind == "dropoff")

    def _start_state(self, vehicle: int, origin: int) -> StartState:
        """Return the state in which a vehicle will leave the stop ``origin``, to which it is bound."""
        day, own = self.day, self.day.vehicles[vehicle]
        call = self._expected(own)
        settled = (*own.past, call)
        left = {each.trip: each.departure for each in settled if each.kind in BOARDINGS}
        return StartState(
            location=int(self.table.data.locations[self.table.model.stops["location"][origin]]),
            time=call.departure,
            aboard=tuple(Aboard(each.trip, left[each.trip]) for each in own.ahead if each.trip in left),
            on_duty=call.departure - settled[0].departure,
            breaks_done=day.breaks_done(vehicle, settled),
            rested=rested(settled),
        )

    def _expected(self, own: Vehicle) -> Call:
        """Return the call that a vehicle is bound to. What is overdue there happens now."""
        call, now = own.call, self.day.clock
        assert call is not None
        if own.status == "driving" and call.arrival < now:
            return call.reached_at(now)
        return call._replace(departure=now) if own.status == "serving" and call.departure < now else call

    def relax(self, vehicle: int, order: Ints32 | None = None) -> Excess:
        """Schedule a vehicle's order, or a new one, within limits relaxed no more than they must be."""
        order = self.solution.order(vehicle) if order is None else order
        return set_relaxed_order(self.solution, vehicle, order, self.day.clock + self.lookahead)

    def publish(self, vehicle: int) -> None:
        """Give a vehicle in the day its route as the solution has it."""
        own = self.day.vehicles[vehicle]
        if not own.in_service or self.solution.cost(vehicle) == np.inf:
            return
        if (ahead := self.calls_ahead(vehicle)) != own.ahead:
            self.day.update_vehicle(vehicle, ahead=ahead)

    def calls_ahead(self, vehicle: int) -> tuple[Call, ...]:
        """Return the calls of a route in the solution, which must have a schedule."""
        own = self.day.vehicles[vehicle]
        if self.solution.routes.totals["size"][vehicle]:
            return self._calls(vehicle, own)
        return self._way_home(vehicle, own.call) if own.call else ()

    def _calls(self, vehicle: int, own: Vehicle) -> tuple[Call, ...]:
        fleet, steps = self.day.fleet, self.solution.timetable(vehicle)
        point, calls = (own.call.lon, own.call.lat) if own.call else _point(fleet.sites, vehicle), []
        arrival, was_empty, depot = float(steps["start"][0]), True, self.table.depot(vehicle)
        facts = steps[["stop", "start", "service", "leg", "close", "aboard", "min_start"]].tolist()
        for stop, start, service, leg, closes, aboard, soonest in facts:
            # An empty vehicle keeps to the timetable, so that its riders will not have to wait aboard.
            hold = start if start > arrival + 0.01 else min(start, closes) if was_empty else 0.0
            if self.keeps_lead and stop != BREAK:
                hold = min(hold, soonest)
            times = [round(time, 3) for time in (min(arrival, start), start, start + service)]
            arrival, was_empty = start + service + leg, aboard == 0
            if stop == depot and own.call:
                continue
            if stop == BREAK:
                kind, trip = "break", -1
            elif stop == depot:
                kind, trip, hold = "depot_start", -1, 0.0
            elif stop > depot:
                kind, trip, point, hold = "depot_end", -1, _point(fleet.end_sites, vehicle), 0.0
            else:
                kind, trip, point, (opens, latest) = self._trip_stop(stop)
                hold = max(min(hold, latest), opens)
            calls.append(Call(kind, trip, *point, times[0], times[1], times[2], round(hold, 3)))
        return tuple(calls)

    def _trip_stop(self, stop: int) -> tuple[str, int, tuple[float, float], tuple[float, float]]:
        """Return a stop's kind, its trip, where it is, and the first and last start that it was promised."""
        trip, end = int(self.table.trip_in[stop // 2]), stop % 2
        if not end and (stranded := self.day.bookings[trip].stranded):
            return "transfer", trip, stranded[:2], (stranded[2], FAR)
        sites, window = (self.day.trips.pickup, self.day.trips.dropoff)[end].sites, self.windows[trip, end]
        promised = float(window["open"]), float(window["latest"])
        return ("pickup", "dropoff")[end], trip, _point(sites, trip), promised

    def _way_home(self, vehicle: int, call: Call) -> tuple[Call, ...]:
        """Return the calls of a vehicle that is out and has no trip left."""
        time, breaks, arrival = way_home(self.table.model, vehicle)
        calls = []
        for start, end in breaks:
            calls.append(Call("break", -1, call.lon, call.lat, time, start, end, start))
            time = end
        return (*calls, Call("depot_end", -1, *_point(self.day.fleet.end_sites, vehicle)).reached_at(arrival))


def _point(sites: Sites, row: int) -> tuple[float, float]:
    return float(sites.lon[row]), float(sites.lat[row])
