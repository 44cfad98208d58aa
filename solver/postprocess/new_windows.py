"""Giving a trip whose promise cannot be kept the nearest window that can."""

from collections.abc import Collection, Mapping

import numpy as np

from ...core.clock import DAY
from ...data.model.problem import Problem
from ..evaluators.road.solution import Solution
from ..evaluators.road.stops import bounded_stops
from ..model.links import rider_chains
from ..model.promises import MARK, last_starts
from ..model.stops import bounds_beside_promise, stop_limits

_SIDES = ("open", "close", "latest")


def with_shifted_promises(problem: Problem, shifts: Mapping[int, float]) -> Problem:
    """Return the problem with these trips' promises so many seconds later. A shift of NaN lifts one."""
    if not shifts:
        return problem
    by_trip = np.zeros(len(problem.trips))
    by_trip[list(shifts)] = list(shifts.values())
    opens, closes = problem.trips.promised_from + by_trip, problem.trips.promised_until + by_trip
    return problem.with_columns(promised_from=opens, promised_until=closes)


def with_possible_promises(problem: Problem) -> Problem:
    """Move each promise from which even a direct drive misses the drop-off's window, as little as will do."""
    trips, (pickup, dropoff) = problem.trips, stop_limits(problem).T
    longest_ride = np.minimum(pickup["ride_base"] + pickup["ride_factor"] * problem.direct, DAY)
    first = dropoff["open"] - longest_ride - pickup["service"] - pickup["door"]
    last = last_starts(problem) + problem.rules.max_dropoff_delay
    # Traffic differs from that at the appointment, so only a clear miss counts. The search finds the others.
    too_late, too_soon = trips.promised_from - last, first - trips.promised_until
    shifts = {
        int(trip): -MARK * np.ceil(too_late[trip] / MARK) for trip in np.flatnonzero(too_late > 2 * MARK)
    }
    shifts |= {
        int(trip): MARK * np.ceil(too_soon[trip] / MARK) for trip in np.flatnonzero(too_soon > 2 * MARK)
    }
    return with_shifted_promises(problem, shifts)


def promises_behind_clashes(problem: Problem, own: Problem, clashes: Collection[int]) -> dict[int, float]:
    """Return shifts that lift the promises of each rider with a clash, where ``own`` does not fix them."""
    is_carried_over = ~np.isnan(problem.trips.promised_from) & np.isnan(own.trips.promised_from)
    chains = [chain for chain in rider_chains(problem) if not set(chain).isdisjoint(clashes)]
    return {trip: np.nan for chain in chains for trip in chain if is_carried_over[trip]}


def move_promises(solution: Solution, settled: Collection[int]) -> dict[int, float]:
    """Seat each unserved trip that has a promise in the nearest window that fits. Return their shifts.

    The problem's trips ``settled`` are left alone, and so is one for which a taxi is merely cheaper.
    """
    data, problem = solution.data, solution.data.problem
    left = [
        trip
        for trip in solution.unserved().tolist()
        if not np.isnan(problem.trips.promised_from[data.trips[trip]])
        and data.trips[trip] not in settled
        and solution.cheapest(trip, solution.distinct()) is None
    ]
    if not left:
        return {}
    reach = min(problem.rules.max_negotiation, DAY)
    steps = int(reach // MARK)
    nearest_first = MARK * np.array(sorted(range(-steps, steps + 1), key=abs)[1:])
    shifts = {}
    for trip in left[: data.widen(np.array(left), reach)]:
        for shift in nearest_first.tolist():
            if _seat(solution, trip, shift):
                shifts[int(data.trips[trip])] = shift
                break
    return shifts


def _seat(solution: Solution, trip: int, shift: float) -> bool:
    """Insert a trip with its promise moved, if it then fits for less than its taxi."""
    data, number = solution.data, solution.data.trips[trip]
    trips, stops = data.problem.trips, data.trip_stops[trip]
    if trips.promised_from[number] + shift < 0:
        return False
    before, (pickup, dropoff) = stops.copy(), stops
    for side in _SIDES:
        dropoff[side] = bounded_stops(data.problem)[side][number, 1]
    earliest, latest = (side[number] for side in bounds_beside_promise(trips))
    pickup["open"] = pickup["ready"] = max(
        trips.promised_from[number] + shift, trips.not_before[number], earliest
    )
    pickup["close"] = pickup["latest"] = pickup["due"] = min(trips.promised_until[number] + shift, latest)
    if solution.insert_cheapest(trip, solution.distinct(), data.taxi_cost[trip]):
        return True
    stops[:] = before
    return False
