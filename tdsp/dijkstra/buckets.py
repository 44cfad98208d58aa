"""Time-dependent Dijkstra with double buckets (Cherkassky, Goldberg and Radzik, 1993).

The queue has two levels. The low level holds the next LOW_BUCKETS seconds, one second to a bucket. Each high
bucket holds that many seconds, and is spread over the low level when its turn comes.

Times are not whole numbers, so a bucket is not sorted. A node that improves after it was scanned simply
rejoins the queue. Once a bucket is empty, every time before its end is final, and the search is exact.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints, Ints32, signed, unsigned
from ...core.clock import DAY
from ...core.compiled import inlined, inner
from ...core.prefetch import prefetch
from ...network.graph import Anchors, Graph
from .flow import Flow, arrival, interval_at

LOW_BITS = 10
LOW_BUCKETS = 1 << LOW_BITS
HIGH_BUCKETS = 512
LAST_SECOND = LOW_BUCKETS * HIGH_BUCKETS - 1.0  # six days; anything later shares the last bucket
STOP_TEST_EVERY = 16  # low buckets


# What a search reads together lies together: its time goes to waiting for memory.
ARC = np.dtype([("seconds", np.float64), ("head", np.int32), ("profile", np.int32)])
LABEL = np.dtype(
    [
        ("time", np.float64),
        ("first_out", np.int32),
        ("parent", np.int32),  # the arc that reached the node, or -1 - anchor for one reached from the origin
        ("after", np.uint32),  # a bucket is a circular list; a node that is in none points to itself
        ("before", np.uint32),
    ]
)


class Labels(NamedTuple):
    """One thread's search state. Each search wipes what the last one touched."""

    label: np.ndarray  # of LABEL: the nodes, then one head for each bucket
    touched: Ints32  # the last entry counts the rest
    arcs: np.ndarray  # of ARC, shared by all threads


class Ends(NamedTuple):
    """Where drives begin and finish: the part of `Places` that kernels read."""

    starts: Anchors
    ends: Anchors
    spot: Ints32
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
def _bucket(nodes: int, elapsed: float, turn: int) -> int:
    """Return the list for a node reached after ``elapsed`` seconds, while high bucket ``turn`` is spread."""
    second = signed(min(elapsed, LAST_SECOND))
    high = second >> LOW_BITS
    return unsigned(nodes + (second & (LOW_BUCKETS - 1) if high == turn else LOW_BUCKETS + high))


@inner
def _seed(graph: Graph, flow: Flow, starts: Anchors, labels: Labels, origin: int, departure: float) -> int:
    """Wipe the labels, queue the nodes that the origin's own arcs lead to, and return their number."""
    label, touched, _ = labels
    for node in touched[: touched[-1]]:
        label[node].time = np.inf
        label[node].after = label[node].before = node
    for bucket in range(_node_count(label), len(label)):
        label[bucket].after = label[bucket].before = bucket
    count = 0
    for anchor in range(starts.first[origin], starts.first[origin + 1]):
        arc = starts.arc[anchor]
        node = graph.head[arc]
        reached = arrival(
            flow, graph.profile[arc], (1 - starts.fraction[anchor]) * graph.seconds[arc], departure
        )
        if reached < label[node].time:
            touched[count] = node
            count += label[node].time == np.inf
            label[node].time, label[node].parent = reached, -1 - anchor
            _move(label, node, _bucket(_node_count(label), reached - departure, -1))
    touched[-1] = count
    return count


@inner
def _scan(flow: Flow, labels: Labels, departure: float, second: int) -> int:
    """Empty STOP_TEST_EVERY low buckets from ``second`` on, and return how much the queue grew."""
    times, pace, _ = flow
    label, touched, arcs = labels
    nodes, turn, count, growth = _node_count(label), second // LOW_BUCKETS, signed(touched[-1]), 0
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
                reached = now + arc.seconds * pace[interval, unsigned(arc.profile)]
                if not reached < interval_end:
                    reached = arrival(flow, arc.profile, arc.seconds, now)
                if reached < label[neighbour].time:
                    prefetch(arcs, label[neighbour].first_out)
                    touched[unsigned(count)] = neighbour
                    count += label[neighbour].time == np.inf
                    growth += label[neighbour].after == neighbour
                    label[neighbour].time, label[neighbour].parent = reached, index
                    _move(label, neighbour, _bucket(nodes, reached - departure, turn))
    touched[-1] = count
    return growth


@inner
def _spread(labels: Labels, departure: float, turn: int) -> bool:
    """Move high bucket ``turn`` to the low level, and return whether it held anything."""
    label, nodes = labels.label, _node_count(labels.label)
    bucket = nodes + LOW_BUCKETS + turn
    filled = label[bucket].after != bucket
    while label[bucket].after != bucket:
        node = label[bucket].after
        _move(label, node, _bucket(nodes, label[node].time - departure, turn))
    return filled


@inner
def along_one_arc(
    graph: Graph, flow: Flow, places: Ends, origin: int, departure: float, destination: int
) -> tuple[float, int, int]:
    """Return the arrival of a drive that passes no node, with its start and end anchors (-1 for none)."""
    starts, ends, spot, _ = places
    best, best_start, best_end = np.inf, -1, -1
    if spot[origin] >= 0 and spot[origin] == spot[destination]:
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
def finish(
    graph: Graph, flow: Flow, places: Ends, label: np.ndarray, origin: int, departure: float, destination: int
) -> tuple[float, int, int]:
    """Return the best arrival that the labels know of. The start anchor is -1 for a drive through nodes."""
    _, ends, _, tail = places
    best, best_start, best_end = along_one_arc(graph, flow, places, origin, departure, destination)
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
    places: Ends,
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
    queued = _seed(graph, flow, places.starts, labels, origin, departure)
    second, done = 0, 0
    while done < len(destinations):
        exhausted = queued == 0 or second > cutoff
        destination = destinations[done]
        elapsed = finish(graph, flow, places, labels.label, origin, departure, destination)[0] - departure
        if exhausted or elapsed <= second or places.spot[destination] < 0:
            seconds[done] = elapsed if elapsed <= cutoff and elapsed < np.inf else np.nan
            done += 1
        elif second % LOW_BUCKETS == 0 and not _spread(labels, departure, second // LOW_BUCKETS):
            second += LOW_BUCKETS
        else:
            queued += _scan(flow, labels, departure, second)
            second += STOP_TEST_EVERY
