"""One query for LANES rows at once: a sweep up from their origins, then one down to the destinations.

A node's *label* holds, for each lane, the seconds from the batch's first departure until the node is reached.
The downward sweep walks the elimination tree depth first, and reads only the labels of ancestors. It
therefore needs just one label for each depth, and those all fit in the processor's cache.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Floats32, Ints, Ints32, unsigned
from ...core.compiled import inlined, inner, lean
from ...core.prefetch import prefetch
from ...network.graph import ArcPositions, Graph
from ..dijkstra.flow import Flow, arrival
from .contraction import Contraction
from .customise import Metric
from .lanes import Lanes, any_below, filled, load, minimum, store
from .relaxation import CURSOR, SweepArcs, bound_row, span_of, traverse

AHEAD = 4  # nodes between prefetching a curve and reading it
FETCHED = 4  # arcs at the front of each node whose curves are prefetched
TILE = 48  # columns written at a time


class UpwardSweep(NamedTuple):
    """The upward arcs, and the labels of the nodes above a batch's origins."""

    arcs: SweepArcs  # `other` is the node that the arc leads to
    slot: Ints32  # each node's row of `labels`, or -1
    nodes: Ints32  # by slot
    labels: Floats32
    candidates: Ints32  # room for one node's arcs


class DownwardSweep(NamedTuple):
    """The part of the hierarchy that leads to one set of destinations, in the order that it is swept."""

    nodes: Ints32
    arcs: SweepArcs  # `other` is the depth that the arc comes from
    order: Ints32  # the arcs, with those of each node that last improved it first
    labels: Floats32  # by depth
    spans: Floats32  # by depth: the least and the greatest finite lane
    bound_rows: Ints32  # by depth


class TargetArcs(NamedTuple):
    """The stretches of road from the downward sweep's nodes to the destinations."""

    first: Ints32
    column: Ints32
    curve: Ints32
    points: Floats32
    labels: Floats32  # by column


class Batch(NamedTuple):
    """Up to LANES rows."""

    origins: Ints
    departures: Floats
    rows: Ints


@inner
def _seed_labels(
    contraction: Contraction,
    graph: Graph,
    flow: Flow,
    starts: ArcPositions,
    upward: UpwardSweep,
    batch: Batch,
    clock: float,
) -> int:
    """Give a row of labels (a slot) to each node above the origins, and set the first labels.

    Return the number of slots. They are given out in runs. Each run follows the elimination tree upward until
    it meets a node of an earlier run.
    """
    _, slot, nodes, labels, _ = upward
    count = 0
    for lane in range(len(batch.origins)):
        for position in range(starts.first[batch.origins[lane]], starts.first[batch.origins[lane] + 1]):
            arc = starts.arc[position]
            seed = node = contraction.rank[graph.head[arc]]
            while slot[node] < 0:
                slot[node], nodes[count] = count, node
                store(labels, count, filled(np.inf))
                count += 1
                if contraction.depth[node] > 0:
                    node = contraction.upper[contraction.first_up[node]]
            seconds = (1 - starts.fraction[position]) * graph.seconds[arc]
            reached = arrival(flow, graph.profile[arc], seconds, batch.departures[lane]) - clock
            labels[slot[seed], lane] = min(labels[slot[seed], lane], reached)
    return count


@inner
def _relax_upward(points: Floats32, upward: UpwardSweep, row: int, clock: float) -> None:
    """Relax one node's upward arcs.

    A first loop tests every arc's lower bound and prefetches the curves of those that pass. A second loop
    reads those curves.
    """
    (first, other, curve, lower_bounds), slot, nodes, labels, candidates = upward
    label = load(labels, row)
    low, high = span_of(label)
    lower_bound, count = lower_bounds[bound_row(clock, low, high)], unsigned(0)
    for index in range(first[nodes[row]], first[nodes[row] + 1] if low < np.inf else 0):
        arc = candidates[count] = unsigned(index)
        may_improve = any_below(label + lower_bound[arc], load(labels, slot[unsigned(other[arc])]))
        prefetch(points, curve[arc, CURSOR] * may_improve)
        count = unsigned(count + may_improve)
    for index in range(count):
        arc = unsigned(candidates[index])
        above = slot[unsigned(other[arc])]
        store(
            labels, above, minimum(traverse(points, curve, arc, clock, label, low, high), load(labels, above))
        )


@inner
def _sweep_up(
    contraction: Contraction, points: Floats32, upward: UpwardSweep, count: int, clock: float
) -> None:
    """Relax the upward arcs, children before parents: the last run first, each from its lowest node."""
    while count > 0:
        run_start = count - 1
        while run_start > 0 and _is_parent(contraction, upward.nodes[run_start], upward.nodes[run_start - 1]):
            run_start -= 1
        for row in range(run_start, count):
            _relax_upward(points, upward, row, clock)
        count = run_start


@inner
def _is_parent(contraction: Contraction, node: int, child: int) -> bool:
    return contraction.depth[child] > 0 and contraction.upper[contraction.first_up[child]] == node


@inlined
def _fetch_ahead(points: Floats32, downward: DownwardSweep, index: int) -> None:
    """Prefetch the curves that a coming node is likely to read: those that improved it last time."""
    first, curve, order, end = downward.arcs.first, downward.arcs.curve, downward.order, len(downward.nodes)
    prefetch(curve, order[unsigned(first[min(index + 2 * AHEAD, end)])])
    coming = first[min(index + AHEAD, end)]
    for position in range(FETCHED):
        cursor = curve[unsigned(order[unsigned(coming + position)]), CURSOR]
        prefetch(points, cursor - 1)
        prefetch(points, cursor + 6)


@inlined
def _move_to_front(order: Ints32, position: int, front: int, improving_end: int) -> None:
    """Put an arc that improved its node first, so that the next batch can skip more of the others.

    The arcs from ``front`` up to ``improving_end`` improved the node earlier in this batch. They stay ahead
    of those that did not.
    """
    arc = order[position]
    order[position] = order[improving_end]
    order[improving_end] = order[front]
    order[front] = arc


@inlined
def _relax_targets(
    targets: TargetArcs, index: int, clock: float, label: Lanes, low: float, high: float
) -> None:
    """Carry the final label of the sweep's node ``index`` along the roads from it to destinations."""
    for target in range(targets.first[index], targets.first[index + 1]):
        reached = traverse(targets.points, targets.curve, target, clock, label, low, high)
        column = targets.column[target]
        store(targets.labels, column, minimum(load(targets.labels, column), reached))


@inner
def _sweep_down(
    contraction: Contraction,
    points: Floats32,
    upward: UpwardSweep,
    downward: DownwardSweep,
    targets: TargetArcs,
    clock: float,
) -> None:
    """Give each node its label from the arcs that come down to it, and pass it on to the destinations."""
    nodes, (first, other, curve, lower_bounds), order, labels, spans, bound_rows = downward
    for index in range(len(nodes)):
        _fetch_ahead(points, downward, index)
        node, front, improving_end = unsigned(nodes[index]), unsigned(first[index]), unsigned(first[index])
        label = load(upward.labels, upward.slot[node]) if upward.slot[node] >= 0 else filled(np.inf)
        for position in range(first[index], first[index + 1]):
            arc = unsigned(order[unsigned(position)])
            above = unsigned(other[arc])
            if any_below(load(labels, above) + lower_bounds[unsigned(bound_rows[above]), arc], label):
                low, high = spans[above, 0], spans[above, 1]
                label = minimum(label, traverse(points, curve, arc, clock, load(labels, above), low, high))
                _move_to_front(order, unsigned(position), front, improving_end)
                improving_end = unsigned(improving_end + 1)
        depth = unsigned(contraction.depth[node])
        low, high = span_of(label)
        store(labels, depth, label)
        spans[depth, 0], spans[depth, 1], bound_rows[depth] = low, high, bound_row(clock, low, high)
        if low < np.inf:
            _relax_targets(targets, index, clock, label, low, high)


@inner
def _write_rows(labels: Floats32, batch: Batch, clock: float, out: Floats32) -> None:
    """Write each lane as a row of ``out``, counted from its own departure, a tile of columns at a time."""
    for tile in range(0, len(labels), TILE):
        for lane in range(len(batch.rows)):
            row, late = out[batch.rows[lane]][tile : tile + TILE], np.float32(batch.departures[lane] - clock)
            for column in range(len(row)):
                seconds = max(labels[np.uint64(tile + column), lane] - late, np.float32(0))
                row[column] = seconds if seconds < np.inf else np.float32(np.nan)


@lean
def sweep(
    roads: tuple[Contraction, Graph, Flow, Metric],
    starts: ArcPositions,
    work: tuple[UpwardSweep, DownwardSweep, TargetArcs],
    batch: Batch,
    out: Floats32,
) -> None:
    """Write into ``out`` the seconds of the drives that pass through a node, or NaN."""
    contraction, graph, flow, metric = roads
    upward, downward, targets = work
    clock = np.inf
    for departure in batch.departures:
        clock = min(clock, departure)
    for column in range(len(targets.labels)):
        store(targets.labels, column, filled(np.inf))
    count = _seed_labels(contraction, graph, flow, starts, upward, batch, clock)
    _sweep_up(contraction, metric.points, upward, count, clock)
    _sweep_down(contraction, metric.points, upward, downward, targets, clock)
    _write_rows(targets.labels, batch, clock, out)
    for row in range(count):
        upward.slot[upward.nodes[row]] = -1
