"""Reading observed speeds: by way, OSRM segment files, Uber Movement tables, and columns of a layer."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import numpy as np
import pandas as pd

from ...core.arrays import Flags, Floats
from ...core.clock import DAY, parse_clock
from ...core.errors import InputError
from ...data.parsing.settings import KeyAmong, SettingsFile
from ...data.parsing.table import Source, Table, read_table
from ...data.parsing.time_column import day_numbers
from ..road_types import KPH, MPH
from .curves import DAYS

UNITS = {"km/h": KPH, "kph": KPH, "kmh": KPH, "mph": MPH}
FASTEST = 300  # in either unit
NO_ID = np.iinfo(np.int64).min
_MOST_SLOTS = 288

_COLUMNS = {
    "way_id": ("osm_way_id", "osmid", "osm_id", "way", "link_id", "id"),
    "from_node": ("osm_start_node_id", "from_node_id", "from_osm_id", "start_node", "u"),
    "to_node": ("osm_end_node_id", "to_node_id", "to_osm_id", "end_node", "v"),
    "speed_kph": ("speed_kph_mean", "speed_kmh", "speed_kmh_mean", "kph", "kmh"),
    "speed_mph": ("speed_mph_mean", "mph"),
    "hour": ("hour_of_day",),
    "time": ("time_of_day", "start_time", "timestamp"),
    "direction": (),
    "day": ("day_type", "day_of_week", "weekday"),
    "date": (),
    "year": (),
    "month": (),
}
_OSRM_COLUMNS = dict.fromkeys(("from_node", "to_node", "speed_kph"), ())
_OSRM_ROW = re.compile(rb"(\xef\xbb\xbf)?\s*-?\d+ *[,;\t] *-?\d+ *[,;\t]")
_ByDay = dict[Annotated[str, KeyAmong((*DAYS, "unit"))], Any]
_AllDay = dict[Annotated[str, KeyAmong(("all", "unit"))], Any]
_SIDES = {"forward": 1, "ft": 1, "1": 1, "backward": -1, "reverse": -1, "tf": -1, "-1": -1, "both": 0}


class Observations(NamedTuple):
    """Speeds as they were reported, each for one slot of the day."""

    # Columns: table, row, way, from_node, to_node (NO_ID where absent), side (1, -1, 0: both), time, speed.
    rows: pd.DataFrame
    times: Floats  # at which slots begin. Empty where the speeds say nothing of the time of day
    held: bool = False  # a link keeps a speed until its own next row, and not for one slot only


def read_speed_table(source: Source, day: str) -> Observations:
    """Read one table in any of the forms, keeping the rows for a weekday or for the weekend."""
    if _is_headerless(source):
        table = read_table(source, "speeds", _OSRM_COLUMNS, header=False)
    else:
        table = read_table(source, "speeds", _COLUMNS)
    by_nodes = table.has("from_node") or table.has("to_node")
    table.require(*(("from_node", "to_node") if by_nodes else ("way_id",)))
    unit = "mph" if table.has("speed_mph") and not table.has("speed_kph") else "kph"
    if not table.has(f"speed_{unit}"):
        table.fault(None, "speed_kph", "a column speed_kph or speed_mph is needed. Its name gives the unit")
    dates, time = _times(table)
    rows = pd.DataFrame(
        {
            "table": table.name,
            "row": table.rows,
            "way": _ids(table, "way_id", optional=by_nodes),
            "from_node": _ids(table, "from_node", optional=table.has("way_id")),
            "to_node": _ids(table, "to_node", optional=table.has("way_id")),
            "side": table.parsed("direction", _side, 0, 0) if not by_nodes else 0,
            "time": time,
            "speed": table.numbers(f"speed_{unit}", np.nan, low=0, high=FASTEST) * UNITS[unit],
        }
    )
    wanted = _on_day(table, dates, day)
    table.finish()
    if rows.speed.isna().all():
        raise InputError(f"{table.name}: has no speeds")
    if not wanted.any():
        raise InputError(f"{table.name}: has no {day} rows. Choose the other kind of day with `day`")
    return _in_slots(rows[wanted & rows.speed.notna()], table)


def _is_headerless(source: Source) -> bool:
    if not isinstance(source, str | Path) or not Path(source).is_file():
        return False
    with Path(source).open("rb") as file:
        return bool(_OSRM_ROW.match(file.read(200).replace(b"\0", b"").lstrip(b"\xff\xfe")))


def _ids(table: Table, column: str, optional: bool) -> Any:
    def parse(text: str) -> int:
        if not re.fullmatch(r"-?\d{1,18}(\.0*)?", text):
            raise InputError(f"{text[:40]!r} is not a whole number")
        return int(text.partition(".")[0])

    return np.array(table.parsed(column, parse, NO_ID if optional else None, NO_ID), np.int64)


def _side(text: str) -> int:
    if text.lower() not in _SIDES:
        raise InputError(f"{text[:40]!r} is not forward, backward or both")
    return _SIDES[text.lower()]


def _times(table: Table) -> tuple[list[str], Floats]:
    if table.has("hour") and not any(":" in text for text in table.text("hour")):
        return [], 3600 * table.numbers("hour", low=0, high=23, whole=True)
    if table.has("hour") or table.has("time"):
        dates, time = table.timestamps("hour" if table.has("hour") else "time")
        return dates, time % DAY
    return [], np.zeros(len(table))


def _on_day(table: Table, dates: list[str], day: str) -> Flags:
    """Flag the rows for this kind of day. One that names no day is for every day."""
    if table.has("year") and table.has("month") and table.has("day"):
        dates = ["-".join(parts) for parts in zip(*map(table.text, ("year", "month", "day")), strict=True)]
    elif table.has("date"):
        dates = table.text("date")
    elif table.has("day"):
        return np.isin(table.parsed("day", _kind_of_day, day, day), [day, "all"])
    ordinals = day_numbers(filter(None, dates))
    for position, date in enumerate(dates):
        if date and date not in ordinals:
            table.fault(position, "date" if table.has("date") else "day", f"{date[:40]!r} is not a date")
    other = {date for date, ordinal in ordinals.items() if DAYS[(ordinal - 1) % 7 >= 5] != day}
    return np.array([date not in other for date in dates]) if other else np.ones(len(table), bool)


def _kind_of_day(text: str) -> str:
    word = text.lower()
    if word.startswith(("weekday", "mon", "tue", "wed", "thu", "fri")):
        return "weekday"
    if word.startswith(("weekend", "sat", "sun")):
        return "weekend"
    if word == "all":
        return word
    raise InputError(f"{text[:40]!r} is not weekday, weekend, all or the name of a day")


def _in_slots(rows: pd.DataFrame, table: Table) -> Observations:
    if table.has("hour"):
        return Observations(rows.assign(time=rows.time // 3600 * 3600), np.arange(0, DAY, 3600))
    if not table.has("time"):
        return Observations(rows, np.empty(0))
    times = np.unique(rows.time)
    if len(times) > _MOST_SLOTS:  # raw readings, not a timetable
        return Observations(rows.assign(time=rows.time // 900 * 900), np.arange(0, DAY, 900))
    regular = len(times) >= 24 and len(np.unique(np.diff(times))) == 1
    return Observations(rows, times, held=not regular)


def read_timetable(
    observed: Mapping[str, Any], file: SettingsFile, day: str, read: Callable[[str, Any, Any], Observations]
) -> Observations:
    """Read an [observed] section, whose keys are "all" or clock times, perhaps under weekday and weekend.

    ``read`` takes a dotted key, its value and the unit, and returns the speeds that the value names.
    """
    section, entries = "observed", observed
    if any(kind in observed for kind in DAYS):
        observed = file.read(_ByDay, observed, section)
        if day not in observed:
            raise file.fault(f"observed.{day}", "there are no speeds for this kind of day")
        section = f"observed.{day}"
        entries = file.read(dict, observed[day], section)
    unit = observed.get("unit", entries.get("unit"))
    if "all" in entries:
        return read(f"{section}.all", file.read(_AllDay, entries, section)["all"], unit)
    parts = {}
    for clock in sorted(set(entries) - {"unit"}):
        key = f"{section}.{clock}"
        try:
            time = parse_clock(clock) % DAY
        except InputError:
            raise file.fault(key, 'this is neither "all" nor a time such as "07:00"') from None
        observations = read(key, entries[clock], unit)
        if len(observations.times):
            raise file.fault(key, 'this table has its own times, so list it under "all"')
        parts[time] = observations.rows.assign(time=time)
    if not parts:
        raise file.fault(f"{section}.all", "no speeds are listed")
    return Observations(pd.concat(parts.values(), ignore_index=True), np.array(sorted(parts)))


def speeds_by_way(name: str, way: Any, speed: Floats) -> Observations:
    """Return one speed for both directions of each way, where it is not NaN."""
    rows = {"table": name, "row": np.arange(len(way)) + 1, "way": way, "from_node": NO_ID, "to_node": NO_ID}
    return Observations(pd.DataFrame(rows | {"side": 0, "time": 0.0, "speed": speed}).dropna(), np.empty(0))
