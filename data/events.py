"""The table of events: what happens on the day, and when."""

import logging
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .arrays import Floats, Ints
from .clock import DAY, MINUTE, format_clock
from .day import Fleet, Trips, take_trips
from .errors import InputError
from .factors import MAX_FACTOR
from .headers import plain
from .sites import Role, read_sites
from .spelling import is_empty
from .table import Source, Table, read_table
from .time_column import day_numbers
from .trips import NIGHT_ENDS, TRIP_COLUMNS, read_trips

log = logging.getLogger(__name__)

MAX_EVENTS = 200_000
ROAD_CLASSES = ("minor", "major", "highway", "all")
# Each kind of event, with its other names.
EVENT_KINDS = {
    "request": ("new_request", "new_trip", "add"),
    "cancel": ("cancellation", "cancelled", "canceled"),
    "no_show": (),
    "closure": ("close", "road_closure", "accident"),
    "speeds": ("speed", "slowdown"),
    "position": ("report", "gps"),
    "arrival": ("arrive", "arrived"),
    "breakdown": (),
}
OF_TRIPS, OF_ROADS = ("request", "cancel", "no_show"), ("closure", "speeds")
OF_VEHICLES = ("position", "arrival", "breakdown")
_KIND_NAMED = {plain(name): kind for kind, others in EVENT_KINDS.items() for name in (kind, *others)}
_COLUMNS = {
    "time": ("event_time", "time_s", "timestamp", "received"),
    "event": ("event_type", "type", "kind"),
    "event_id": (),
    **TRIP_COLUMNS,
    **Role().columns(),
    "minutes": ("duration_min", "duration_minutes", "duration"),
    "factor": ("speed_factor",),
    "road_class": ("class", "roads"),
}
_ANSWER_COLUMNS = ("outcome", "detail")  # which a driven day's own table of events has too


@dataclass(frozen=True, eq=False)
class Event:
    """One row of the table. What its kind has no use for is empty or NaN."""

    time: float
    kind: str
    trip_id: str = ""
    vehicle_id: str = ""
    lon: float = math.nan
    lat: float = math.nan
    minutes: float = math.nan
    factor: float = math.nan
    road_class: str = ""
    event_id: str = ""
    trip: Trips | None = None  # a request's one trip


def read_events(source: Source, fleet: Fleet) -> list[Event]:
    """Return the events in order of time, and those of one time in the order of the table."""
    table = read_table(source, "events", _COLUMNS, max_rows=MAX_EVENTS)
    table.learn(dict.fromkeys((*fleet.rider_types, *_ANSWER_COLUMNS), ()))
    table.require("time", "event")
    kinds = np.array(table.parsed("event", _kind, None, ""), object)
    fields: list[dict[str, Any]] = [{} for _ in kinds]

    def fill(wanted: Any, read: Any) -> None:
        if len(rows := np.flatnonzero(wanted)):
            for name, values in read(table.part(rows)).items():
                for row, value in zip(rows, values, strict=True):
                    fields[row][name] = value

    by_class = (kinds == "speeds") & _filled(table, "road_class")
    placed = np.isin(kinds, (*OF_ROADS, "position")) & ~by_class
    fill(np.isin(kinds, OF_TRIPS), lambda part: {"trip_id": part.ids("trip_id", unique=False)})
    fill(np.isin(kinds, OF_VEHICLES), lambda part: {"vehicle_id": part.ids("vehicle_id", unique=False)})
    fill(kinds == "request", lambda part: {"trip": _requests(part, fleet)})
    fill(placed | ((kinds == "breakdown") & (_filled(table, "lon") | _filled(table, "lat"))), _point)
    fill(np.isin(kinds, OF_ROADS), lambda part: {"minutes": _numbers(part, "minutes", DAY / MINUTE)})
    fill(kinds == "speeds", lambda part: {"factor": _numbers(part, "factor", MAX_FACTOR)})
    fill(by_class, lambda part: {"road_class": part.parsed("road_class", _road_class, "", "")})
    times = _times(table, np.flatnonzero(~np.isin(kinds, ("no_show", ""))))
    table.finish()
    if unused := [header for header in table.unknown_headers() if header not in ("", "geometry")]:
        log.warning("%s: these columns are not used: %s", table.name, ", ".join(unused))
    rows = zip(times.tolist(), kinds, table.text("event_id"), fields, strict=True)
    events = [
        Event(time, kind, event_id="" if is_empty(key) else key, **own) for time, kind, key, own in rows
    ]
    return sorted(events, key=lambda event: event.time)


def _kind(text: str) -> str:
    if plain(text) not in _KIND_NAMED:
        raise InputError(f"{text[:40]!r} is not one of {', '.join(EVENT_KINDS)}")
    return _KIND_NAMED[plain(text)]


def _road_class(text: str) -> str:
    if text.lower() not in ROAD_CLASSES:
        raise InputError(f"{text[:40]!r} is not one of {', '.join(ROAD_CLASSES)}")
    return text.lower()


def _filled(table: Table, column: str) -> Any:
    return np.array([not is_empty(text) for text in table.text(column)], bool)


def _numbers(table: Table, column: str, most: float) -> list[float]:
    table.require(column)
    return table.numbers(column, low=0, high=most).tolist()


def _point(table: Table) -> dict[str, list[float]]:
    sites = read_sites(table, Role())
    return {"lon": sites.lon.tolist(), "lat": sites.lat.tolist()}


def _requests(table: Table, fleet: Fleet) -> list[Trips]:
    trips = read_trips(table, fleet.rider_types, fleet, unique=False)
    for end, sites in (("pickup", trips.pickup.sites), ("dropoff", trips.dropoff.sites)):
        if sites.place is not None:
            for position in np.flatnonzero(np.isnan(sites.lon + sites.lat)):
                table.fault(position, f"{end}_lon", "a request needs each place's lon and lat")
    return [take_trips(trips, [row]) for row in range(len(trips))]


def _times(table: Table, timed: Ints) -> Floats:
    """Return seconds since the service day began. A no-show needs no time, and the day before is 00:00."""
    dates, times = table.timestamps("time", np.nan)
    for position in timed[np.isnan(times[timed])]:
        if not table.is_faulty(position, "time"):
            table.fault(position, "time", "the value is missing")
    days = day_numbers(filter(None, dates))
    dated = [(position, days[date]) for position, date in enumerate(dates) if date in days]
    service_day = max(
        (day for at, day in dated if times[at] >= NIGHT_ENDS), default=min(days.values() or [0])
    )
    for position, day in dated:
        if day < service_day - 1 or day > service_day + 1:
            table.fault(position, "time", f"events are on several dates: this one on {dates[position]}")
        times[position] = max(times[position] + (day - service_day) * DAY, 0.0)
    return np.nan_to_num(times).round(3)


def exact_clock(time: float) -> str:
    """Return a clock time that keeps any seconds and milliseconds."""
    whole, thousandths = divmod(round(time * 1000), 1000)
    text = format_clock(whole, seconds=bool(whole % 60 or thousandths))
    return f"{text}.{thousandths:03d}" if thousandths else text


def event_row(event: Event, fleet: Fleet) -> dict[str, Any]:
    """Return the filled cells of the row from which `read_events` would make this event."""
    row: dict[str, Any] = {"time": exact_clock(event.time), "event": event.kind}
    for name in ("trip_id", "vehicle_id", "lon", "lat", "minutes", "factor", "road_class", "event_id"):
        row[name] = getattr(event, name)
    if event.trip is not None:
        row |= _trip_row(event.trip, fleet)
    return {name: value for name, value in row.items() if value != "" and not pd.isna(value)}


def _trip_row(trip: Trips, fleet: Fleet) -> dict[str, Any]:
    row: dict[str, Any] = {}
    for name, end in (("pickup", trip.pickup), ("dropoff", trip.dropoff)):
        row |= {f"{name}_lon": float(end.sites.lon[0]), f"{name}_lat": float(end.sites.lat[0])}
        for moment in ("time", "earliest", "latest"):
            [time] = getattr(end, moment)
            row[f"{name}_{moment}"] = "" if math.isnan(time) else exact_clock(time)
        row[f"{name}_service_min"] = float(end.service[0]) / MINUTE
    row |= dict(zip(trip.rider_types, trip.riders[0].tolist(), strict=True))
    row |= {"max_ride_min": float(trip.max_ride[0]) / MINUTE, "private": "yes" if trip.private[0] else ""}
    if pins := trip.vehicles[0]:
        row["vehicle_id"] = (fleet.ids if len(pins) == 1 else fleet.models)[pins[0]]
    return row | dict(trip.details.get(trip.ids[0], {}))


def events_frame(rows: Iterable[dict[str, Any]], first: tuple[str, ...] = ()) -> pd.DataFrame:
    """Return rows as a table of events, with the columns ``first`` straight after the three that all have."""
    frame = pd.DataFrame(list(rows), dtype=object)
    return frame.reindex(columns=list(dict.fromkeys(["time", "event", "trip_id", *first, *frame])))
