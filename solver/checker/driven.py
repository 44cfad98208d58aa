"""Checking a day as it was driven, which events have made differ from any plan.

The rules of a plan hold, with one change: a limit on time may be passed if the stop says so in its ``breach``
column, and something had happened by then that can explain it. A forced edit may also overfill a vehicle.
"""

import copy
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np
import pandas as pd

from ...core.progress import stage
from ...data.model.plan import PlanRecord
from ...data.readers.edits import stated_edits
from ...data.readers.events import Event
from .day import check_mean_error, derive_costs, runs_of, search_runs
from .events import NO_SHOW_WAIT, check_events
from .findings import ROUNDING, Stop, Violation, at_stop, span
from .overruled import FORCED_RULES, Overruled
from .promises import check_promises, with_kept_promises, with_marked_promises
from .requirements import LEG_SECONDS, Requirements
from .riders import check_stays_as_driven
from .routes import IN_VAIN, OF_TRIPS, Points, Run, check_ride, check_run
from .structure import Route, check_costs, check_shape, check_stated, routes_of
from .unserved import check_unserved
from .workdays import check_pieces, workday_costs

SOFT_RULES = (
    "delay", "ride", "wait", "wait_aboard", "duration", "shift", "break_window", "break_missing",
    "rider_order",
)  # fmt: skip
# A plan's drives may be out, so exact ones may pass a limit by this much for no cause.
_UNEXPLAINED = 2 * LEG_SECONDS
# These happen where they are said to, so no search can time the way there.
_REPORTED = ("position", "breakdown")
_NOT_PLANNED = ("no_show", "cancelled", "position", IN_VAIN)


class Luck(Protocol):
    """By how much a simulated day's drives and services differ from their expected times."""

    def of_drive(self, kind: str, name: str) -> float: ...

    def of_service(self, kind: str, trip_id: str) -> float: ...


def check_driven(
    requirements: Requirements,
    record: PlanRecord,
    events: Sequence[Event],
    points: Points,
    as_expected: bool,
    luck: Luck,
) -> list[Violation]:
    """Return every violation. ``requirements`` has the trips as edited, the true speeds and the closures."""
    requirements = with_kept_promises(with_marked_promises(requirements, record), record)
    overruled, stated = Overruled(requirements, events, stated_edits(record.summary)), routes_of(record)
    routes = [overruled.without_calls_in_vain(route) for route in stated]
    runs, found = runs_of(requirements, routes, _check_shape, points)
    with stage("Checking with exact searches"):
        search_runs(requirements, runs)
        found += check_unserved(requirements, _ordinary(record, overruled))
    _take_reports_and_luck(runs, stated, overruled, luck)
    disturbed = min(_first_disturbance(events, routes), overruled.forced_from) if as_expected else 0.0
    found += [
        *_unexcused_violations(requirements, runs, record, disturbed, overruled),
        *check_promises(requirements, record),
        *check_pieces(requirements, runs),
        *check_mean_error(runs),
        *check_events(requirements, record, routes, events),
        *_check_counts(requirements, record, routes),
    ]
    if len(runs) == len(routes):
        found += check_costs(record, _costs(requirements, runs, record))
    return found


def _ordinary(record: PlanRecord, overruled: Overruled) -> pd.DataFrame:
    """Return the trips on no vehicle that a plan might list too. A spare may outdate a lack of seats."""
    rows = record.unserved[record.unserved["outcome"].isin(["taxi", "rejected"])]
    return rows.replace({"cause": {"no_place": ""}}) if overruled.has_spares else rows


def _take_reports_and_luck(runs: list[Run], stated: list[Route], overruled: Overruled, luck: Luck) -> None:
    """Scale each drive and service by its luck. A drive that no search can time took what it states."""
    by_vehicle = {route[0].vehicle_id: route for route in stated}
    for run in runs:
        for position in run.drives():
            stop, left = by_vehicle[run.stops[0].vehicle_id][position], run.stops[position - 1].departure
            factor = luck.of_drive(stop.kind, stop.trip_id or stop.vehicle_id)
            is_untimed = factor < 1 and overruled.outran_change(stop, left + run.seconds[position])
            is_reported = stop.kind in _REPORTED or overruled.is_drive_reported(stop, left)
            run.seconds[position] = (
                run.driven(position) if is_untimed or is_reported else factor * run.seconds[position]
            )
            run.service_factors[position] = luck.of_service(stop.kind, stop.trip_id)


def _check_shape(route: Route, vehicles: Collection[str], trips: Collection[str]) -> Iterator[Violation]:
    """Check the route as the plan that it would be without its events, and then their stops."""
    plain = [_as_planned(stop) for stop in route if stop.kind not in _NOT_PLANNED]
    broken = route[-1].kind == "breakdown"
    if broken:
        dropped = {stop.trip_id for stop in route if stop.kind == "dropoff"}
        plain = [stop for stop in plain[:-1] if stop.kind != "pickup" or stop.trip_id in dropped]
        plain.append(route[-1]._replace(kind="depot_end"))
    yield from check_shape(plain or route, vehicles, trips)
    for stop in route:
        if stop.kind in OF_TRIPS and stop.trip_id not in trips and _as_planned(stop) not in plain:
            yield at_stop(stop, "unknown_trip", "there is no such trip")
    for stop in (route[0], route[-1]):
        if stop.kind in _NOT_PLANNED:
            yield at_stop(stop, "depot", f"a route cannot begin or end with a {stop.kind}")


def _as_planned(stop: Stop) -> Stop:
    return stop._replace(kind="pickup") if stop.kind == "transfer" else stop


def _first_disturbance(events: Sequence[Event], routes: list[Route]) -> float:
    """Return when something first happened that can make a vehicle late or early. A request cannot."""
    applied = (event for event in events if event.outcome != "refused")
    times = [event.time for event in applied if event.kind not in ("request", "no_show")]
    return min(
        times + [stop.start for route in routes for stop in route if stop.kind in ("no_show", IN_VAIN)],
        default=np.inf,
    )


def _unexcused_violations(
    requirements: Requirements, runs: list[Run], record: PlanRecord, disturbed: float, overruled: Overruled
) -> Iterator[Violation]:
    """Yield the violations of the routes, but for limits that were passed openly and with cause."""
    stops = record.stops
    breaches = stops["breach"].fillna("") if "breach" in stops else [""] * len(stops)
    declared = dict(zip(zip(stops["vehicle_id"], stops["sequence"], strict=True), breaches, strict=True))
    by_key = {(stop.vehicle_id, stop.sequence): stop for run in runs for stop in run.stops}
    vehicles = {run.stops[0].vehicle_id: run.vehicle for run in runs}
    serious = {
        (found.vehicle_id, found.sequence, found.rule) for found in _check_runs(_loosened(requirements), runs)
    }
    for found in _check_runs(requirements, runs):
        stop = by_key[found.vehicle_id, found.sequence or 0]
        following = by_key.get((stop.vehicle_id, stop.sequence + 1), stop)
        # A route may turn out too short to owe the break that it took, and a breakdown cuts a service short.
        if found.rule == "break_extra" and not np.isnan(
            requirements.fleet.break_after[vehicles[stop.vehicle_id]]
        ):
            continue
        if found.rule == "service" and (overruled.is_service_reported(stop) or following.kind == "breakdown"):
            continue
        is_soft = found.rule in SOFT_RULES or (
            found.rule in FORCED_RULES and stop.start >= overruled.forced_from - ROUNDING
        )
        if not is_soft or (found.rule, stop.kind) == ("shift", "depot_start"):
            yield found
        elif found.rule not in str(declared[stop.vehicle_id, stop.sequence]).split():
            yield found._replace(detail=f"{found.detail}. The stop's breach column does not say so")
        elif stop.departure < disturbed and (stop.vehicle_id, stop.sequence, found.rule) in serious:
            yield found._replace(detail=f"{found.detail}. No event had happened that explains it")
        elif found.rule == "delay" and stop.start > stop.arrival + ROUNDING and not overruled.may_hold(stop):
            yield found._replace(
                detail=f"{found.detail}. The vehicle was there {span(stop.start - stop.arrival)} before"
            )


def _loosened(requirements: Requirements) -> Requirements:
    def later(owner: object, *names: str) -> dict[str, float]:
        return {name: getattr(owner, name) + _UNEXPLAINED for name in names}

    limits = later(
        requirements.rules,
        "max_wait",
        "max_wait_aboard",
        "max_pickup_delay",
        "max_dropoff_delay",
        "ride_base",
    )
    hours = later(requirements.fleet, "max_duration", "shift_end")
    breaks = tuple(
        tuple(
            each._replace(windows=((each.windows[0][0], each.windows[-1][1] + _UNEXPLAINED),)) for each in own
        )
        for own in requirements.fleet.breaks
    )
    lenient = copy.copy(requirements)
    lenient.rules = replace(requirements.rules, **limits)  # type: ignore[arg-type]
    lenient.fleet = replace(requirements.fleet, breaks=breaks, **hours)  # type: ignore[arg-type]
    lenient.trips = replace(requirements.trips, **later(requirements.trips, "max_ride", "promised_until"))  # type: ignore[arg-type]
    return lenient


def _check_runs(requirements: Requirements, runs: list[Run]) -> Iterator[Violation]:
    for run in runs:
        yield from check_run(requirements, run)
        for stop in run.stops:
            if stop.kind == "no_show" and (stood := stop.departure - stop.start) < NO_SHOW_WAIT - ROUNDING:
                yield at_stop(
                    stop, "service", f"it waits {span(stood)} for the rider, not {span(NO_SHOW_WAIT)}"
                )
    for trip, stop, ride, direct in _handed_over(runs):
        yield from check_ride(requirements, trip, stop, ride, direct)
    yield from check_stays_as_driven(requirements, [run.stops for run in runs])


def _handed_over(runs: list[Run]) -> Iterator[tuple[int, Stop, float, float]]:
    """Yield each trip that ended on another vehicle than it began, its drop-off, its ride and direct time."""
    calls = [(run, trip, stop) for run in runs for trip, stop in zip(run.trips, run.stops, strict=True)]
    began = {trip: (run, stop) for run, trip, stop in calls if stop.kind == "pickup"}
    for run, trip, stop in calls:
        if stop.kind == "dropoff" and trip in began and trip not in run.direct:
            first, pickup = began[trip]
            yield trip, stop, stop.start - pickup.departure, first.direct[trip]


def _check_counts(requirements: Requirements, record: PlanRecord, routes: list[Route]) -> Iterator[Violation]:
    served = {stop.trip_id for route in routes for stop in route if stop.kind == "dropoff"}
    yield from check_stated(record, trips=len(requirements.trips), served=len(served), vehicles=len(routes))


def _costs(requirements: Requirements, runs: list[Run], record: PlanRecord) -> dict[str, tuple[float, float]]:
    """Return the costs of a plan, but a vehicle that went out is paid for even if no rider boarded it."""
    costs = derive_costs(requirements, runs, record)
    excess, tolerance = costs["excess_ride"]
    excess += requirements.rules.excess_ride_cost * sum(
        ride - direct for _, _, ride, direct in _handed_over(runs)
    )
    return costs | workday_costs(requirements, runs) | {"excess_ride": (excess, tolerance)}
