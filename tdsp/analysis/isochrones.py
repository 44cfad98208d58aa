"""Isochrones: the areas, or the streets, within some minutes' drive of each location."""

from itertools import product

import numpy as np
import pandas as pd
import shapely

from ...core.arrays import Floats
from ...core.clock import clock_labels
from ...core.progress import stage
from ...data.readers.locations import Points
from ...network.build.coverage import snap_tables
from ...network.build.snapping import stopping_roads
from ...network.maps.isochrone_polygons import isochrone_polygons
from ...network.maps.path_lines import stretch_lines
from ...network.network import Network
from .reach import roads_reached, roads_reaching


def isochrone_table(
    network: Network,
    points: Points,
    kind: str,
    times: Floats,
    limits: Floats,
    *,
    streets: bool,
    margin: float,
) -> tuple[pd.DataFrame, list[shapely.Geometry]]:
    """Return a row and a shape for each point, time and limit in minutes.

    ``kind`` says what the times are: ``"departure"`` or ``"arrive_by"``.
    """
    snapped, roads = snap_tables(network.layout, points), network.roads
    stopping = stopping_roads(roads, network.layout.topology)
    search = roads_reached if kind == "departure" else roads_reaching
    shapes, kilometres = [], []
    with stage("Isochrones", len(points) * len(times)) as advance:
        for location, time in product(range(len(points)), times):
            nested = [part.on(stopping) for part in search(network, snapped, location, time, 60 * limits)]
            kilometres += [roads.metres[part.road] @ (part.high - part.low) / 1000 for part in nested]
            if streets:
                shapes += [stretch_lines(roads, part) for part in nested]
            else:
                shapes += isochrone_polygons(roads, stopping, nested, margin)
            advance()
    each, whole = len(times) * len(limits), (limits % 1 == 0).all()
    keys = [points.ids, clock_labels(times), limits.astype(int) if whole else limits]
    frame = pd.MultiIndex.from_product(keys, names=["id", kind, "minutes"]).to_frame(index=False)
    frame["street_km"] = np.where(snapped.road_point.repeat(each) < 0, np.nan, np.round(kilometres, 3))
    frame["lon"], frame["lat"] = points.lon.repeat(each), points.lat.repeat(each)
    return frame, shapes
