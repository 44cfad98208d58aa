"""A live day as the tables of a plan: what was driven, what it cost, and each limit that was passed."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...core.arrays import Floats, Ints
from ...core.clock import MINUTE, parse_clock, short_clock
from ...core.progress import stage
from ...data.model.plan import UNSERVED_COLUMNS, PlanRecord, plan_record
from ...data.model.problem import Problem
from ...data.readers.edits import SUMMARY_KEY as EDITS_KEY
from ...data.readers.event_rows import events_frame
from ...network.graph import SnappedLocations
from ...solver.model.optional_columns import SUMMARY_KEY as RULES_KEY
from ...solver.postprocess.plan_builder import (
    booking,
    crew_of,
    depot_of,
    price_routes,
    stated_pay,
    with_bookings,
)
from ...tdsp.road_times import RoadTimes
from ..dispatcher import LiveDispatcher
from ..replanning.planner import Planner
from ..replanning.printed import PrintedPlan
from ..state.breaches import Breaches, Rides, breach_cell
from ..state.day import LiveDay
from ..state.incidents import Conditions, DrivenTimes
from .promises import mark_changed_promises, with_given_promises

_OF_THE_MORNING = ("cancelled", RULES_KEY, EDITS_KEY)  # the keys that say which tables it was made for
_ROUTINE = ("arrival", "done", "feed")  # events that the summary does not count


class Driven(NamedTuple):
    """A day's plan, with the line of the drive that reaches each of its stops, and its further tables."""

    record: PlanRecord
    lines: NDArray[np.object_]
    tables: dict[str, pd.DataFrame]


def record_day(
    dispatcher: LiveDispatcher, morning: PlanRecord, conditions: Conditions, threads: int | None, **facts: Any
) -> Driven:
    """Return the day as driven so far and as planned from now on. ``conditions`` are those that it met."""
    day, problem = dispatcher.day, dispatcher.planner.problem
    lines, metres, rides, times = measure_drives(dispatcher.planner, conditions, threads)
    unserved = _unserved(day, problem, times)
    breaches = Breaches(day, problem, rides)
    rows = [row for vehicle in range(len(day.vehicles)) for row in _rows(breaches, vehicle)]
    stops = pd.DataFrame(rows, columns=None if rows else ["vehicle_id", "kind", "trip_id", "breach"])
    stops = _with_planned_starts(stops.assign(metres=metres), morning)
    routes = {
        problem.fleet.ids.index(str(name)): route for name, route in stops.groupby("vehicle_id", sort=False)
    }
    summary = _summary(dispatcher, stops, unserved, _costs(problem, routes, unserved, rides), morning)
    record = plan_record(stops, unserved, summary | stated_pay(routes, problem) | facts)
    mark_changed_promises(record, morning)
    return Driven(record, lines, {"ticks": _ticks(day), "events": _events(day)})


def measure_drives(
    planner: Planner | PrintedPlan, conditions: Conditions, threads: int | None
) -> tuple[NDArray[np.object_], Floats, Rides, RoadTimes]:
    """Return the line and the metres of the drive to each call, each ride, and the times that they met."""
    day, registry = planner.day, planner.traffic.registry
    with stage("Measuring the day"):
        calls = (call for own in day.vehicles for call in own.calls)
        locations = np.array([registry.number(call.lon, call.lat) for call in calls], np.int64)
        times = DrivenTimes(conditions, registry.locations, threads)
        lines, metres = _drives(day, locations, registry.locations, conditions, threads)
        return lines, metres, _rides(day, planner.problem, times), times


def _drives(
    day: LiveDay, locations: Ints, known: SnappedLocations, conditions: Conditions, threads: int | None
) -> tuple[NDArray[np.object_], Floats]:
    """Return the line and the metres of the drive that reaches each call."""
    routes = [own.calls for own in day.vehicles]
    departures = np.array([call.departure for calls in routes for call in calls])
    before = np.flatnonzero(np.diff(np.repeat(np.arange(len(routes)), list(map(len, routes)))) == 0)
    lines, metres = np.full(len(locations), None), np.zeros(len(locations))
    for network, positions in conditions.split(departures[before]):
        at = before[positions]
        paths = RoadTimes(network, known, threads).paths(locations[at], departures[at], locations[at + 1])
        lines[at + 1], metres[at + 1] = network.path_lines(paths), paths.metres
    return lines, metres


def _rides(day: LiveDay, problem: Problem, times: RoadTimes) -> Rides:
    left = {call.trip: call.departure for own in day.vehicles for call in own.calls if call.kind == "pickup"}
    trips, departures = list(left), np.array(list(left.values()))
    directs = times.legs(problem.pickup[trips], departures, problem.dropoff[trips])[0]
    return {trip: (left[trip], direct) for trip, direct in zip(trips, directs, strict=True)}


def _rows(breaches: Breaches, vehicle: int) -> Iterator[dict[str, Any]]:
    day, problem = breaches.day, breaches.problem
    for sequence, (call, over) in enumerate(breaches.of_vehicle(vehicle)):
        name = problem.trips.ids[call.trip] if call.trip >= 0 else ""
        row = {
            "vehicle_id": problem.fleet.ids[vehicle],
            "sequence": sequence,
            "kind": call.kind,
            "trip_id": name,
        }
        row |= {"arrival_s": call.arrival, "start_s": call.start, "departure_s": call.departure}
        row |= {"lon": call.lon, "lat": call.lat, "window_close_s": np.nan, "direct_s": np.nan}
        if breaches.has_window(call):
            row |= booking(problem, call.trip, int(call.kind == "dropoff"), call.departure - call.start)
            row["late_s"] = round(breaches.lateness(call), 3)
            if call.kind == "dropoff":
                row["direct_s"] = breaches.rides[call.trip][1]
            else:
                row["promised_from_s"], row["promised_until_s"] = (
                    day.bookings[call.trip].promise or (np.nan,) * 2
                )
        elif call.kind == "transfer":
            row |= {column: booking(problem, call.trip, 0, 0.0)[column] for column in ("riders", "party")}
        elif call.kind in ("depot_start", "depot_end"):
            row |= depot_of(problem, vehicle, call.kind)
        yield row | crew_of(problem, vehicle) | {"breach": breach_cell(over)}


def _with_planned_starts(stops: pd.DataFrame, morning: PlanRecord) -> pd.DataFrame:
    """Add when each stop was planned to start, and on which vehicle."""
    rows = morning.stops[["kind", "trip_id", "start_s", "vehicle_id"]].to_numpy().tolist()
    planned = {(kind, trip): facts for kind, trip, *facts in rows if trip}
    keys = zip(stops["kind"].replace(["no_show", "cancelled"], "pickup"), stops["trip_id"], strict=True)
    facts = [planned.get(key, (np.nan, "")) for key in keys]
    return stops.assign(
        planned_start_s=[start for start, _ in facts], planned_vehicle_id=[name for _, name in facts]
    )


def _unserved(day: LiveDay, problem: Problem, times: RoadTimes) -> pd.DataFrame:
    taxis = day.trips_that_are("taxi")
    directs = times.legs(problem.pickup[taxis], problem.asked[taxis], problem.dropoff[taxis])[0]
    fares = dict(zip(taxis, day.rules.taxi_cost + day.rules.taxi_second_cost * directs, strict=True))
    rows = [
        (
            day.trips.ids[trip],
            own.status,
            fares.get(trip, 0.0),
            own.reason or "it awaits a vehicle",
            own.cause,
        )
        for trip, own in enumerate(day.bookings)
        if own.status not in ("booked", "aboard", "served")
    ]
    return with_given_promises(
        with_bookings(pd.DataFrame(rows, columns=[*UNSERVED_COLUMNS, "cause"]), problem), day
    )


def _costs(
    problem: Problem, routes: dict[int, pd.DataFrame], unserved: pd.DataFrame, rides: Rides
) -> dict[str, float]:
    cost = price_routes(routes, problem)
    # A ride runs from its first pickup, which after a breakdown is on another route.
    by_id = {problem.trips.ids[trip]: sum(ride) for trip, ride in rides.items()}
    ends = (end for route in routes.values() for end in route[route["kind"] == "dropoff"].to_dict("records"))
    cost["excess_ride"] = problem.rules.excess_ride_cost * sum(
        end["start_s"] - by_id[end["trip_id"]] for end in ends
    )
    cost["taxi"] = unserved["cost"].sum()
    cost = {part: round(float(value), 3) for part, value in cost.items()}
    return {"total": round(sum(cost.values()), 3), **cost}


def _summary(
    dispatcher: LiveDispatcher,
    stops: pd.DataFrame,
    unserved: pd.DataFrame,
    cost: dict[str, float],
    morning: PlanRecord,
) -> dict[str, Any]:
    day, settings, ends = dispatcher.day, dispatcher.settings, stops[stops["kind"] == "dropoff"]
    applied = [row for row, answer in day.log.values() if answer.outcome != "refused"]
    return {
        "method": settings.policy,
        "seed": int(settings.seed),
        **({"service_date": date.isoformat()} if (date := day.trips.service_date) else {}),
        "trips": len(day.trips),
        "served": len(day.trips) - len(unserved),
        "vehicles": stops["vehicle_id"].nunique(),
        "fleet_size": len(day.fleet),
        **{key: morning.summary[key] for key in _OF_THE_MORNING if key in morning.summary},
        **({"units": "miles"} if day.rules.miles else {}),
        "cost": cost,
        "morning": {key: morning.summary[key] for key in ("trips", "served", "vehicles", "cost")},
        "policy": settings.policy,
        "tick_min": settings.tick_seconds / MINUTE,
        "move_cost": settings.move_cost,
        "moved": int(
            ((ends["planned_vehicle_id"] != "") & (ends["planned_vehicle_id"] != ends["vehicle_id"])).sum()
        ),
        "breaches": dict(Counter(name for names in stops["breach"] for name in names.split())),
        "events": dict(Counter(row["event"] for row in applied if row["event"] not in _ROUTINE)),
        "closures": [
            {"time": parse_clock(row["time"]), **{key: row[key] for key in ("minutes", "lon", "lat")}}
            for row in applied
            if row["event"] == "closure"
        ],
    }


def _ticks(day: LiveDay) -> pd.DataFrame:
    rows = [(short_clock(time), round(seconds, 4), time) for time, seconds in day.ticks]
    return pd.DataFrame(rows, columns=["time", "seconds", "time_s"])


def _events(day: LiveDay) -> pd.DataFrame:
    rows = (
        row | {"outcome": answer.outcome, "detail": answer.detail}
        for row, answer in day.log.values()
        if row["event"] != "feed"
    )
    return events_frame(rows, ("outcome", "detail"))
