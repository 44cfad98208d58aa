"""An existing schedule as a plan: its vehicles and its order of stops, timed and priced as any plan is."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ....data.model.plan import PlanRecord, plan_record
from ....data.model.problem import Problem
from ....data.readers.schedule import Run, Schedule
from ...evaluators.road.model import FAR
from ...evaluators.road.stops import given_stops
from ...model.fleet_size import with_counts
from ...model.stops import addresses
from ..calls import Call
from ..plan_builder import PlanBuilder, booking
from ..reasons import Unserved, rule_out
from .timetable import Route, Visit
from .timing import break_after, keep_riders_apart, time_routes

_BY_TAXI = Unserved("scheduled_taxi", "the schedule sends it by taxi")
_LEFT_OUT = Unserved("unscheduled", "the schedule leaves it out, so it is priced as a taxi")


@dataclass(frozen=True, eq=False)
class Priced:
    record: PlanRecord
    problem: Problem  # with as many vehicles as the schedule uses
    breaches: list[tuple[str, None, str, str, str]]  # those that the record no longer shows, as violations


def price_schedule(problem: Problem, schedule: Schedule, keep_times: bool) -> Priced:
    """Time and price a schedule. With ``keep_times``, no pickup starts before the time that it states."""
    owned, in_rows = set(problem.fleet.ids), Counter(problem.fleet.models)
    problem = with_counts(problem, in_rows | Counter(run.model for run in schedule.runs))
    ruled_out = rule_out(problem)
    rejected = {trip: why for trip, why in ruled_out.items() if why.outcome != "taxi"}
    runs = dict(zip(_vehicles_of(problem, schedule.runs), schedule.runs, strict=True))
    routes = [_route(problem, vehicle, run, rejected, keep_times) for vehicle, run in runs.items()]
    routes = [route for route in routes if any(route.aboard())]
    time_routes(problem, routes)
    keep_riders_apart(problem, routes)

    builder = PlanBuilder(problem)
    for route in routes:
        builder.enter_route(route.vehicle, _calls(route))
    served = {visit.trip for route in routes for visit in route.visits}
    missing = sorted(set(range(len(problem.trips))) - served - rejected.keys() - set(schedule.by_taxi))
    builder.unserved = dict.fromkeys(missing, _LEFT_OUT) | dict.fromkeys(schedule.by_taxi, _BY_TAXI)
    builder.unserved |= {trip: why for trip, why in ruled_out.items() if trip not in served}
    record = builder.record({"method": "existing", "seed": None})
    names = {problem.fleet.ids[vehicle]: _own_name(run) for vehicle, run in runs.items()}
    if any(vehicle != name for vehicle, name in names.items()):
        record.stops["run"] = record.stops["vehicle_id"].map(names)

    breaches = [("", None, problem.trips.ids[trip], "missing_trip", _LEFT_OUT.reason) for trip in missing]
    for route in routes:
        if (vehicle := problem.fleet.ids[route.vehicle]) not in owned:
            model = problem.fleet.models[route.vehicle]
            detail = f"run {names[vehicle]} needs a {model}, and all {in_rows[model]} of them are in use"
            breaches.append((vehicle, None, "", "fleet", detail))
    return Priced(record, problem, breaches)


def with_bookings(record: PlanRecord, problem: Problem) -> PlanRecord:
    """Return a valid plan with its riders, windows and direct times, if its program did not state them."""
    if "direct_s" in record.stops or record.stops.empty:
        return record
    stops, numbers = record.stops, {name: number for number, name in enumerate(problem.trips.ids)}
    calls = stops[stops["kind"].isin(["pickup", "dropoff"])]
    trips, ends = calls["trip_id"].map(numbers).to_numpy(int), (calls["kind"] == "dropoff").to_numpy()
    services = calls["departure_s"] - calls["start_s"]
    added = pd.DataFrame(
        [booking(problem, *call) for call in zip(trips, ends.astype(int), services, strict=True)], calls.index
    )
    boarded = calls.groupby("trip_id")["departure_s"].transform("first").to_numpy()[ends]
    direct = problem.times.legs(problem.pickup[trips[ends]], boarded, problem.dropoff[trips[ends]])[0]
    stops = stops.assign(**added, direct_s=pd.Series(direct, calls.index[ends]))
    return plan_record(stops, record.unserved, record.summary)


def _own_name(run: Run) -> str:
    """Return what the schedule calls a vehicle's day: its runs, and a vehicle that the fleet lacks."""
    runs = " + ".join(run.runs)
    if runs in ("", run.name):
        return run.name
    return runs if run.vehicle else f"{runs} on {run.name}"


def _vehicles_of(problem: Problem, runs: list[Run]) -> list[int]:
    """Return each run's vehicle: the one that it names, or the next of its row that no run names."""
    numbers, named = (
        {name: number for number, name in enumerate(problem.fleet.ids)},
        {run.vehicle for run in runs},
    )
    free: dict[str, list[int]] = {}
    for name, model in zip(problem.fleet.ids, problem.fleet.models, strict=True):
        if name not in named:
            free.setdefault(model, []).append(numbers[name])
    return [numbers[run.vehicle] if run.vehicle else free[run.model].pop(0) for run in runs]


def _route(
    problem: Problem, vehicle: int, run: Run, rejected: dict[int, Unserved], keep_times: bool
) -> Route:
    """Return a run as a route, each stop at the time that is stated for it or else that was asked for."""
    fleet, depot = problem.fleet, int(problem.depot[vehicle])
    visits = [Visit("depot_start", -1, depot, opens=fleet.shift_start[vehicle], start=0.0)]
    address, breaks = addresses(fleet.sites, problem.depot)[vehicle], list(fleet.breaks[vehicle])
    for kind, trip, stated in run.stops:
        if kind == "break" and fleet.breaks[vehicle]:
            visits.append(break_after(breaks.pop(0) if breaks else fleet.breaks[vehicle][-1], visits[-1]))
        elif kind != "break" and trip not in rejected:
            stop = given_stops(problem)[trip, int(kind == "dropoff")]
            service, address = stop["service"] + stop["door"] * (stop["address"] != address), stop["address"]
            visit = Visit(kind, trip, int(stop["location"]), service, stop["open"])
            visit.closes, visit.latest = (
                stop[f"{side}_end"] - service if stop["close_end"] < FAR else stop[side]
                for side in ("close", "latest")
            )
            visit.start = problem.asked[trip] if np.isnan(stated) else stated
            if keep_times and kind == "pickup":
                visit.not_before = np.fmax(visit.not_before, stated)
            visits.append(visit)
    visits[0].start = next((visit.start for visit in visits if visit.trip >= 0), 0.0)
    last = Visit(
        "depot_end",
        -1,
        int(problem.end_depot[vehicle]),
        latest=fleet.shift_end[vehicle],
        start=visits[-1].departure,
    )
    return Route(vehicle, [*visits, last])


def _calls(route: Route) -> Iterator[Call]:
    left = route.visits[0].start
    for visit in route.visits:
        arrival = min(left + visit.leg, visit.start)
        yield Call(
            visit.kind,
            visit.trip,
            arrival,
            visit.start,
            visit.departure,
            visit.metres,
            visit.direct,
            visit.opens if visit.kind == "break" else np.inf,
        )
        left = visit.departure
