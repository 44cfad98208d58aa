"""Trips on no vehicle: whether their outcomes, costs and reasons are true."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Floats, Ints
from .findings import Violation, of_trip, span
from .requirements import Requirements, allowance
from .riders import states_clash
from .structure import PENNY

# The causes that the inputs alone prove or disprove, the weightiest first.
_CAUSES = {
    "off_network": "an end of the trip is off the network",
    "no_route": "no route leads from the pickup to the drop-off",
    "will_call": "it has no time until its rider calls",
    "no_place": "no vehicle has places for its riders",
}
# Any other cause sends a trip by taxi.
_OUTCOMES = dict.fromkeys(("off_network", "no_route", "rider_clash"), "rejected") | {"will_call": "will_call"}


def check_unserved(requirements: Requirements, unserved: pd.DataFrame) -> Iterator[Violation]:
    """Check each row. Whether a ``rider_clash`` is true rests on the rider's other trips: see `riders`."""
    rows = unserved[unserved["trip_id"].isin(list(requirements.trip_numbers))]
    trips = np.array([requirements.trip_numbers[name] for name in rows["trip_id"]], np.int64)
    if not len(trips):
        return
    times = _direct_times(requirements, trips)
    for row, trip, directs, clashes in zip(rows.itertuples(), trips, times, states_clash(rows), strict=True):
        cause = _true_cause(requirements, trip, directs[0])
        cause = "rider_clash" if clashes and cause not in _OUTCOMES else cause
        outcome = _OUTCOMES.get(cause, "taxi")
        if row.outcome != outcome:
            why = "a taxi can drive it" if outcome == "taxi" else _CAUSES[cause]
            yield of_trip(row.trip_id, "outcome", f"it is {row.outcome!r}, and must be {outcome!r}: {why}")
            continue
        yield from _check_cost(requirements, row, directs)
        yield from _check_reason(requirements, row, trip, cause, directs)


def _direct_times(requirements: Requirements, trips: Ints) -> Floats:
    """Return each trip's direct seconds at the times when a taxi might fairly be said to leave."""
    asked = np.array([requirements.asked(trip) for trip in trips])

    def direct(departures: Floats) -> Floats:
        leaving = np.where(np.isfinite(departures), np.maximum(departures, 0), asked)
        return requirements.times.legs(requirements.pickup[trips], leaving, requirements.dropoff[trips])[0]

    first = direct(asked)
    pickups = np.array([requirements.window(trip, "pickup") for trip in trips])
    dropoffs = np.array([requirements.window(trip, "dropoff") for trip in trips]) - first[:, None]
    others = np.where(np.isfinite(pickups).any(axis=1, keepdims=True), pickups, dropoffs)
    return np.column_stack([first, *map(direct, others.T)])


def _true_cause(requirements: Requirements, trip: int, direct: float) -> str:
    if requirements.off_network[trip].any():
        return "off_network"
    if not math.isfinite(direct):
        return "no_route"
    if requirements.awaits_call(trip):
        return "will_call"
    vehicles = requirements.trips.vehicles[trip] or range(len(requirements.fleet))
    return (
        ""
        if any(requirements.holds(vehicle, requirements.load([trip])) for vehicle in vehicles)
        else "no_place"
    )


def _check_cost(requirements: Requirements, row: Any, directs: Floats) -> Iterator[Violation]:
    low = high = cost = 0.0
    if row.outcome == "taxi":
        shortest, longest = np.nanmin(directs), np.nanmax(directs)
        times = np.array([shortest - allowance(shortest), longest + allowance(longest), directs[0]])
        low, high, cost = requirements.rules.taxi_cost + requirements.rules.taxi_second_cost * times
    if not low - PENNY <= row.cost <= high + PENNY:
        yield of_trip(row.trip_id, "cost", f"its cost is stated as {row.cost:,.2f}, and is {cost:,.2f}")


def _check_reason(
    requirements: Requirements, row: Any, trip: int, cause: str, directs: Floats
) -> Iterator[Violation]:
    """Check that there is a reason, and its code if the plan has the optional column ``cause``."""
    stated = getattr(row, "cause", "")
    if not isinstance(row.reason, str) or not row.reason.strip():
        yield of_trip(row.trip_id, "reason", "no reason is given")
    elif stated and cause and stated != cause:
        yield of_trip(row.trip_id, "reason", f"the cause is stated as {stated}, but {_CAUSES[cause]}")
    elif stated in _CAUSES and stated != cause:
        yield of_trip(row.trip_id, "reason", f"it is untrue that {_CAUSES[stated]}")
    elif stated == "ride_limit":
        longest = np.nanmax(directs)
        if requirements.ride_limit(trip, longest) > longest + allowance(longest):
            yield of_trip(row.trip_id, "reason", f"the direct ride of {span(longest)} keeps the ride limit")
