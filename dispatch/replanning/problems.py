"""A live day's trips as the solver takes them, with the promises that their riders have been given."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ...data.model.problem import Problem
from ...data.model.trips import Trips
from ...solver.model.promises import promise_of, taxi_promise
from ...solver.postprocess.reasons import Unserved
from ...tdsp.road_times import RoadTimes
from ..state.day import Booking, LiveDay
from ..state.traffic import Traffic


def problem_of(day: LiveDay, trips: Trips, traffic: Traffic, threads: int | None = 1) -> Problem:
    """Return some trips and the day's fleet, on the expected speeds."""
    registry, most = traffic.registry, day.rules.max_walk
    (pickup, walk), (dropoff, walk_on), (depot, _), (end_depot, _) = (
        registry.locate(sites.lon, sites.lat)
        for sites in (trips.pickup.sites, trips.dropoff.sites, day.fleet.sites, day.fleet.end_sites)
    )
    times = RoadTimes(traffic.expected, registry.locations, threads)
    off_network = ~(np.column_stack([walk, walk_on]) <= most)
    return Problem(trips, day.fleet, day.rules, times, pickup, dropoff, depot, end_depot, off_network)


def put_trip(day: LiveDay, problem: Problem, trip: int, row: Trips, own: Problem) -> Problem:
    """Make ``row`` the day's trip of this number, new or in place of one. Its booking must be there.

    ``own`` is the problem of that one trip. Return the day's ``problem`` with the same change.
    """
    rows = [len(day.trips) if each == trip else each for each in range(len(day.bookings))]
    day.trips, changed = day.trips.join(row).take(rows), problem.with_trips(own, rows)
    return changed


def with_promises_kept(problem: Problem, bookings: Sequence[Booking]) -> Problem:
    """Make each promise its pickup's hard window, if the rules keep promises or the trip has its own."""
    windows = np.column_stack([problem.trips.promised_from, problem.trips.promised_until])
    is_kept = problem.rules.keep_promises | ~np.isnan(windows[:, 0])
    if not is_kept.any():
        return problem
    for trip in np.flatnonzero(is_kept).tolist():
        windows[trip] = bookings[trip].promise or windows[trip]
    return problem.with_columns(promised_from=windows[:, 0], promised_until=windows[:, 1])


def unserved(why: Unserved) -> dict[str, Any]:
    """Return the fields of a booking that is on no vehicle for this reason."""
    return {"status": why.outcome, "cause": why.cause, "reason": why.reason}


def give_promises(day: LiveDay, problem: Problem, trips: Iterable[int]) -> dict[int, tuple[float, float]]:
    """Promise a window to each of these trips that has a vehicle or a taxi, and none yet. Return them."""
    owed = {trip for trip in trips if day.bookings[trip].promise is None and not day.trips.will_call[trip]}
    pickups = (call for own in day.vehicles if owed for call in own.calls if call.kind == "pickup")
    promised = {
        call.trip: promise_of(problem, call.trip, call.start) for call in pickups if call.trip in owed
    }
    promised |= {
        trip: taxi_promise(problem, trip)[1:] for trip in owed if day.bookings[trip].status == "taxi"
    }
    for trip, (opens, closes) in promised.items():
        day.update_trip(trip, promise=(round(float(opens), 3), round(float(closes), 3)))
    return promised
