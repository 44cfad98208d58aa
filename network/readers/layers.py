"""Reading a GIS line layer, with a description of what its columns mean."""

import logging
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ...core.arrays import Flags, Floats, Ints
from ...core.errors import InputError
from ...data.parsing import layers
from ...data.parsing.sheets import cell_text
from ..road_types import CLASSES, TYPE_NUMBER
from ..roads import Access, Attributes, LayerSpeeds, Roads, Survey, Tally
from ..speeds.speed_tables import FASTEST, UNITS, Observations, read_timetable, speeds_by_way
from . import osm_tags
from .noding import highway_crossings, join_lines, parted
from .projection import to_lon_lat
from .settings import Settings, suggestion

log = logging.getLogger(__name__)

MOST_LINES = 5_000_000
_KEYS = ("source", "layer", "crs", "id", "name", "tolerance", "join", "levels", "highway_crossings")
_SECTIONS = ("classes", "speed", "oneway", "exclude", "private", "tunnels", "observed")
_TYPE_OF_CLASS = {"minor": "residential", "major": "secondary", "highway": "motorway"}
_FORWARD = ("yes", "true", "1", "y", "ft", "f")
_BACKWARD = ("-1", "reverse", "tf", "t")
_BOTH = ("", "no", "false", "0", "b", "both", "n", "alternating")
_SPEED_COLUMNS = {"maxspeed": "km/h", "speed_kph": "km/h", "speed_kmh": "km/h", "speed_mph": "mph"}


class _Layer:
    """A layer's columns as tidy text, so that 1, 1.0 and "1" match, as do "INT" and "int "."""

    def __init__(self, frame: Any, name: str) -> None:
        self.frame, self.name = frame, name
        self._columns = {str(column).lower(): column for column in frame.columns}

    def find(self, *names: str) -> str | None:
        return next((name for name in names if name in self._columns), None)

    def text(self, column: str, settings: Settings, key: str = "column") -> Any:
        if column.lower() not in self._columns:
            hint = suggestion(column, [str(name) for name in self.frame.columns])
            raise settings.fault(key, f"{self.name} has no column {column!r}. {hint}")
        return np.array(
            [cell_text(cell).strip() for cell in self.frame[self._columns[column.lower()]]], object
        )

    def words(self, column: str, settings: Settings, key: str = "column") -> Any:
        return np.array(_words(self.text(column, settings, key)), object)

    def selected(self, settings: Settings) -> Flags:
        """Flag the lines that have one of the listed values in any of the listed columns."""
        flags = np.zeros(len(self.frame), bool)
        for column in settings.values:
            flags |= _among(self.words(column, settings, column), settings, column)
        return flags


def _words(values: Iterable[Any]) -> list[str]:
    return [cell_text(value).strip().lower().removesuffix(".0") for value in values]


def _among(words: Any, settings: Settings, key: str) -> Flags:
    wanted = _words(settings.listed(key))
    if absent := set(wanted).difference(words):
        log.warning("%s", settings.fault(key, f"no line has the value {', '.join(sorted(absent))}"))
    return pd.Series(words).isin(wanted).to_numpy()


def read_layer(settings: Settings) -> Survey:
    """Read the layer that ``settings`` describe. Columns with the usual names need no description."""
    layer, tally = _open(settings.allow(*_KEYS, *_SECTIONS)), Tally()
    rows, way = _rows(layer, settings, tally), _ids(layer, settings)
    parts, feature = shapely.get_parts(np.asarray(layer.frame.geometry), return_index=True)
    is_line = (shapely.get_type_id(parts) == shapely.GeometryType.LINESTRING) & ~shapely.is_empty(parts)
    if not is_line.any():
        raise InputError(f"{layer.name}: has no lines, and a network needs a layer of street centrelines")
    tally.dropped["features that are not lines"] += len(rows) - len(np.unique(feature[is_line]))
    usable = np.array([row is not None for row in rows])
    tally.dropped["lines excluded or closed"] += int(np.count_nonzero(~usable))
    parts, feature = parts[is_line & usable[feature]], feature[is_line & usable[feature]]

    crs = settings.values.get("crs", layer.frame.crs)
    x, y = shapely.get_coordinates(parts).T
    lon, lat = to_lon_lat(x, y, crs, layer.name, 'Give it in a .toml description, as in crs = "EPSG:2248".')
    sizes, kept = shapely.get_num_coordinates(parts), [row for line in feature if (row := rows[line])]
    roads = Roads.from_rows(sizes, np.zeros(len(lon)), lon, lat, way[feature], kept)
    if len(roads):
        roads = _joined(roads, settings, _levels(layer, settings)[feature].ravel(), tally)
    return Survey(
        roads, tally, layer_speeds=_observed_speeds(layer, settings.section("observed"), way, usable)
    )


def _joined(roads: Roads, settings: Settings, level: Ints, tally: Tally) -> Roads:
    join = settings.text("join", "ends" if "levels" in settings else "touching", among=("touching", "ends"))
    roads = join_lines(roads, settings.number("tolerance", 1.0, high=100), join == "touching", level)
    crossings = highway_crossings(roads)
    if settings.text("highway_crossings", "junctions", among=("junctions", "bridges")) == "bridges":
        return parted(roads, crossings)
    if "highway_crossings" not in settings and "levels" not in settings:
        tally.guessed['crossings of highways taken as junctions, unless highway_crossings = "bridges"'] += (
            len(crossings)
        )
    return roads


def _open(settings: Settings) -> _Layer:
    source = settings.source("source")
    if isinstance(source, Path):
        file, _, layer = str(source).partition(layers.LAYER_MARK)
        if not Path(file).exists():
            raise settings.fault("source", f"there is no file {file}")
        if source.suffix.lower() in layers.PARQUET_SUFFIXES:
            frame = layers.read_parquet(source, MOST_LINES)
        else:
            frame = layers.read_layer(Path(file), settings.text("layer", layer) or None, MOST_LINES)
    else:
        file, frame = "the layer", source.to_frame("geometry") if isinstance(source, pd.Series) else source
    if getattr(frame, "active_geometry_name", None) is None:
        raise InputError(f"{file}: has no geometry, so it is not a layer of streets")
    return _Layer(frame, file)


def _rows(layer: _Layer, settings: Settings, tally: Tally) -> list[Attributes | None]:
    """Return each feature's attributes, or None where it is left out."""
    road_type = _road_types(layer, settings.section("classes"), tally)
    forward, backward = _directions(layer, settings.section("oneway"), tally)
    limit = _limits(layer, settings.section("speed"), tally)
    access = np.where(layer.selected(settings.section("private")), Access.LOCAL, Access.OPEN)
    tunnel = layer.selected(settings.section("tunnels"))
    kept = (road_type >= 0) & (forward | backward) & ~layer.selected(settings.section("exclude"))
    column = settings.text("name", layer.find("name", "fullname", "street", "street_name") or "")
    name = layer.text(column, settings, "name") if column else [""] * len(kept)
    accesses = zip((access * forward).tolist(), (access * backward).tolist(), strict=True)
    return [
        Attributes(road_type[line], both, (limit[line],) * 2, tunnel[line], name=name[line])
        if kept[line]
        else None
        for line, both in enumerate(accesses)
    ]


def _road_types(layer: _Layer, classes: Settings, tally: Tally) -> Ints:
    """Return type numbers, and -1 for what is no road. With no lists, values are types or class names."""
    classes.allow("column", *dict.fromkeys([*CLASSES, *TYPE_NUMBER]))
    numbers = TYPE_NUMBER | {name: TYPE_NUMBER[kind] for name, kind in _TYPE_OF_CLASS.items()}
    road_type = np.full(len(layer.frame), numbers["minor"])
    column = (
        classes.text("column") if classes.values else layer.find("highway", "fclass", "road_class", "class")
    )
    if column is None:
        tally.guessed["lines with no class column, taken as minor roads"] += len(road_type)
        return road_type
    words = layer.words(column, classes)
    if set(classes.values) - {"column"}:
        for name in classes.values:
            if name != "column":
                road_type[_among(words, classes, name)] = numbers[name]
        return road_type
    numbers |= dict.fromkeys(osm_tags.NOT_ROADS, -1)
    tally.guessed["lines of unknown class, taken as minor roads"] += sum(
        word not in numbers for word in words
    )
    return np.array([numbers.get(word, numbers["minor"]) for word in words], np.int64)


def _directions(layer: _Layer, oneway: Settings, tally: Tally) -> tuple[Flags, Flags]:
    oneway.allow("column", "forward", "backward", "closed")
    column = oneway.text("column") if oneway.values else layer.find("oneway", "one_way")
    if column is None:
        tally.guessed["lines with no one-way column, taken as two-way"] = len(layer.frame)
        return np.ones(len(layer.frame), bool), np.ones(len(layer.frame), bool)
    words = layer.words(column, oneway)
    if set(oneway.values) - {"column"}:
        forward, backward, closed = (_among(words, oneway, key) for key in ("forward", "backward", "closed"))
        return ~backward & ~closed, ~forward & ~closed
    if "t" in words and "b" not in words:  # T and F: true and false, or to and from?
        raise oneway.fault("forward", f"T in column {column} is ambiguous. List the values under [oneway]")
    known = pd.Series(words).isin
    tally.guessed["lines of unknown direction, taken as two-way"] += (
        ~known(_FORWARD + _BACKWARD + _BOTH)
    ).sum()
    return ~known(_BACKWARD).to_numpy(), ~known(_FORWARD).to_numpy()


def _limits(layer: _Layer, speed: Settings, tally: Tally) -> Floats:
    speed.allow("column", "unit")
    column = speed.text("column") if speed.values else layer.find(*_SPEED_COLUMNS)
    if column is None:
        return np.full(len(layer.frame), np.nan)
    unit = UNITS[speed.text("unit", _SPEED_COLUMNS.get(column.lower()), among=UNITS)]
    words = layer.words(column, speed)
    limits = np.array([osm_tags.posted_speed(word, unit) for word in words])
    tally.unread_limits.update(word for word in words[np.isnan(limits)] if word not in ("", "0"))
    return limits


def _ids(layer: _Layer, settings: Settings) -> Ints:
    if "id" not in settings:
        return np.arange(len(layer.frame)) + 1
    words = layer.words(settings.text("id"), settings, "id")
    for row, word in enumerate(words, 1):
        if not (word.isdecimal() and len(word) < 19):
            raise InputError(
                f"{layer.name}, row {row}, column {settings.text('id')}: {word!r} is not a whole number"
            )
    return words.astype(np.int64)


def _levels(layer: _Layer, settings: Settings) -> Ints:
    """Return a code for the level of each feature's first and last end."""
    columns = settings.listed("levels")
    if len(columns) not in (0, 2):
        raise settings.fault("levels", 'needs two columns, as in ["from_level", "to_level"]')
    if not columns:
        return np.zeros((len(layer.frame), 2), np.int64)
    words = np.column_stack([layer.words(str(column), settings, "levels") for column in columns])
    return pd.factorize(np.where(words == "", "0", words).ravel())[0].reshape(-1, 2)


def _observed_speeds(layer: _Layer, observed: Settings, way: Ints, usable: Flags) -> LayerSpeeds | None:
    """Return a function that gives the layer's own observed speeds for a kind of day."""

    def read_column(section: Settings, key: str) -> Observations:
        column = section.text(key)
        unit = UNITS[observed.text("unit", section.values.get("unit"), among=UNITS)]
        words = layer.words(column, section, key)
        speed = pd.to_numeric(pd.Series(words).str.replace(",", "."), errors="coerce").to_numpy(float)
        for row in np.flatnonzero(usable & (words != "") & ~((speed >= 0) & (speed <= FASTEST)))[:1]:
            raise InputError(f"{layer.name}, row {row + 1}, column {column}: {words[row]!r} is not a speed")
        # Layers often hold 0 for "not measured", so here it closes nothing.
        return speeds_by_way(
            Path(layer.name).name, way, np.where(usable & (speed > 0), speed * unit, math.nan)
        )

    return (lambda day: read_timetable(observed, day, read_column)) if observed.values else None
