"""Telling what kind of source a network comes from, and handing it to its reader."""

import difflib
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ...core.errors import InputError
from ...data.parsing.layers import LAYER_MARK
from ...data.parsing.settings import SettingsFile
from ...data.parsing.toml_file import read_toml
from ..build.layout import RoadLayout, build_layout
from ..roads import SourceRoads
from .areas import clipped, is_box, read_area
from .layers import read_layer
from .osm import Bounds, read_osm

_OSM_ENDINGS = (".pbf", ".osm", ".osm.xml", ".osm.gz", ".osm.bz2", ".xml")


def read_source(source: Any, clip: Any = None) -> RoadLayout:
    """Return the streets of any source but a saved network, or only those within the area ``clip``."""
    area = None if clip is None else read_area(clip, "clip")
    source_roads, name = _read_roads(source, None if area is None else area.bounds)
    if area is not None:
        source_roads = source_roads._replace(roads=clipped(source_roads.roads, area))
        if not len(source_roads.roads):
            raise InputError(f"{name}: has no road in the area to clip to. A box is west, south, east, north")
    return build_layout(source_roads, name)


def _read_roads(source: Any, bounds: Bounds | None) -> tuple[SourceRoads, str]:
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        if os.fspath(source).strip() and os.path.exists(str(path).partition(LAYER_MARK)[0]):  # noqa: PTH110
            return _read_file(path, bounds), path.name
        if not isinstance(source, str) or not (is_box(source) or _is_place_name(source)):
            raise _missing(path)
        return _download(source), source
    if isinstance(source, Mapping):
        return read_layer(source, SettingsFile("the layer's description")), "the layer"
    if isinstance(source, shapely.Geometry | tuple | list | np.ndarray) or _holds_polygons(source):
        return _download(source), "the area"
    if isinstance(source, pd.DataFrame | pd.Series):
        return read_layer({"source": source}, SettingsFile("the layer")), "the layer"
    if hasattr(source, "is_directed"):
        from .graphs import read_graph

        return read_graph(source, "the graph"), "the graph"
    raise InputError(
        f"a network is a path, a place name, an area, a graph or a line layer, not {type(source).__name__}"
    )


def _read_file(path: Path, bounds: Bounds | None) -> SourceRoads:
    name = path.name.lower()
    if name.endswith(_OSM_ENDINGS):
        return read_osm(path, bounds)
    if name.endswith((".graphml", ".graphml.gz")):
        from .graphs import read_graphml

        return read_graphml(path)
    if name.endswith(".toml"):
        return read_layer(read_toml(path), SettingsFile(str(path), path.parent))
    return read_layer({"source": path}, SettingsFile(str(path)))


def _download(source: Any) -> SourceRoads:
    from .download import download_roads, find_place

    named = isinstance(source, str) and not is_box(source)
    name = source if isinstance(source, str) else "the area"
    area = find_place(source) if named else read_area(source, name)
    source_roads = download_roads(area, name)
    return source_roads._replace(roads=clipped(source_roads.roads, area))


def _holds_polygons(source: Any) -> bool:
    shapes = getattr(source, "geometry", None) if isinstance(source, pd.DataFrame | pd.Series) else None
    return hasattr(shapes, "geom_type") and len(source) > 0 and (shapely.get_dimensions(shapes) == 2).all()


def _is_place_name(text: str) -> bool:
    """Return False for anything that looks like a path, so that a mistyped file name is not geocoded."""
    has_folder = "/" in text and (", " not in text or Path(text.split("/")[0] or "/").is_dir())
    has_ending = re.search(r"\.[^\W\d]\w+$|\.\w+\.\w+$|[\\_|~]", text.strip())
    if has_folder or has_ending or not any(letter.isalpha() for letter in text):
        return False
    return not any(name.lower().startswith(f"{text.lower()}.") for name in _names_in(Path()))


def _missing(path: Path) -> InputError:
    names = _names_in(path.parent)
    close = [name for name in names if name.lower().startswith(f"{path.name.lower()}.")]
    close += difflib.get_close_matches(path.name, names, 1, cutoff=0.75)
    hint = f" Did you mean {path.parent / close[0]}?" if close else ""
    return InputError(f"{path}: there is no such file.{hint}" if path.name else "no network is named")


def _names_in(folder: Path) -> list[str]:
    try:
        return sorted(entry.name for entry in folder.iterdir())
    except OSError:
        return []
