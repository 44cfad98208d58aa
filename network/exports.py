"""The search graph in the forms that SciPy, GeoPandas and NetworkX users expect."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.sparse import csr_matrix

from ..core.ragged import group_of
from .build.layout import RoadLayout
from .graph import Graph, Profiles
from .road_types import CLASSES, KPH, TYPE_NAME
from .roads import Access
from .speeds.curves import crossing_seconds, factors_at

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from networkx import MultiDiGraph


def to_scipy(graph: Graph, profiles: Profiles, departure: float) -> csr_matrix:
    seconds = crossing_seconds(profiles, graph.profile, graph.seconds, departure)
    tail, count = group_of(graph.first_out), len(graph.first_out) - 1
    is_open = factors_at(profiles, np.array([departure % profiles.times[-1]]))[graph.profile, 0] > 0
    order = np.lexsort((seconds, graph.head, tail))
    order = order[(is_open & (tail != graph.head))[order]]
    fastest = order[np.diff(tail[order] * count + graph.head[order], prepend=-1) > 0]
    return csr_matrix((seconds[fastest], (tail[fastest], graph.head[fastest])), shape=(count, count))


def to_geodataframes(
    layout: RoadLayout, graph: Graph, profiles: Profiles, departure: float | None
) -> tuple["GeoDataFrame", "GeoDataFrame"]:
    import geopandas as gpd
    import shapely

    roads, topology = layout.streets.roads, layout.topology
    vertex = layout.streets.junction_vertex[topology.junction]
    x, y = roads.lon[vertex], roads.lat[vertex]
    nodes = gpd.GeoDataFrame(
        {"x": x, "y": y, "source_id": roads.node[vertex]}, geometry=shapely.points(x, y), crs="EPSG:4326"
    ).rename_axis("osmid")

    link, road = topology.link, topology.link // 2
    seconds = graph.seconds
    if departure is not None:
        seconds = crossing_seconds(profiles, graph.profile, seconds, departure)
    lines = roads.lines()[road]
    lines[link % 2 == 1] = shapely.reverse(lines[link % 2 == 1])
    ends = pd.DataFrame({"u": group_of(graph.first_out), "v": graph.head.astype(np.int64)})
    columns = {
        "osmid": roads.way[road],
        "name": roads.name[road],
        "highway": TYPE_NAME[roads.road_type[road]],
        "road_class": np.array(CLASSES, object)[roads.road_class[road]],
        "oneway": ~layout.streets.drivable[link ^ 1],
        "reversed": link % 2 == 1,
        "maxspeed": (roads.limit.ravel()[link] / KPH).round(6),
        "access": np.where(layout.streets.access[link] == Access.LOCAL, "destination", "yes"),
        "tunnel": np.where(roads.tunnel[road], "yes", "no"),
        "connected": topology.connected[road],
        "length": graph.metres,
        "travel_time": seconds,
    }
    edges = gpd.GeoDataFrame(columns, geometry=lines, crs="EPSG:4326")
    edges.index = pd.MultiIndex.from_frame(ends.assign(key=ends.groupby(["u", "v"]).cumcount()))
    return nodes, edges


def to_networkx(nodes: "GeoDataFrame", edges: "GeoDataFrame") -> "MultiDiGraph":
    import networkx as nx

    graph = nx.MultiDiGraph(crs="EPSG:4326", simplified=True)
    graph.add_nodes_from(nodes.drop(columns="geometry").to_dict("index").items())
    for (tail, head, key), attributes in zip(edges.index, edges.to_dict("records"), strict=True):
        if np.isnan(attributes["maxspeed"]):
            del attributes["maxspeed"]
        else:
            attributes["maxspeed"] = f"{attributes['maxspeed']:g}"  # text, as OSMnx expects
        graph.add_edge(tail, head, key, **attributes)
    return graph
