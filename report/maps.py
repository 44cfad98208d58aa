"""The scenes that show routes, isochrones and accessibility."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import shapely

from ..core.arrays import Ints
from ..core.clock import format_clock
from ..network.maps.scene import DEGREES, INK, Layer, Scene, classes, in_crs, part_of, ramp

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

MAX_LABELLED = 10  # routes or pairs that a legend tells apart
_TIME_TITLES = {"arrive_by": "Arriving by", "departure": "Leaving at"}


def route_scenes(routes: "GeoDataFrame", column: str | None) -> list[Scene]:
    """Return one scene: a colour for each distinct path, or for classes of minutes if paths are many."""
    if column is not None or not {"seconds", "departure_s"} <= set(routes):
        return [_coloured(routes, column, "")]
    routes = routes[routes.geometry.notna()]
    lines = _layer(routes)
    paths = routes.groupby(routes.geometry.to_wkb().to_numpy(), sort=False).indices
    if len(paths) > MAX_LABELLED:
        groups = classes(routes["seconds"] / 60, "viridis_r")
        layers = [
            part_of(lines, rows, colour=colour, label=label, size=1.4) for label, colour, rows in groups
        ]
    else:
        # Each is thinner than the one before, so that all show where they share a street.
        widths = np.linspace(2.4 + min(len(paths) - 1, 3) * 1.3, 2, len(paths))
        layers = [
            part_of(lines, rows[:1], colour=colour, label=_path_label(routes, rows), size=width)
            for rows, colour, width in zip(paths.values(), ramp("tab10", 10), widths, strict=False)
        ]
    drawn = lines.shapes[[rows[0] for rows in paths.values()]]
    for label, vertex in (("origin", 0), ("destination", -1)):
        ends = shapely.get_point(drawn, vertex)
        size = 8 if len(set(shapely.to_wkt(ends, 5))) <= MAX_LABELLED else 3
        layers.append(Layer(ends, INK, label, size, hollow=label == "origin"))
    return [Scene("", layers, "Minutes" if len(paths) > MAX_LABELLED else "")]


def pair_names(routes: pd.DataFrame) -> np.ndarray:
    """Return a name for each route's two ends: by their ids, by the user's own name, or by number."""
    if {"from_id", "to_id"} <= set(routes):
        origin, destination = routes["from_id"].astype(str), routes["to_id"].astype(str)
        if origin.nunique() == 1:
            return ("to " + destination).to_numpy()
        return ("from " + origin if destination.nunique() == 1 else origin + " to " + destination).to_numpy()
    ends = [shapely.get_point(routes.geometry.to_numpy(), end) for end in (0, -1)]
    number = pd.factorize(pd.Series(list(zip(*map(shapely.to_wkt, ends, (5, 5)), strict=True))))[0]
    for column in ("name", "id"):
        if column in routes and routes[column].nunique() == routes.groupby([number, column]).ngroups:
            return routes[column].astype(str).to_numpy()
    return np.array([f"pair {pair + 1}" for pair in number])


def _path_label(routes: "GeoDataFrame", rows: Ints) -> str:
    names, drives = pair_names(routes), routes.iloc[rows]
    who = f"{names[rows[0]]}, " if len(set(names)) > 1 else ""
    clocks = [format_clock(time) for time in drives["departure_s"]]
    when = " and ".join(clocks) if len(rows) <= 2 else f"{len(rows):,} departures"
    minutes = dict.fromkeys(f"{seconds / 60:.1f}" for seconds in drives["seconds"].agg(["min", "max"]))
    return f"{who}{when}: {' to '.join(minutes)} min"


def isochrone_scenes(isochrones: "GeoDataFrame", column: str | None) -> list[Scene]:
    """Return a scene for each time, with the smaller areas on the larger."""
    if column not in (None, "minutes") or "minutes" not in isochrones:
        return _by_time(_coloured(isochrones, column, ""), isochrones)
    areas, limits = _layer(isochrones), np.unique(isochrones["minutes"])[::-1]
    is_area = (shapely.get_dimensions(areas.shapes) == 2).any()
    colours = (
        ramp("YlOrRd", len(limits), 0.16, 0.66) if is_area else ramp("plasma_r", len(limits), 0.15, 0.95)
    )
    layers = [
        part_of(
            areas,
            (isochrones["minutes"] == limit).to_numpy(),
            colour=colour,
            label=f"{limit:g} min",
            size=1.1,
        )
        for limit, colour in zip(limits, colours, strict=True)
    ]
    scenes = _by_time(Scene("", layers, "Within"), isochrones)
    if not {"id", "lon", "lat"} <= set(isochrones):
        return scenes
    locations = pd.DataFrame(isochrones[["id", "lon", "lat"]]).drop_duplicates()
    points = in_crs(shapely.points(locations[["lon", "lat"]].to_numpy()), DEGREES, isochrones.crs or DEGREES)
    centres = Layer(points, INK, size=8, notes=locations[["id"]])
    return [Scene(scene.title, [*scene.layers, centres], scene.legend_title) for scene in scenes]


def access_scenes(access: "GeoDataFrame", column: str | None) -> list[Scene]:
    """Return a scene for each time, all with the same classes."""
    column = column or next((name for name in access if str(name).startswith("within_")), None)
    if column == "nearest_seconds":
        minutes = access[column] / 60
        return _by_time(_coloured(access, minutes, "Minutes to\nthe nearest", "viridis_r"), access)
    return _by_time(_coloured(access, column, ""), access)


def _layer(frame: "GeoDataFrame") -> Layer:
    notes = pd.DataFrame(frame).select_dtypes(exclude="geometry").reset_index(drop=True)
    return Layer(frame.geometry.to_numpy(), "#0b62a4", notes=notes)


def _coloured(
    frame: "GeoDataFrame", values: "str | pd.Series | None", title: str, palette: str = "viridis"
) -> Scene:
    """Return the rows in classes of some values or of a column, or else all alike."""
    layer = _layer(frame)
    is_point = (shapely.get_dimensions(layer.shapes) == 0).any()
    size = float(np.clip(160 / np.sqrt(frame.geometry.nunique() + 1), 3, 9)) if is_point else 2.0
    if values is None:
        return Scene("", [part_of(layer, slice(None), size=size)])
    groups = classes(frame[values] if isinstance(values, str) else values, palette)
    layers = [part_of(layer, rows, colour=colour, label=label, size=size) for label, colour, rows in groups]
    return Scene("", layers, title or str(values).replace("_", " ").capitalize())


def _by_time(scene: Scene, frame: pd.DataFrame) -> list[Scene]:
    """Split a scene of all of a frame's rows into one scene for each time."""
    column = next((column for column in _TIME_TITLES if column in frame), None)
    if column is None or frame.empty:
        return [scene]
    return [
        Scene(
            f"{_TIME_TITLES[column]} {time}",
            [part_of(layer, (layer.notes[column] == time).to_numpy()) for layer in scene.layers],  # type: ignore[index]
            scene.legend_title,
        )
        for time in frame[column].unique()
    ]
