"""Keeping one rider's trips in order, whichever vehicles serve them.

Between two trips of a rider a time is chosen: the first must be done by then, and the second starts at least
the rider's stay later. Each trip then has a window of its own again, so no route depends on another. Where
the two windows overlap, the time shares the overlap between them.
"""

from collections.abc import Collection, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...core.clock import HOUR, MINUTE, format_clock
from ...data.model.problem import Problem
from .stops import stop_limits

_WIDEST_SHARE = 2 * HOUR  # of an overlap, where neither trip's window ends
_SHORTEST_WINDOW = 10 * MINUTE  # that a later trip is left with so that the earlier one could go by taxi


class Links(NamedTuple):
    problem: Problem  # with `not_before` and `done_by` set
    clashes: dict[int, str]  # the trips that cannot follow their rider's trip before, and why
    needs_vehicle: list[tuple[int, int]]  # pairs of trips that are in order only if no taxi takes the first


class _Timing(NamedTuple):
    """What a trip's own limits allow, at its direct drive."""

    first_start: float  # of the pickup
    last_start: float
    last_start_on_time: float
    length: float  # from the start of the pickup to the end of the drop-off
    first_end: float
    last_end: float
    taxi_end: float


def rider_chains(problem: Problem, left_out: Collection[int] = ()) -> list[list[int]]:
    """Return the trips of each rider who has several, in the order of their stated times."""
    chains: dict[str, list[int]] = {}
    for trip in np.argsort(problem.asked, kind="stable").tolist():
        if problem.trips.rider_ids[trip] and trip not in left_out:
            chains.setdefault(problem.trips.rider_ids[trip], []).append(trip)
    return [chain for chain in chains.values() if len(chain) > 1]


def stay_before(problem: Problem, trip: int) -> float:
    own = problem.trips.min_stay[trip]
    return problem.rules.min_stay if np.isnan(own) else float(own)


def link_riders(
    problem: Problem, left_out: Collection[int], by_taxi: Collection[int] = (), planned: Floats | None = None
) -> Links:
    """Return the problem with each rider's trips kept apart.

    The trips ``left_out`` do not take place, and those ``by_taxi`` are known to go so. ``planned`` has each
    trip's start and end in an earlier plan, or NaN; those times stay possible if they are in order.
    """
    chains = rider_chains(problem, left_out)
    if not chains:
        return Links(problem, {}, [])
    not_before, done_by = np.zeros(len(problem.trips)), np.full(len(problem.trips), np.inf)
    links = Links(problem.with_columns(not_before=not_before, done_by=done_by), {}, [])
    planned = np.full((len(problem.trips), 2), np.nan) if planned is None else planned
    for chain in chains:
        timings = {trip: _timing(problem, trip, trip in by_taxi) for trip in chain}
        chain = _without_clashes(problem, chain, timings, links.clashes)
        for first, second in reversed(list(pairwise(chain))):
            last = timings[second].last_start - stay_before(problem, second) - timings[first].length
            timings[first] = timings[first]._replace(last_start=min(timings[first].last_start, last))
        for first, second in pairwise(chain):
            earlier, stay = timings[first], stay_before(problem, second)
            earlier = earlier._replace(first_end=max(earlier.first_end, not_before[first] + earlier.length))
            done_by[first] = _handover(earlier, timings[second], stay, planned[first, 1], planned[second, 0])
            not_before[second] = done_by[first] + stay
            if done_by[first] < earlier.taxi_end:
                links.needs_vehicle.append((first, second))
    return links


def _timing(problem: Problem, trip: int, by_taxi: bool) -> _Timing:
    (pickup, dropoff), direct = stop_limits(problem)[trip], float(problem.direct[trip])
    appointment = problem.trips.dropoff.time[trip]
    taxi_end = float(problem.asked[trip] + direct if np.isnan(appointment) else appointment)
    boarding, alighting = pickup["service"] + pickup["door"], dropoff["service"] + dropoff["door"]
    length, longest_ride = boarding + direct + alighting, pickup["ride_base"] + pickup["ride_factor"] * direct
    last_end = min(dropoff["latest_end"], dropoff["latest"] + alighting)
    end_on_time = min(dropoff["close_end"], dropoff["close"] + alighting)
    first_start = max(pickup["open"], dropoff["open"] - longest_ride - boarding)
    timing = _Timing(
        first_start=first_start,
        last_start=min(pickup["latest"], last_end - length),
        last_start_on_time=min(pickup["close"], end_on_time - length),
        length=length,
        first_end=max(first_start + length, dropoff["open"] + alighting),
        last_end=min(last_end, pickup["latest"] + boarding + longest_ride + alighting),
        taxi_end=taxi_end,
    )
    return timing._replace(first_end=taxi_end, last_end=taxi_end) if by_taxi else timing


def _without_clashes(
    problem: Problem, chain: list[int], timings: Mapping[int, _Timing], clashes: dict[int, str]
) -> list[int]:
    """Return the trips that can follow each other, and note why each other one cannot."""
    kept, end = chain[:1], timings[chain[0]].first_end
    for trip in chain[1:]:
        timing, stay = timings[trip], stay_before(problem, trip)
        if end + stay > max(timing.last_start, timing.first_start):
            clashes[trip] = (
                f"its rider's trip {problem.trips.ids[kept[-1]]} ends at {format_clock(end)} at the soonest, "
                f"and after a stay of {stay / MINUTE:g} min it is too late for this one, "
                f"whose pickup must start by {format_clock(max(timing.last_start, 0))}"
            )
        else:
            kept.append(trip)
            end = max(timing.first_end, end + stay + timing.length)
    return kept


def _handover(
    first: _Timing, second: _Timing, stay: float, planned_end: float, planned_start: float
) -> float:
    """Return the time by which the first of two trips must be done."""
    soonest, last = first.first_end, max(second.last_start - stay, first.first_end)
    low = max(soonest, second.first_start - stay)
    high = min(first.last_end, last, low + _WIDEST_SHARE)
    if low <= second.last_start_on_time - stay:
        high = min(high, second.last_start_on_time - stay)
    time = (low + high) / 2
    if first.taxi_end <= max(last - _SHORTEST_WINDOW, low):
        time = max(time, first.taxi_end)
    if not planned_end + stay > planned_start:
        time = np.fmin(np.fmax(time, planned_end + 0.001), planned_start - stay)
    return float(min(max(time, soonest), last))
