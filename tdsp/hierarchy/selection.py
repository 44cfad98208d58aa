"""Selecting the part of the hierarchy that one set of places needs, laid out for the sweeps."""

import numpy as np

from ...core.arrays import Flags, Floats, Floats32, Ints, Ints32, signed
from ...core.compiled import lean
from ...core.ragged import offsets, owners, ranges
from ..dijkstra.buckets import Ends
from ..dijkstra.flow import Flow
from ..dijkstra.search import Searcher
from .contraction import Shape
from .curves import road_curve
from .customise import Curves
from .lanes import LANES
from .relaxation import curve_table, steps_along
from .sweep import FETCHED, Climb, Descent, Exits


def _labels(rows: int) -> Floats32:
    """Return a table of labels that begins on a cache line."""
    memory = np.empty(rows * LANES + 16, np.float32)
    return memory[-memory.ctypes.data % 64 // 4 :][: rows * LANES].reshape(rows, LANES)


def _firsts(groups: Ints | Ints32, count: int) -> Ints32:
    return offsets(np.bincount(groups, minlength=count)).astype(np.int32)


def _anchors_of(first: Ints32, places: Ints) -> tuple[Ints, Ints]:
    """Return all anchors of the places, and for each the position of its place."""
    start, stop = first[places], first[places + 1]
    return ranges(start, stop), owners(offsets(stop - start))


def climb_from(shape: Shape, curves: Curves, seeds: Ints32) -> Climb:
    """Select the upward arcs above the road nodes at which drives may begin."""
    nodes = len(shape.rank)
    above = np.zeros(nodes, bool)
    above[shape.rank[seeds]] = True
    _mark_above(shape, np.ones(len(shape.upper), bool), above)
    edges = np.flatnonzero(above[shape.lower] & (curves.size[::2] > 0))
    steps = steps_along(curves, 2 * edges, _firsts(shape.lower[edges], nodes), shape.upper[edges])
    return Climb(
        steps,
        np.full(nodes, -1, np.int32),
        np.zeros(above.sum(), np.int32),
        _labels(above.sum()),
        np.zeros(shape.depth.max() + 1, np.int32),
    )


def descent_to(
    shape: Shape, curves: Curves, searcher: Searcher, places: Ends, destinations: Ints
) -> tuple[Descent, Exits]:
    """Select the downward arcs that lead to the destinations, and the stretches of road at their ends."""
    anchors, column = _anchors_of(places.ends.first, destinations)
    graph, arcs = searcher.graph, places.ends.arc[anchors]
    seconds = graph.seconds[arcs] * places.ends.fraction[anchors]
    passable = np.flatnonzero((seconds == 0) | (searcher.flow.progress[graph.profile[arcs], -1] > 0))
    kept = passable[np.argsort(-shape.rank[searcher.tail[arcs[passable]]], kind="stable")]
    exit_nodes = shape.rank[searcher.tail[arcs[kept]]]

    wanted, downward = np.zeros(len(shape.rank), bool), curves.size[1::2] > 0
    wanted[exit_nodes] = True
    _mark_above(shape, downward, wanted)
    swept = np.flatnonzero(wanted)[::-1].astype(np.int32)
    position, depths = len(swept) - np.cumsum(wanted), int(shape.depth.max()) + 1
    edges = np.flatnonzero(wanted[shape.lower] & downward)[::-1]
    steps = steps_along(
        curves,
        2 * edges + 1,
        _firsts(position[shape.lower[edges]], len(swept)),
        shape.depth[shape.upper[edges]],
    )
    order = np.pad(np.arange(len(edges), dtype=np.int32), (0, FETCHED))
    descent = Descent(
        swept, steps, order, _labels(depths), np.zeros((depths, 2), np.float32), np.zeros(depths, np.int32)
    )

    first = np.zeros(len(kept) + 1, np.int64)
    points = np.empty((len(kept) * (2 * len(searcher.flow.pace) + 4), 2), np.float32)
    _road_curves(searcher.flow, graph.profile[arcs[kept]], seconds[kept], first, points)
    columns, curve = column[kept].astype(np.int32), curve_table(first[:-1], np.diff(first))
    return descent, Exits(
        _firsts(position[exit_nodes], len(swept)), columns, curve, points, _labels(len(destinations))
    )


@lean
def _mark_above(shape: Shape, followed: Flags, marked: Flags) -> None:
    for edge in range(len(shape.upper)):
        if marked[shape.lower[edge]] and followed[edge]:
            marked[shape.upper[edge]] = True


@lean
def _road_curves(flow: Flow, profile: Ints32, seconds: Floats, first: Ints, points: Floats32) -> None:
    for road in range(len(seconds)):
        size = road_curve(flow, signed(profile[road]), seconds[road], points[first[road] :])
        first[road + 1] = first[road] + size


def working_copy(climb: Climb, descent: Descent, exits: Exits) -> tuple[Climb, Descent, Exits]:
    """Return the sweeps with their own copy of all that they write, for one thread at a time."""
    climb = Climb(
        climb.steps._replace(curve=climb.steps.curve.copy()),
        climb.slot.copy(),
        climb.nodes.copy(),
        _labels(len(climb.labels)),
        climb.promising.copy(),
    )
    descent = descent._replace(
        steps=descent.steps._replace(curve=descent.steps.curve.copy()),
        order=descent.order.copy(),
        labels=_labels(len(descent.labels)),
        spans=descent.spans.copy(),
        floor_rows=descent.floor_rows.copy(),
    )
    return climb, descent, exits._replace(curve=exits.curve.copy(), labels=_labels(len(exits.labels)))
