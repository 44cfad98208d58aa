"""Many-to-many queries on a customised hierarchy, on all cores."""

from itertools import chain

import numpy as np
from scipy import sparse

from ...core.arrays import Floats, Floats32, Ints, Ints32
from ...core.compiled import lean
from ...core.progress import Advance
from ...core.threads import parallel_map
from ...network.graph import Graph, SnappedLocations
from ..dijkstra.buckets import Endpoints, along_one_arc
from ..dijkstra.flow import Flow
from ..dijkstra.search import Searcher
from .batches import batches_of
from .contraction import Contraction
from .customise import Metric
from .selection import select_downward, select_upward, working_copy
from .sweep import Batch, DownwardSweep, TargetArcs, UpwardSweep, sweep

ARCS_IN_A_PIECE = 2_000_000  # a few hundredths of a second


class ManyToMany:
    """Computes rows of travel times from any of ``locations`` to one list of destinations."""

    def __init__(
        self,
        searcher: Searcher,
        contraction: Contraction,
        metric: Metric,
        locations: SnappedLocations,
        destinations: Ints,
    ) -> None:
        self._roads = contraction, searcher.graph, searcher.flow, metric
        self._locations, self._ends, self._destinations = locations, searcher.ends(locations), destinations
        self._neighbours = _sharing_an_arc(self._ends, destinations)
        self._upward = select_upward(contraction, metric, searcher.graph.head[self._ends.starts.arc])
        self._downward, self._targets = select_downward(
            contraction, metric, searcher, self._ends, destinations
        )
        self._idle: list[tuple[UpwardSweep, DownwardSweep, TargetArcs]] = []

    def fill(
        self, out: Floats32, origins: Ints, departures: Floats, threads: int, advance: Advance | None = None
    ) -> None:
        """Write ``out[row]`` for each origin and departure."""
        _, graph, flow, _ = self._roads

        def run(piece: list[Ints]) -> int:
            try:
                work = self._idle.pop()
            except IndexError:
                work = working_copy(self._upward, self._downward, self._targets)
            for rows in piece:
                batch = Batch(origins[rows], departures[rows], rows)
                sweep(self._roads, self._ends.starts, work, batch, out)
                _drive_within_one_arc(
                    graph, flow, self._ends, self._neighbours, self._destinations, batch, out
                )
            self._idle.append(work)
            return sum(map(len, piece))

        batches = batches_of(self._locations, origins, departures)
        size = max(1, min(ARCS_IN_A_PIECE // len(self._downward.order), len(batches) // (4 * threads)))
        pieces = (batches[start : start + size] for start in range(1, len(batches), size))
        # The first batch runs here, so that Numba compiles in this thread, which receives Ctrl-C.
        for done in chain([run(batches[:1])], parallel_map(run, pieces, threads)):
            if advance:
                advance(done)


def _sharing_an_arc(locations: Endpoints, destinations: Ints) -> tuple[Ints32, Ints32]:
    """Return, in CSR form, the destinations that share an arc or a road point with each location."""
    arcs = max(locations.starts.arc.max(initial=0), locations.ends.arc.max(initial=0)) + 1
    snapped = np.flatnonzero(locations.road_point >= 0)

    def incidence(first: Ints32, arc: Ints32) -> sparse.csr_array:
        rows = np.append(np.repeat(np.arange(len(locations.road_point)), np.diff(first)), snapped)
        columns = np.append(arc, arcs + locations.road_point[snapped])
        size = len(locations.road_point), arcs + locations.road_point.max(initial=0) + 1
        return sparse.csr_array((np.ones(len(rows), bool), (rows, columns)), size)

    shared = (incidence(*locations.starts[:2]) @ incidence(*locations.ends[:2])[destinations].T).tocsr()
    return shared.indptr.astype(np.int32), shared.indices.astype(np.int32)


@lean
def _drive_within_one_arc(
    graph: Graph,
    flow: Flow,
    locations: Endpoints,
    neighbours: tuple[Ints32, Ints32],
    destinations: Ints,
    batch: Batch,
    out: Floats32,
) -> None:
    """Improve ``out`` with the drives that pass no node, which a sweep cannot find."""
    first, columns = neighbours
    for lane in range(len(batch.rows)):
        origin, departure, row = batch.origins[lane], batch.departures[lane], out[batch.rows[lane]]
        for column in columns[first[origin] : first[origin + 1]]:
            reached, _, _ = along_one_arc(graph, flow, locations, origin, departure, destinations[column])
            seconds = reached - departure
            if seconds < np.inf and not row[column] <= seconds:
                row[column] = seconds
