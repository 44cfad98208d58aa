"""Tables of locations: points, pairs, and pairs with the time that they took."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Floats, Ints
from ...core.clock import DAY
from ...core.errors import InputError
from ..parsing.sheets import cell_text
from ..parsing.table import MAX_ROWS, Source, Table, read_table
from .sites import LocationColumns, input_crs, read_sites

MAX_POINTS = 1_000_000

_FROM = LocationColumns(("from", "origin", "orig", "o", "start", "source", "pickup"), line_end=0)
_TO = LocationColumns(("to", "destination", "dest", "d", "end", "target", "dropoff"), line_end=-1)
_POINT_COLUMNS = {
    "id": ("point_id", "place_id", "zone_id", "stop_id", "geoid", "taz", "zone", "name", "fid", "objectid"),
    **LocationColumns().columns(),
}
_PAIR_COLUMNS = {
    **_FROM.columns(),
    **_TO.columns(),
    "departure": (
        *("departure_time", "depart", "depart_time", "departure_s", "start_time", "pickup_time"),
        *("pickup_datetime", "time", "timestamp"),
    ),
}
_DEADLINE_COLUMNS = {
    "arrive_by": ("arrival", "arrival_time", "arrival_s", "arrive", "dropoff_time", "deadline")
}
_DURATION_COLUMNS = {
    "duration_s": ("duration_sec", "duration_seconds", "trip_seconds", "travel_time_s", "seconds"),
    "duration_min": ("duration_minutes", "travel_time_min", "minutes"),
}


@dataclass(frozen=True, eq=False)
class Points:
    """Named locations."""

    name: str  # of the table, for messages
    ids: list[str]
    lon: Floats
    lat: Floats
    table: Table
    crs: Any  # the user's, or None

    def __len__(self) -> int:
        return len(self.ids)


@dataclass(frozen=True, eq=False)
class Pairs:
    """Drives from one location to another."""

    name: str
    frame: pd.DataFrame  # the user's own columns; text if they came from a CSV file or a workbook
    from_lon: Floats
    from_lat: Floats
    to_lon: Floats
    to_lat: Floats
    departure: Floats
    rows: Ints  # the row numbers that the user sees
    arrive_by: Floats  # NaN where there is a departure
    crs: Any

    def __len__(self) -> int:
        return len(self.rows)


def read_points(source: Source, name: str = "points") -> Points:
    """Read ``id, lon, lat``. A frame with no id column is named by its index."""
    table = read_table(source, name, _POINT_COLUMNS, max_rows=MAX_POINTS)
    index = table.frame.index
    if table.path is None and not table.has("id"):
        ids = [cell_text(label) for label in index]
        for position in np.flatnonzero(index.duplicated()):
            table.fault(position, "", f"duplicate id {ids[position]!r} in the index")
    else:
        ids = table.ids("id")
    sites = read_sites(table, LocationColumns())
    _finish(table)
    return Points(table.name, ids, sites.lon, sites.lat, table, input_crs(table, LocationColumns()))


def read_weights(points: Points, column: str) -> Floats:
    """Read the weight of each location."""
    table = points.table
    if not isinstance(column, str):
        raise InputError(
            f"weight must be the name of a column of {table.name}, not a {type(column).__name__}"
        )
    table.match_columns({column: ()})
    table.require(column)
    weights = table.numbers(column, low=0)
    table.finish()
    if not weights.any():
        raise InputError(f"{table.name}, column {column}: every value is 0")
    return weights


def read_pairs(source: Source, name: str = "pairs", timed: bool = True, max_rows: int = MAX_ROWS) -> Pairs:
    """Read ``from_lon, from_lat, to_lon, to_lat``, and if ``timed`` a ``departure`` or an ``arrive_by``."""
    table = read_table(source, name, _PAIR_COLUMNS, max_rows=max_rows)
    untimed = np.full(len(table), np.nan)
    pairs = _pairs(table, *(_times(table) if timed else (untimed, untimed)))
    _finish(table)
    return pairs


def read_observed(source: Source, name: str = "observed") -> tuple[Pairs, Floats]:
    """Read pairs with ``duration_s``, and return them and their seconds."""
    table = read_table(source, name, _PAIR_COLUMNS | _DURATION_COLUMNS)
    table.require("departure")
    pairs = _pairs(table, table.clock("departure"), np.full(len(table), np.nan))
    if table.has("duration_min") and not table.has("duration_s"):
        seconds = 60 * table.numbers("duration_min", low=0, high=365 * DAY / 60)
    else:
        table.require("duration_s")
        seconds = table.numbers("duration_s", low=0, high=365 * DAY)
    _finish(table)
    return pairs, seconds


def _pairs(table: Table, departure: Floats, arrive_by: Floats) -> Pairs:
    origin, target = read_sites(table, _FROM), read_sites(table, _TO)
    ends = origin.lon, origin.lat, target.lon, target.lat
    return Pairs(table.name, table.frame, *ends, departure, table.rows, arrive_by, input_crs(table, _FROM))


def _times(table: Table) -> tuple[Floats, Floats]:
    """Return departures and deadlines. Where every row has a departure, other times just pass through."""
    departure, arrive_by = table.clock("departure", np.nan), np.full(len(table), np.nan)
    if np.isnan(departure).any():
        table.match_columns(_DEADLINE_COLUMNS)
        arrive_by = np.where(np.isnan(departure), table.clock("arrive_by", np.nan), np.nan)
    column = "arrive_by" if table.has("arrive_by") and not table.has("departure") else "departure"
    table.require(column)
    for position in np.flatnonzero(np.isnan(departure) & np.isnan(arrive_by)):
        if not table.is_faulty(position, "departure", "arrive_by"):
            table.fault(position, column, "the value is missing")
    return departure, arrive_by


def _finish(table: Table) -> None:
    table.finish()
    if not len(table):
        raise InputError(f"{table.name} has no rows")
