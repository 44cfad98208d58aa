"""An instance's solution as a plan, and in VROOM's output form."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from ..model.plan import COST_PARTS, PlanRecord, plan_record
from .instance import Call, Instance, Vehicle

_STEP_TYPES = {"depot_start": "start", "dropoff": "delivery", "depot_end": "end"}
_ROUTE_SUMS = ("cost", "setup", "service", "duration", "waiting_time", "priority", "distance")


class Visit(NamedTuple):
    """A stop of a route. At a break, the arrival is when the vehicle stops driving."""

    kind: str  # one of plan.KINDS
    number: int  # of the request, or of the break among the vehicle's; unused at a depot
    arrival: float
    start: float


def instance_record(
    instance: Instance,
    routes: Mapping[int, Sequence[Visit]],
    reasons: Mapping[int, str],
    about: Mapping[str, Any],
) -> PlanRecord:
    """Return the plan of ``routes``, which are by vehicle number and run from depot to depot.

    ``reasons`` is by request number, for those on no route. ``about`` opens the summary: method and seed.
    """
    stops: list[dict[str, Any]] = []
    cost = dict.fromkeys(COST_PARTS, 0.0)
    for number, visits in sorted(routes.items()):
        vehicle = instance.vehicles[number]
        cost["fixed"] += vehicle.fixed_cost
        here = vehicle.start
        for sequence, visit in enumerate(visits):
            call = _call(instance, vehicle, visit.kind, visit.number)
            if call.place >= 0 and sequence:
                seconds, metres = _drive(instance, here, call.place)
                cost["travel"] += vehicle.second_cost * seconds + vehicle.metre_cost * metres
                here = call.place
            trip_id = instance.requests[visit.number].id if visit.kind in ("pickup", "dropoff") else ""
            stops.append(
                {"vehicle_id": vehicle.id, "sequence": sequence, "kind": visit.kind, "trip_id": trip_id}
                | {
                    "arrival_s": visit.arrival,
                    "start_s": visit.start,
                    "departure_s": visit.start + call.service,
                }
                | {"lon": instance.xy[here, 0], "lat": instance.xy[here, 1]}
            )
    served = {stop["trip_id"] for stop in stops} - {""}
    unserved = [
        {"trip_id": request.id, "outcome": "rejected", "cost": 0.0, "reason": reasons[number]}
        for number, request in enumerate(instance.requests)
        if request.id not in served
    ]
    counts = {"trips": len(instance.requests), "served": len(served), "vehicles": len(routes)}
    about = {**about, "instance_format": instance.form}
    return plan_record(stops, unserved, {**about, **counts, "cost": {"total": sum(cost.values()), **cost}})


def vroom_output(instance: Instance, record: PlanRecord) -> dict[str, Any]:
    """Return a plan as VROOM writes a solution."""
    vehicles = {vehicle.id: vehicle for vehicle in instance.vehicles}
    numbers = {request.id: number for number, request in enumerate(instance.requests)}
    routes = [
        _vroom_route(instance, vehicles[str(name)], stops, numbers)
        for name, stops in record.stops.groupby("vehicle_id", sort=False)
    ]
    unassigned = [
        {"type": kind, **_about(instance, call)}
        for request in (instance.requests[numbers[name]] for name in record.unserved["trip_id"])
        for kind, call in (("pickup", request.pickup), ("delivery", request.dropoff))
    ]
    summary: dict[str, Any] = {"routes": len(routes), "unassigned": len(unassigned), "violations": []}
    for key in _ROUTE_SUMS if instance.metres is not None else _ROUTE_SUMS[:-1]:
        summary[key] = sum(route[key] for route in routes)
    for key in ("pickup", "delivery"):
        summary[key] = _whole(
            sum((np.array(route[key]) for route in routes), 0 * np.array(instance.requests[0].amount))
        )
    return {"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes}


def _vroom_route(instance: Instance, vehicle: Vehicle, stops: Any, numbers: dict[str, int]) -> dict[str, Any]:
    steps = list(_vroom_steps(instance, vehicle, stops, numbers))
    served = [instance.requests[numbers[name]] for name in stops["trip_id"][stops["kind"] == "pickup"]]
    carried = _whole(np.sum([request.amount for request in served], axis=0))
    driven: dict[str, int] = {key: steps[-1][key] for key in ("duration", "distance") if key in steps[-1]}
    cost = vehicle.second_cost * driven["duration"] + vehicle.metre_cost * driven.get("distance", 0)
    return {
        "vehicle": int(vehicle.id),
        **({"description": vehicle.description} if vehicle.description else {}),
        "cost": round(vehicle.fixed_cost + cost),
        **driven,
        **{key: sum(step[key] for step in steps) for key in ("setup", "service", "waiting_time")},
        "priority": 2 * sum(request.priority for request in served),  # VROOM counts it at both ends
        "pickup": carried,
        "delivery": carried,
        "violations": [],
        "steps": steps,
    }


def _vroom_steps(
    instance: Instance, vehicle: Vehicle, stops: Any, numbers: dict[str, int]
) -> Iterator[dict[str, Any]]:
    breaks = count()
    visited = [
        next(breaks) if stop.kind == "break" else numbers.get(stop.trip_id, 0) for stop in stops.itertuples()
    ]
    calls = [
        _call(instance, vehicle, kind, number) for kind, number in zip(stops["kind"], visited, strict=True)
    ]
    real = [call.place for call in calls if call.place not in (-1, instance.nowhere)]
    load = np.zeros(len(vehicle.capacity))
    here, left, duration, distance = vehicle.start, stops["departure_s"].iloc[0], 0.0, 0.0
    for stop, number, call in zip(stops.itertuples(), visited, calls, strict=True):
        duration, left = duration + max(0.0, stop.arrival_s - left), stop.departure_s
        if stop.kind not in ("break", "depot_start"):
            distance, here = distance + _drive(instance, here, call.place)[1], call.place
        if stop.kind in ("pickup", "dropoff"):
            load += np.multiply(instance.requests[number].amount, 1 if stop.kind == "pickup" else -1)
        if call.place == instance.nowhere:  # an open end is shown where the nearest task is
            call = replace(call, place=real[0 if stop.kind == "depot_start" else -1])
        yield {
            "type": _STEP_TYPES.get(stop.kind, stop.kind),
            **_about(instance, call),
            "setup": 0,
            "service": round(call.service),
            "waiting_time": round(stop.start_s - stop.arrival_s),
            "load": _whole(load),
            "arrival": round(stop.arrival_s),
            "duration": round(duration),
            **({} if instance.metres is None else {"distance": round(distance)}),
            "violations": [],
        }


def _call(instance: Instance, vehicle: Vehicle, kind: str, number: int) -> Call:
    if kind == "break":
        return vehicle.breaks[number]
    if kind in ("pickup", "dropoff"):
        return getattr(instance.requests[number], kind)
    return Call(-1, vehicle.start if kind == "depot_start" else vehicle.end, 0.0)


def _drive(instance: Instance, origin: int, destination: int) -> tuple[float, float]:
    metres = 0.0 if instance.metres is None else float(instance.metres[origin, destination])
    return float(instance.seconds[origin, destination]), metres


def _about(instance: Instance, call: Call) -> dict[str, Any]:
    """Return the fields that name a step and its place."""
    about: dict[str, Any] = {"id": call.id} if call.id >= 0 else {}
    if call.description:
        about["description"] = call.description
    if call.place >= 0:
        about["location_index"] = call.place
        if np.isfinite(instance.xy[call.place]).all():
            about["location"] = instance.xy[call.place].tolist()
    return about


def _whole(amounts: Any) -> list[float]:
    return [int(amount) if amount % 1 == 0 else amount for amount in np.round(amounts, 6).tolist()]
