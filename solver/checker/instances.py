"""Checking a plan for a Cordeau, Li–Lim or VROOM instance. Travel times are exact, with no allowance."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...data.model.plan import PlanRecord
from ...data.model.trips import Window
from .findings import ROUNDING, Stop, Violation, at_stop, of_trip, span
from .requirements import Requirements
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


class _Expected(NamedTuple):
    """What the instance asks of one stop of a route."""

    location: int  # -1 for a break
    service: float
    windows: tuple[Window, ...]


def check_instance(requirements: Requirements, record: PlanRecord) -> list[Violation]:
    """Return every violation of a plan. Costs are judged only when every route is well formed."""
    fleet, trips = requirements.fleet, requirements.trip_numbers
    found: list[Violation] = []
    routes, fixed, travel, all_formed = routes_of(record), 0.0, 0.0, True
    vehicles = _vehicles(requirements, routes)
    for route in routes:
        if faults := list(check_shape(route, vehicles, trips)):
            found, all_formed = found + faults, False
            continue
        vehicle = vehicles[route[0].vehicle_id]
        expected = _expected(requirements, vehicle, route)
        locations = np.array([each.location for each in expected if each.location >= 0])
        seconds, metres = requirements.times.legs(locations[:-1], np.zeros(len(locations) - 1), locations[1:])
        found += [
            *_check_clock(requirements, vehicle, route, expected, seconds),
            *_check_riders(requirements, vehicle, route),
        ]
        if is_used(route):
            fixed += fleet.fixed_cost[vehicle]
            travel += fleet.second_cost[vehicle] * seconds.sum() + fleet.metre_cost[vehicle] * np.nansum(
                metres
            )
    if requirements.must_serve_all:
        found += [
            of_trip(name, "unserved", "every request must be served") for name in record.unserved["trip_id"]
        ]
    found += [*check_coverage(record, routes, trips), *check_counts(record, routes, trips)]
    if all_formed:
        found += check_costs(record, {"fixed": (fixed, 0.0), "travel": (travel, 0.0)})
    return found


def _vehicles(requirements: Requirements, routes: list[Route]) -> dict[str, int]:
    """Return the vehicles by id. A benchmark's are alike and unnamed, so the plan's own names stand."""
    names = (
        [route[0].vehicle_id for route in routes] if requirements.must_serve_all else requirements.fleet.ids
    )
    return dict(zip(names, range(len(requirements.fleet)), strict=False))


def _expected(requirements: Requirements, vehicle: int, route: Route) -> list[_Expected]:
    fleet, breaks = requirements.fleet, iter(requirements.fleet.breaks[vehicle])
    leaves = fleet.shift_start[vehicle], fleet.latest_departure[vehicle]
    returns = fleet.earliest_return[vehicle], fleet.shift_end[vehicle]
    expected = [_Expected(requirements.depot[vehicle], 0.0, (leaves,))]
    for stop in route[1:-1]:
        if stop.kind != "break":
            trip = requirements.trip_numbers[stop.trip_id]
            windows = requirements.ends(stop.kind).windows[trip] or (requirements.window(trip, stop.kind),)
            location = (requirements.dropoff if stop.kind == "dropoff" else requirements.pickup)[trip]
            expected.append(_Expected(location, requirements.service(trip, stop.kind), windows))
        elif owed := next(breaks, None):
            expected.append(_Expected(-1, owed.seconds, owed.windows))
        else:
            expected.append(_Expected(-1, stop.departure - stop.start, ((0.0, np.inf),)))
    return [*expected, _Expected(requirements.end_depot[vehicle], 0.0, (returns,))]


def _check_clock(
    requirements: Requirements, vehicle: int, route: Route, expected: list[_Expected], seconds: Floats
) -> Iterator[Violation]:
    owed, limit = len(requirements.fleet.breaks[vehicle]), requirements.fleet.max_duration[vehicle]
    drives, driven, left = iter(seconds), 0.0, route[0].departure
    for position, (stop, asked) in enumerate(zip(route, expected, strict=True)):
        yield from check_times(stop, asked.service)
        yield from _check_window(stop, asked.windows)
        if position == 0:
            continue
        if stop.arrival < left - ROUNDING:
            yield at_stop(
                stop, "time_order", f"it is reached {span(left - stop.arrival)} before the last stop is left"
            )
        driven, left = driven + stop.arrival - left, stop.departure  # a break may split a drive
        if asked.location >= 0:
            exact = next(drives)
            if not np.isfinite(exact):
                yield at_stop(stop, "travel_time", "there is no route to it from the stop before")
            elif not abs(driven - exact) <= ROUNDING * (1 + owed):
                yield at_stop(
                    stop, "travel_time", f"the drive is stated as {span(driven)}, and takes {span(exact)}"
                )
            driven = 0.0
    if (duration := route[-1].start - route[0].departure) > limit + ROUNDING:
        yield at_stop(
            route[-1], "duration", f"the route takes {span(duration)}, and the limit is {span(limit)}"
        )
    if (taken := sum(stop.kind == "break" for stop in route)) != owed and is_used(route):
        yield at_stop(
            route[-1],
            "break_missing" if taken < owed else "break_extra",
            f"breaks taken: {taken}; owed: {owed}",
        )


def _check_window(stop: Stop, windows: tuple[Window, ...]) -> Iterator[Violation]:
    if any(opens - ROUNDING <= stop.start <= closes + ROUNDING for opens, closes in windows):
        return
    rule = "early" if stop.start < windows[-1][0] else "delay"
    rule = {"break": "break_window", "depot_start": "shift", "depot_end": "shift"}.get(stop.kind, rule)
    stated = " and ".join(f"[{opens:.12g}, {closes:.12g}]" for opens, closes in windows)
    yield at_stop(stop, rule, f"it starts at {stop.start:.3f} s, outside {stated}")


def _check_riders(requirements: Requirements, vehicle: int, route: Route) -> Iterator[Violation]:
    trips, fleet = requirements.trips, requirements.fleet
    capacity, load = fleet.seats[vehicle, 0], np.zeros(len(trips.rider_types))
    left: dict[int, float] = {}
    served = [stop for stop in route if stop.kind in ("pickup", "dropoff")]
    for stop in served:
        trip = requirements.trip_numbers[stop.trip_id]
        if stop.kind == "dropoff":
            load -= trips.riders[trip]
            if (ride := stop.start - left[trip]) > (limit := trips.max_ride[trip]) + ROUNDING:
                yield at_stop(stop, "ride", f"the ride takes {span(ride)}, and the limit is {span(limit)}")
            continue
        load += trips.riders[trip]
        left[trip] = stop.departure
        if (load > capacity + 1e-6).any():
            yield at_stop(stop, "load", f"the load is {load.tolist()}, and the capacity {capacity.tolist()}")
        if lacking := trips.skills[trip] - fleet.skills[vehicle]:
            yield at_stop(stop, "skills", f"the vehicle lacks the skills {sorted(lacking)}")
    if len(served) > (most := fleet.max_stops[vehicle]):
        yield at_stop(route[-1], "max_tasks", f"it has {len(served)} tasks, and the limit is {most:g}")
