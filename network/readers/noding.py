"""Deciding where the lines of a GIS layer meet, since a layer has no node ids."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from ...core.arrays import Ints
from ..build.arcs import component_numbers
from ..road_types import HIGHWAY
from ..roads import UNNAMED_NODE, Roads
from ..sphere import EARTH_RADIUS, bearing, to_space

_BEND = 25.0  # degrees by which a road may turn and still be said to run straight on


def join_lines(roads: Roads, tolerance: float, mid_line: bool, level: Ints) -> Roads:
    """Return the roads with node ids that say where they meet.

    Ends within ``tolerance`` metres meet if they have the same ``level`` (one for each end). With
    ``mid_line``, so do lines that share a vertex, and a dangling end that touches another line anywhere.
    Lines that merely cross never meet: one is on a bridge.
    """
    ends = roads.end_vertices.ravel()
    tree = KDTree(to_space(roads.lon[ends], roads.lat[ends]))
    pairs = tree.query_pairs(max(tolerance, 0.001), output_type="ndarray")
    one, other = ends[pairs[level[pairs[:, 0]] == level[pairs[:, 1]]]].T
    if mid_line:
        same = pd.factorize(roads.lon.round(8) + 1j * roads.lat.round(8))[0]
        one, other = np.append(one, np.arange(len(same))), np.append(other, _first_of(same))
    node = component_numbers(one, other, len(roads.lon))
    representative = _first_of(node)
    roads = replace(
        roads, node=UNNAMED_NODE + node, lon=roads.lon[representative], lat=roads.lat[representative]
    )
    return _with_dangling_ends_joined(roads, tolerance) if mid_line else roads


def _first_of(group: Ints) -> Ints:
    """Return for each member the position of its group's first. Groups are numbered from 0, with no gaps."""
    return np.unique(group, return_index=True)[1][group]


def _with_dangling_ends_joined(roads: Roads, tolerance: float) -> Roads:
    """Insert each dangling end as a vertex into the nearest other line that it touches."""
    ends = roads.end_vertices.ravel()
    dangling = ends[~pd.Series(roads.node).duplicated(keep=False).to_numpy()[ends]]
    metres_in_a_degree = np.radians(EARTH_RADIUS)
    narrowing = np.cos(np.radians(np.median(roads.lat)))
    flat = metres_in_a_degree * np.column_stack([roads.lon * narrowing, roads.lat])
    steps = roads.steps()
    lines = shapely.linestrings(flat, indices=roads.vertex_road)
    end, road = shapely.STRtree(lines).query(shapely.points(flat[dangling]), "dwithin", max(tolerance, 0.001))
    vertex = dangling[end]
    # A line that is hardly longer than the tolerance is near its own neighbours, which is no junction.
    own = roads.vertex_road[vertex]
    kept = (road != own) & (roads.metres[own] > 2 * tolerance)
    vertex, road = vertex[kept], road[kept]
    points = shapely.points(flat[vertex])
    order = np.lexsort((shapely.distance(points, lines[road]), vertex))
    nearest = order[np.diff(vertex[order], prepend=-1) > 0]
    vertex, road = vertex[nearest], road[nearest]

    step_length = np.zeros(len(flat))
    step_length[steps] = np.hypot(*(flat[steps + 1] - flat[steps]).T)
    before = np.cumsum(step_length) - step_length
    along = before[roads.first[road]] + shapely.line_locate_point(lines[road], points[nearest])
    all_roads = np.append(roads.vertex_road, road)
    order = np.lexsort((np.append(before, along), all_roads))
    vertices = np.append(np.arange(len(flat)), vertex)[order]
    return roads.gather(np.arange(len(roads)), np.bincount(all_roads), vertices)


def highway_crossings(roads: Roads) -> Ints:
    """Return the two end vertices of the other road, wherever four ends make a highway and a road across it.

    Many layers cut their lines at every crossing, so these are likely to be bridges and not junctions.
    """
    ends = roads.end_vertices.ravel()
    node = pd.factorize(roads.node)[0]
    arms = np.flatnonzero(np.bincount(node[ends])[node[ends]] == 4)
    vertex = ends[arms]
    second = vertex + np.where(arms % 2, -1, 1)
    heading = bearing(roads.lon[vertex], roads.lat[vertex], roads.lon[second], roads.lat[second])
    # Sorted round their node, arms 0 and 2 face each other, and so do 1 and 3.
    order = np.lexsort((heading, node[vertex])).reshape(-1, 4)
    straight = (np.abs(heading[order[:, 2:]] - heading[order[:, :2]] - 180) < _BEND).all(axis=1)
    on_highway = roads.road_class[arms[order] // 2] == HIGHWAY
    crossing = straight & (on_highway[:, 2:] & on_highway[:, :2]).any(axis=1)
    return vertex[order[crossing, 1::2]]


def separated(roads: Roads, pairs: Ints) -> Roads:
    """Give each pair of vertices a node of its own."""
    node = roads.node.copy()
    node[pairs] = node.max() + 1 + np.arange(len(pairs))[:, None]
    return replace(roads, node=node)
