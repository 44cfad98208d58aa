"""One rider's trips: that they happen in order with a stay between, and whether one that cannot is so."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np
import pandas as pd

from ...core.clock import format_clock
from .findings import ROUNDING, Stop, Violation, at_stop, of_trip, span
from .requirements import Requirements, allowance, first_given
from .structure import Route


def check_riders(
    requirements: Requirements, routes: list[Route], unserved: pd.DataFrame
) -> Iterator[Violation]:
    """Check each rider's trips, whichever vehicles or taxis serve them."""
    numbers = requirements.trip_numbers
    stops = {
        (numbers[stop.trip_id], stop.kind): stop
        for route in routes
        for stop in route
        if stop.trip_id in numbers
    }
    taxis = _numbers(requirements, unserved[unserved["outcome"] == "taxi"])
    clashing = _numbers(requirements, unserved[states_clash(unserved)])
    served = {trip for trip, _ in stops if (trip, "pickup") in stops and (trip, "dropoff") in stops}
    chains = _chains(requirements, served | taxis | clashing)
    direct = _direct_times(requirements, [trip for chain in chains for trip in chain])
    for chain in chains:
        for first, second in pairwise(trip for trip in chain if trip not in clashing):
            end = (
                stops[first, "dropoff"].departure
                if first in served
                else _taxi_end(requirements, first, direct[first], -allowance(direct[first]))
            )
            pickup = stops[second, "pickup"] if second in served else None
            yield from _check_stay(requirements, first, end, second, pickup)
    true = {trip for chain in chains for trip in _true_clashes(requirements, chain, clashing, taxis, direct)}
    for trip in sorted(clashing - true):
        detail = "it is rejected as a rider_clash, but no earlier trip of its rider rules it out"
        yield of_trip(requirements.trips.ids[trip], "outcome", detail)


def check_stays_as_driven(requirements: Requirements, routes: list[Route]) -> Iterator[Violation]:
    """Check each rider's trips that vehicles served. One that began before its stated time goes by that."""
    numbers, chains = requirements.trip_numbers, dict[str, list[int]]()
    stops = {
        (numbers[stop.trip_id], stop.kind): stop
        for route in routes
        for stop in route
        if stop.trip_id in numbers
    }
    served = sorted(trip for trip, kind in stops if kind == "pickup" and (trip, "dropoff") in stops)
    for trip in sorted(served, key=lambda trip: min(requirements.asked(trip), stops[trip, "pickup"].start)):
        chains.setdefault(requirements.trips.rider_ids[trip], []).append(trip)
    for first, second in (pair for rider, chain in chains.items() if rider for pair in pairwise(chain)):
        yield from _check_stay(
            requirements, first, stops[first, "dropoff"].departure, second, stops[second, "pickup"]
        )


def states_clash(unserved: pd.DataFrame) -> pd.Series:
    return (unserved["outcome"] == "rejected") & (unserved.get("cause", "") == "rider_clash")


def _numbers(requirements: Requirements, rows: pd.DataFrame) -> set[int]:
    return {requirements.trip_numbers[name] for name in rows["trip_id"] if name in requirements.trip_numbers}


def _chains(requirements: Requirements, trips: set[int]) -> list[list[int]]:
    """Return these trips for each rider who has several, in the order of their stated times."""
    chains: dict[str, list[int]] = {}
    for trip in sorted(trips, key=lambda trip: (requirements.asked(trip), trip)):
        if requirements.trips.rider_ids[trip] and not requirements.off_network[trip].any():
            chains.setdefault(requirements.trips.rider_ids[trip], []).append(trip)
    return [chain for chain in chains.values() if len(chain) > 1]


def _direct_times(requirements: Requirements, trips: list[int]) -> dict[int, float]:
    if not trips:
        return {}
    asked = np.array([requirements.asked(trip) for trip in trips])
    seconds = requirements.times.legs(requirements.pickup[trips], asked, requirements.dropoff[trips])[0]
    return dict(zip(trips, seconds.tolist(), strict=True))


def _stay(requirements: Requirements, trip: int) -> float:
    return first_given(requirements.trips.min_stay[trip], requirements.rules.min_stay)


def _taxi_end(requirements: Requirements, trip: int, direct: float, error: float) -> float:
    """Return when a leg by taxi ends, if its drive is ``error`` longer than exact search says."""
    return first_given(requirements.trips.dropoff.time[trip], requirements.asked(trip) + direct + error)


def _check_stay(
    requirements: Requirements, first: int, end: float, second: int, pickup: Stop | None
) -> Iterator[Violation]:
    """Check the stay before a pickup. A taxi has no stated start, and may come as late as a vehicle may."""
    ids, stay = requirements.trips.ids, _stay(requirements, second)
    start = pickup.start if pickup else requirements.last_allowed(second, "pickup")
    if start < end + stay - ROUNDING:
        earlier = f"its rider's trip {ids[first]} ends at {format_clock(end, True)}"
        earlier += f", and the stay after that is at least {span(stay)}" if stay else ""
        if pickup:
            yield at_stop(pickup, "rider_order", f"it starts at {format_clock(start, True)}, but {earlier}")
        else:
            yield of_trip(
                ids[second], "rider_order", f"its taxi is due by {format_clock(start)}, but {earlier}"
            )


def _true_clashes(
    requirements: Requirements,
    chain: list[int],
    clashing: set[int],
    taxis: set[int],
    direct: Mapping[int, float],
) -> Iterator[int]:
    """Yield the ``clashing`` trips that are out of time even if each trip before ends as soon as it can."""
    end = -math.inf
    for trip in chain:
        ready, error = end + _stay(requirements, trip), allowance(direct[trip])
        reaching = requirements.service(trip, "pickup") + direct[trip] + error
        alighting = requirements.service(trip, "dropoff")
        if trip in clashing:
            last_dropoff = requirements.last_allowed(trip, "dropoff")
            last_dropoff -= alighting * requirements.closes_on_end(trip, "dropoff")
            if ready > min(requirements.last_allowed(trip, "pickup"), last_dropoff - reaching):
                yield trip
            continue
        start = max(ready, requirements.window(trip, "pickup")[0], 0.0)
        end = max(start + reaching, requirements.window(trip, "dropoff")[0]) + alighting
        if trip in taxis:
            end = max(end, _taxi_end(requirements, trip, direct[trip], error))
