"""One thread's search of its part of the problem: building routes, eliminating routes, and annealing."""

import math
import threading
from collections.abc import Iterator

import numpy as np

from ...core.arrays import Floats, Ints, Ints32
from ...core.compiled import lean
from ..evaluators.interface import Model, Task, refresh
from ..model.routes import Routes
from .annealing import anneal
from .parts import Part
from .pool import new_pool
from .settings import Settings
from .timer import Limit, Timer
from .work import new_work

_CHUNK = 128  # iterations between two looks at the clock
_WARM_UP = 0.1  # the share of an annealing that comes before any route is removed
_LEAST_ROUTE_VALUE = 6  # times the mean cost of a trip; lower prices would leave too many trips unserved
_POOL_SLOTS = 1 << 15


class Worker:
    """Changes its part of `routes`, and keeps the cheapest state of that part in `best`."""

    routes: Routes
    best: Routes
    part: Part

    def __init__(
        self, task: Task, neighbours: Ints32, settings: Settings, stop: threading.Event, pooling: bool
    ) -> None:
        self.task, self.settings, self.stop, self.pooling = task, settings, stop, pooling
        self.model = task.new_model()
        self.work = new_work(task, neighbours, settings)
        self.state = self.work.state
        self.pool = new_pool(_POOL_SLOTS if pooling else 1, task.most_stops)
        self.iterations = 0

    def compile(self, routes: Routes) -> None:
        """Call the kernels on no work."""
        refresh_routes(self.model, routes, np.arange(0))
        anneal(self.model, routes, routes, self.work, self.pool, 0.0, 0, 0)

    def take(self, routes: Routes, best: Routes, part: Part, seed: int) -> None:
        """Start work on a part. ``routes`` and ``best`` must hold the same routes for it."""
        self.routes, self.best, self.part = routes, best, part
        self.state["random"] = seed
        self._restrict_to(part)
        self.state["best_cost"] = self.state["cost"]

    def build(self) -> Iterator[int]:
        """Insert the unserved trips in order of time, and yield how many each step looked at."""
        trips = self.part.trips
        self._restrict_to(Part(trips[np.argsort(self.task.time[trips], kind="stable")], self.part.vehicles))
        # One trip seldom pays for a vehicle by itself.
        self.work.trips["price"] += self.task.fixed_cost.max()
        for first in range(0, len(trips), _CHUNK):
            last = min(first + _CHUNK, len(trips))
            anneal(self.model, self.routes, self.best, self.work, self.pool, -1.0, first, last)
            yield last - first

    def search(self, limit: Limit, first_temperature: float, last_temperature: float, picks: Floats) -> None:
        """Anneal the part until the limit is used up.

        After a short warm-up it first tries to eliminate one route for each of ``picks``, while time allows.
        """
        overall = Timer(limit, self)
        self.cool(limit.times(_WARM_UP), first_temperature, first_temperature)
        eliminating = Timer(limit.times(self.settings.elimination_share), self)
        for pick in picks:
            if self._has_time_left(eliminating):
                iterations, seconds = eliminating.left()
                attempt = Limit(
                    min(iterations, self.settings.elimination_sweeps * len(self.part.trips)), seconds
                )
                self.eliminate_route(Timer(attempt, self), pick**4)
        self.cool(overall.left(), first_temperature, last_temperature)

    def cool(self, limit: Limit, first_temperature: float, last_temperature: float) -> None:
        """Anneal, with the temperature falling geometrically."""
        self._restrict_to(self.part)
        timer = Timer(limit, self)
        while self._has_time_left(timer):
            if self.pooling:
                running = self.state["mean_trip_cost"] * len(self.part.trips)
                self.state["pool_below"] = self.state["best_cost"] + self.settings.pool_gap * running
            self._iterate(
                first_temperature * (last_temperature / first_temperature) ** timer.progress(), timer
            )

    def eliminate_route(self, timer: Timer, pick: float) -> None:
        """Empty a short route and try to serve its trips with the other routes. Undo this if it fails.

        The price of leaving a trip unserved rises for as long as it stays so. Trips that are hard to insert
        therefore come to displace those that are easy to insert. ``pick``, from 0 to 1, chooses the route: a
        lower number chooses a shorter route.
        """
        routes, (trips, vehicles) = self.routes, self.part
        used = vehicles[routes.totals["size"][vehicles] > 0]
        with_fixed_cost = used[self.task.fixed_cost[used] > 0]
        if not len(with_fixed_cost):
            return
        eliminated = with_fixed_cost[
            np.argsort(routes.totals["size"][with_fixed_cost], kind="stable")[
                int(pick * len(with_fixed_cost))
            ]
        ]
        before = routes.visits[used], routes.totals[used], routes.vehicle_of[trips]
        served = trips[routes.vehicle_of[trips] >= 0]
        self._restrict_to(self.part)
        cost = self.state["cost"]
        clear_route(self.model, routes, eliminated)
        self._restrict_to(Part(served, used[used != eliminated]))
        self._keep_if_best()
        state, settings = self.state, self.settings
        route_value = max(self.task.fixed_cost[eliminated], _LEAST_ROUTE_VALUE * state["mean_trip_cost"])
        self.work.trips["price"] = np.minimum(settings.first_price * route_value, self.task.unserved_cost)
        state["step"] = settings.price_step * route_value
        while len(used) > 1 and self._has_time_left(timer):
            self._iterate(settings.elimination_temperature * route_value / state["mean_trip_cost"], timer)
            if state["unserved"] == 0 and state["cost"] < cost + settings.elimination_loss * route_value:
                return
        routes.visits[used], routes.totals[used], routes.vehicle_of[trips] = before

    def _restrict_to(self, part: Part) -> None:
        """Let the kernel see only ``part``, at true prices. The cost remains that of `self.part`."""
        task, routes, state = self.task, self.routes, self.state
        self.work = work = self.work._replace(
            part_trips=part.trips, part_vehicles=part.vehicles, kept_vehicles=self.part.vehicles
        )
        work.trips["in_part"] = False
        work.trips["in_part"][part.trips] = True
        work.trips["price"] = task.unserved_cost
        work.vehicles["changed_since_best"] = work.vehicles["changed_since_pooled"] = True
        trips, vehicles = self.part
        unserved = trips[routes.vehicle_of[trips] < 0]
        used = vehicles[routes.totals["size"][vehicles] > 0]
        route_costs = routes.totals["cost"][used].sum()
        running = route_costs - task.fixed_cost[used].sum()
        state["mean_trip_cost"] = running / (len(trips) - len(unserved)) if running > 0 else 1.0
        state["cost"] = route_costs + task.unserved_cost[unserved].sum()
        state["unserved"] = np.count_nonzero(routes.vehicle_of[part.trips] < 0)
        state["step"], state["pool_below"] = 0.0, -np.inf

    def _keep_if_best(self) -> None:
        if self.state["cost"] < self.state["best_cost"]:
            self.state["best_cost"] = self.state["cost"]
            vehicles = self.part.vehicles
            self.best.visits[vehicles] = self.routes.visits[vehicles]
            self.best.totals[vehicles] = self.routes.totals[vehicles]

    def _has_time_left(self, timer: Timer) -> bool:
        return not self.stop.is_set() and timer.progress() < 1

    def _iterate(self, temperature: float, timer: Timer) -> None:
        count = math.ceil(min(_CHUNK, timer.left().iterations))
        anneal(self.model, self.routes, self.best, self.work, self.pool, temperature, 0, count)
        self.iterations += count


def clear_route(model: Model, routes: Routes, vehicle: int) -> None:
    """Leave a route's trips unserved."""
    stops = routes.visits["stop"][vehicle]
    routes.vehicle_of[stops[1 : routes.totals["size"][vehicle] + 1] // 2] = -1
    stops[1] = stops[0] + 1
    routes.totals["size"][vehicle] = 0
    refresh_routes(model, routes, np.array([vehicle], np.int64))


@lean
def refresh_routes(model: Model, routes: Routes, vehicles: Ints) -> None:
    for vehicle in vehicles:
        refresh(model, routes, vehicle)
