"""Finding two trips of one rider that look as if one of them was typed wrongly."""

import logging
from collections.abc import Iterator

import numpy as np

from ...core.arrays import Floats
from ...core.clock import format_clock
from ..model.rules import Rules
from ..model.trips import Trips
from ..parsing.headers import normalise_name

log = logging.getLogger(__name__)

_NEXT_TRIPS = 8  # of the same rider, that each trip is compared with
_SAME_PLACE = 1e-4  # degrees, about ten metres
_MOST_SHOWN = 50


def warn_of_mistyped(trips: Trips, rules: Rules) -> None:
    """Warn of trips under one id or name whose windows overlap, and of a return before its outward trip."""
    opens, closes = _stated_windows(trips, rules)
    lines = []
    for first, second in sorted(set(_pairs(trips, opens))):
        names, times = (
            f"{trips.ids[first]} and {trips.ids[second]}",
            map(format_clock, opens[[first, second]]),
        )
        if opens[second] < closes[first] or opens[second] == opens[first]:
            lines.append(f"{names}: their windows overlap, from {' and from '.join(times)}.")
        elif not np.isnan(trips.dropoff.time[second]) and _leaves_destination(trips, first, second):
            appointment = format_clock(trips.dropoff.time[second])
            lines.append(
                f"{names}: the first leaves the place of the second's later appointment, {appointment}."
            )
    if lines:
        more = [f"... and {len(lines) - _MOST_SHOWN:,} more."] * (len(lines) > _MOST_SHOWN)
        listed = "\n  ".join(lines[:_MOST_SHOWN] + more)
        log.warning("%s: these trips of one rider may be mistyped:\n  %s", trips.name, listed)


def _stated_windows(trips: Trips, rules: Rules) -> tuple[Floats, Floats]:
    """Return each trip's window at the end for which it states a time, the pickup first."""
    sides = []
    for end, before, after in (
        (trips.pickup, rules.pickup_before, rules.pickup_after),
        (trips.dropoff, rules.dropoff_before, rules.dropoff_after),
    ):
        opens = np.where(np.isnan(end.earliest), end.time - before, end.earliest)
        closes = np.where(np.isnan(end.latest), end.time + after, end.latest)
        sides.append((np.fmin(opens, closes).clip(0), np.fmax(opens, closes)))
    opens, closes = np.where(np.isnan(sides[0]), sides[1], sides[0])
    return opens, closes


def _pairs(trips: Trips, times: Floats) -> Iterator[tuple[int, int]]:
    """Yield pairs of trips under one id or one name, the earlier first."""
    names = [normalise_name(details.get("rider_name", "")) for details in trips.details]
    for riders in (trips.rider_ids, names):
        earlier: dict[str, list[int]] = {}
        for trip in np.argsort(times, kind="stable").tolist():
            if riders[trip] and not np.isnan(times[trip]):
                own = earlier.setdefault(riders[trip], [])
                yield from ((other, trip) for other in own[-_NEXT_TRIPS:])
                own.append(trip)


def _leaves_destination(trips: Trips, first: int, second: int) -> bool:
    origins, destinations = trips.pickup.sites, trips.dropoff.sites
    if origins.matrix_id and destinations.matrix_id and np.isnan(origins.lon[first]):
        return origins.matrix_id[first] == destinations.matrix_id[second]
    apart = origins.lon[first] - destinations.lon[second], origins.lat[first] - destinations.lat[second]
    return bool(np.abs(apart).max() < _SAME_PLACE)
