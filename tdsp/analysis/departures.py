"""Choosing when to leave: as late as a deadline allows, or when the drive is quickest."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.clock import MINUTE
from ...core.progress import stage
from ...network.graph import SnappedLocations
from ..backward import BackwardSearch
from ..dijkstra.search import Searcher

# The very last moment may clear a road just as it closes, and a rounding error would then cost hours.
SAFETY = 1e-6
EQUALLY_QUICK = 1e-3
SEARCHES_AT_ONCE = 200_000


@dataclass(frozen=True, eq=False)
class OdPairs:
    """Origin-destination pairs with no departure yet. Both arrays index ``locations``."""

    locations: SnappedLocations
    origins: Ints
    destinations: Ints


def latest_departures(
    backward: BackwardSearch, drives: OdPairs, deadlines: Floats, threads: int | None
) -> Floats:
    """Return the last millisecond at which each drive can leave and be in time, or NaN with no route."""
    asked = (
        backward.locations(drives.locations),
        drives.destinations,
        backward.times(deadlines),
        drives.origins,
    )
    with stage("Latest departures", len(deadlines)) as advance:
        before = backward.engine.searcher.paths(*asked, threads, keep_arcs=False, advance=advance).seconds
    return np.floor(1000 * (deadlines - before - SAFETY * (before > 0))) / 1000


def quickest_departures(
    searcher: Searcher, drives: OdPairs, first: float, last: Floats, threads: int | None
) -> Floats:
    """Return when each drive is quickest, trying ``first``, each minute after it, and the drive's ``last``.

    Of equally quick departures the latest stands. A drive whose ``last`` is NaN or too early gets NaN.
    """
    best, possible = np.full(len(last), np.nan), np.flatnonzero(last >= first)
    minutes = np.arange(first, last[possible].max(initial=first) + MINUTE, MINUTE)
    size = max(SEARCHES_AT_ONCE // len(minutes), 1)
    with stage("Best departures", len(possible) * len(minutes)) as advance:
        for start in range(0, len(possible), size):
            batch = possible[start : start + size]
            tried, each = np.minimum(minutes[::-1], last[batch, None]), batch.repeat(len(minutes))
            asked = drives.locations, drives.origins[each], tried.ravel(), drives.destinations[each]
            seconds = searcher.paths(*asked, threads, keep_arcs=False, advance=advance).seconds
            seconds = seconds.reshape(tried.shape)
            quickest = seconds <= seconds.min(axis=1, keepdims=True) + EQUALLY_QUICK
            chosen = tried[np.arange(len(batch)), quickest.argmax(axis=1)]
            best[batch] = np.where(quickest.any(axis=1), chosen, np.nan)
    return best
