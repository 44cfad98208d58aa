"""Downloading the roads of a place or an area through OSMnx, with its servers, timeouts and cache."""

import tempfile
from collections import OrderedDict
from functools import partial
from pathlib import Path
from typing import Any

import osmium
import osmnx
import shapely
from osmium.osm import mutable
from osmnx import _errors, _overpass

from ...core.errors import InputError
from ...core.output import check_room, explaining_full_disk
from ..roads import SourceRoads
from . import osm_tags
from .osm import read_osm
from .servers import USE_AN_EXTRACT, ask, damaged_cache

_LARGEST_SQUARE_DEGREES = 4.0
_BYTES_FOR_AN_ELEMENT = 100  # several times what a PBF file takes


def find_place(name: str) -> shapely.Geometry:
    """Return the outline of a named place."""
    try:
        return ask(name, partial(osmnx.geocode_to_gdf, name), _is_list_of_places).union_all()
    except (_errors.InsufficientResponseError, TypeError):
        raise InputError(f"{name}: there is no such file, and no place of that name has an outline") from None


def download_roads(area: shapely.Geometry, name: str) -> SourceRoads:
    """Return the area's roads. OSMnx's own graphs have no turn restrictions, so the query is ours."""
    if area.area > _LARGEST_SQUARE_DEGREES:
        raise InputError(f"{name}: is too large to ask of a public server. {USE_AN_EXTRACT}")
    roads = "|".join([*osm_tags.ROADS, *osm_tags.ROADS_BY_PERMISSION])
    elements: dict[tuple[str, int], dict[str, Any]] = {}
    for outline in _overpass._make_overpass_polygon_coord_strs(area):
        query = (
            f'{_overpass._make_overpass_settings()};(way["highway"~"^({roads})$"](poly:"{outline}");'
            f'way["route"~"^({"|".join(osm_tags.FERRY_ROUTES)})$"](poly:"{outline}");)->.roads;'
            '(.roads;node(w.roads);relation(bw.roads)["type"~"^restriction"];);out;'
        )
        answer = ask(name, partial(_overpass._overpass_request, OrderedDict(data=query)), _is_tile)
        if _gave_up(answer):
            raise InputError(f"{name}: the server gave up ({answer['remark']}). {USE_AN_EXTRACT}")
        if not _is_tile(answer):  # only the cache can give that
            raise damaged_cache(name)
        elements |= {(element["type"], element["id"]): element for element in answer["elements"]}
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder, "download.osm.pbf")
        with explaining_full_disk(path):  # on which osmium would abort the process
            check_room(path, _BYTES_FOR_AN_ELEMENT * len(elements))
        _write(path, [elements[key] for key in sorted(elements)])
        return read_osm(path)


def _is_list_of_places(answer: Any) -> bool:
    return isinstance(answer, list)


def _is_tile(answer: Any) -> bool:
    return isinstance(answer, dict) and (isinstance(answer.get("elements"), list) or _gave_up(answer))


def _gave_up(answer: dict[str, Any]) -> bool:
    return "error" in answer.get("remark", "")


def _write(path: Path, elements: list[dict[str, Any]]) -> None:
    with osmium.SimpleWriter(str(path)) as writer:
        for element in elements:
            common = {"id": element["id"], "tags": element.get("tags", {})}
            if element["type"] == "node":
                writer.add_node(mutable.Node(location=(element["lon"], element["lat"]), **common))
            elif element["type"] == "way":
                writer.add_way(mutable.Way(nodes=element["nodes"], **common))
            elif element["type"] == "relation":
                members = [(one["type"][0], one["ref"], one["role"]) for one in element["members"]]
                writer.add_relation(mutable.Relation(members=members, **common))
