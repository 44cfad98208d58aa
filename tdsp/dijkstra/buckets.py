"""Time-dependent Dijkstra with double buckets (Cherkassky, Goldberg and Radzik, 1993).

The queue has two levels. The low level holds the next LOW_BUCKETS seconds, one second to a bucket. Each high
bucket holds that many seconds, and is expanded into the low level when the search reaches it.

Times are not whole numbers, and a bucket is not sorted. So a node may improve after it was scanned, and then
rejoins the queue. Once a bucket is empty, every time before its end is final, so the search is exact.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints, Ints32, signed, unsigned
from ...core.clock import DAY
from ...core.compiled import inlined, inner
from ...core.prefetch import prefetch
from ...network.graph import ArcPositions, Graph
from .flow import Flow, arrival, interval_at

LOW_BITS = 10
LOW_BUCKETS = 1 << LOW_BITS
HIGH_BUCKETS = 512
LAST_SECOND = LOW_BUCKETS * HIGH_BUCKETS - 1.0  # six days; anything later shares the last bucket
STOP_TEST_EVERY = 16  # low buckets


# A search spends most of its time waiting for memory, so fields that it reads together share a record.
ARC = np.dtype([("seconds", np.float64), ("head", np.int32), ("profile", np.int32)])
LABEL = np.dtype(
    [
        ("time", np.float64),
        ("first_out", np.int32),
        ("parent", np.int32),  # the arc that reached the node, or -1 - the origin's arc position
        ("after", np.uint32),  # a bucket is a circular list; a node that is in none points to itself
        ("before", np.uint32),
    ]
)


class Labels(NamedTuple):
    """One thread's search state. Each search resets the labels that the last one touched."""

    label: np.ndarray  # of LABEL: the nodes, then one head for each bucket
    touched: Ints32  # the nodes that the search reached; the last entry is their count
    arcs: np.ndarray  # of ARC, shared by all threads


class Endpoints(NamedTuple):
    """Where drives begin and finish: the part of `SnappedLocations` that kernels read."""

    starts: ArcPositions
    ends: ArcPositions
    road_point: Ints32
    tail: Ints32  # of each end's arc


def packed_arcs(graph: Graph) -> np.ndarray:
    arcs = np.empty(len(graph.head), ARC)
    arcs["seconds"], arcs["head"], arcs["profile"] = graph.seconds, graph.head, graph.profile
    return arcs


def new_labels(first_out: Ints32, arcs: np.ndarray) -> Labels:
    label = np.zeros(len(first_out) - 1 + LOW_BUCKETS + HIGH_BUCKETS, LABEL)
    label["time"], label["first_out"][: len(first_out)] = np.inf, first_out
    label["after"] = label["before"] = np.arange(len(label))
    return Labels(label, np.zeros(len(first_out) + 1, np.int32), arcs)


@inlined
def _node_count(label: np.ndarray) -> int:
    return len(label) - LOW_BUCKETS - HIGH_BUCKETS


@inlined
def _unlink(label: np.ndarray, node: int) -> None:
    before, after = label[node].before, label[node].after
    label[before].after, label[after].before = after, before


@inlined
def _move(label: np.ndarray, node: int, bucket: int) -> None:
    _unlink(label, node)
    last = label[bucket].before
    label[node].before, label[node].after = last, bucket
    label[last].after = label[bucket].before = node


@inlined
def _bucket(nodes: int, elapsed: float, high_bucket: int) -> int:
    """Return the bucket of a node reached after ``elapsed`` seconds, while ``high_bucket`` is expanded."""
    second = signed(min(elapsed, LAST_SECOND))
    high = second >> LOW_BITS
    return unsigned(nodes + (second & (LOW_BUCKETS - 1) if high == high_bucket else LOW_BUCKETS + high))


@inner
def _seed(
    graph: Graph, flow: Flow, starts: ArcPositions, labels: Labels, origin: int, departure: float
) -> int:
    """Reset the labels, queue the heads of the origin's own arcs, and return how many were queued."""
    label, touched, _ = labels
    for node in touched[: touched[-1]]:
        label[node].time = np.inf
        label[node].after = label[node].before = node
    for bucket in range(_node_count(label), len(label)):
        label[bucket].after = label[bucket].before = bucket
    count = 0
    for position in range(starts.first[origin], starts.first[origin + 1]):
        arc = starts.arc[position]
        node = graph.head[arc]
        reached = arrival(
            flow, graph.profile[arc], (1 - starts.fraction[position]) * graph.seconds[arc], departure
        )
        if reached < label[node].time:
            touched[count] = node
            count += label[node].time == np.inf
            label[node].time, label[node].parent = reached, -1 - position
            _move(label, node, _bucket(_node_count(label), reached - departure, -1))
    touched[-1] = count
    return count


@inner
def _scan_buckets(flow: Flow, labels: Labels, departure: float, second: int) -> int:
    """Empty STOP_TEST_EVERY low buckets from ``second`` on, and return how much the queue grew."""
    times, inverse_factor, _ = flow
    label, touched, arcs = labels
    nodes, high_bucket, count, growth = _node_count(label), second // LOW_BUCKETS, signed(touched[-1]), 0
    midnight = np.floor((departure + second) / DAY) * DAY
    interval = unsigned(interval_at(times, departure + second - midnight))
    interval_end = midnight + times[interval + 1]
    for offset in range(STOP_TEST_EVERY):
        bucket = unsigned(nodes + second % LOW_BUCKETS + offset)
        while label[bucket].after != bucket:
            node = label[bucket].after
            _unlink(label, node)
            label[node].after = label[node].before = node
            growth -= 1
            now = label[node].time
            for index in range(label[node].first_out, label[unsigned(node + 1)].first_out):
                arc = arcs[unsigned(index)]
                neighbour = unsigned(arc.head)
                reached = now + arc.seconds * inverse_factor[interval, unsigned(arc.profile)]
                if not reached < interval_end:
                    reached = arrival(flow, arc.profile, arc.seconds, now)
                if reached < label[neighbour].time:
                    prefetch(arcs, label[neighbour].first_out)
                    touched[unsigned(count)] = neighbour
                    count += label[neighbour].time == np.inf
                    growth += label[neighbour].after == neighbour
                    label[neighbour].time, label[neighbour].parent = reached, index
                    _move(label, neighbour, _bucket(nodes, reached - departure, high_bucket))
    touched[-1] = count
    return growth


@inner
def _expand(labels: Labels, departure: float, high_bucket: int) -> bool:
    """Move high bucket ``high_bucket`` to the low level, and return whether it held anything."""
    label, nodes = labels.label, _node_count(labels.label)
    bucket = nodes + LOW_BUCKETS + high_bucket
    filled = label[bucket].after != bucket
    while label[bucket].after != bucket:
        node = label[bucket].after
        _move(label, node, _bucket(nodes, label[node].time - departure, high_bucket))
    return filled


@inner
def along_one_arc(
    graph: Graph, flow: Flow, locations: Endpoints, origin: int, departure: float, destination: int
) -> tuple[float, int, int]:
    """Return the arrival of a drive that passes no node, with its start and end positions (-1 for none)."""
    starts, ends, road_point, _ = locations
    best, best_start, best_end = np.inf, -1, -1
    if road_point[origin] >= 0 and road_point[origin] == road_point[destination]:
        return departure, best_start, best_end
    for end in range(ends.first[destination], ends.first[destination + 1]):
        for start in range(starts.first[origin], starts.first[origin + 1]):
            arc, share = ends.arc[end], ends.fraction[end] - starts.fraction[start]
            if arc == starts.arc[start] and share >= 0:
                reached = arrival(flow, graph.profile[arc], share * graph.seconds[arc], departure)
                if reached < best:
                    best, best_start, best_end = reached, start, end
    return best, best_start, best_end


@inner
def best_arrival(
    graph: Graph,
    flow: Flow,
    locations: Endpoints,
    label: np.ndarray,
    origin: int,
    departure: float,
    destination: int,
) -> tuple[float, int, int]:
    """Return the earliest arrival at a destination by the labels so far, with its two arc positions.

    The start position is -1 for a drive that passes a node, since the labels' parents lead back to it.
    """
    _, ends, _, tail = locations
    best, best_start, best_end = along_one_arc(graph, flow, locations, origin, departure, destination)
    for end in range(ends.first[destination], ends.first[destination + 1]):
        if label[tail[end]].time < best:
            arc = ends.arc[end]
            reached = arrival(
                flow, graph.profile[arc], ends.fraction[end] * graph.seconds[arc], label[tail[end]].time
            )
            if reached < best:
                best, best_start, best_end = reached, -1, end
    return best, best_start, best_end


@inner
def search(
    graph: Graph,
    flow: Flow,
    locations: Endpoints,
    labels: Labels,
    start: tuple[int, float],
    destinations: Ints,
    cutoff: float,
    seconds: Floats,
) -> None:
    """Fill ``seconds`` from ``start``, an origin and its departure. Stops once every destination is final.

    What is not reached within ``cutoff`` seconds is NaN.
    """
    origin, departure = start
    queued = _seed(graph, flow, locations.starts, labels, origin, departure)
    second, done = 0, 0
    while done < len(destinations):
        exhausted = queued == 0 or second > cutoff
        destination = destinations[done]
        elapsed = (
            best_arrival(graph, flow, locations, labels.label, origin, departure, destination)[0] - departure
        )
        if exhausted or elapsed <= second or locations.road_point[destination] < 0:
            seconds[done] = elapsed if elapsed <= cutoff and elapsed < np.inf else np.nan
            done += 1
        elif second % LOW_BUCKETS == 0 and not _expand(labels, departure, second // LOW_BUCKETS):
            second += LOW_BUCKETS
        else:
            queued += _scan_buckets(flow, labels, departure, second)
            second += STOP_TEST_EVERY
