"""Going on from an earlier plan: keeping what is still feasible, and finding why the rest is not."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ...data.model.plan import PlanRecord
from ...data.model.problem import Problem
from ...data.readers.schedule import Run, Schedule
from ..checker.day import runs_of, search_runs
from ..checker.findings import Violation
from ..checker.requirements import Requirements
from ..checker.routes import check_run
from ..checker.structure import check_shape, routes_of
from ..evaluators.road.data import RoadData
from ..evaluators.road.solution import Solution
from ..evaluators.road.stops import given_stops
from ..postprocess.existing.pricing import price_schedule
from ..postprocess.plan_builder import orders_in
from ..postprocess.reasons import Unserved
from .moves import Move, of_unknown_vehicle, trips_in

_NOT_WHOLE = "order", "the plan does not pick it up and then drop it off on one vehicle"
_TOO_CLOSE = "margin", "its route is too close to a limit for the planner to find times that keep it"
_UNSTEADY = "travel_time", "its route did not hold once the drives were timed by exact search"
_STOP_NAMES = {"pickup": "pickup", "dropoff": "drop-off"}


class StartingPlan:
    """The routes of ``start`` in a problem's numbers, and the trips that have had to leave them."""

    def __init__(self, problem: Problem, start: PlanRecord | None, ruled_out: Mapping[int, Unserved]) -> None:
        self.problem = problem
        self.orders: dict[int, list[int]] = {}  # by vehicle
        self._moves: dict[str, Move] = {}  # by trip id
        self._removed: dict[int, list[int]] = {}  # trips, by each vehicle whose route has been tried
        self.taxis: set[int] = set()  # the trips that went by taxi
        if start is not None:
            by_taxi = start.unserved.loc[start.unserved["outcome"] == "taxi", "trip_id"].tolist()
            self.taxis = set(np.flatnonzero(np.isin(problem.trips.ids, by_taxi)).tolist())
            self._moves = {move.trip_id: move for move in _unusable(problem, start, ruled_out)}
            usable = replace(start, stops=start.stops[~start.stops["trip_id"].isin(self._moves)])
            self.orders = orders_in(usable, problem, np.arange(len(problem.trips)))

    def first_solution(self, data: RoadData) -> Solution:
        """Return a solution with the routes of the problem's vehicles, each cut until it keeps every rule."""
        solution = Solution(data)
        local = {trip: number for number, trip in enumerate(data.trips.tolist())}
        for vehicle, number in enumerate(data.vehicles.tolist()):
            if number in self.orders and number not in self._removed:
                order = self.orders[number]
                stops = [2 * local[stop // 2] + stop % 2 for stop in order if stop // 2 in local]
                _keep_feasible_trips(solution, vehicle, stops)
                kept = data.trips[solution.trips_of(vehicle)].tolist()
                self._removed[number] = sorted({stop // 2 for stop in order}.difference(kept))
        data.had_seat = solution.routes.vehicle_of >= 0
        _seat_standing_orders(solution)
        return solution

    @contextmanager
    def recording_repairs(self, solution: Solution) -> Iterator[None]:
        """Record the trips that are taken off their starting vehicle within this block."""
        problem, data, before = self.problem, solution.data, solution.routes.vehicle_of.copy()
        yield
        for local in np.flatnonzero((before >= 0) & (before != solution.routes.vehicle_of)):
            trip, vehicle = data.trips[local], int(data.vehicles[before[local]])
            if 2 * trip in self.orders.get(vehicle, ()):
                name = problem.trips.ids[trip]
                self._moves[name] = Move(name, problem.fleet.ids[vehicle], *_UNSTEADY)

    def moves(self) -> list[Move]:
        """Return every trip that had to move.

        A removed trip's reason is the rule that it breaks itself, or else the first rule that its route
        breaks.
        """
        problem, moves = self.problem, dict(self._moves)
        faults = _faults(
            problem, {vehicle: self.orders[vehicle] for vehicle, removed in self._removed.items() if removed}
        )
        for number, removed in self._removed.items():
            vehicle = problem.fleet.ids[number]
            for name in (problem.trips.ids[trip] for trip in removed):
                found = sorted(faults[vehicle], key=lambda fault: fault.trip_id != name)
                moves[name] = Move(
                    name, vehicle, *((found[0].rule, found[0].detail) if found else _TOO_CLOSE)
                )
        return list(moves.values())


def _seat_standing_orders(solution: Solution) -> None:
    """Put each standing order on its template's run if it fits there. A search would rarely find that."""
    data = solution.data
    local = {number: vehicle for vehicle, number in enumerate(data.vehicles.tolist())}
    for trip in solution.unserved().tolist():
        if (usual := local.get(int(data.problem.trips.usual_vehicle[data.trips[trip]]))) is not None:
            solution.insert_cheapest(trip, [usual])


def _unusable(problem: Problem, start: PlanRecord, ruled_out: Mapping[int, Unserved]) -> Iterator[Move]:
    """Yield the trips that cannot stay whatever the times are."""
    numbers, vehicles = (
        {name: number for number, name in enumerate(problem.trips.ids)},
        set(problem.fleet.ids),
    )
    for name, ends in trips_in(start).items():
        vehicle = ends[0][0]
        if name not in numbers:
            continue
        if why := ruled_out.get(numbers[name]):
            yield Move(name, vehicle, why.cause, why.reason)
        elif ends != [(vehicle, "pickup"), (vehicle, "dropoff")]:
            yield Move(name, vehicle, *_NOT_WHOLE)
        elif vehicle not in vehicles:
            yield of_unknown_vehicle(name, vehicle)


def _keep_feasible_trips(solution: Solution, vehicle: int, order: list[int]) -> None:
    """Give a vehicle these stops in this order, less only trips that it cannot take beside the others."""

    def is_feasible(trips: set[int]) -> bool:
        if 2 * len(trips) > solution.data.most_stops:
            return False
        solution.set_order(vehicle, [stop for stop in order if stop // 2 in trips])
        return solution.is_feasible(vehicle)

    trips = [stop // 2 for stop in order if stop % 2 == 0]
    if is_feasible(set(trips)):
        return
    solution.remove_until_feasible(vehicle)
    kept = set(solution.trips_of(vehicle))
    while more := [trip for trip in trips if trip not in kept and is_feasible(kept | {trip})]:
        kept.add(more[0])
    is_feasible(kept)


def _faults(problem: Problem, orders: dict[int, list[int]]) -> dict[str, list[Violation]]:
    """Return the rules that each route breaks even at its best times, as the checker words them."""
    faults, runs = defaultdict[str, list[Violation]](list), []
    for vehicle, order in orders.items():
        name = problem.fleet.ids[vehicle]
        if fault := _missing_road(problem, vehicle, order):
            faults[name].append(fault)
        else:
            stops = [(("pickup", "dropoff")[stop % 2], stop // 2, np.nan) for stop in order]
            runs.append(Run(name, problem.fleet.models[vehicle], name, stops))
    if not runs:
        return faults
    priced = price_schedule(problem, Schedule(runs, []), keep_times=False)
    requirements = Requirements(priced.problem)
    timed, _ = runs_of(requirements, routes_of(priced.record), check_shape, {})
    search_runs(requirements, timed)
    for run in timed:
        kinds = {stop.sequence: stop.kind for stop in run.stops}
        for fault in check_run(requirements, run):
            stop = _STOP_NAMES.get(kinds[fault.sequence or 0])
            where = f"at the {stop} of {fault.trip_id}" if stop else f"on {fault.vehicle_id}"
            faults[fault.vehicle_id].append(fault._replace(detail=f"{where}, {fault.detail}"))
    return faults


def _missing_road(problem: Problem, vehicle: int, order: list[int]) -> Violation | None:
    """Return the first drive of a route that no road allows."""
    trips, ends = np.divmod(order, 2)
    locations = np.pad(
        given_stops(problem)["location"][trips, ends],
        1,
        constant_values=(problem.depot[vehicle], problem.end_depot[vehicle]),
    )
    seconds = problem.times.legs(locations[:-1], np.pad(problem.asked[trips], (1, 0), "edge"), locations[1:])[
        0
    ]
    names = [f"the {('pickup', 'drop-off')[stop % 2]} of {problem.trips.ids[stop // 2]}" for stop in order]
    names = ["the depot", *names, "the depot"]
    for at in np.flatnonzero(~np.isfinite(seconds)):
        detail = f"there is no route from {names[at]} to {names[at + 1]}"
        return Violation(problem.fleet.ids[vehicle], None, "", "travel_time", detail)
    return None
