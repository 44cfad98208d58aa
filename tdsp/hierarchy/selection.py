"""Target selection: copying out the part of the hierarchy that some locations need, in sweep order."""

import numpy as np

from ...core.arrays import Flags, Floats, Floats32, Ints, Ints32, signed
from ...core.compiled import lean
from ...core.ragged import group_of, offsets, ranges
from ..dijkstra.buckets import Endpoints
from ..dijkstra.flow import Flow
from ..dijkstra.search import Searcher
from .contraction import Contraction
from .curves import road_curve
from .customise import Metric
from .lanes import LANES
from .relaxation import curve_table, sweep_arcs
from .sweep import FETCHED, DownwardSweep, TargetArcs, UpwardSweep


def _labels(rows: int) -> Floats32:
    """Return a table of labels that begins on a cache line."""
    memory = np.empty(rows * LANES + 16, np.float32)
    return memory[-memory.ctypes.data % 64 // 4 :][: rows * LANES].reshape(rows, LANES)


def _firsts(groups: Ints | Ints32, count: int) -> Ints32:
    """Return the CSR offsets of items that are sorted by group."""
    return offsets(np.bincount(groups, minlength=count)).astype(np.int32)


def _positions_of(first: Ints32, locations: Ints) -> tuple[Ints, Ints]:
    """Return the arc positions of all the locations, and for each the index of its location."""
    start, stop = first[locations], first[locations + 1]
    return ranges(start, stop), group_of(offsets(stop - start))


def select_upward(contraction: Contraction, metric: Metric, seeds: Ints32) -> UpwardSweep:
    """Select the upward arcs above the road nodes at which drives may begin."""
    nodes = len(contraction.rank)
    above = np.zeros(nodes, bool)
    above[contraction.rank[seeds]] = True
    _mark_above(contraction, np.ones(len(contraction.upper), bool), above)
    edges = np.flatnonzero(above[contraction.lower] & (metric.size[::2] > 0))
    selected = sweep_arcs(
        metric, 2 * edges, _firsts(contraction.lower[edges], nodes), contraction.upper[edges]
    )
    return UpwardSweep(
        selected,
        np.full(nodes, -1, np.int32),
        np.zeros(above.sum(), np.int32),
        _labels(above.sum()),
        np.zeros(contraction.depth.max() + 1, np.int32),
    )


def select_downward(
    contraction: Contraction, metric: Metric, searcher: Searcher, locations: Endpoints, destinations: Ints
) -> tuple[DownwardSweep, TargetArcs]:
    """Select the downward arcs that lead to the destinations, and the stretches of road at their ends."""
    positions, column = _positions_of(locations.ends.first, destinations)
    graph, arcs = searcher.graph, locations.ends.arc[positions]
    seconds = graph.seconds[arcs] * locations.ends.fraction[positions]
    passable = np.flatnonzero((seconds == 0) | (searcher.flow.integral[graph.profile[arcs], -1] > 0))
    kept = passable[np.argsort(-contraction.rank[searcher.tail[arcs[passable]]], kind="stable")]
    target_nodes = contraction.rank[searcher.tail[arcs[kept]]]

    wanted, drivable_down = np.zeros(len(contraction.rank), bool), metric.size[1::2] > 0
    wanted[target_nodes] = True
    _mark_above(contraction, drivable_down, wanted)
    swept = np.flatnonzero(wanted)[::-1].astype(np.int32)
    position, depths = len(swept) - np.cumsum(wanted), int(contraction.depth.max()) + 1
    edges = np.flatnonzero(wanted[contraction.lower] & drivable_down)[::-1]
    selected = sweep_arcs(
        metric,
        2 * edges + 1,
        _firsts(position[contraction.lower[edges]], len(swept)),
        contraction.depth[contraction.upper[edges]],
    )
    order = np.pad(np.arange(len(edges), dtype=np.int32), (0, FETCHED))
    downward = DownwardSweep(
        swept, selected, order, _labels(depths), np.zeros((depths, 2), np.float32), np.zeros(depths, np.int32)
    )

    first = np.zeros(len(kept) + 1, np.int64)
    points = np.empty((len(kept) * (2 * len(searcher.flow.inverse_factor) + 4), 2), np.float32)
    _road_curves(searcher.flow, graph.profile[arcs[kept]], seconds[kept], first, points)
    columns, curve = column[kept].astype(np.int32), curve_table(first[:-1], np.diff(first))
    return downward, TargetArcs(
        _firsts(position[target_nodes], len(swept)), columns, curve, points, _labels(len(destinations))
    )


@lean
def _mark_above(contraction: Contraction, followed: Flags, marked: Flags) -> None:
    """Mark every node above a marked one, following only the flagged edges."""
    for edge in range(len(contraction.upper)):
        if marked[contraction.lower[edge]] and followed[edge]:
            marked[contraction.upper[edge]] = True


@lean
def _road_curves(flow: Flow, profile: Ints32, seconds: Floats, first: Ints, points: Floats32) -> None:
    """Write the travel-time curves of stretches of road one after another, with offsets in ``first``."""
    for road in range(len(seconds)):
        size = road_curve(flow, signed(profile[road]), seconds[road], points[first[road] :])
        first[road + 1] = first[road] + size


def working_copy(
    upward: UpwardSweep, downward: DownwardSweep, targets: TargetArcs
) -> tuple[UpwardSweep, DownwardSweep, TargetArcs]:
    """Return the sweeps with their own copy of every array that they write, for one thread's use."""
    upward = UpwardSweep(
        upward.arcs._replace(curve=upward.arcs.curve.copy()),
        upward.slot.copy(),
        upward.nodes.copy(),
        _labels(len(upward.labels)),
        upward.candidates.copy(),
    )
    downward = downward._replace(
        arcs=downward.arcs._replace(curve=downward.arcs.curve.copy()),
        order=downward.order.copy(),
        labels=_labels(len(downward.labels)),
        spans=downward.spans.copy(),
        bound_rows=downward.bound_rows.copy(),
    )
    return upward, downward, targets._replace(curve=targets.curve.copy(), labels=_labels(len(targets.labels)))
