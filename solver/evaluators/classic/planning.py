"""From an instance to its plan."""

import logging
from collections.abc import Iterator

import numpy as np

from ....core.errors import InputError
from ....data.instances.instance import Instance, Vehicle
from ....data.instances.solution import instance_record
from ....data.model.plan import PlanRecord
from ...lns.worker import refresh_routes
from ...methods import method_of
from ...model.effort import Effort
from ...model.routes import lay_out
from ...starting_plan.moves import Move, of_unknown_vehicle, report_moves, trips_in
from ..interface import Task
from .itinerary import itineraries, reason_unserved
from .model import EPSILON
from .task import classic_task

log = logging.getLogger(__name__)


def plan_instance(instance: Instance, effort: Effort, start: PlanRecord | None = None) -> PlanRecord:
    """Search for the best plan, from ``start`` if one is given."""
    method = method_of(effort, for_instance=True)
    method.admit(instance)
    task = classic_task(instance)
    first = [[] for _ in instance.vehicles] if start is None else _orders(instance, start)
    orders, facts = method.module.on_instance(instance, task, first, effort, method.options)
    served = {stop // 2 for order in orders for stop in map(int, order)}
    model = task.new_model()
    reasons = {
        trip: reason_unserved(instance, task, model, trip)
        for trip in range(len(instance.requests))
        if trip not in served
    }
    if reasons and instance.form != "vroom":
        log.warning("%s asks that every request be served, and %d are not.", instance.name, len(reasons))
    about = {"method": effort.method, "seed": int(effort.seed), **facts}
    record = instance_record(instance, itineraries(task, orders), reasons, about)
    if start is not None:
        report_moves(_moves(instance, task, start), record)
    return method.conclude(record)


def _moves(instance: Instance, task: Task, start: PlanRecord) -> Iterator[Move]:
    """Yield the requests whose vehicle is gone, and all those of a route that breaks a rule."""
    vehicles, requests = {each.id for each in instance.vehicles}, {each.id for each in instance.requests}
    for name, [(former, _), *_] in trips_in(start).items():
        if name in requests and former not in vehicles:
            yield of_unknown_vehicle(name, former)
    orders = _orders(instance, start)
    routes = lay_out(orders, len(task.time), task.visit, max(task.most_stops, *map(len, orders)))
    fitting = np.flatnonzero(routes.totals["size"] <= task.most_stops)
    routes.totals["cost"] = np.inf
    refresh_routes(task.new_model(), routes, fitting)
    for number in np.flatnonzero(np.isinf(routes.totals["cost"])):
        vehicle, order = instance.vehicles[number], orders[number]
        why = _broken_rule(instance, vehicle, order)
        yield from (
            Move(instance.requests[stop // 2].id, vehicle.id, *why) for stop in order if stop % 2 == 0
        )


def _broken_rule(instance: Instance, vehicle: Vehicle, order: list[int]) -> tuple[str, str]:
    """Return the code and the words for what keeps a vehicle from making these stops."""
    load = np.zeros(len(vehicle.capacity))
    for stop in order:
        request = instance.requests[stop // 2]
        load += np.multiply(request.amount, -1 if stop % 2 else 1)
        if not request.skills <= vehicle.skills:
            return "skills", f"the vehicle lacks a skill that {request.id} needs"
        if (load > np.add(vehicle.capacity, EPSILON)).any():
            return "load", f"at the pickup of {request.id}, the load is more than the capacity"
    if len(order) > vehicle.max_stops:
        return "max_tasks", f"its route has {len(order)} tasks, and the limit is {vehicle.max_stops:g}"
    return "times", "no times keep all of its route's windows, breaks, ride limits and duration"


def _orders(instance: Instance, start: PlanRecord) -> list[list[int]]:
    """Return the plan's routes, without the vehicles and requests that the instance no longer has."""
    vehicles = {vehicle.id: number for number, vehicle in enumerate(instance.vehicles)}
    trips = {request.id: number for number, request in enumerate(instance.requests)}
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
