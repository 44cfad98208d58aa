"""Answering LANES rows at once: a sweep up from their origins, then one down towards the destinations.

A label is the elapsed time at a node in every lane. The sweep down walks the elimination tree depth first
and reads only ancestors, so it keeps one label for each depth, and they all stay in the processor's cache.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Floats32, Ints, Ints32, unsigned
from ...core.compiled import inlined, inner, lean
from ...core.prefetch import prefetch
from ...network.graph import Anchors, Graph
from ..dijkstra.flow import Flow, arrival
from .contraction import Shape
from .customise import Curves
from .lanes import any_below, filled, load, minimum, store
from .relaxation import CURSOR, Steps, floor_row, span_of, take

AHEAD = 4  # nodes between asking for a curve and reading it
FETCHED = 4  # steps at the front of each node whose curves are asked for
TILE = 48  # columns written at a time


class Climb(NamedTuple):
    """The upward arcs, and the labels of the nodes above a batch's origins."""

    steps: Steps  # `other` is the node that the step leads to
    slot: Ints32  # each node's row of `labels`, or -1
    nodes: Ints32  # by slot
    labels: Floats32
    promising: Ints32  # room for one node's steps


class Descent(NamedTuple):
    """The part of the hierarchy that leads to one set of destinations, in the order that it is swept."""

    nodes: Ints32
    steps: Steps  # `other` is the depth that the step comes from
    order: Ints32  # the steps, with those of each node that helped lately first
    labels: Floats32  # by depth
    spans: Floats32  # by depth: the least and the greatest finite lane
    floor_rows: Ints32  # by depth


class Exits(NamedTuple):
    """The stretches of road from the descent's nodes to the destinations."""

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
def _enter(
    shape: Shape, graph: Graph, flow: Flow, starts: Anchors, climb: Climb, batch: Batch, clock: float
) -> int:
    """Give a slot to each node above the origins, seed the labels, and return the number of slots.

    Slots are given in runs, each of which climbs the tree to just below a node of an earlier run.
    """
    _, slot, nodes, labels, _ = climb
    count = 0
    for lane in range(len(batch.origins)):
        for anchor in range(starts.first[batch.origins[lane]], starts.first[batch.origins[lane] + 1]):
            arc = starts.arc[anchor]
            seed = node = shape.rank[graph.head[arc]]
            while slot[node] < 0:
                slot[node], nodes[count] = count, node
                store(labels, count, filled(np.inf))
                count += 1
                if shape.depth[node] > 0:
                    node = shape.upper[shape.first_up[node]]
            seconds = (1 - starts.fraction[anchor]) * graph.seconds[arc]
            reached = arrival(flow, graph.profile[arc], seconds, batch.departures[lane]) - clock
            labels[slot[seed], lane] = min(labels[slot[seed], lane], reached)
    return count


@inner
def _push_up(points: Floats32, climb: Climb, row: int, clock: float) -> None:
    """Relax one node's upward arcs. All are screened first, so their curves are fetched together."""
    (first, other, curve, floors), slot, nodes, labels, promising = climb
    label = load(labels, row)
    low, high = span_of(label)
    floor, count = floors[floor_row(clock, low, high)], unsigned(0)
    for index in range(first[nodes[row]], first[nodes[row] + 1] if low < np.inf else 0):
        step = promising[count] = unsigned(index)
        helps = any_below(label + floor[step], load(labels, slot[unsigned(other[step])]))
        prefetch(points, curve[step, CURSOR] * helps)
        count = unsigned(count + helps)
    for index in range(count):
        step = unsigned(promising[index])
        above = slot[unsigned(other[step])]
        store(labels, above, minimum(take(points, curve, step, clock, label, low, high), load(labels, above)))


@inner
def _climb(shape: Shape, points: Floats32, climb: Climb, count: int, clock: float) -> None:
    """Relax the upward arcs, children before parents: the last run first, and each run from its foot."""
    while count > 0:
        foot = count - 1
        while foot > 0 and _is_parent(shape, climb.nodes[foot], climb.nodes[foot - 1]):
            foot -= 1
        for row in range(foot, count):
            _push_up(points, climb, row, clock)
        count = foot


@inner
def _is_parent(shape: Shape, node: int, child: int) -> bool:
    return shape.depth[child] > 0 and shape.upper[shape.first_up[child]] == node


@inlined
def _fetch_ahead(points: Floats32, descent: Descent, index: int) -> None:
    """Ask for the curves that a coming node is likely to read: those of the steps that helped it last."""
    first, curve, order, end = descent.steps.first, descent.steps.curve, descent.order, len(descent.nodes)
    prefetch(curve, order[unsigned(first[min(index + 2 * AHEAD, end)])])
    coming = first[min(index + AHEAD, end)]
    for place in range(FETCHED):
        cursor = curve[unsigned(order[unsigned(coming + place)]), CURSOR]
        prefetch(points, cursor - 1)
        prefetch(points, cursor + 6)


@inner
def _descend(
    shape: Shape, points: Floats32, climb: Climb, descent: Descent, exits: Exits, clock: float
) -> None:
    """Give each node its label from the arcs that come down to it, and pass it on to the destinations."""
    nodes, (first, other, curve, floors), order, labels, spans, floor_rows = descent
    for index in range(len(nodes)):
        _fetch_ahead(points, descent, index)
        node, front, helpers = unsigned(nodes[index]), unsigned(first[index]), unsigned(first[index])
        label = load(climb.labels, climb.slot[node]) if climb.slot[node] >= 0 else filled(np.inf)
        for place in range(first[index], first[index + 1]):
            step = unsigned(order[unsigned(place)])
            above = unsigned(other[step])
            if any_below(load(labels, above) + floors[unsigned(floor_rows[above]), step], label):
                low, high = spans[above, 0], spans[above, 1]
                label = minimum(label, take(points, curve, step, clock, load(labels, above), low, high))
                # It goes to the front, where it lets the next batch skip the others.
                order[unsigned(place)] = order[helpers]
                order[helpers] = order[front]
                order[front], helpers = step, unsigned(helpers + 1)
        depth = unsigned(shape.depth[node])
        low, high = span_of(label)
        store(labels, depth, label)
        spans[depth, 0], spans[depth, 1], floor_rows[depth] = low, high, floor_row(clock, low, high)
        for leave in range(exits.first[index], exits.first[index + 1] if low < np.inf else 0):
            reached = take(exits.points, exits.curve, leave, clock, label, low, high)
            column = exits.column[leave]
            store(exits.labels, column, minimum(load(exits.labels, column), reached))


@inner
def _write(labels: Floats32, batch: Batch, clock: float, out: Floats32) -> None:
    """Turn lanes into rows, a tile at a time."""
    for tile in range(0, len(labels), TILE):
        for lane in range(len(batch.rows)):
            row, late = out[batch.rows[lane]][tile : tile + TILE], np.float32(batch.departures[lane] - clock)
            for column in range(len(row)):
                seconds = max(labels[np.uint64(tile + column), lane] - late, np.float32(0))
                row[column] = seconds if seconds < np.inf else np.float32(np.nan)


@lean
def sweep(
    roads: tuple[Shape, Graph, Flow, Curves],
    starts: Anchors,
    work: tuple[Climb, Descent, Exits],
    batch: Batch,
    out: Floats32,
) -> None:
    """Write into ``out`` the seconds of the drives that pass through a node, or NaN."""
    shape, graph, flow, curves = roads
    climb, descent, exits = work
    clock = np.inf
    for departure in batch.departures:
        clock = min(clock, departure)
    for column in range(len(exits.labels)):
        store(exits.labels, column, filled(np.inf))
    count = _enter(shape, graph, flow, starts, climb, batch, clock)
    _climb(shape, curves.points, climb, count, clock)
    _descend(shape, curves.points, climb, descent, exits, clock)
    _write(exits.labels, batch, clock, out)
    for row in range(count):
        climb.slot[climb.nodes[row]] = -1
