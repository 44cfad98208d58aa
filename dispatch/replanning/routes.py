"""The open part of the day as the solver's solution, so that its one evaluator times every route.

A vehicle on the road sets out from the stop that it is bound to, at the time that it will leave there. Each
rider aboard by then is a trip pinned to it, picked up at that same place and time, with what is left of the
ride limit.
"""

from collections.abc import Iterable

import numpy as np

from ...core.arrays import Flags, Ints32
from ...data.model.problem import Problem
from ...solver.evaluators.road.model import BREAK, FAR
from ...solver.evaluators.road.solution import Solution
from ...solver.evaluators.road.stops import given_stops
from ...solver.lns.worker import refresh_routes
from ...solver.methods import admit
from ...solver.model.effort import Effort
from ...solver.model.loads import groups_of, loads_of
from ..state.day import BOARDINGS, Call, LiveDay, Vehicle
from ...solver.evaluators.road.relaxation import Easing, Strain
from .table import Table


class OpenRoutes:
    """Keeps a `Solution` in step with a `LiveDay`. Trips here are slots of the table.

    A wait that is too long but more than ``foresight`` ahead is left as the evaluator's penalty, which
    gives a search reason to mend it.
    """

    def __init__(self, day: LiveDay, table: Table, problem: Problem, foresight: float) -> None:
        self.day, self.table, self.foresight = day, table, foresight
        self.limits = table.booked.copy()  # of each stop, before any easing
        self._cars = table.model.vehicles.copy()
        self._cars_at_dawn = self._cars.copy()
        self.solution = Solution(table.data)
        self.pack(problem)

    def pack(self, problem: Problem, trial: int | None = None) -> None:
        """Take loads and pins from a problem of all the day's trips. Its last may be in the slot ``trial``."""
        admit(problem, Effort())
        table, count = self.table, len(self._cars)
        slots, self._promises = np.flatnonzero(table.trip_in >= 0), given_stops(problem)[["open", "latest"]]
        trips = table.trip_in[slots]
        if trial is not None:
            slots, trips = np.append(slots, trial), np.append(trips, len(problem.trips) - 1)
        numbers, stops = (2 * slots[:, None] + np.arange(2)).ravel(), given_stops(problem)[trips].ravel()
        # The first groups are those of the riders aboard each vehicle.
        table.booked["group"][numbers] = group = count + stops["group"]
        pinned = self.limits["owner"][numbers] >= 0
        for records in (table.booked, self.limits, table.model.stops):
            records["load"][numbers] = stops["load"]
            records["group"][numbers[~pinned]] = group[~pinned]
        for cars in (self._cars, self._cars_at_dawn, table.model.vehicles):
            cars["room"] = loads_of(problem).room
        arrays = {
            "layouts": loads_of(problem).layouts.ravel(),
            "allowed": np.vstack([np.eye(count, dtype=bool), groups_of(problem).allowed]),
        }
        self.closes = given_stops(problem)["close"]  # [trip, end]: when each promised window closes
        table.data.model, self.solution.model = (
            table.model._replace(**arrays),
            self.solution.model._replace(**arrays),
        )
        table.model.terms["guard"] = self.solution.model.terms["guard"] = loads_of(problem).guard
        refresh_routes(self.solution.model, self.solution.routes, np.arange(count))

    def at_depot(self, vehicles: Iterable[int]) -> Flags:
        return np.array([self.day.vehicles[vehicle].status == "at_depot" for vehicle in vehicles], bool)

    def is_pinned(self, slot: int) -> bool:
        """Say whether a trip can no longer change vehicles."""
        return bool(self.limits["owner"][2 * slot] >= 0)

    def changed_since(self, orders: list[Ints32]) -> list[int]:
        """Return the vehicles whose order of stops is no longer the one in ``orders``."""
        now = self.solution.orders()
        return [vehicle for vehicle, order in enumerate(orders) if not np.array_equal(order, now[vehicle])]

    def rebook(self, slot: int) -> None:
        """Give a trip that is on no route its booked stops."""
        ends = slice(2 * slot, 2 * slot + 2)
        self.table.model.stops[ends] = self.limits[ends] = self.table.booked[ends]

    def catch_up(self) -> None:
        """Let no vehicle leave before now, whether from its depot or from a stop for which it is overdue."""
        day, stops = self.day, self.table.model.stops
        at_depot = np.flatnonzero(self.at_depot(range(len(day.vehicles))))
        depots = 2 * (len(self.table.trip_in) + at_depot)
        opens = self.table.booked["open"][depots].clip(day.clock)
        stops["open"][depots] = self.limits["open"][depots] = opens
        refresh_routes(self.solution.model, self.solution.routes, at_depot)
        for vehicle in at_depot[np.isinf(self.solution.routes.totals["cost"][at_depot])]:
            self.follow(vehicle)
        for vehicle, own in enumerate(day.vehicles):
            if own.status == "driving" and own.call and own.call.arrival < day.clock:
                self.follow(vehicle)

    def follow(self, vehicle: int) -> None:
        """Take a vehicle's route from the day, and give it back with new times."""
        self.load(vehicle)
        self.publish(vehicle)

    def load(self, vehicle: int) -> None:
        """Take a vehicle's route from the day."""
        own, table = self.day.vehicles[vehicle], self.table
        if not own.in_service:
            self.solution.set_order(vehicle, [])
            return
        order = [
            2 * table.slot_of[call.trip] + (call.kind == "dropoff") for call in own.ahead if call.trip >= 0
        ]
        if own.status == "at_depot":
            depot = table.depot(vehicle)
            self.limits["open"][depot] = max(table.booked["open"][depot], self.day.clock)
        else:
            aboard = [stop - 1 for stop in order if stop % 2 and stop - 1 not in order]
            self._set_out(vehicle, own, aboard)
            order = aboard + order
        self.ease(vehicle, np.array(order, np.int32))

    def _set_out(self, vehicle: int, own: Vehicle, aboard: list[int]) -> None:
        """Make the vehicle's route begin where it is bound, with these pickups made."""
        table, model, limits, call = self.table, self.table.model, self.limits, own.call
        assert call is not None
        if own.status == "driving" and call.arrival < self.day.clock:
            call = call.reached_at(self.day.clock)
        settled, depot = (*own.past, call), table.depot(vehicle)
        last = next((each for each in reversed(settled) if each.trip >= 0), None)
        anchor = depot if last is None else 2 * table.slot_of[last.trip] + (last.kind == "dropoff")
        here = table.booked[anchor : anchor + 1].copy()
        here["open"] = here["close"] = here["latest"] = call.departure
        here["service"] = here["load"] = 0
        limits[depot] = here[0]
        boarded = {each.trip: each.departure for each in settled if each.kind in BOARDINGS} if aboard else {}
        here["ride_factor"], here["group"], here["owner"] = 0, vehicle, vehicle
        for stop in aboard:
            pickup, left = table.booked[stop], boarded[table.trip_in[stop // 2]]
            direct = table.seconds(pickup, table.booked["location"][stop + 1], left)
            limit = pickup["ride_base"] + pickup["ride_factor"] * direct
            here["ride_base"] = here["longest_ride"] = limit - (call.departure - left)
            here["load"] = pickup["load"]
            limits[stop] = here[0]
        for stop in (depot, *aboard):
            model.rough_to[:, stop] = model.rough_from[stop] = model.rough_from[anchor]
        self._note_hours(vehicle, settled)
        # The drive home is owed anyway, and the search takes a route with no trips to cost nothing.
        way_home = table.seconds(limits[depot], limits["location"][depot + 1], call.departure)
        self._cars["fixed_cost"][vehicle] = 0.0 if aboard else -self._cars["rough_cost"][vehicle] * way_home

    def _note_hours(self, vehicle: int, settled: tuple[Call, ...]) -> None:
        """Leave a vehicle on the road what remains of its longest duration, and its break if that is owed."""
        car, at_dawn, home = self._cars[vehicle], self._cars_at_dawn[vehicle], self.table.depot(vehicle) + 1
        out, now = settled[0].departure, settled[-1].departure
        back_by = min(self.table.booked["latest"][home], out + at_dawn["max_duration"])
        self.limits["close"][home] = self.limits["latest"][home] = back_by
        car["max_duration"] = FAR
        rested_before = out >= at_dawn["break_earliest"] + at_dawn["break_seconds"]
        rested = rested_before or any(call.kind == "break" for call in settled)
        car["break_seconds"] = 0.0 if rested else at_dawn["break_seconds"]
        car["break_earliest"] = max(at_dawn["break_earliest"], now)
        car["break_latest"] = max(at_dawn["break_latest"], now)

    def ease(self, vehicle: int, order: Ints32 | None = None) -> Strain:
        """Schedule a vehicle's order, or a new one, within limits eased no more than they must be."""
        solution, stops, depot = self.solution, self.table.model.stops, self.table.depot(vehicle)
        order = solution.order(vehicle) if order is None else order
        numbers = np.concatenate([[depot], order, [depot + 1]])
        stops[numbers] = self.limits[numbers]
        stops["owner"][order], self.table.model.vehicles[vehicle] = vehicle, self._cars[vehicle]
        solution.set_order(vehicle, order)
        if solution.is_sound(vehicle):
            return Strain()
        return Easing(solution, vehicle, self.limits, self._cars[vehicle]).run(
            self.day.clock + self.foresight
        )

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
        day, steps = self.day, self.solution.timetable(vehicle)
        home = float(day.fleet.sites.lon[vehicle]), float(day.fleet.sites.lat[vehicle])
        point, calls = (own.call.lon, own.call.lat) if own.call else home, []
        arrival, was_empty, depot = float(steps["start"][0]), True, self.table.depot(vehicle)
        made = (self.limits["owner"][steps["stop"]] >= 0) & (steps["stop"] != BREAK)
        facts = steps[["stop", "start", "service", "leg", "close", "aboard"]].tolist()
        for (stop, start, service, leg, closes, aboard), is_made in zip(facts, made.tolist(), strict=True):
            # An empty vehicle keeps to the timetable, so that its riders will not have to wait aboard.
            hold = start if start > arrival + 0.01 else min(start, closes) if was_empty else 0.0
            times = [round(time, 3) for time in (min(arrival, start), start, start + service)]
            arrival, was_empty = start + service + leg, aboard == 0
            if is_made or (stop == depot and own.call):
                continue
            if stop == BREAK:
                kind, trip = "break", -1
            elif stop >= depot:
                kind, trip, point, hold = ("depot_start", "depot_end")[stop % 2], -1, home, 0.0
            else:
                kind, trip, point, (opens, latest) = self._trip_stop(stop)
                hold = max(min(hold, latest), opens)
            calls.append(Call._make((kind, trip, *point, *times, round(hold, 3))))
        return tuple(calls)

    def _trip_stop(self, stop: int) -> tuple[str, int, tuple[float, float], tuple[float, float]]:
        """Return a stop's kind, its trip, where it is, and the first and last start that it was promised."""
        trip, end = int(self.table.trip_in[stop // 2]), stop % 2
        if not end and (stranded := self.day.bookings[trip].stranded):
            return "transfer", trip, stranded[:2], (stranded[2], FAR)
        sites = (self.day.trips.pickup, self.day.trips.dropoff)[end].sites
        point = float(sites.lon[trip]), float(sites.lat[trip])
        return ("pickup", "dropoff")[end], trip, point, self._promises[trip, end].item()

    def _way_home(self, vehicle: int, call: Call) -> tuple[Call, ...]:
        """Return the calls of a vehicle with no trip left. It rests first if it would be back too late to."""
        depot, car, sites = self.table.depot(vehicle), self._cars[vehicle], self.day.fleet.sites
        here, location, calls = self.limits[depot], int(self.limits["location"][depot + 1]), []
        time = float(here["open"])
        if car["break_seconds"] and time + self.table.seconds(here, location, time) > car["break_latest"]:
            start = round(float(car["break_earliest"]), 3)
            calls.append(
                Call("break", -1, call.lon, call.lat, time, start, start + float(car["break_seconds"]), start)
            )
            time = calls[0].departure
        home = Call("depot_end", -1, float(sites.lon[vehicle]), float(sites.lat[vehicle]))
        return (*calls, home.reached_at(float(time + self.table.seconds(here, location, time))))
