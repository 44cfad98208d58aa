"""The events that carry cells of another table: a change to a trip, and a vehicle that is added."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...core.clock import exact_clock
from ...core.errors import first_few
from ..model.fleet import Fleet
from ..model.rules import Rules
from ..parsing.headers import normalise_name
from ..parsing.parse_values import is_empty
from ..parsing.table import Table
from .agency_columns import AGENCY_FLEET_COLUMNS, AGENCY_TRIP_COLUMNS
from .column_map import ColumnMap
from .end_depots import END
from .fleet import FLEET_COLUMNS, fleet_table, read_fleet
from .riders import MAX_RIDERS, read_escorts
from .sites import LocationColumns, read_optional_sites, read_sites
from .trips import TRIP_COLUMNS, WILL_CALL

Cells = dict[str, Any]  # the filled cells of a row, by the columns' own names

CLEAR = "clear"  # in a time column of a change, this removes the trip's time
TIME_ENDINGS = ("_time", "_earliest", "_latest", "_start", "_end", "promised_from", "promised_until")
_FIXED = ("trip_id", "status")  # which a change does not read
_TEXT_ENDINGS = (
    "_id",
    "_name",
    "_address",
    "depot",
    "phone",
    "notes",
    "driver",
    "bus",
    "layouts",
    "date",
    "space_type",
)
_ENDS = LocationColumns(("pickup",), line_end=0), LocationColumns(("dropoff",), line_end=-1)


def read_changes(table: Table, rider_types: Iterable[str]) -> list[Cells]:
    """Return the trips columns that each row changes. A time keeps any date that is written with it."""
    table.match_remaining(AGENCY_TRIP_COLUMNS)
    columns = [name for name in (*TRIP_COLUMNS, *AGENCY_TRIP_COLUMNS, *rider_types) if name not in _FIXED]
    rows = _read_cells(table, columns, _ENDS, rider_types)
    for position, cells in enumerate(rows):
        if not cells.keys() - {"date"} and not table.is_faulty(position, *columns):
            unknown = first_few([header for header in table.unknown_headers() if header])
            hint = f". Not recognised: {unknown}" if unknown else ""
            table.fault(position, "event", f"a change needs a trips column, such as pickup_time{hint}")
    return rows


def read_added(table: Table, fleet: Fleet, rules: Rules) -> tuple[list[Cells], list[Table]]:
    """Return the fleet columns of each row, and tables that hold their faults.

    The rows are read again as a fleet, in which a header such as ``end_lon`` has another meaning.
    """
    own = _as_fleet(table.frame.set_axis(table.rows), table.name, fleet)
    own.match_remaining(AGENCY_FLEET_COLUMNS)
    columns = [name for name in (*FLEET_COLUMNS, *AGENCY_FLEET_COLUMNS, *fleet.rider_types) if name != "run"]
    rows = _read_cells(own, columns, (LocationColumns(), END), fleet.rider_types)
    tables = [own]
    for position, cells in enumerate(rows):
        _place_depots(cells, fleet)
        if "depot" in cells and "lon" not in cells:
            names = first_few(sorted(set(filter(None, fleet.depots)))) or "none"
            own.fault(
                position,
                "depot",
                f"no one depot is named {cells['depot']!r}. Give its lon and lat, or one of these: {names}",
            )
        if not own.is_faulty(position, *columns):
            tables.append(
                _as_fleet(pd.DataFrame([cells], [table.rows[position]], dtype=object), own.name, fleet)
            )
            read_fleet(tables[-1], fleet.rider_types, rules)
    return rows, tables


def added_vehicles(cells: Mapping[str, Any], fleet: Fleet, rules: Rules) -> Fleet:
    """Return the vehicles of a row that `read_added` has accepted."""
    table = _as_fleet(pd.DataFrame([cells], dtype=object), "events", fleet)
    added = read_fleet(table, fleet.rider_types, rules)
    table.finish()
    return added


def with_added(fleet: Fleet, added: Fleet) -> Fleet:
    """Return a fleet followed by more vehicles, all with the same number of layouts."""
    most = max(fleet.seats.shape[1], added.seats.shape[1])
    first, second = (
        replace(
            each, seats=each.seats[:, np.where(np.arange(most) < each.seats.shape[1], np.arange(most), 0)]
        )
        for each in (fleet, added)
    )
    return first.join(second)


def _as_fleet(frame: pd.DataFrame, name: str, fleet: Fleet) -> Table:
    table = fleet_table(frame, ColumnMap(), Rules())
    table.name = name
    table.match_remaining(dict.fromkeys(fleet.rider_types, ()))
    return table


def _place_depots(cells: Cells, fleet: Fleet) -> None:
    """Give coordinates to each depot that is named as one of the fleet's, or is its only one."""
    places = list(zip(fleet.sites.lon.tolist(), fleet.sites.lat.tolist(), strict=True))
    for prefix in ("", "end_"):
        name = normalise_name(cells.get(f"{prefix}depot", ""))
        pairs = zip(places, fleet.depots, strict=True)
        found = {place for place, depot in pairs if not name or normalise_name(depot) == name}
        if len(found) == 1 and f"{prefix}lon" not in cells and (name or not prefix):
            cells[f"{prefix}lon"], cells[f"{prefix}lat"] = found.pop()


def _read_cells(
    table: Table, columns: Iterable[str], locations: Iterable[LocationColumns], counts: Iterable[str]
) -> list[Cells]:
    values: dict[str, list[Any]] = {}
    for location in locations:
        sites = read_optional_sites(table, location)
        if len(
            shaped := np.flatnonzero([not is_empty(text) for text in table.text(location.column("geometry"))])
        ):
            found = read_sites(table.subset(shaped), location)
            sites.lon[shaped], sites.lat[shaped] = found.lon, found.lat
        values |= dict.fromkeys([*location.columns(), *location.id_column()], [""] * len(table))
        values |= {location.column("lon"): sites.lon.tolist(), location.column("lat"): sites.lat.tolist()}
    for column in filter(table.has, columns):
        if column not in values:
            values[column] = _reader_of(column, column in counts)(table, column)
    return [
        {column: own[row] for column, own in values.items() if own[row] != "" and not pd.isna(own[row])}
        for row in range(len(table))
    ]


def _reader_of(column: str, is_count: bool) -> Callable[[Table, str], list[Any]]:
    if is_count or column == "count":
        return lambda table, _: _where_filled(table, column, _counts(table, column))
    if column in ("attendants", "companions"):
        return lambda table, _: _where_filled(table, column, read_escorts(table, column).tolist())
    if column in ("private", "committed"):
        return lambda table, _: _where_filled(
            table, column, np.where(table.booleans(column), "yes", "no").tolist()
        )
    if column.endswith(TIME_ENDINGS):
        return _times
    if column.endswith(_TEXT_ENDINGS):
        return lambda table, _: _where_filled(table, column, table.names(column))
    return lambda table, _: table.numbers(column, np.nan, low=0).tolist()


def _counts(table: Table, column: str) -> list[int]:
    return np.nan_to_num(table.numbers(column, 0, low=0, high=MAX_RIDERS, whole=True)).astype(int).tolist()


def _where_filled(table: Table, column: str, values: list[Any]) -> list[Any]:
    return ["" if is_empty(text) else value for text, value in zip(table.text(column), values, strict=True)]


def _times(table: Table, column: str) -> list[str]:
    words = {CLEAR: CLEAR} | (dict.fromkeys(WILL_CALL, "will call") if column == "pickup_time" else {})
    dates, times = table.timestamps(column, np.nan, words)
    return [
        words.get(normalise_name(text), "") if np.isnan(time) else f"{date} {exact_clock(time)}".strip()
        for text, date, time in zip(table.text(column), dates, times.tolist(), strict=True)
    ]
