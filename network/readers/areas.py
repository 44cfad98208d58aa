"""Areas: what to download, and what to keep of a large network."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ...core.errors import InputError
from ...data.parsing import layers
from ..roads import Roads
from .projection import to_lon_lat

_MOST_POLYGONS = 1_000_000


def read_area(area: Any, name: str) -> shapely.Geometry:
    """Return in degrees a box (west, south, east, north), a polygon, or the union of a polygon layer."""
    if isinstance(area, str) and is_box(area):
        area = re.split(r"[,\s]+", area.strip(" ()[]"))
    if isinstance(area, list | tuple | np.ndarray):
        return _box(area, name)
    if isinstance(area, str | os.PathLike):
        name = os.fspath(area)
        file, _, layer = name.partition(layers.LAYER_MARK)
        if not Path(file).expanduser().exists():
            raise InputError(f"{name}: is neither west,south,east,north nor a file of polygons that exists")
        area = layers.read_layer(Path(file).expanduser(), layer or None, _MOST_POLYGONS)
    crs = getattr(area, "crs", None)
    shapes = (
        np.asarray(getattr(area, "geometry", [])) if isinstance(area, pd.DataFrame | pd.Series) else [area]
    )
    polygons = [shape for shape in shapes if isinstance(shape, shapely.Polygon | shapely.MultiPolygon)]
    union = shapely.union_all(shapely.make_valid(polygons)) if polygons else shapely.Polygon()
    if union.is_empty:
        raise InputError(f"{name}: an area must be a box (west, south, east, north) or hold polygons")
    remedy = "Give a layer that has its CRS."
    return shapely.transform(
        union, lambda xy: np.column_stack(to_lon_lat(xy[:, 0], xy[:, 1], crs, name, remedy))
    )


def is_box(text: str) -> bool:
    return bool(re.fullmatch(r"[\[( ]*-?[\d.]+([,\s]+-?[\d.]+){2,}[\]) ]*", text))


def _box(sides: Any, name: str) -> shapely.Geometry:
    try:
        west, south, east, north = map(float, sides)
    except (TypeError, ValueError):
        raise InputError(f"{name}: a box is four numbers: west, south, east, north") from None
    if not (-180 <= west < east <= 180 and -90 <= south < north <= 90):
        given = ", ".join(f"{side:g}" for side in (west, south, east, north))
        raise InputError(f"{name}: {given} is not west, south, east, north in degrees")
    return shapely.box(west, south, east, north)


def clipped(roads: Roads, area: shapely.Geometry) -> Roads:
    """Keep the steps, from one vertex to the next, that touch the area."""
    shapely.prepare(area)
    inside = shapely.intersects_xy(area, roads.lon, roads.lat)
    kept = inside[:-1] | inside[1:]
    west, south, east, north = area.bounds
    points = np.column_stack([roads.lon, roads.lat])
    low, high = np.minimum(points[:-1], points[1:]), np.maximum(points[:-1], points[1:])
    near = np.flatnonzero(~kept & (low <= (east, north)).all(axis=1) & (high >= (west, south)).all(axis=1))
    kept[near] = shapely.intersects(
        area, shapely.linestrings(np.stack([points[near], points[near + 1]], axis=1))
    )
    return roads.keeping_steps(kept)
