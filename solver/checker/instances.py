"""Checking a plan for a Cordeau, Li–Lim or VROOM instance. Travel times are exact, with no allowance."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...data.instances.instance import Call, Instance, Request, Vehicle
from ...data.model.plan import PlanRecord
from .findings import ROUNDING, Stop, Violation, at_stop, of_trip, span
from .structure import (
    Route,
    check_costs,
    check_counts,
    check_coverage,
    check_shape,
    check_times,
    is_used,
    routes_of,
)


def check_instance(instance: Instance, record: PlanRecord) -> list[Violation]:
    """Return every violation of a plan. Costs are judged only when every route is well formed."""
    requests = {request.id: request for request in instance.requests}
    found: list[Violation] = []
    routes, fixed, travel, all_formed = routes_of(record), 0.0, 0.0, True
    vehicles = _vehicles(instance, routes)
    for route in routes:
        if faults := list(check_shape(route, vehicles, requests)):
            found, all_formed = found + faults, False
            continue
        vehicle = vehicles[route[0].vehicle_id]
        calls = _calls(vehicle, route, requests)
        found += [*_check_clock(instance, vehicle, route, calls), *_check_riders(vehicle, route, requests)]
        if is_used(route):
            places = [call.place for call in calls if call.place >= 0]
            fixed += vehicle.fixed_cost
            travel += vehicle.second_cost * instance.seconds[places[:-1], places[1:]].sum()
            if instance.metres is not None:
                travel += vehicle.metre_cost * instance.metres[places[:-1], places[1:]].sum()
    if instance.form != "vroom":
        found += [
            of_trip(name, "unserved", "every request must be served") for name in record.unserved["trip_id"]
        ]
    found += [*check_coverage(record, routes, requests), *check_counts(record, routes, requests)]
    if all_formed:
        found += check_costs(record, {"fixed": (fixed, 0.0), "travel": (travel, 0.0)})
    return found


def _vehicles(instance: Instance, routes: list[Route]) -> dict[str, Vehicle]:
    """Return the vehicles by id. A benchmark's are alike and unnamed, so the plan's own names stand."""
    if instance.form == "vroom":
        return {vehicle.id: vehicle for vehicle in instance.vehicles}
    return {route[0].vehicle_id: vehicle for route, vehicle in zip(routes, instance.vehicles, strict=False)}


def _calls(vehicle: Vehicle, route: Route, requests: Mapping[str, Request]) -> list[Call]:
    calls, breaks = [Call(-1, vehicle.start, 0.0, (vehicle.leaves,))], iter(vehicle.breaks)
    for stop in route[1:-1]:
        if stop.kind == "break":
            calls.append(next(breaks, Call(-1, -1, stop.departure - stop.start)))
        else:
            calls.append(getattr(requests[stop.trip_id], stop.kind))
    return [*calls, Call(-1, vehicle.end, 0.0, (vehicle.returns,))]


def _check_clock(
    instance: Instance, vehicle: Vehicle, route: Route, calls: list[Call]
) -> Iterator[Violation]:
    here, driven, left = vehicle.start, 0.0, route[0].departure
    for position, (stop, call) in enumerate(zip(route, calls, strict=True)):
        yield from check_times(stop, call.service)
        yield from _check_window(stop, call)
        if position == 0:
            continue
        if stop.arrival < left - ROUNDING:
            yield at_stop(
                stop, "time_order", f"it is reached {span(left - stop.arrival)} before the last stop is left"
            )
        driven, left = driven + stop.arrival - left, stop.departure  # a break may split a drive
        if call.place >= 0:
            exact = instance.seconds[here, call.place]
            if not np.isfinite(exact):
                yield at_stop(stop, "travel_time", "there is no route to it from the stop before")
            elif not abs(driven - exact) <= ROUNDING * (1 + len(vehicle.breaks)):
                yield at_stop(
                    stop, "travel_time", f"the drive is stated as {span(driven)}, and takes {span(exact)}"
                )
            here, driven = call.place, 0.0
    if (duration := route[-1].start - route[0].departure) > vehicle.max_duration + ROUNDING:
        yield at_stop(
            route[-1],
            "duration",
            f"the route takes {span(duration)}, and the limit is {span(vehicle.max_duration)}",
        )
    taken, owed = sum(stop.kind == "break" for stop in route), len(vehicle.breaks)
    if taken != owed and is_used(route):
        yield at_stop(
            route[-1],
            "break_missing" if taken < owed else "break_extra",
            f"breaks taken: {taken}; owed: {owed}",
        )


def _check_window(stop: Stop, call: Call) -> Iterator[Violation]:
    if any(opens - ROUNDING <= stop.start <= closes + ROUNDING for opens, closes in call.windows):
        return
    rule = "early" if stop.start < call.windows[-1][0] else "delay"
    rule = {"break": "break_window", "depot_start": "shift", "depot_end": "shift"}.get(stop.kind, rule)
    windows = " and ".join(f"[{opens:.12g}, {closes:.12g}]" for opens, closes in call.windows)
    yield at_stop(stop, rule, f"it starts at {stop.start:.3f} s, outside {windows}")


def _check_riders(vehicle: Vehicle, route: Route, requests: Mapping[str, Request]) -> Iterator[Violation]:
    load = np.zeros(len(vehicle.capacity))
    left: dict[str, float] = {}
    served = [stop for stop in route if stop.kind in ("pickup", "dropoff")]
    for stop in served:
        request = requests[stop.trip_id]
        if stop.kind == "dropoff":
            load -= request.amount
            if (ride := stop.start - left[stop.trip_id]) > request.max_ride + ROUNDING:
                yield at_stop(
                    stop, "ride", f"the ride takes {span(ride)}, and the limit is {span(request.max_ride)}"
                )
            continue
        load += request.amount
        left[stop.trip_id] = stop.departure
        if (load > np.add(vehicle.capacity, 1e-6)).any():
            yield at_stop(
                stop, "load", f"the load is {load.tolist()}, and the capacity {list(vehicle.capacity)}"
            )
        if lacking := request.skills - vehicle.skills:
            yield at_stop(stop, "skills", f"the vehicle lacks the skills {sorted(lacking)}")
    if len(served) > vehicle.max_stops:
        yield at_stop(
            route[-1], "max_tasks", f"it has {len(served)} tasks, and the limit is {vehicle.max_stops:g}"
        )
