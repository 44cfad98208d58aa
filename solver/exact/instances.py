"""An instance as a relaxation, and what its routes and plans truly cost."""

from collections.abc import Sequence

import numpy as np

from ...core.arrays import Floats
from ...data.model.problem import Problem
from ..evaluators.classic.model import ClassicModel
from ..evaluators.classic.task import NO_ROUTE
from ..evaluators.interface import Task
from ..evaluators.road.model import STOP
from ..lns.worker import refresh_routes
from ..model.routes import lay_out
from ..model.stops import stop_limits
from .bands import Band
from .relaxation import KIND, Relaxation, Route


def instance_relaxation(problem: Problem, task: Task) -> Relaxation:
    """Return the instance without its breaks, and with each stop's windows joined into one."""
    model: ClassicModel = task.new_model()
    _, vehicles, counts = np.unique(task.kind, return_index=True, return_counts=True)
    count = 2 * len(problem.trips)
    given = model.stops[np.r_[np.arange(count), (count + 2 * vehicles[:, None] + [0, 1]).ravel()]]
    pairs = np.ix_(given["location"], given["location"])
    horizon, seconds = _horizon(model, model.seconds[pairs], count), model.seconds[pairs]
    stops = np.zeros(len(given), STOP)
    stops["open"], stops["service"] = given["open"], given["service"]
    stops["close"] = stops["latest"] = np.minimum(given["close"], horizon)
    stops["ride_base"][:count] = stop_limits(problem)["ride_base"].ravel().clip(max=horizon)
    kinds = np.zeros(len(vehicles), KIND)
    kinds["count"], kinds["max_duration"] = counts, np.minimum(given["span"][count::2], horizon)
    for name in ("fixed_cost", "second_cost", "metre_cost"):
        kinds[name] = model.vehicles[name][vehicles]
    return Relaxation(
        stops=stops,
        last_departure=stops["latest"] + stops["service"],
        kinds=kinds,
        kind_of=task.kind,
        allowed=model.allowed[:, vehicles],
        amounts=problem.trips.riders.astype(float),
        layouts=problem.fleet.seats[vehicles].astype(float),
        bands=[Band.steady(row, 0.0) for row in seconds.clip(max=2 * horizon)],
        metres=model.metres[pairs] if kinds["metre_cost"].any() else np.zeros_like(seconds),
        unserved_cost=task.unserved_cost,
        max_wait=horizon - stops["open"].min(),
        max_wait_aboard=horizon - stops["open"].min(),
    )


def _horizon(model: ClassicModel, seconds: Floats, count: int) -> float:
    """Return a time by which any route that can be driven at all can be over."""
    longest = np.where(seconds < NO_ROUTE, seconds, 0).max(axis=1)
    work = longest.sum() + model.stops["service"][:count].sum() + model.breaks["service"].sum()
    opens = np.r_[model.windows[:, 0], model.stops["open"]]
    return float(opens[opens < NO_ROUTE / 100].max() + work + 1)


class RouteCosts:
    """The classic evaluator, which is exact: its costs do not depend on start times."""

    def __init__(self, task: Task, relaxation: Relaxation) -> None:
        self.task, self.relaxation, self.model = task, relaxation, task.new_model()

    def of_route(self, route: Route) -> float:
        task, orders = self.task, self.relaxation.orders_of([route])
        routes = lay_out(orders, len(task.time), task.visit, max(len(route.order), 2))
        if len(route.order) > task.most_stops:
            return np.inf
        refresh_routes(self.model, routes, np.flatnonzero(routes.totals["size"]))
        return np.inf if routes.totals["penalty"].any() else float(routes.totals["cost"].sum())

    def of_plan(self, plan: Sequence[Route]) -> float:
        return sum(map(self.of_route, plan)) + self.relaxation.cost_of_rest(plan)
