"""A plan in the form of VROOM's solutions."""

from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np

from ..model.plan import PlanRecord
from ..model.problem import Problem
from ..model.travel_times import FixedTimes
from .solution import StopFacts, drive_between, stop_facts

_STEP_TYPES = {"depot_start": "start", "dropoff": "delivery", "depot_end": "end"}
_ROUTE_SUMS = ("cost", "setup", "service", "duration", "waiting_time", "priority", "distance")


def vroom_output(problem: Problem, record: PlanRecord) -> dict[str, Any]:
    """Return a plan as VROOM writes a solution."""
    vehicles = {name: vehicle for vehicle, name in enumerate(problem.fleet.ids)}
    numbers = {name: trip for trip, name in enumerate(problem.trips.ids)}
    routes = [
        _route(problem, vehicles[str(name)], stops, numbers)
        for name, stops in record.stops.groupby("vehicle_id", sort=False)
    ]
    unassigned = [
        {"type": _STEP_TYPES.get(kind, kind), **_step_fields(stop_facts(problem, -1, kind, numbers[name]))}
        for name in record.unserved["trip_id"]
        for kind in ("pickup", "dropoff")
    ]
    summary: dict[str, Any] = {"routes": len(routes), "unassigned": len(unassigned), "violations": []}
    for key in _ROUTE_SUMS if _times(problem).lengths is not None else _ROUTE_SUMS[:-1]:
        summary[key] = sum(route[key] for route in routes)
    nothing = np.zeros(len(problem.trips.rider_types))
    for key in ("pickup", "delivery"):
        summary[key] = _json_amounts(sum((np.array(route[key]) for route in routes), nothing))
    return {"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes}


def _route(problem: Problem, vehicle: int, stops: Any, numbers: dict[str, int]) -> dict[str, Any]:
    trips, fleet = problem.trips, problem.fleet
    steps = list(_steps(problem, vehicle, stops, numbers))
    served = [numbers[name] for name in stops["trip_id"][stops["kind"] == "pickup"]]
    carried = _json_amounts(trips.riders[served].sum(axis=0))
    driven: dict[str, int] = {key: steps[-1][key] for key in ("duration", "distance") if key in steps[-1]}
    cost = fleet.second_cost[vehicle] * driven["duration"] + fleet.metre_cost[vehicle] * driven.get(
        "distance", 0
    )
    return {
        "vehicle": int(fleet.ids[vehicle]),
        **({"description": fleet.descriptions[vehicle]} if fleet.descriptions[vehicle] else {}),
        "cost": round(fleet.fixed_cost[vehicle] + cost),
        **driven,
        **{key: sum(step[key] for step in steps) for key in ("setup", "service", "waiting_time")},
        "priority": 2 * int(trips.priority[served].sum()),  # VROOM counts it at both ends
        "pickup": carried,
        "delivery": carried,
        "violations": [],
        "steps": steps,
    }


def _steps(problem: Problem, vehicle: int, stops: Any, numbers: dict[str, int]) -> Iterator[dict[str, Any]]:
    times, breaks = _times(problem), count()
    visited = [
        next(breaks) if stop.kind == "break" else numbers.get(stop.trip_id, 0) for stop in stops.itertuples()
    ]
    route = [stop_facts(problem, vehicle, *visit) for visit in zip(stops["kind"], visited, strict=True)]
    real = [facts for facts in route if facts.location not in (-1, times.nowhere)]
    load = np.zeros(len(problem.trips.rider_types))
    here, left, duration, distance = route[0], stops["departure_s"].iloc[0], 0.0, 0.0
    for stop, number, facts in zip(stops.itertuples(), visited, route, strict=True):
        duration, left = duration + max(0.0, stop.arrival_s - left), stop.departure_s
        if stop.kind not in ("break", "depot_start"):
            distance, here = distance + drive_between(problem, here, facts)[1], facts
        if stop.kind in ("pickup", "dropoff"):
            load += problem.trips.riders[number] * (1 if stop.kind == "pickup" else -1)
        if (
            stop.kind != "break" and facts.location == times.nowhere
        ):  # an open end is shown at the nearest task
            nearest = real[0 if stop.kind == "depot_start" else -1]
            facts = facts._replace(location=nearest.location, xy=nearest.xy)
        yield {
            "type": _STEP_TYPES.get(stop.kind, stop.kind),
            **_step_fields(facts),
            "setup": 0,
            "service": round(facts.service),
            "waiting_time": round(stop.start_s - stop.arrival_s),
            "load": _json_amounts(load),
            "arrival": round(stop.arrival_s),
            "duration": round(duration),
            **({} if times.lengths is None else {"distance": round(distance)}),
            "violations": [],
        }


def _times(problem: Problem) -> FixedTimes:
    assert isinstance(problem.times, FixedTimes)
    return problem.times


def _step_fields(stop: StopFacts) -> dict[str, Any]:
    """Return the fields that name a step and its location."""
    about: dict[str, Any] = {"id": stop.label.id} if stop.label.id >= 0 else {}
    if stop.label.description:
        about["description"] = stop.label.description
    if stop.location >= 0:
        about["location_index"] = stop.location
        if np.isfinite(stop.xy).all():
            about["location"] = list(stop.xy)
    return about


def _json_amounts(amounts: Any) -> list[float]:
    return [int(amount) if amount % 1 == 0 else amount for amount in np.round(amounts, 6).tolist()]
