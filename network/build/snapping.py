"""Finding the nearest point of a road for each location, and the arcs on which drives begin and end there."""

from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ...core.arrays import Flags, Floats, Ints
from ...core.ragged import Lookup, offsets
from ..graph import ArcPositions, SnappedLocations
from ..road_types import FERRY, MOTORWAYS
from ..roads import Roads
from ..sphere import EARTH_RADIUS, to_degrees, to_space
from .junctions import Streets
from .topology import Topology

MAX_WALK = 500.0
_AT_JUNCTION = 0.02  # metres: OpenStreetMap rounds positions to about a centimetre
_SAMPLE_SPACING = 60.0
_BATCH = 20_000


class Nearest(NamedTuple):
    """Points on roads. Where none is within reach, ``road`` is -1 and the walk is a close estimate."""

    road: Ints
    metres_along: Floats
    walk_metres: Floats
    lon: Floats
    lat: Floats


class RoadIndex:
    """Finds nearest points in three dimensions, so that distances are true at any latitude."""

    def __init__(self, roads: Roads, eligible: Flags) -> None:
        self._roads = roads
        steps = np.flatnonzero(eligible[roads.vertex_road] & (roads.step_metres > 0))
        # Every point of a step is within half the spacing of one of the step's samples.
        self._step, share = roads.sample_steps(steps, _SAMPLE_SPACING)
        start, span = self._chords(self._step)
        self._tree = KDTree(_on_surface(start + share[:, None] * span), balanced_tree=False)

    def _chords(self, step: Ints) -> tuple[Floats, Floats]:
        lon, lat = self._roads.lon, self._roads.lat
        start = to_space(lon[step], lat[step])
        return start, to_space(lon[step + 1], lat[step + 1]) - start

    def nearest(self, lon: Floats, lat: Floats, max_walk: float) -> Nearest:
        found = Nearest(np.full(len(lon), -1), *np.full((4, len(lon)), np.nan))
        valid = np.flatnonzero(np.isfinite(lon) & (np.abs(lat) <= 90))
        for start in range(0, len(valid), _BATCH):
            batch = valid[start : start + _BATCH]
            self._fill(found, batch, to_space(lon[batch], lat[batch]), max_walk)
        return found

    def _fill(self, found: Nearest, rows: Ints, points: Floats, max_walk: float) -> None:
        reach = max_walk + _SAMPLE_SPACING
        to_sample = self._tree.query(points, distance_upper_bound=reach)[0]
        far = to_sample > reach
        chord = self._tree.query(points[far], eps=0.01)[0]
        found.walk_metres[rows[far]] = 2 * EARTH_RADIUS * np.arcsin(np.minimum(chord / EARTH_RADIUS / 2, 1))
        rows, points = rows[~far], points[~far]
        samples = self._tree.query_ball_point(points, to_sample[~far] + _SAMPLE_SPACING / 2 + 1)
        sizes = np.fromiter(map(len, samples), np.int64, len(rows))
        location = np.arange(len(rows)).repeat(sizes)
        step = self._step[np.fromiter(chain.from_iterable(samples), np.int64)]

        start, span = self._chords(step)
        share = np.clip(((points[location] - start) * span).sum(axis=1) / (span * span).sum(axis=1), 0, 1)
        foot = _on_surface(start + share[:, None] * span)
        walk = np.linalg.norm(points[location] - foot, axis=1)
        best = np.lexsort((step, walk.round(6), location))[offsets(sizes)[:-1]]
        found.walk_metres[rows] = walk[best]

        rows, best = rows[walk[best] <= max_walk], best[walk[best] <= max_walk]
        roads, step = self._roads, step[best]
        found.road[rows] = roads.vertex_road[step]
        found.metres_along[rows] = roads.metres_along[step] + share[best] * roads.step_metres[step]
        found.lon[rows], found.lat[rows] = to_degrees(foot[best])


def _on_surface(points: Floats) -> Floats:
    return points * (EARTH_RADIUS / np.linalg.norm(points, axis=1, keepdims=True))


def stopping_roads(roads: Roads, topology: Topology) -> Flags:
    """Flag the roads on which a vehicle may call."""
    barred = roads.tunnel | np.isin(roads.road_type, (*MOTORWAYS, FERRY))
    return topology.connected & ~barred & (roads.metres > 0)


class Snapper:
    """Turns longitudes and latitudes into `SnappedLocations`."""

    def __init__(self, streets: Streets, topology: Topology) -> None:
        self._streets, self._topology = streets, topology
        self.index = RoadIndex(streets.roads, stopping_roads(streets.roads, topology))
        # A location's key is its road's number or, on a junction, the junction's number after all roads.
        link, roads = topology.link, len(streets.roads)
        is_first_node = np.diff(topology.junction, prepend=-1) > 0
        leaves = is_first_node.repeat(np.diff(topology.first_out))
        unused = -2
        self._starts = Lookup(
            np.concatenate(
                [
                    np.where(topology.starts, link // 2, unused),
                    np.where(leaves, roads + streets.tail[link], unused),
                ]
            )
        )
        self._ends = Lookup(
            np.concatenate([link // 2, np.where(topology.arrives, roads + streets.head[link], unused)])
        )

    def snap(self, lon: Floats, lat: Floats, max_walk: float) -> SnappedLocations:
        nearest = self.index.nearest(lon, lat, max_walk)
        roads, road = self._streets.roads, nearest.road
        along, length = nearest.metres_along.round(3), roads.metres[road]
        junction = self._streets.tail[2 * road + (along > length / 2)]
        at_an_end = np.minimum(along, length - along) <= _AT_JUNCTION
        on_junction = at_an_end & self._topology.junction_connected[junction]
        key = np.where(on_junction, len(roads) + junction, road)
        fraction = np.where(on_junction, 0, along / length).clip(0, 1)

        road_point = np.full(len(road), -1, np.int32)
        on = road >= 0
        road_point[on] = np.unique(key[on] + 1j * fraction[on], return_inverse=True)[1]
        return SnappedLocations(
            starts=self._positions(self._starts, key, fraction, on_junction=0.0),
            ends=self._positions(self._ends, key, fraction, on_junction=1.0),
            road_point=road_point,
            walk_metres=nearest.walk_metres,
            road_lon=nearest.lon,
            road_lat=nearest.lat,
        )

    def _positions(self, lookup: Lookup, key: Ints, fraction: Floats, on_junction: float) -> ArcPositions:
        location, position = lookup.matches(key)
        by_junction, arc = np.divmod(position, len(self._topology.link))
        along = np.where(self._topology.link[arc] % 2, 1 - fraction[location], fraction[location])
        return ArcPositions(
            first=offsets(np.bincount(location, minlength=len(key))).astype(np.int32),
            arc=arc.astype(np.int32),
            fraction=np.where(by_junction, on_junction, along),
        )
