"""Reading an OSMnx or NetworkX graph, in memory or as GraphML."""

import ast
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import ParseError

import networkx as nx
import numpy as np
import shapely

from ...core.arrays import Floats
from ...core.errors import InputError
from ..road_types import FERRY
from ..roads import UNNAMED_NODE, Access, Attributes, Roads, SourceRoads, Tally
from . import osm_tags
from .projection import to_lon_lat


class _Edge(NamedTuple):
    tail: Any
    head: Any
    points: Floats
    way: int
    row: Attributes


def read_graphml(path: Path) -> SourceRoads:
    try:
        graph = nx.read_graphml(path, force_multigraph=True)
    except (ParseError, nx.NetworkXError, ValueError, KeyError, EOFError) as error:
        raise InputError(f"{path}: cannot be read as GraphML ({error})") from None
    return read_graph(graph, str(path))


def read_graph(graph: nx.Graph, name: str) -> SourceRoads:
    """Read edges as links. An edge and its reverse along the same line become one two-way road."""
    tally = Tally()
    edges = _paired(_edges(graph, name, tally))
    sizes = np.array([len(edge.points) for edge in edges], np.int64)
    x, y = np.concatenate([np.empty((0, 2)), *(edge.points for edge in edges)]).T
    lon, lat = to_lon_lat(x, y, graph.graph.get("crs"), name, 'Set graph.graph["crs"].')
    node = UNNAMED_NODE + len(graph) + np.arange(len(lon))
    roads = Roads.from_rows(sizes, node, lon, lat, [edge.way for edge in edges], [edge.row for edge in edges])

    ends = [end for edge in edges for end in (edge.tail, edge.head)]
    ids = {node: _whole_number(node, UNNAMED_NODE + number) for number, node in enumerate(graph)}
    controls = {node: osm_tags.read_node(_tags(values)) for node, values in graph.nodes(data=True)}
    roads.node[roads.end_vertices.ravel()] = [ids[end] for end in ends]
    roads.control[roads.end_vertices.ravel()] = [controls[end][0] for end in ends]
    return SourceRoads(roads, tally)


def _edges(graph: nx.Graph, name: str, tally: Tally) -> Iterator[_Edge]:
    position = {node: _position(node, values, name) for node, values in graph.nodes(data=True)}
    for number, (tail, head, values) in enumerate(graph.edges(data=True)):
        tags = _tags(values)
        if not graph.is_directed() and tags.get("from") == str(head):  # OSMnx notes the direction it dropped
            tail, head = head, tail
        row = _attributes(tags, graph.is_directed(), tally)
        if row is None:
            tally.dropped["edges that a car may not use"] += 1
            continue
        try:
            points = _points(values.get("geometry"), position[tail], position[head])
        except (shapely.errors.ShapelyError, TypeError):
            raise InputError(f"{name}, edge {tail!r} to {head!r}: its geometry is not a line") from None
        edge = _Edge(tail, head, points, _whole_number(tags.get("osmid", "").split(";")[0], -1 - number), row)
        yield _turned(edge) if tags.get("reversed") == "True" else edge


def _position(node: Any, values: Mapping[str, Any], name: str) -> tuple[float, float]:
    for x, y in (("x", "y"), ("lon", "lat"), ("longitude", "latitude")):
        with suppress(KeyError, TypeError, ValueError):
            return float(values[x]), float(values[y])
    raise InputError(f"{name}, node {node!r}: needs coordinates, as numbers named x and y")


def _tags(values: Mapping[str, Any]) -> dict[str, str]:
    """Return attributes as OpenStreetMap tags. OSMnx lists the values of the ways that it merged."""
    tags = {}
    for key, value in values.items():
        if isinstance(value, str) and value.startswith("["):
            with suppress(ValueError, SyntaxError):
                value = ast.literal_eval(value)
        if isinstance(value, list | tuple | set):
            tags[key] = ";".join(sorted(map(str, value)))
        elif key != "geometry" and str(value) not in ("None", "nan", "<NA>", ""):
            tags[key] = str(value)
    return tags


def _attributes(tags: dict[str, str], directed: bool, tally: Tally) -> Attributes | None:
    """Return the row for an edge, with its pairs in the edge's own direction."""
    if "highway" not in tags and "route" not in tags:
        tally.guessed["edges with no highway attribute, taken as minor roads"] += 1
    names = tags.get("highway", "" if "route" in tags else "road").split(";")
    types = [FERRY if name == "ferry" else osm_tags.road_type({**tags, "highway": name}) for name in names]
    if None in types:
        return None
    if "speed_kph" in tags and not math.isnan(osm_tags.posted_speed(tags["speed_kph"])):
        tags = {key: value for key, value in tags.items() if not key.startswith("maxspeed")} | {
            "maxspeed": tags["speed_kph"]
        }
    against = tags.get("reversed") == "True"
    access = osm_tags.read_access(tags, osm_tags.BACKWARD_KEYS if against else osm_tags.FORWARD_KEYS)
    if access == Access.CLOSED:
        return None
    one_way = directed or ("from" in tags and tags.get("oneway") == "True")
    road_type = max(kind for kind in types if kind is not None)  # the least important
    row = osm_tags.describe(tags, road_type, (access, Access.CLOSED if one_way else access), tally)
    return row._replace(limit=row.limit[::-1]) if against else row


def _points(geometry: Any, tail: tuple[float, float], head: tuple[float, float]) -> Floats:
    if isinstance(geometry, str) and geometry:
        geometry = shapely.from_wkt(geometry)
    points = shapely.get_coordinates(geometry) if isinstance(geometry, shapely.Geometry) else ()
    if len(points) < 2:
        return np.array([tail, head])
    line = np.array(points)
    if math.dist(line[0], tail) + math.dist(line[-1], head) > math.dist(line[0], head) + math.dist(
        line[-1], tail
    ):
        line = line[::-1]
    return line


def _turned(edge: _Edge) -> _Edge:
    row = edge.row._replace(access=edge.row.access[::-1], limit=edge.row.limit[::-1])
    return _Edge(edge.head, edge.tail, edge.points[::-1], edge.way, row)


def _paired(edges: Iterator[_Edge]) -> list[_Edge]:
    roads: list[_Edge] = []
    # One-way roads still without a partner, by their line in the direction that they are not driven.
    waiting: dict[tuple[Any, ...], list[int]] = defaultdict(list)
    for edge in edges:
        driven = _turned(edge) if edge.row.access[0] == Access.CLOSED else edge
        if partners := waiting.get(_line_key(driven)):
            number = partners.pop()
            road = roads[number]
            if road.row.access[0] == Access.CLOSED:
                road, driven = driven, _turned(road)  # keep to the direction of the way
            row = road.row._replace(
                access=(road.row.access[0], driven.row.access[0]),
                limit=(road.row.limit[0], driven.row.limit[0]),
            )
            roads[number] = road._replace(row=row)
        else:
            if driven.row.access[1] == Access.CLOSED:
                waiting[_line_key(_turned(driven))].append(len(roads))
            roads.append(edge)
    return roads


def _line_key(edge: _Edge) -> tuple[Any, ...]:
    return edge.tail, edge.head, edge.row.road_type, edge.points.tobytes()


def _whole_number(value: Any, otherwise: int) -> int:
    return int(value) if re.fullmatch(r"0|-?[1-9]\d{0,17}", str(value)) else otherwise
