"""Rows of travel times from a customised hierarchy, on all cores."""

from itertools import chain

import numpy as np
from scipy import sparse

from ...core.arrays import Floats, Floats32, Ints, Ints32
from ...core.compiled import lean
from ...core.progress import Advance
from ...core.threads import side_by_side
from ...network.graph import Graph, Places
from ..dijkstra.buckets import Ends, along_one_arc
from ..dijkstra.flow import Flow
from ..dijkstra.search import Searcher
from .batches import batches_of
from .contraction import Shape
from .customise import Curves
from .selection import climb_from, descent_to, working_copy
from .sweep import Batch, Climb, Descent, Exits, sweep

STEPS_IN_A_PIECE = 2_000_000  # a few hundredths of a second


class Tables:
    """Answers rows from any of ``places`` to one list of destinations."""

    def __init__(
        self, searcher: Searcher, shape: Shape, curves: Curves, places: Places, destinations: Ints
    ) -> None:
        self._roads = shape, searcher.graph, searcher.flow, curves
        self._places, self._ends, self._destinations = places, searcher.ends(places), destinations
        self._neighbours = _sharing_an_arc(self._ends, destinations)
        self._climb = climb_from(shape, curves, searcher.graph.head[self._ends.starts.arc])
        self._descent, self._exits = descent_to(shape, curves, searcher, self._ends, destinations)
        self._idle: list[tuple[Climb, Descent, Exits]] = []

    def fill(
        self, out: Floats32, origins: Ints, departures: Floats, threads: int, advance: Advance | None = None
    ) -> None:
        """Write ``out[row]`` for each origin and departure."""
        _, graph, flow, _ = self._roads

        def run(piece: list[Ints]) -> int:
            try:
                work = self._idle.pop()
            except IndexError:
                work = working_copy(self._climb, self._descent, self._exits)
            for rows in piece:
                batch = Batch(origins[rows], departures[rows], rows)
                sweep(self._roads, self._ends.starts, work, batch, out)
                _drive_directly(graph, flow, self._ends, self._neighbours, self._destinations, batch, out)
            self._idle.append(work)
            return sum(map(len, piece))

        batches = batches_of(self._places, origins, departures)
        size = max(1, min(STEPS_IN_A_PIECE // len(self._descent.order), len(batches) // (4 * threads)))
        pieces = (batches[start : start + size] for start in range(1, len(batches), size))
        # The first batch runs here, so that Numba compiles in this thread, where Ctrl-C is heard.
        for done in chain([run(batches[:1])], side_by_side(run, pieces, threads)):
            if advance:
                advance(done)


def _sharing_an_arc(places: Ends, destinations: Ints) -> tuple[Ints32, Ints32]:
    """Return, in CSR form, each place's columns that it may reach without passing a node."""
    arcs = max(places.starts.arc.max(initial=0), places.ends.arc.max(initial=0)) + 1
    snapped = np.flatnonzero(places.spot >= 0)

    def incidence(first: Ints32, arc: Ints32) -> sparse.csr_array:
        rows = np.append(np.repeat(np.arange(len(places.spot)), np.diff(first)), snapped)
        columns = np.append(arc, arcs + places.spot[snapped])
        size = len(places.spot), arcs + places.spot.max(initial=0) + 1
        return sparse.csr_array((np.ones(len(rows), bool), (rows, columns)), size)

    shared = (incidence(*places.starts[:2]) @ incidence(*places.ends[:2])[destinations].T).tocsr()
    return shared.indptr.astype(np.int32), shared.indices.astype(np.int32)


@lean
def _drive_directly(
    graph: Graph,
    flow: Flow,
    places: Ends,
    neighbours: tuple[Ints32, Ints32],
    destinations: Ints,
    batch: Batch,
    out: Floats32,
) -> None:
    first, columns = neighbours
    for lane in range(len(batch.rows)):
        origin, departure, row = batch.origins[lane], batch.departures[lane], out[batch.rows[lane]]
        for column in columns[first[origin] : first[origin + 1]]:
            reached, _, _ = along_one_arc(graph, flow, places, origin, departure, destinations[column])
            seconds = reached - departure
            if seconds < np.inf and not row[column] <= seconds:
                row[column] = seconds
