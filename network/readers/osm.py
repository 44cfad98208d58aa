"""Streaming an OpenStreetMap file into a table of roads."""

import math
import tempfile
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import pandas as pd

from ...core.errors import InputError
from ..road_types import FERRY
from ..roads import Attributes, Control, Restriction, Roads, SourceRoads, Tally
from . import osm_tags

Bounds = tuple[float, float, float, float]  # west, south, east, north
_UNITS_IN_A_DEGREE = 10_000_000
_NO_LOCATION = 2**31 - 1


def read_osm(path: Path, bounds: Bounds | None = None) -> SourceRoads:
    """Read the roads of an ``.osm.pbf`` or ``.osm`` file.

    With ``bounds``, only ways that come near them are kept, and node positions wait on disk meanwhile.
    """
    tally = Tally()
    try:
        with _position_store(on_disk=bounds is not None) as positions:
            controls = _read_nodes(path, positions, bounds)
            ways = _read_ways(path, positions, bounds, tally)
        roads = _place_new_nodes(path, ways.roads())
        restrictions = list(_read_restrictions(path, set(ways.ids), tally))
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        if "Could not resize file" in str(error):
            raise InputError(
                f"{path}: cannot be clipped, since the disk with the temporary folder is full. "
                "Free some space, or set TMPDIR to a folder on another disk."
            ) from None
        raise InputError(
            f"{path}: cannot be read as OpenStreetMap data ({error}). "
            "If it was downloaded or copied, it may be cut short: fetch it again."
        ) from None
    roads = _time_ferries(_with_controls(roads, controls), ways.ferry_seconds, tally)
    placed = ~np.isnan(roads.lon)
    tally.dropped["parts of ways beyond the extract's edge"] += len(np.unique(roads.vertex_road[~placed]))
    return SourceRoads(roads.keeping_steps(placed[:-1] & placed[1:]), tally, restrictions)


@contextmanager
def _position_store(on_disk: bool) -> Iterator[Any]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        # osmium would end the path at a comma. With no path, it takes a nameless file from the system.
        in_file = "sparse_file_array" if "," in folder else f"sparse_file_array,{folder}/nodes"
        table = osmium.index.create_map(in_file if on_disk else "flex_mem")
        positions = osmium.NodeLocationsForWays(table)
        positions.ignore_errors()
        yield positions


def _objects(path: Path, kinds: Any, *filters: Any) -> Iterator[Any]:
    """Yield objects of one kind. A pass for each kind lets the file list them in any order."""
    processor = osmium.FileProcessor(_typed_file(path), kinds)
    for one in filters:
        processor.with_filter(one)
    yield from processor


def _typed_file(path: Path) -> Any:
    """Name the format outright, since osmium knows lower-case endings only. An absolute path is no URL."""
    ending = path.suffix.lower()
    return osmium.io.File(
        str(path.absolute()), {".pbf": "pbf", ".gz": "osm.gz", ".bz2": "osm.bz2"}.get(ending, "osm")
    )


def _read_nodes(path: Path, positions: Any, bounds: Bounds | None) -> dict[int, tuple[Control, int]]:
    """Store every node's position, and return the controls of those that have one."""
    west, south, east, north = bounds or (-180, -90, 180, 90)
    tagged = osmium.filter.KeyFilter("highway", "barrier", "traffic_calming")
    controls = {}
    for node in _objects(path, osmium.osm.NODE, positions, tagged):
        if node.location.valid() and west <= node.lon <= east and south <= node.lat <= north:
            control = osm_tags.read_node(dict(iter(node.tags)))
            if control[0] != Control.NONE:
                controls[node.id] = control
    return controls


class _Ways:
    """Ways gathered into flat arrays as they stream past."""

    def __init__(self) -> None:
        self.ids, self.sizes, self.nodes, self.x, self.y = (array(code) for code in "qqqii")
        self.rows: list[Attributes] = []
        self.ferry_seconds: dict[int, float] = {}
        self._known_rows: dict[Attributes, Attributes] = {}

    def add(self, way: Any, row: Attributes) -> None:
        self.ids.append(way.id)
        self.sizes.append(len(way.nodes))
        self.rows.append(self._known_rows.setdefault(row, row))
        for node in way.nodes:
            location = node.location
            self.nodes.append(node.ref)
            self.x.append(location.x)
            self.y.append(location.y)

    def roads(self) -> Roads:
        lon, lat = np.array(self.x) / _UNITS_IN_A_DEGREE, np.array(self.y) / _UNITS_IN_A_DEGREE
        lon[(np.abs(lon) > 180) | (np.abs(lat) > 90)] = np.nan
        return Roads.from_rows(self.sizes, self.nodes, lon, lat, self.ids, self.rows)


def _read_ways(path: Path, positions: Any, bounds: Bounds | None, tally: Tally) -> _Ways:
    wanted = osmium.filter.TagFilter(
        *(("highway", name) for name in (*osm_tags.ROADS, *osm_tags.ROADS_BY_PERMISSION)),
        *(("route", name) for name in osm_tags.FERRY_ROUTES),
    )
    ways, seen = _Ways(), set()
    for way in _objects(path, osmium.osm.WAY, wanted, positions):
        if way.id in seen or len(way.nodes) < 2 or (bounds and not _comes_near(way, bounds)):
            continue
        seen.add(way.id)  # extracts that were joined end to end repeat the ways on their border
        tags = dict(iter(way.tags))
        if row := osm_tags.read_way(tags, tally):
            ways.add(way, row)
            if row.road_type == FERRY:
                ways.ferry_seconds[way.id] = osm_tags.read_duration(tags.get("duration", ""))
    return ways


def _comes_near(way: Any, bounds: Bounds) -> bool:
    """Tell whether the way's own bounds overlap these. One with no placed node is kept for later."""
    west, south, east, north = (side * _UNITS_IN_A_DEGREE for side in bounds)
    placed = [(at.x, at.y) for at in (node.location for node in way.nodes) if at.x != _NO_LOCATION]
    if not placed:
        return way.nodes[0].ref < 0
    x, y = zip(*placed, strict=True)
    return min(x) <= east and max(x) >= west and min(y) <= north and max(y) >= south


def _place_new_nodes(path: Path, roads: Roads) -> Roads:
    """Fill in the nodes that an editor numbered below zero, which osmium's store does not hold."""
    new = np.flatnonzero(roads.node < 0)
    if len(new):
        nodes = _objects(path, osmium.osm.NODE)
        found = {node.id: (node.lon, node.lat) for node in nodes if node.id < 0 and node.location.valid()}
        positions = [found.get(node, (np.nan, np.nan)) for node in roads.node[new].tolist()]
        roads.lon[new], roads.lat[new] = np.transpose(positions)
    return roads


def _with_controls(roads: Roads, controls: dict[int, tuple[Control, int]]) -> Roads:
    rows = np.array([*controls.values(), (Control.NONE, 0)], np.int8)
    control, facing = rows[pd.Index(list(controls), dtype=np.int64).get_indexer(roads.node)].T
    return replace(roads, control=control, facing=facing)


def _time_ferries(roads: Roads, seconds: dict[int, float], tally: Tally) -> Roads:
    """Give each ferry the speed at which its legs add up to its duration."""
    for road in np.flatnonzero(roads.road_type == FERRY):
        speed = roads.metres[road] / seconds[roads.way[road]]
        if math.isnan(speed) or speed == 0:
            tally.guessed["ferry crossing times"] += 1
        else:
            roads.limit[road] = speed
    return roads


def _read_restrictions(path: Path, ways: set[int], tally: Tally) -> Iterator[Restriction]:
    for relation in _objects(path, osmium.osm.RELATION, osmium.filter.KeyFilter("type")):
        if not relation.tags["type"].startswith("restriction"):
            continue
        members: dict[tuple[str, str], tuple[int, ...]] = {}
        for member in relation.members:
            members[member.role, member.type] = (*members.get((member.role, member.type), ()), member.ref)
        from_ways, via_ways, to_ways = (members.get((role, "w"), ()) for role in ("from", "via", "to"))
        if ways.isdisjoint(from_ways + to_ways):
            continue
        tags = dict(iter(relation.tags))
        if kind := osm_tags.read_restriction(tags):
            via_node = members.get(("via", "n"), (None,))[0]
            yield Restriction(relation.id, kind, from_ways, via_node, via_ways, to_ways)
        elif "restriction:conditional" in tags:
            tally.dropped["turn restrictions that hold only at times"] += 1
