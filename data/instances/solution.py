"""An instance's routes as the tables of a plan."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..model.plan import COST_PARTS, PlanRecord, plan_record
from ..model.problem import Problem
from ..model.trips import Label


class Visit(NamedTuple):
    """A stop of a route. At a break, the arrival is when the vehicle stops driving."""

    kind: str  # one of plan.KINDS
    number: int  # of the trip, or of the break among the vehicle's; unused at a depot
    arrival: float
    start: float


class StopFacts(NamedTuple):
    """What an instance says of a stop or a break."""

    location: int  # -1 for a break
    xy: tuple[float, float]
    service: float = 0.0
    label: Label = Label()


def instance_record(
    problem: Problem,
    routes: Mapping[int, Sequence[Visit]],
    reasons: Mapping[int, str],
    about: Mapping[str, Any],
) -> PlanRecord:
    """Return the plan of ``routes``, which are by vehicle number and run from depot to depot.

    ``reasons`` is by trip number, for those on no route. ``about`` opens the summary: method and seed.
    """
    trips, fleet = problem.trips, problem.fleet
    stops: list[dict[str, Any]] = []
    cost = dict.fromkeys(COST_PARTS, 0.0)
    for vehicle, visits in sorted(routes.items()):
        cost["fixed"] += float(fleet.fixed_cost[vehicle])
        here = stop_facts(problem, vehicle, "depot_start", 0)
        for sequence, visit in enumerate(visits):
            stop = stop_facts(problem, vehicle, visit.kind, visit.number)
            if stop.location >= 0 and sequence:
                seconds, metres = drive_between(problem, here, stop)
                cost["travel"] += float(
                    fleet.second_cost[vehicle] * seconds + fleet.metre_cost[vehicle] * metres
                )
                here = stop
            trip_id = trips.ids[visit.number] if visit.kind in ("pickup", "dropoff") else ""
            stops.append(
                {
                    "vehicle_id": fleet.ids[vehicle],
                    "sequence": sequence,
                    "kind": visit.kind,
                    "trip_id": trip_id,
                }
                | {
                    "arrival_s": visit.arrival,
                    "start_s": visit.start,
                    "departure_s": visit.start + stop.service,
                }
                | {"lon": here.xy[0], "lat": here.xy[1]}
            )
    served = {stop["trip_id"] for stop in stops} - {""}
    unserved = [
        {"trip_id": name, "outcome": "rejected", "cost": 0.0, "reason": reasons[trip]}
        for trip, name in enumerate(trips.ids)
        if name not in served
    ]
    counts = {"trips": len(trips), "served": len(served), "vehicles": len(routes)}
    about = {**about, "instance_format": problem.form}
    return plan_record(stops, unserved, {**about, **counts, "cost": {"total": sum(cost.values()), **cost}})


def stop_facts(problem: Problem, vehicle: int, kind: str, number: int) -> StopFacts:
    """Return the facts of a vehicle's stop. ``number`` is as in `Visit`."""
    fleet = problem.fleet
    if kind == "break":
        taken = fleet.breaks[vehicle][number]
        return StopFacts(-1, (np.nan, np.nan), taken.seconds, taken.label)
    if kind in ("pickup", "dropoff"):
        ends, location = getattr(problem.trips, kind), int(getattr(problem, kind)[number])
        xy = float(ends.sites.lon[number]), float(ends.sites.lat[number])
        return StopFacts(location, xy, float(ends.service[number]), ends.labels[number])
    sites, locations = (
        (fleet.sites, problem.depot) if kind == "depot_start" else (fleet.end_sites, problem.end_depot)
    )
    return StopFacts(int(locations[vehicle]), (float(sites.lon[vehicle]), float(sites.lat[vehicle])))


def drive_between(problem: Problem, origin: StopFacts, destination: StopFacts) -> tuple[float, float]:
    """Return the seconds and the metres of a drive. An instance with no distances has 0 metres."""
    seconds, metres = problem.times.legs(
        np.array([origin.location]), np.zeros(1), np.array([destination.location])
    )
    return float(seconds[0]), float(np.nan_to_num(metres[0]))
