"""Rows of travel times by either method. A sample of the hierarchy's rows is checked by exact search."""

import logging
import threading
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Floats32, Ints
from ...core.progress import Advance
from ...network.graph import SnappedLocations
from ..engine import Engine
from ..hierarchy.many_to_many import ManyToMany

log = logging.getLogger(__name__)

# The error limit: within ERROR seconds or RELATIVE_ERROR, whichever is more, and MEAN_ERROR on average.
ERROR, RELATIVE_ERROR, MEAN_ERROR = 5.0, 0.005, 1.0
MARGIN = 0.6  # a sample misses the worst cell, so it must keep to this share of the limit
ROWS_FOR_A_SAMPLE, LEAST_SAMPLES = 6_000, 8


class Accuracy(NamedTuple):
    """How some rows were found, and how far a sample of their cells lay from exact search."""

    method: str  # "dijkstra", "hierarchy", or "mixed" where some blocks fell back on exact search
    cells: int = 0
    mean_error: float = 0.0
    max_error: float = 0.0


def combined(parts: Iterable[Accuracy]) -> Accuracy:
    methods, cells, means, worst = zip(*parts, strict=True)
    method = methods[0] if len(set(methods)) == 1 else "mixed"
    return Accuracy(method, sum(cells), float(np.dot(cells, means)) / max(sum(cells), 1), max(worst))


class RowSearch:
    """Fills rows from any of ``locations`` to one list of destinations. Threads may share it."""

    def __init__(self, engine: Engine, locations: SnappedLocations, destinations: Ints, method: str) -> None:
        self._engine, self._locations, self._destinations = engine, locations, destinations
        self._exact = method == "dijkstra"
        self._many_to_many: ManyToMany | None = None
        self._lock = threading.Lock()

    def prepare(self, threads: int) -> None:
        """Do the work that all rows share, if it is not done yet."""
        with self._lock:
            if self._exact or self._many_to_many:
                return
            engine, metric = self._engine, self._engine.metric(threads)
            if metric is None:
                log.warning("Using exact search, not the hierarchy, because %s.", engine.fallback_reason)
                self._exact = True
            else:
                self._many_to_many = ManyToMany(
                    engine.searcher, engine.contraction, metric, self._locations, self._destinations
                )

    def fill(
        self,
        out: Floats32,
        origins: Ints,
        departures: Floats,
        threads: int,
        *,
        cutoff: float = np.inf,
        metres: Floats32 | None = None,
        advance: Advance | None = None,
    ) -> Accuracy:
        """Write the seconds of each origin and departure into ``out``. ``metres`` needs exact search."""
        self.prepare(threads)
        if self._many_to_many and metres is None:
            self._many_to_many.fill(out, origins, departures, threads, advance)
            accuracy = self._measure(out, origins, departures, threads)
            if accuracy:
                for start in range(0, len(out) if cutoff < np.inf else 0, 256):
                    out[start : start + 256][out[start : start + 256] > cutoff] = np.nan
                return accuracy
            log.warning(
                "The hierarchy came too near its error limit, so exact search redoes %d rows.", len(out)
            )
            if advance:
                advance(-len(out))
        asked = self._locations, origins, departures, self._destinations
        self._engine.searcher.rows(*asked, threads, cutoff=cutoff, metres=metres, out=out, advance=advance)
        return Accuracy("dijkstra")

    def _measure(self, out: Floats32, origins: Ints, departures: Floats, threads: int) -> Accuracy | None:
        """Compare a sample of the rows with exact search. Return None if it comes near the error limit."""
        count = min(len(out), max(LEAST_SAMPLES, len(out) // ROWS_FOR_A_SAMPLE))
        rows = np.random.default_rng(0).choice(len(out), count, replace=False)
        exact = self._engine.searcher.rows(
            self._locations, origins[rows], departures[rows], self._destinations, threads
        )
        answered = ~np.isnan(exact)
        if (np.isnan(out[rows]) == answered).any():
            return None
        error = np.abs(out[rows] - exact)[answered]
        mean = float(error.sum()) / max(len(error), 1)
        if (
            mean > MARGIN * MEAN_ERROR
            or (error > MARGIN * np.maximum(ERROR, RELATIVE_ERROR * exact[answered])).any()
        ):
            return None
        return Accuracy("hierarchy", len(error), mean, float(error.max(initial=0)))
