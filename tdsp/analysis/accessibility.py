"""Accessibility: the opportunities within each cutoff, and the nearest one, summed block by block."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...core.arrays import Floats, Floats32, Ints
from ...core.progress import stage
from ...network.graph import SnappedLocations
from ...network.network import Network
from ..backward import backward_search_of
from ..engine import Engine, engine_of
from ..matrix.rows import RowSearch

CELLS_IN_A_BLOCK = 8_000_000


class AccessTotals:
    """Totals by ``[time, origin]``. The locations are the origins, followed by the destinations."""

    def __init__(self, origins: int, times: Floats, weights: Floats, limits: Floats) -> None:
        self._origins, self._times, self._weights, self._limits = np.arange(origins), times, weights, limits
        self._useful = np.flatnonzero(weights > 0)
        self.within = np.zeros((len(limits), len(times), origins))
        self.nearest = np.zeros((len(times), origins), np.int64)
        self.seconds = np.full((len(times), origins), np.inf)  # to the nearest

    def leaving(self, network: Network, locations: SnappedLocations, method: str, threads: int) -> None:
        """Fill the totals for leaving at each time."""
        asked = self._origins, self._times, len(self._origins) + self._useful
        for time, run, seconds in _rows(engine_of(network), locations, asked, method, threads):
            self._add(time, run, self._useful, seconds)

    def arriving(self, network: Network, locations: SnappedLocations, method: str, threads: int) -> None:
        """Fill the totals for arriving by each time, searching back from the destinations."""
        backward = backward_search_of(network)
        asked = len(self._origins) + self._useful, backward.times(self._times), self._origins
        for time, run, seconds in _rows(
            backward.engine, backward.locations(locations), asked, method, threads
        ):
            self._add(time, slice(None), self._useful[run], seconds.T)

    def columns(self, locations: SnappedLocations, minutes: Floats, ids: list[str]) -> dict[str, Any]:
        """Return the totals as columns, with a row for each origin and time. ``ids`` name destinations."""
        off_network = locations.road_point[self._origins].repeat(len(self._times)) < 0
        columns: dict[str, Any] = {
            f"within_{limit:.10g}_min": np.where(off_network, np.nan, within.T.ravel())
            for limit, within in zip(minutes, self.within, strict=True)
        }
        seconds, nearest = self.seconds.T.ravel(), np.array(ids, object)[self.nearest.T.ravel()]
        found = np.isfinite(seconds)
        nearest[~found] = None
        return columns | {"nearest_id": nearest, "nearest_seconds": np.where(found, seconds, np.nan)}

    def _add(self, time: int, origins: slice, destinations: Ints, seconds: Floats32) -> None:
        seconds[np.isnan(seconds)] = np.inf
        for within, limit in zip(self.within, self._limits, strict=True):
            within[time, origins] += (seconds <= limit) @ self._weights[destinations]
        least = seconds.min(axis=1)
        nearer = least < self.seconds[time, origins]
        self.seconds[time, origins][nearer] = least[nearer]
        self.nearest[time, origins][nearer] = destinations[seconds.argmin(axis=1)[nearer]]


def _rows(
    engine: Engine, locations: SnappedLocations, asked: tuple[Ints, Floats, Ints], method: str, threads: int
) -> Iterator[tuple[int, slice, Floats32]]:
    """Yield the number of a time, a run of the sources, and their seconds to every target at that time."""
    sources, times, targets = asked
    if method == "auto":
        method = engine.choose_method(locations, (sources, times), targets, len(sources) * len(times), np.inf)
    rows, size = RowSearch(engine, locations, targets, method), max(CELLS_IN_A_BLOCK // len(targets), 1)
    rows.prepare(threads)
    with stage("Travel times", len(sources) * len(times)) as advance:
        for number, time in enumerate(times):
            for start in range(0, len(sources), size):
                run = slice(start, start + size)
                seconds = np.empty((len(sources[run]), len(targets)), np.float32)
                rows.fill(seconds, sources[run], np.full(len(seconds), time), threads, advance=advance)
                yield number, run, seconds
