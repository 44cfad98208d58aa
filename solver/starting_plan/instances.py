"""Going on from an earlier plan of an instance. A route that breaks a rule is emptied whole."""

from collections.abc import Iterator

import numpy as np

from ...core.errors import InputError
from ...data.model.plan import PlanRecord
from ...data.model.problem import Problem
from ..evaluators.classic.model import EPSILON
from ..evaluators.interface import Task
from ..lns.worker import refresh_routes
from ..model.routes import lay_out
from .moves import Move, of_unknown_vehicle, trips_in


def instance_orders(problem: Problem, start: PlanRecord) -> list[list[int]]:
    """Return the plan's routes, without the vehicles and requests that the problem no longer has."""
    vehicles = {name: number for number, name in enumerate(problem.fleet.ids)}
    trips = {name: number for number, name in enumerate(problem.trips.ids)}
    calls = start.stops[start.stops["kind"].isin(["pickup", "dropoff"])].sort_values(
        "sequence", kind="stable"
    )
    orders: list[list[int]] = [[] for _ in vehicles]
    for name, ends in calls.groupby("trip_id"):
        if list(ends["kind"]) != ["pickup", "dropoff"] or ends["vehicle_id"].nunique() > 1:
            raise InputError(
                f"the plan to start from does not pick up and then drop off {name} on one vehicle"
            )
    for call in calls.itertuples():
        if call.vehicle_id in vehicles and call.trip_id in trips:
            orders[vehicles[call.vehicle_id]].append(2 * trips[call.trip_id] + (call.kind == "dropoff"))
    return orders


def instance_moves(problem: Problem, task: Task, start: PlanRecord) -> Iterator[Move]:
    """Yield the requests whose vehicle is gone, and all those of a route that breaks a rule."""
    vehicles, requests = set(problem.fleet.ids), set(problem.trips.ids)
    for name, [(former, _), *_] in trips_in(start).items():
        if name in requests and former not in vehicles:
            yield of_unknown_vehicle(name, former)
    orders = instance_orders(problem, start)
    routes = lay_out(orders, len(task.time), task.visit, max(task.most_stops, *map(len, orders)))
    fitting = np.flatnonzero(routes.totals["size"] <= task.most_stops)
    routes.totals["cost"] = np.inf
    refresh_routes(task.new_model(), routes, fitting)
    for vehicle in np.flatnonzero(np.isinf(routes.totals["cost"])).tolist():
        why = _broken_rule(problem, vehicle, orders[vehicle])
        for stop in orders[vehicle]:
            if stop % 2 == 0:
                yield Move(problem.trips.ids[stop // 2], problem.fleet.ids[vehicle], *why)


def _broken_rule(problem: Problem, vehicle: int, order: list[int]) -> tuple[str, str]:
    """Return the code and the words for what keeps a vehicle from making these stops."""
    trips, fleet = problem.trips, problem.fleet
    load = np.zeros(len(trips.rider_types))
    for trip, is_dropoff in (divmod(stop, 2) for stop in order):
        load += trips.riders[trip] * (-1 if is_dropoff else 1)
        if not trips.skills[trip] <= fleet.skills[vehicle]:
            return "skills", f"the vehicle lacks a skill that {trips.ids[trip]} needs"
        if (load > fleet.seats[vehicle, 0] + EPSILON).any():
            return "load", f"at the pickup of {trips.ids[trip]}, the load is more than the capacity"
    if len(order) > (most := fleet.max_stops[vehicle]):
        return "max_tasks", f"its route has {len(order)} tasks, and the limit is {most:g}"
    return "times", "no times keep all of its route's windows, breaks, ride limits and duration"
