"""What each policy does at a tick, once the routes are repaired."""

import threading
from dataclasses import replace

import numpy as np

from ...core.arrays import Ints32
from ...solver.baselines.framework.improvement import combine_routes
from ...solver.evaluators.interface import Task
from ...solver.evaluators.road.model import VISIT
from ...solver.lns.neighbours import nearest_trips
from ...solver.lns.parts import Part
from ...solver.lns.settings import Settings
from ...solver.lns.timer import Limit
from ...solver.lns.worker import Worker, refresh_routes
from ...solver.model.routes import Records, copy_of, orders_of
from ..state.day import BOARDINGS
from .routes import OpenRoutes

_PROMISE = 1e6  # the price of leaving off a trip that has a vehicle, which no saving can pay
_ITERATIONS_A_TRIP, _MOST_ITERATIONS = 10, 10_000
_ELIMINATIONS = 1  # routes that each search tries to do without
_SLACK = 0.01  # seconds by which a late stop may move, so that rounding does not rule out its own route
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 0.05, 0.01  # a short search of a good plan must stay cool to beat it


def combine_vehicles(routes: OpenRoutes, random: np.random.Generator) -> None:
    """Merge each route with few trips in all into the one that saves most (the dissertation, 6.2.6)."""
    day, solution = routes.day, routes.solution
    fewest = day.rules.heuristics.fewest_trips
    short = [
        vehicle
        for vehicle in solution.used().tolist()
        if sum(call.kind in BOARDINGS for call in day.vehicles[vehicle].calls) < fewest
        and not routes.is_pinned(int(solution.order(vehicle)[0]) // 2)
    ]
    combine_routes(solution, 1.0, fewest, random, np.array(short, np.int64))


class Search:
    """The solver's large neighbourhood search, run for a while at each tick on the open trips."""

    def __init__(self, routes: OpenRoutes) -> None:
        self.routes = routes
        self._neighbours: Ints32 | None = None

    def trips_have_come(self) -> None:
        self._neighbours = None

    def run(self, taxis: list[int], iterations: int | None, random: np.random.Generator) -> None:
        """Improve the solution. The slots ``taxis`` are on no route, and get one where that beats their fare."""
        solution, settings, stops = self.routes.solution, Settings(), self._stops_no_later()
        vehicles, current = np.array(self.routes.day.in_service(), np.int64), copy_of(solution.routes)
        model = self.routes.table.data.new_model()._replace(stops=stops)
        refresh_routes(model, current, vehicles)
        vehicles = vehicles[np.isfinite(current.totals["cost"][vehicles])]
        trips = np.union1d(np.flatnonzero(np.isin(solution.routes.vehicle_of, vehicles)), taxis).astype(
            np.int32
        )
        movable = int(np.count_nonzero(self.routes.limits["owner"][2 * trips] < 0))
        if iterations is None:
            iterations = min(_ITERATIONS_A_TRIP * movable, _MOST_ITERATIONS)
        if not (movable and iterations and len(vehicles)):
            return
        task = replace(self._task(taxis), new_model=lambda: model)
        if self._neighbours is None:
            self._neighbours = nearest_trips(task, settings)
        worker = Worker(task, self._neighbours, settings, threading.Event(), pooling=False)
        # Vehicles on the road cost nothing more, but the search need not look for an empty one at every turn.
        worker.state["least_fixed"] = self.routes.day.fleet.fixed_cost.min()
        part = Part(trips, vehicles[np.argsort(task.kind[vehicles], kind="stable")].astype(np.int32))
        worker.take(current, copy_of(current), part, int(random.integers(2**63)))
        worker.search(
            Limit(iterations, np.inf), _FIRST_TEMPERATURE, _LAST_TEMPERATURE, random.random(_ELIMINATIONS)
        )
        for vehicle, order in enumerate(orders_of(worker.best)):
            if not np.array_equal(order, solution.order(vehicle)):
                solution.set_order(vehicle, order)

    def _stops_no_later(self) -> Records:
        """Return a copy of the stops in which none may start after its window, or later than it now does."""
        stops, routes = self.routes.table.model.stops.copy(), self.routes.solution.routes
        starts = np.zeros(len(stops))
        for vehicle in self.routes.solution.used():
            visits = routes.visits[vehicle, : routes.totals["size"][vehicle] + 2]
            starts[visits["stop"]] = visits["start"]
        stops["latest"] = np.minimum(stops["latest"], np.maximum(stops["close"], starts + _SLACK))
        return stops

    def _task(self, taxis: list[int]) -> Task:
        table, fleet = self.routes.table, np.arange(len(self.routes.day.fleet))
        data, at_depot = table.data, self.routes.at_depot(fleet)
        unserved_cost = np.full(len(table.trip_in), _PROMISE)
        unserved_cost[taxis] = table.fare[taxis]
        # Only vehicles that have nothing to do can stand in for each other.
        idle = at_depot & (self.routes.solution.routes.totals["size"] == 0)
        kind = np.where(idle, table.kinds, len(fleet) + fleet)
        time = np.where(table.trip_in >= 0, data.time, -_PROMISE)
        fixed_cost = np.where(at_depot, table.model.vehicles["fixed_cost"], 0.0)
        return Task(data.new_model, VISIT, data.most_stops, unserved_cost, time, kind, fixed_cost)
