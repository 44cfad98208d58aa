"""The table of events: what happens on the day, and when."""

import json
import logging
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Floats
from ...core.clock import DAY, MINUTE, format_clock, parse_clock
from ...core.errors import InputError
from ..model.fleet import Fleet
from ..model.rows import Sites
from ..model.trips import TripEnds, Trips
from ..parsing.headers import plain
from ..parsing.parse_values import is_empty
from ..parsing.table import Source, Table
from .event_dates import EventDates
from .factors import MAX_FACTOR
from .plan_folder import read_events_table
from .service_day import ServiceDay
from .sites import Role, read_sites
from .trips import TRIP_COLUMNS, read_trips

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
_OWN_COLUMNS = ("firm", "took_effect", "stop", "outcome", "detail")  # which a driven day's own table has too
_ENDS, _MOMENTS = ("pickup", "dropoff"), ("time", "earliest", "latest")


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
    firm: bool = False  # the request is a booking, which gets a vehicle at once or is refused
    other_date: str = ""  # of a request that is not for the service day
    took_effect: float = 0.0  # where it reached the dispatcher after its time
    # These two are in a day's own table of events.
    outcome: str = ""
    stop: str = ""  # that an arrival reached

    @property
    def effective(self) -> float:
        """When it takes effect."""
        return max(self.time, self.took_effect)


def read_events(source: Source, fleet: Fleet, day: ServiceDay | None = None) -> list[Event]:
    """Return the events in the order in which they take effect, and those of one time in the table's.

    Dated times are placed on the clock of ``day``. If that has no date, the table's own dates settle it.
    """
    table = read_events_table(source, _COLUMNS, MAX_EVENTS)
    table.learn(dict.fromkeys((*fleet.rider_types, *_OWN_COLUMNS), ()))
    table.require("time", "event")
    kinds = np.array(table.parsed("event", _kind, None, ""), object)
    outcomes = [text.lower() for text in table.text("outcome")]
    fields: list[dict[str, Any]] = [{"outcome": "" if is_empty(text) else text} for text in outcomes]
    refused, requests = np.array([text == "refused" for text in outcomes], bool), kinds == "request"
    dates = EventDates(table, requests, refused, day or ServiceDay())

    def fill(wanted: Any, read: Any) -> None:
        if len(rows := np.flatnonzero(wanted)):
            for name, values in read(table.part(rows)).items():
                for row, value in zip(rows, values, strict=True):
                    fields[row][name] = value

    by_class = (kinds == "speeds") & _filled(table, "road_class")
    placed = np.isin(kinds, (*OF_ROADS, "position")) & ~by_class
    fill(np.isin(kinds, OF_TRIPS), lambda part: {"trip_id": part.ids("trip_id", unique=False)})
    fill(np.isin(kinds, OF_VEHICLES), lambda part: {"vehicle_id": part.ids("vehicle_id", unique=False)})
    for written, positions in dates.requests.items():
        wanted = np.isin(np.arange(len(kinds)), positions)
        fill(wanted, lambda part, written=written: dates.place(_requests(part, fleet), written))
    # A refused request was a booking, unless it says otherwise. It must not become a taxi in a repeat.
    firm = np.where(_filled(table, "firm"), table.answers("firm"), refused)
    fill(requests, lambda _: {"firm": firm[requests].tolist()})
    fill(_filled(table, "took_effect"), lambda part: {"took_effect": part.clock("took_effect").tolist()})
    fill(placed | ((kinds == "breakdown") & (_filled(table, "lon") | _filled(table, "lat"))), _point)
    fill(np.isin(kinds, OF_ROADS), lambda part: {"minutes": _numbers(part, "minutes", DAY / MINUTE)})
    fill((kinds == "arrival") & _filled(table, "stop"), lambda part: {"stop": part.text("stop")})
    fill(kinds == "speeds", lambda part: {"factor": _numbers(part, "factor", MAX_FACTOR)})
    fill(by_class, lambda part: {"road_class": part.parsed("road_class", _road_class, "", "")})
    times = dates.times(~np.isin(kinds, ("no_show", "")))
    table.finish()
    if unused := [header for header in table.unknown_headers() if header not in ("", "geometry")]:
        log.warning("%s: these columns are not used: %s", table.name, ", ".join(unused))
    rows = zip(times.tolist(), kinds, table.text("event_id"), fields, strict=True)
    events = [
        _from_midnight(Event(time, kind, event_id="" if is_empty(key) else key, **own))
        for time, kind, key, own in rows
    ]
    return sorted(events, key=lambda event: event.effective)


def _from_midnight(event: Event) -> Event:
    """Move an event of an earlier date to 00:00, with what is left by then of its minutes."""
    if event.time >= 0:
        return event
    return replace(event, time=0.0, minutes=float(np.maximum(event.minutes + event.time / MINUTE, 0)))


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
        if sites.matrix_id is not None:
            for position in np.flatnonzero(np.isnan(sites.lon + sites.lat)):
                table.fault(position, f"{end}_lon", "a request needs each place's lon and lat")
    return [trips.take([row]) for row in range(len(trips))]


def exact_clock(time: float) -> str:
    """Return a clock time that keeps any seconds and milliseconds."""
    whole, thousandths = divmod(round(time * 1000), 1000)
    text = format_clock(whole, seconds=bool(whole % 60 or thousandths))
    return f"{text}.{thousandths:03d}" if thousandths else text


def event_row(event: Event, fleet: Fleet) -> dict[str, Any]:
    """Return the filled cells that say what an event is, from which `read_events` would make it again."""
    row: dict[str, Any] = {"time": exact_clock(event.time), "event": event.kind}
    for name in ("trip_id", "vehicle_id", "lon", "lat", "minutes", "factor", "road_class", "event_id"):
        row[name] = getattr(event, name)
    if event.trip is not None:
        details = event.trip.details[0]
        row |= trip_row(event.trip, 0, fleet) | {"date": event.other_date} | dict(details)
    return _filled_cells(row)


def event_key(event: Event, fleet: Fleet) -> str:
    """Return text that two events share only if all their cells are the same."""
    return json.dumps([event_row(event, fleet), event.firm], sort_keys=True)


def trip_row(trips: Trips, number: int, fleet: Fleet) -> dict[str, Any]:
    """Return the filled cells of a trip that planning reads."""
    row: dict[str, Any] = {}
    for name, end in zip(_ENDS, (trips.pickup, trips.dropoff), strict=True):
        row |= {f"{name}_lon": float(end.sites.lon[number]), f"{name}_lat": float(end.sites.lat[number])}
        for moment in _MOMENTS:
            time = getattr(end, moment)[number]
            row[f"{name}_{moment}"] = "" if math.isnan(time) else exact_clock(time)
        row[f"{name}_service_min"] = float(end.service[number]) / MINUTE
    row |= dict(zip(trips.rider_types, trips.riders[number].tolist(), strict=True))
    row["max_ride_min"] = float(trips.max_ride[number]) / MINUTE
    row["private"] = "yes" if trips.private[number] else ""
    if pins := trips.vehicles[number]:
        row["vehicle_id"] = (fleet.ids if len(pins) == 1 else fleet.models)[pins[0]]
    return _filled_cells(row)


def trip_of(row: dict[str, Any], fleet: Fleet) -> Trips:
    """Return the trip of a request's `event_row`. It was accepted once, so nothing is judged again."""

    def number(column: str, unit: float = 1.0) -> Floats:
        return np.array([row.get(column, np.nan) * unit])

    def end(name: str) -> TripEnds:
        texts = (row.get(f"{name}_{moment}") for moment in _MOMENTS)
        time, earliest, latest = (np.array([parse_clock(text) if text else np.nan]) for text in texts)
        sites = Sites(number(f"{name}_lon"), number(f"{name}_lat"))
        return TripEnds(sites, time, earliest, latest, number(f"{name}_service_min", MINUTE))

    name, pin = row["trip_id"], row.get("vehicle_id")
    pins = [fleet.ids.index(pin)] if pin in fleet.ids else np.flatnonzero(np.array(fleet.models) == pin)
    riders = np.array([[row.get(rider_type, 0) for rider_type in fleet.rider_types]], np.int64)
    trip = Trips(
        name="events",
        rider_types=fleet.rider_types,
        ids=(name,),
        pickup=end("pickup"),
        dropoff=end("dropoff"),
        riders=riders,
        max_ride=number("max_ride_min", MINUTE),
        private=np.array(["private" in row]),
        vehicles=(tuple(map(int, pins)),),
    )
    planned = {"time", "event", "trip_id", *trip_row(trip, 0, fleet)}
    details = {column: text for column, text in row.items() if column not in planned}
    return replace(trip, details=(details,))


def _filled_cells(row: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in row.items() if value != "" and not pd.isna(value)}


def events_frame(rows: Iterable[dict[str, Any]], first: tuple[str, ...] = ()) -> pd.DataFrame:
    """Return rows as a table of events, with the columns ``first`` straight after the three that all have."""
    frame = pd.DataFrame(list(rows), dtype=object)
    return frame.reindex(columns=list(dict.fromkeys(["time", "event", "trip_id", *first, *frame])))
