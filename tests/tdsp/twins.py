"""Random networks, and slow and obvious searches to hold the kernels to."""

import heapq
import math

import numpy as np

from roadclock.network.graph import ArcPositions, Graph, Profiles, SnappedLocations

DAY = 86_400.0


def graph_of(nodes, tail, head, seconds, profile):
    order = np.argsort(tail, kind="stable")
    first_out = np.searchsorted(np.asarray(tail)[order], np.arange(nodes + 1)).astype(np.int32)
    seconds = np.asarray(seconds, float)[order]
    profile = np.asarray(profile, np.int32)[order]
    return Graph(first_out, np.asarray(head, np.int32)[order], seconds, seconds * (10.0 + profile), profile)


def random_graph(rng, nodes, profiles, longest=400.0):
    """A tangle with loops, parallel arcs, arcs of no length, and parts that cannot be reached."""
    arcs = 3 * nodes
    seconds = rng.uniform(0, longest, arcs) * rng.choice([0, 0.001, 0.1, 1, 1, 1], arcs)
    return graph_of(
        nodes,
        rng.integers(0, nodes, arcs),
        rng.integers(0, nodes, arcs),
        seconds,
        rng.integers(0, profiles, arcs),
    )


def street_grid(rng, side, profiles):
    """A grid of streets, of which a tenth of the directions are missing."""
    number = np.arange(side * side).reshape(side, side)
    one = np.append(number[:-1], number[:, :-1])
    other = np.append(number[1:], number[:, 1:])
    seconds, profile = rng.uniform(5, 120, len(one)), rng.integers(0, profiles, len(one))
    kept = rng.random(2 * len(one)) > 0.1
    arcs = (np.append(one, other), np.append(other, one), np.tile(seconds, 2), np.tile(profile, 2))
    return graph_of(side * side, *(column[kept] for column in arcs))


def random_profiles(rng, count, choices=(0, 0.2, 0.5, 1, 1, 1.7)):
    times = np.unique(np.append([0, DAY], rng.uniform(0, DAY, rng.choice([0, 3, 40, 300]))))
    return Profiles(times, rng.choice(choices, (count, len(times) - 1)).astype(float))


def random_locations(rng, graph, count):
    """Places on one or two arcs each. The first two share an arc, and the last is off the network."""
    sizes = np.append(rng.integers(1, 3, count - 1), 0)
    first = np.append(0, np.cumsum(sizes)).astype(np.int32)
    arc = rng.integers(0, len(graph.head), first[-1]).astype(np.int32)
    arc[first[1]] = arc[0]
    anchors = ArcPositions(first, arc, np.clip(rng.uniform(-0.1, 1.1, len(arc)), 0, 1))
    spot = np.append(np.arange(count - 1), -1).astype(np.int32)
    return SnappedLocations(anchors, anchors, spot, *np.zeros((3, count)))


def drive(profiles, profile, seconds, now):
    """Step through the intervals until the stretch is used up."""
    factors = profiles.factor[profile]
    if seconds <= 0 or now == math.inf:
        return now
    if not factors.any():
        return math.inf
    day, clock = divmod(now, DAY)
    interval = np.searchsorted(profiles.times, clock, side="right") - 1
    while True:
        end = day * DAY + profiles.times[interval + 1]
        if factors[interval] * (end - now) >= seconds:
            return now + seconds / factors[interval]
        seconds -= factors[interval] * (end - now)
        now, day, interval = end, day + (interval + 1) // len(factors), (interval + 1) % len(factors)


def heap_row(graph, profiles, locations, origin, departure):
    """Seconds from one place to every place, by Dijkstra with a binary heap."""

    def anchors(side, location):
        span = slice(side.first[location], side.first[location + 1])
        return list(zip(side.arc[span], side.fraction[span], strict=True))

    def cross(arc, share, now):
        return drive(profiles, graph.profile[arc], share * graph.seconds[arc], now)

    starts = anchors(locations.starts, origin)
    heap = sorted((cross(arc, 1 - at, departure), graph.head[arc]) for arc, at in starts)
    settled = {}
    while heap:
        now, node = heapq.heappop(heap)
        if node not in settled:
            settled[node] = now
            for arc in range(graph.first_out[node], graph.first_out[node + 1]):
                heapq.heappush(heap, (cross(arc, 1, now), graph.head[arc]))
    row = []
    for location, spot in enumerate(locations.road_point):
        options = [departure if 0 <= spot == locations.road_point[origin] else math.inf]
        for arc, at in anchors(locations.ends, location):
            tail = np.searchsorted(graph.first_out, arc, side="right") - 1
            options.append(cross(arc, at, settled.get(tail, math.inf)))
            options += [
                cross(arc, at - begin, departure) for same, begin in starts if same == arc and begin <= at
            ]
        row.append(min(options) - departure)
    return np.where(np.isinf(row), np.nan, row)
