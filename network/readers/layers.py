"""Reading a GIS line layer, with a description of what its columns mean."""

import logging
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
import shapely

from ...core.arrays import Flags, Floats, Ints
from ...core.errors import InputError
from ...data.parsing import layers
from ...data.parsing.settings import MISSING, OneOf, SettingsFile, suggestion
from ...data.parsing.sheets import cell_text
from ..road_types import TYPE_NUMBER
from ..roads import Access, Attributes, LayerSpeeds, Roads, SourceRoads, Tally
from ..speeds.speed_tables import FASTEST, UNITS, Observations, read_timetable, speeds_by_way
from . import osm_tags
from .layer_description import SPEED_COLUMNS, LayerDescription, OneWay, SpeedLimit, as_list
from .noding import highway_crossings, join_lines, separated
from .projection import to_lon_lat

log = logging.getLogger(__name__)

MOST_LINES = 5_000_000
_TYPE_OF_CLASS = {"minor": "residential", "major": "secondary", "highway": "motorway"}
_FORWARD = ("yes", "true", "1", "y", "ft", "f")
_BACKWARD = ("-1", "reverse", "tf", "t")
_BOTH = ("", "no", "false", "0", "b", "both", "n", "alternating")
_Unit = Annotated[str, OneOf(UNITS)]


class _Layer:
    """A layer's columns as tidy text, so that 1, 1.0 and "1" match, as do "INT" and "int "."""

    def __init__(self, frame: Any, name: str, file: SettingsFile) -> None:
        self.frame, self.name = frame, name
        self.file = file  # of the description
        self._columns = {str(column).lower(): column for column in frame.columns}

    def find(self, *names: str) -> str | None:
        return next((name for name in names if name in self._columns), None)

    def text(self, column: str, key: str) -> Any:
        """Return the column that the setting ``key`` names."""
        if column.lower() not in self._columns:
            hint = suggestion(column, [str(name) for name in self.frame.columns])
            raise self.file.fault(key, f"{self.name} has no column {column!r}. {hint}")
        return np.array(
            [cell_text(cell).strip() for cell in self.frame[self._columns[column.lower()]]], object
        )

    def words(self, column: str, key: str) -> Any:
        return np.array(_words(self.text(column, key)), object)

    def among(self, words: Any, values: Sequence[Any], key: str) -> Flags:
        """Flag the words that are among the values of the setting ``key``."""
        wanted = _words(values)
        if absent := set(wanted).difference(words):
            log.warning("%s", self.file.fault(key, f"no line has the value {', '.join(sorted(absent))}"))
        return pd.Series(words).isin(wanted).to_numpy()

    def selected(self, columns: Mapping[str, Sequence[Any]], section: str) -> Flags:
        """Flag the lines that have one of the listed values in any of the listed columns."""
        flags = np.zeros(len(self.frame), bool)
        for column, values in columns.items():
            key = f"{section}.{column}"
            flags |= self.among(self.words(column, key), values, key)
        return flags


def _words(values: Iterable[Any]) -> list[str]:
    return [cell_text(value).strip().lower().removesuffix(".0") for value in values]


def read_layer(given: Mapping[str, Any], file: SettingsFile) -> SourceRoads:
    """Read the layer that a description names. ``file`` is where the description comes from."""
    description: LayerDescription = file.read(LayerDescription, given)
    layer, tally = _open(description, file), Tally()
    rows, way = _rows(layer, description, tally), _ids(layer, description.id)
    parts, feature = shapely.get_parts(np.asarray(layer.frame.geometry), return_index=True)
    is_line = (shapely.get_type_id(parts) == shapely.GeometryType.LINESTRING) & ~shapely.is_empty(parts)
    if not is_line.any():
        raise InputError(f"{layer.name}: has no lines, and a network needs a layer of street centrelines")
    tally.dropped["features that are not lines"] += len(rows) - len(np.unique(feature[is_line]))
    usable = np.array([row is not None for row in rows])
    tally.dropped["lines excluded or closed"] += int(np.count_nonzero(~usable))
    parts, feature = parts[is_line & usable[feature]], feature[is_line & usable[feature]]

    crs = description.crs if description.has("crs") else layer.frame.crs
    x, y = shapely.get_coordinates(parts).T
    lon, lat = to_lon_lat(x, y, crs, layer.name, 'Give it in a .toml description, as in crs = "EPSG:2248".')
    sizes, kept = shapely.get_num_coordinates(parts), [row for line in feature if (row := rows[line])]
    roads = Roads.from_rows(sizes, np.zeros(len(lon)), lon, lat, way[feature], kept)
    if len(roads):
        roads = _joined(roads, description, _levels(layer, description.levels)[feature].ravel(), tally)
    return SourceRoads(roads, tally, layer_speeds=_observed_speeds(layer, description.observed, way, usable))


def _joined(roads: Roads, description: LayerDescription, level: Ints, tally: Tally) -> Roads:
    join = "ends" if description.has("levels") and not description.has("join") else description.join
    roads = join_lines(roads, description.tolerance, join == "touching", level)
    crossings = highway_crossings(roads)
    if description.highway_crossings == "bridges":
        return separated(roads, crossings)
    if not description.has("highway_crossings") and not description.has("levels"):
        tally.guessed['crossings of highways taken as junctions, unless highway_crossings = "bridges"'] += (
            len(crossings)
        )
    return roads


def _open(description: LayerDescription, file: SettingsFile) -> _Layer:
    source = file.resolve(description.source)
    if isinstance(source, Path):
        name, _, layer = str(source).partition(layers.LAYER_MARK)
        if not Path(name).exists():
            raise file.fault("source", f"there is no file {name}")
        if source.suffix.lower() in layers.PARQUET_SUFFIXES:
            frame = layers.read_parquet(source, MOST_LINES)
        else:
            layer = layer if description.layer is None else description.layer
            frame = layers.read_layer(Path(name), layer or None, MOST_LINES)
    else:
        name, frame = "the layer", source.to_frame("geometry") if isinstance(source, pd.Series) else source
    if getattr(frame, "active_geometry_name", None) is None:
        raise InputError(f"{name}: has no geometry, so it is not a layer of streets")
    return _Layer(frame, name, file)


def _rows(layer: _Layer, description: LayerDescription, tally: Tally) -> list[Attributes | None]:
    """Return each feature's attributes, or None where it is left out."""
    road_type = _road_types(layer, description.classes, tally)
    forward, backward = _directions(layer, description.oneway, tally)
    limit = _limits(layer, description.speed, tally)
    access = np.where(layer.selected(description.private, "private"), Access.LOCAL, Access.OPEN)
    tunnel = layer.selected(description.tunnels, "tunnels")
    kept = (road_type >= 0) & (forward | backward) & ~layer.selected(description.exclude, "exclude")
    column = description.name
    if column is None:
        column = layer.find("name", "fullname", "street", "street_name")
    name = layer.text(column, "name") if column else [""] * len(kept)
    accesses = zip((access * forward).tolist(), (access * backward).tolist(), strict=True)
    return [
        Attributes(road_type[line], both, (limit[line],) * 2, tunnel[line], name=name[line])
        if kept[line]
        else None
        for line, both in enumerate(accesses)
    ]


def _road_types(layer: _Layer, classes: Mapping[str, Any], tally: Tally) -> Ints:
    """Return type numbers, and -1 for what is no road. With no lists, values are types or class names."""
    numbers = TYPE_NUMBER | {name: TYPE_NUMBER[kind] for name, kind in _TYPE_OF_CLASS.items()}
    road_type = np.full(len(layer.frame), numbers["minor"])
    column = classes["column"] if classes else layer.find("highway", "fclass", "road_class", "class")
    if column is None:
        tally.guessed["lines with no class column, taken as minor roads"] += len(road_type)
        return road_type
    words = layer.words(column, "classes.column")
    if set(classes) - {"column"}:
        for name, values in classes.items():
            if name != "column":
                road_type[layer.among(words, as_list(values), f"classes.{name}")] = numbers[name]
        return road_type
    numbers |= dict.fromkeys(osm_tags.NOT_ROADS, -1)
    tally.guessed["lines of unknown class, taken as minor roads"] += sum(
        word not in numbers for word in words
    )
    return np.array([numbers.get(word, numbers["minor"]) for word in words], np.int64)


def _directions(layer: _Layer, oneway: OneWay, tally: Tally) -> tuple[Flags, Flags]:
    column = oneway.column if oneway.has("column") else layer.find("oneway", "one_way")
    if column is None:
        tally.guessed["lines with no one-way column, taken as two-way"] = len(layer.frame)
        return np.ones(len(layer.frame), bool), np.ones(len(layer.frame), bool)
    words = layer.words(column, "oneway.column")
    if oneway.model_fields_set - {"column"}:
        forward = layer.among(words, oneway.forward, "oneway.forward")
        backward = layer.among(words, oneway.backward, "oneway.backward")
        closed = layer.among(words, oneway.closed, "oneway.closed")
        return ~backward & ~closed, ~forward & ~closed
    if "t" in words and "b" not in words:  # T and F: true and false, or to and from?
        raise layer.file.fault(
            "oneway.forward", f"T in column {column} is ambiguous. List the values under [oneway]"
        )
    known = pd.Series(words).isin
    tally.guessed["lines of unknown direction, taken as two-way"] += (
        ~known(_FORWARD + _BACKWARD + _BOTH)
    ).sum()
    return ~known(_BACKWARD).to_numpy(), ~known(_FORWARD).to_numpy()


def _limits(layer: _Layer, speed: SpeedLimit, tally: Tally) -> Floats:
    column = speed.column if speed.has("column") else layer.find(*SPEED_COLUMNS)
    if column is None:
        return np.full(len(layer.frame), np.nan)
    unit = UNITS[speed.unit or SPEED_COLUMNS[column.lower()]]
    words = layer.words(column, "speed.column")
    limits = np.array([osm_tags.posted_speed(word, unit) for word in words])
    tally.unread_limits.update(word for word in words[np.isnan(limits)] if word not in ("", "0"))
    return limits


def _ids(layer: _Layer, column: str | None) -> Ints:
    if column is None:
        return np.arange(len(layer.frame)) + 1
    words = layer.words(column, "id")
    for row, word in enumerate(words, 1):
        if not (word.isdecimal() and len(word) < 19):
            raise InputError(f"{layer.name}, row {row}, column {column}: {word!r} is not a whole number")
    return words.astype(np.int64)


def _levels(layer: _Layer, columns: Sequence[Any]) -> Ints:
    """Return a code for the level of each feature's first and last end."""
    if not columns:
        return np.zeros((len(layer.frame), 2), np.int64)
    words = np.column_stack([layer.words(str(column), "levels") for column in columns])
    return pd.factorize(np.where(words == "", "0", words).ravel())[0].reshape(-1, 2)


def _observed_speeds(
    layer: _Layer, observed: Mapping[str, Any], way: Ints, usable: Flags
) -> LayerSpeeds | None:
    """Return a function that gives the layer's own observed speeds for a kind of day."""

    def read_column(key: str, value: Any, unit_name: Any) -> Observations:
        column = layer.file.read(str, value, key)
        if unit_name is None:
            raise layer.file.fault("observed.unit", f"this setting {MISSING} ({', '.join(UNITS)})")
        unit = UNITS[layer.file.read(_Unit, unit_name, "observed.unit")]
        words = layer.words(column, key)
        speed = pd.to_numeric(pd.Series(words).str.replace(",", "."), errors="coerce").to_numpy(float)
        for row in np.flatnonzero(usable & (words != "") & ~((speed >= 0) & (speed <= FASTEST)))[:1]:
            raise InputError(f"{layer.name}, row {row + 1}, column {column}: {words[row]!r} is not a speed")
        # Layers often hold 0 for "not measured", so here it closes nothing.
        return speeds_by_way(
            Path(layer.name).name, way, np.where(usable & (speed > 0), speed * unit, math.nan)
        )

    return (lambda day: read_timetable(observed, layer.file, day, read_column)) if observed else None
