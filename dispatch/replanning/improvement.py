"""What each policy does at a tick, once the routes are repaired."""

import threading
from dataclasses import replace

import numpy as np

from ...core.arrays import Ints32
from ...solver.baselines.framework.improvement import combine_routes
from ...solver.evaluators.interface import Task
from ...solver.evaluators.road.model import VISIT
from ...solver.evaluators.road.start_states import MUST_SERVE, is_aboard
from ...solver.evaluators.road.updates import without_more_delay
from ...solver.lns.neighbours import nearest_trips
from ...solver.lns.parts import Part
from ...solver.lns.settings import Settings
from ...solver.lns.timer import Limit
from ...solver.lns.worker import Worker, refresh_routes
from ...solver.model.routes import copy_of, orders_of
from ..state.day import BOARDINGS
from .routes import OpenRoutes

_ITERATIONS_A_TRIP, _MOST_ITERATIONS = 10, 10_000
_LONG_AGO = 1e6  # seconds before midnight; the time of an empty slot, so that it is near no trip
_ELIMINATIONS = 1  # routes that each search tries to do without
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 0.05, 0.01  # a short search of a good plan must stay cool to beat it


def combine_vehicles(routes: OpenRoutes, random: np.random.Generator) -> None:
    """Merge each route with few trips in all into the one that saves most (the dissertation, 6.2.6)."""
    day, solution = routes.day, routes.solution
    fewest = day.rules.heuristics.fewest_trips
    short = [
        vehicle
        for vehicle in solution.used().tolist()
        if sum(call.kind in BOARDINGS for call in day.vehicles[vehicle].calls) < fewest
        and not routes.trips_aboard(vehicle)
    ]
    combine_routes(solution, 1.0, fewest, random, np.array(short, np.int64))


class Search:
    """The solver's large neighbourhood search, run for a while at each tick on the open trips."""

    def __init__(self, routes: OpenRoutes) -> None:
        self.routes = routes
        self._neighbours: Ints32 | None = None

    def forget_neighbours(self) -> None:
        """Have the nearest trips found again before the next search, since a slot holds a new trip."""
        self._neighbours = None

    def run(self, taxis: list[int], iterations: int | None, random: np.random.Generator) -> None:
        """Improve the solution. A trip in the slots ``taxis`` gets a vehicle where that beats its fare."""
        solution, settings = self.routes.solution, Settings()
        vehicles, current = np.array(self.routes.day.in_service(), np.int64), copy_of(solution.routes)
        model = without_more_delay(solution)
        refresh_routes(model, current, vehicles)
        vehicles = vehicles[np.isfinite(current.totals["cost"][vehicles])]
        routed = np.flatnonzero(np.isin(solution.routes.vehicle_of, vehicles))
        trips = np.union1d(routed, taxis).astype(np.int32)
        movable = int(np.count_nonzero(~is_aboard(model, trips)))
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

    def _task(self, taxis: list[int]) -> Task:
        table, fleet = self.routes.table, np.arange(len(self.routes.day.fleet))
        data, at_depot = table.data, self.routes.at_depot(fleet)
        unserved_cost = np.full(len(table.trip_in), MUST_SERVE)
        unserved_cost[taxis] = table.fare[taxis]
        # Only vehicles that have nothing to do can stand in for each other.
        idle = at_depot & (self.routes.solution.routes.totals["size"] == 0)
        kind = np.where(idle, table.kinds, len(fleet) + fleet)
        time = np.where(table.trip_in >= 0, data.time, -_LONG_AGO)
        fixed_cost = np.where(at_depot, table.model.vehicles["fixed_cost"], 0.0)
        return Task(data.new_model, VISIT, data.most_stops, unserved_cost, time, kind, fixed_cost)
