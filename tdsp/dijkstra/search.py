"""Exact time-dependent searches between locations, on all cores: single drives, their paths, and rows."""

import threading
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Floats, Floats32, Ints, Ints32
from ...core.compiled import inner, kernel
from ...core.progress import Advance
from ...core.ragged import group_of
from ...core.threads import parallel_map, thread_count
from ...network.graph import ArcPositions, Graph, Profiles, SnappedLocations
from .buckets import Endpoints, Labels, best_arrival, new_labels, packed_arcs, search
from .flow import Flow, flow_of

NODES_IN_A_PIECE = 2_000_000  # about a tenth of a second of searching
EMPTY_PIECE = slice(
    0, 0
)  # a first piece that makes Numba compile in the calling thread, which receives Ctrl-C


class Paths(NamedTuple):
    """Drives arc by arc: drive ``d`` takes ``arc[first[d]:first[d + 1]]``, in order."""

    first: Ints
    arc: Ints32
    share: Floats  # how much of the arc is driven: the last part of the first arc, the first of the last
    seconds: Floats
    metres: Floats
    entry: Floats  # how far along its first arc each drive begins


class Searcher:
    """Exact searches on one graph, between numbered `SnappedLocations`. NaN stands for no route."""

    def __init__(self, graph: Graph, profiles: Profiles) -> None:
        self.graph = Graph(
            _as_kernel_array(graph.first_out, np.int32),
            _as_kernel_array(graph.head, np.int32),
            _as_kernel_array(graph.seconds, np.float64),
            _as_kernel_array(graph.metres, np.float64),
            _as_kernel_array(graph.profile, np.int32),
        )
        self.flow = flow_of(profiles)
        self.nodes = len(graph.first_out) - 1
        self.tail = group_of(self.graph.first_out).astype(np.int32)
        self._arcs = packed_arcs(self.graph)
        self._local = threading.local()

    def ends(self, locations: SnappedLocations) -> Endpoints:
        """Return the locations' arc positions in the form that the kernels read."""
        starts, ends = (
            ArcPositions(
                _as_kernel_array(side.first, np.int32),
                _as_kernel_array(side.arc, np.int32),
                _as_kernel_array(side.fraction, np.float64),
            )
            for side in (locations.starts, locations.ends)
        )
        return Endpoints(starts, ends, _as_kernel_array(locations.road_point, np.int32), self.tail[ends.arc])

    def legs(
        self,
        locations: SnappedLocations,
        origins: Ints,
        departures: Floats,
        destinations: Ints,
        threads: int | None = None,
    ) -> tuple[Floats, Floats]:
        """Return the seconds and metres of single drives, one for each entry of the three arrays."""
        paths = self.paths(locations, origins, departures, destinations, threads, keep_arcs=False)
        return paths.seconds, paths.metres

    def paths(
        self,
        locations: SnappedLocations,
        origins: Ints,
        departures: Floats,
        destinations: Ints,
        threads: int | None = None,
        *,
        keep_arcs: bool = True,
        advance: Advance | None = None,
    ) -> Paths:
        """Return single drives with the arcs that they take."""
        ends = self.ends(locations)
        origins, departures, destinations = _requests(locations, origins, departures, destinations)

        def trace(piece: slice) -> Paths:
            drives = origins[piece], departures[piece], destinations[piece]
            paths = _trace_drives(self.graph, self.flow, ends, self._labels(), self.tail, drives)
            if advance:
                advance(len(paths.seconds))
            return (
                paths
                if keep_arcs
                else paths._replace(first=paths.first * 0, arc=self.tail[:0], share=np.empty(0))
            )

        parts = [trace(EMPTY_PIECE), *parallel_map(trace, self._pieces(len(origins)), thread_count(threads))]
        first = np.cumsum(np.concatenate([[0], *(np.diff(part.first) for part in parts)]))
        return Paths(first, *(np.concatenate(field) for field in list(zip(*parts, strict=True))[1:]))

    def rows(
        self,
        locations: SnappedLocations,
        origins: Ints,
        departures: Floats,
        destinations: Ints,
        threads: int | None = None,
        *,
        cutoff: float = np.inf,
        metres: Floats32 | None = None,
        out: Floats32 | None = None,
        advance: Advance | None = None,
    ) -> Floats32:
        """Return seconds ``[row, destination]``, and fill ``metres`` likewise if it is given."""
        ends = self.ends(locations)
        origins, departures, destinations = _requests(locations, origins, departures, destinations)
        seconds = np.empty((len(origins), len(destinations)), np.float32) if out is None else out

        def fill(piece: slice) -> None:
            asked = origins[piece], departures[piece], destinations
            answers = seconds[piece], seconds[:0] if metres is None else metres[piece]
            _fill_rows(self.graph, self.flow, ends, self._labels(), self.tail, asked, float(cutoff), answers)
            if advance:
                advance(len(asked[0]))

        fill(EMPTY_PIECE)
        for _ in parallel_map(fill, self._pieces(len(origins)), thread_count(threads)):
            pass
        return seconds

    def nodes_reached(
        self, locations: SnappedLocations, origin: int, departure: float, destinations: Ints, cutoff: float
    ) -> int:
        """Return how many nodes one row's search reaches. Unlike its time, this cost is repeatable."""
        self.rows(locations, np.array([origin]), np.array([departure]), destinations, 1, cutoff=cutoff)
        return int(self._labels().touched[-1])

    def _pieces(self, searches: int) -> list[slice]:
        size = int(np.clip(min(NODES_IN_A_PIECE // (self.nodes + 1), searches // 16), 1, 256))
        return [slice(start, start + size) for start in range(0, searches, size)]

    def _labels(self) -> Labels:
        if not hasattr(self._local, "labels"):
            self._local.labels = new_labels(self.graph.first_out, self._arcs)
        return self._local.labels


def _as_kernel_array(array: ArrayLike, kind: type) -> np.ndarray:
    """Return the array in the one form that the kernels are compiled for."""
    return np.require(array, kind, ["C", "W"])


def _requests(
    locations: SnappedLocations, origins: Ints, departures: Floats, destinations: Ints
) -> tuple[Ints, Floats, Ints]:
    """Convert the arrays for the kernels, and refuse values that would index out of bounds."""
    origins, departures = _as_kernel_array(origins, np.int64), _as_kernel_array(departures, np.float64)
    destinations = _as_kernel_array(destinations, np.int64)
    if len(origins) != len(departures) or not np.isfinite(departures).all():
        raise ValueError("each origin needs one finite departure")
    if any(
        ((numbers < 0) | (numbers >= len(locations.road_point))).any() for numbers in (origins, destinations)
    ):
        raise IndexError(f"location numbers run from 0 to {len(locations.road_point) - 1}")
    return origins, departures, destinations


@inner
def _unpack_path(
    locations: Endpoints, label: np.ndarray, tail: Ints32, start: int, end: int, arcs: Ints32
) -> tuple[int, float, float]:
    """Write a finished drive's arcs, last first. Return their count, and the fractions at its two ends."""
    if end < 0:
        return 0, 0.0, 0.0
    arcs[0], count = locations.ends.arc[end], 1
    while start < 0:
        arc = label[tail[arcs[count - 1]]].parent
        if arc < 0:
            start = -1 - arc
            arc = locations.starts.arc[start]
        arcs[count] = arc
        count += 1
    return count, locations.starts.fraction[start], locations.ends.fraction[end]


@inner
def _length(metres: Floats, arcs: Ints32, count: int, entry: float, leave: float) -> float:
    if count == 0:
        return 0.0
    total = -entry * metres[arcs[count - 1]] - (1 - leave) * metres[arcs[0]]
    for index in range(count):
        total += metres[arcs[index]]
    return max(total, 0.0)


@inner
def _write_path(last_first: Ints32, entry: float, leave: float, arc: Ints32, share: Floats) -> None:
    """Write a path's arcs in driving order, and how much of each is driven."""
    count = len(last_first)
    for step in range(count):
        arc[step] = last_first[count - 1 - step]
        share[step] = (leave if step == count - 1 else 1.0) - (entry if step == 0 else 0.0)


@kernel
def _fill_rows(
    graph: Graph,
    flow: Flow,
    locations: Endpoints,
    labels: Labels,
    tail: Ints32,
    asked: tuple[Ints, Floats, Ints],
    cutoff: float,
    answers: tuple[Floats32, Floats32],
) -> None:
    origins, departures, destinations = asked
    seconds, metres = answers
    found = np.empty(len(destinations))
    arcs = np.empty(len(labels.label), np.int32)
    for row in range(len(origins)):
        origin, departure = origins[row], departures[row]
        search(graph, flow, locations, labels, (origin, departure), destinations, cutoff, found)
        for column in range(len(destinations)):
            seconds[row, column] = found[column]
            if len(metres) and np.isnan(found[column]):
                metres[row, column] = np.nan
            elif len(metres):
                _, start, end = best_arrival(
                    graph, flow, locations, labels.label, origin, departure, destinations[column]
                )
                count, entry, leave = _unpack_path(locations, labels.label, tail, start, end, arcs)
                metres[row, column] = _length(graph.metres, arcs, count, entry, leave)


@kernel
def _trace_drives(
    graph: Graph,
    flow: Flow,
    locations: Endpoints,
    labels: Labels,
    tail: Ints32,
    drives: tuple[Ints, Floats, Ints],
) -> Paths:
    origins, departures, destinations = drives
    size, longest = len(origins), len(labels.label)
    first = np.zeros(size + 1, np.int64)
    seconds = np.empty(size)
    metres = np.empty(size)
    entries = np.zeros(size)
    # Room for the longest paths there could be. Memory that is never written costs nothing.
    arc = np.empty(size * longest, np.int32)
    share = np.empty(size * longest)
    arcs = np.empty(longest, np.int32)
    for drive in range(size):
        origin, departure, at = origins[drive], departures[drive], first[drive]
        search(
            graph,
            flow,
            locations,
            labels,
            (origin, departure),
            destinations[drive : drive + 1],
            np.inf,
            seconds[drive:],
        )
        count, metres[drive] = 0, np.nan
        if not np.isnan(seconds[drive]):
            _, start, end = best_arrival(
                graph, flow, locations, labels.label, origin, departure, destinations[drive]
            )
            count, entries[drive], leave = _unpack_path(locations, labels.label, tail, start, end, arcs)
            metres[drive] = _length(graph.metres, arcs, count, entries[drive], leave)
            _write_path(arcs[:count], entries[drive], leave, arc[at:], share[at:])
        first[drive + 1] = at + count
    return Paths(first, arc[: first[size]].copy(), share[: first[size]].copy(), seconds, metres, entries)
