"""Checking a day's plan on the road model."""

import logging
from collections.abc import Callable, Collection, Iterator

import numpy as np

from ...core.progress import stage
from ...data.model.plan import PlanRecord
from ...data.readers.edits import stated_edits
from .findings import ROUNDING, Violation, of_plan
from .promises import check_promises, with_kept_promises, with_marked_promises
from .requirements import LEG_SHARE, MEAN_LEG_SECONDS, Requirements, allowance
from .riders import check_riders
from .routes import WINDOWED, Points, Run, check_run, delay, start_run
from .structure import Route, check_costs, check_counts, check_coverage, check_shape, is_used, routes_of
from .unserved import check_unserved
from .workdays import check_pieces, workday_costs

log = logging.getLogger(__name__)

ShapeCheck = Callable[[Route, Collection[str], Collection[str]], Iterator[Violation]]


def check_day(requirements: Requirements, record: PlanRecord) -> list[Violation]:
    """Return every violation of a plan. Costs are judged only when every route is well formed."""
    requirements = with_marked_promises(requirements, record)
    if stated_edits(record.summary):  # an edit may make a trip late for its promise, as on a driven day
        requirements = with_kept_promises(requirements, record)
    trips, routes = requirements.trip_numbers, routes_of(record)
    runs, found = runs_of(requirements, routes, check_shape, {})
    with stage("Checking with exact searches"):
        search_runs(requirements, runs)
        found += [violation for run in runs for violation in check_run(requirements, run)]
        found += check_unserved(requirements, record.unserved)
        found += check_riders(requirements, routes, record.unserved)
    found += [
        *check_promises(requirements, record),
        *check_pieces(requirements, runs),
        *check_mean_error(runs),
        *check_coverage(record, routes, trips),
        *check_counts(record, routes, trips),
    ]
    if len(runs) == len(routes):
        found += check_costs(record, derive_costs(requirements, runs, record))
    return found


def runs_of(
    requirements: Requirements, routes: list[Route], faults_of: ShapeCheck, points: Points
) -> tuple[list[Run], list[Violation]]:
    """Return the routes that are well formed, and the faults of the others."""
    vehicles = {name: number for number, name in enumerate(requirements.fleet.ids)}
    runs, found = [], list[Violation]()
    for route in routes:
        if faults := list(faults_of(route, vehicles, requirements.trip_numbers)):
            found += faults
        else:
            runs.append(start_run(requirements, route, vehicles[route[0].vehicle_id], points))
    return runs, found


def search_runs(requirements: Requirements, runs: list[Run]) -> None:
    """Fill in the exact time of every drive and of every trip's direct ride."""
    drives = [(run, position) for run in runs for position in run.drives()]
    pickups = [(run, at) for run in runs for at, stop in enumerate(run.stops) if stop.kind == "pickup"]
    legs = [(run.locations[at - 1], run.stops[at - 1].departure, run.locations[at]) for run, at in drives]
    legs += [
        (run.locations[at], run.stops[at].departure, int(requirements.dropoff[run.trips[at]]))
        for run, at in pickups
    ]
    if not legs:
        return
    origins, departures, destinations = (np.array(column) for column in zip(*legs, strict=True))
    seconds, metres = requirements.times.legs(origins, np.fmax(departures, 0.0), destinations)
    for number, (run, at) in enumerate(drives):
        run.seconds[at], run.metres[at] = float(seconds[number]), float(metres[number])
    for number, (run, at) in enumerate(pickups, start=len(drives)):
        run.direct[run.trips[at]] = float(seconds[number])


def check_mean_error(runs: list[Run]) -> Iterator[Violation]:
    errors = np.array([abs(run.driven(at) - run.seconds[at]) for run in runs for at in run.drives()])
    if not len(errors := errors[np.isfinite(errors)]):
        return
    measured = f"{len(errors):,} drives differ from exact search by {errors.mean():.2f} s on average"
    log.info("%s, and by %.2f s at most.", measured, errors.max())
    if errors.mean() > MEAN_LEG_SECONDS + ROUNDING:
        yield of_plan("mean_travel_time", f"{measured}, and the limit is {MEAN_LEG_SECONDS:g} s")


def derive_costs(
    requirements: Requirements, runs: list[Run], record: PlanRecord
) -> dict[str, tuple[float, float]]:
    """Return each part of the cost, and how far a plan that keeps the tolerances may be from it."""
    fleet, rules = requirements.fleet, requirements.rules
    stops = [(trip, stop) for run in runs for trip, stop in zip(run.trips[1:], run.stops[1:], strict=True)]
    rounding = ROUNDING * len(stops)
    drives = [(run, at) for run in runs for at in range(1, len(run.stops))]
    timed = sum(fleet.second_cost[run.vehicle] * run.driven(at) for run, at in drives)
    # Between near departures the fastest path may change, and its length with it.
    measured = np.nansum([fleet.metre_cost[run.vehicle] * run.metres[at] for run, at in drives])
    rides = [
        (ride, run.direct[trip])
        for run in runs
        for trip, _, ride in run.rides()
        if np.isfinite(run.direct[trip])
    ]
    direct_error = max([MEAN_LEG_SECONDS * len(rides), *(allowance(direct) for _, direct in rides)])
    wait_costs = rules.cost_of_empty_wait, rules.wait_cost
    return {
        **workday_costs(requirements, [run for run in runs if is_used(run.stops)]),
        "travel": (timed + measured, rounding * fleet.second_cost.max() + LEG_SHARE * measured),
        "wait": (
            sum(wait_costs[is_aboard] * wait for run in runs for wait, is_aboard in run.waits()),
            max(wait_costs) * rounding,
        ),
        "delay": (
            rules.delay_cost
            * sum(delay(requirements, trip, stop) for trip, stop in stops if stop.kind in WINDOWED),
            rules.delay_cost * rounding,
        ),
        "excess_ride": (
            rules.excess_ride_cost * sum(ride - direct for ride, direct in rides),
            rules.excess_ride_cost * (direct_error + rounding),
        ),
        "taxi": (record.unserved["cost"].sum(), 0.005 * len(record.unserved)),
    }
