"""The table of events: what happens on the day, and when."""

import logging
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...core.clock import DAY, MINUTE
from ...core.errors import InputError
from ..model.fleet import Fleet
from ..model.rules import Rules
from ..model.trips import Trips
from ..parsing.headers import normalise_name
from ..parsing.parse_values import is_empty
from ..parsing.table import Source, Table
from .agency_columns import AGENCY_TRIP_COLUMNS
from .event_cells import added_vehicles, read_added, read_changes, with_added
from .event_dates import EventDates
from .factors import MAX_FACTOR
from .plan_folder import read_events_table
from .service_day import ServiceDay
from .sites import LocationColumns, read_sites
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
    "assign": ("move", "reassign"),
    "change": (),
    "to_taxi": ("taxi",),
    "ready": (),
    "delay": (),
    "add_vehicle": (),
    "done": (),
    "reinstate": (),
}
TRIP_EDITS = ("assign", "change", "to_taxi", "ready", "reinstate")
OF_TRIPS, OF_ROADS = ("request", "cancel", "no_show", *TRIP_EDITS), ("closure", "speeds")
OF_VEHICLES = ("position", "arrival", "breakdown", "delay", "done")
_KIND_NAMED = {normalise_name(name): kind for kind, others in EVENT_KINDS.items() for name in (kind, *others)}
_COLUMNS = {
    "time": ("event_time", "time_s", "timestamp", "received"),
    "event": ("event_type", "type", "kind"),
    "event_id": (),
    "force": (),
    **TRIP_COLUMNS,
    "vehicle_id": (*TRIP_COLUMNS["vehicle_id"], "run", "run_id"),
    **LocationColumns().columns(),
    "minutes": ("duration_min", "duration_minutes", "duration"),
    "factor": ("speed_factor",),
    "road_class": ("class", "roads"),
}
_OWN_COLUMNS = ("firm", "took_effect", "stop", "outcome", "detail")  # which a driven day's own table has too


@dataclass(frozen=True, eq=False)
class Event:
    """One row of the table. The fields that its kind does not use are empty or NaN."""

    time: float
    kind: str
    trip_id: str = ""
    vehicle_id: str = ""  # of a request, only if it is pinned to a vehicle that an event adds
    lon: float = math.nan
    lat: float = math.nan
    minutes: float = math.nan
    factor: float = math.nan
    road_class: str = ""
    event_id: str = ""
    trip: Trips | None = None  # a request's one trip
    firm: bool = False  # the request is a booking, which gets a vehicle at once or is refused
    force: bool = False  # an edit is applied even if it breaks a rule
    # The trips columns of a change, or the fleet columns of an added vehicle.
    cells: Mapping[str, Any] = field(default_factory=dict)
    other_date: str = ""  # of a request or a change that is not for the service day
    took_effect: float = 0.0  # where it reached the dispatcher after its time
    # These two are in a day's own table of events.
    outcome: str = ""
    stop: str = ""  # that an arrival reached, or that is done

    @property
    def effective(self) -> float:
        """When it takes effect."""
        return max(self.time, self.took_effect)


def read_events(
    source: Source,
    fleet: Fleet,
    day: ServiceDay | None = None,
    rules: Rules | None = None,
    timed: bool = True,
) -> list[Event]:
    """Return the events in the order in which they take effect. Ties keep the order of the table.

    A time with a date is counted from the start of ``day``. If ``day`` has no date, it is guessed from the
    table's own dates. Unless ``timed``, the table needs no times, and all its events are at 00:00.
    """
    table = read_events_table(source, _COLUMNS, MAX_EVENTS)
    table.match_columns(dict.fromkeys((*fleet.rider_types, *_OWN_COLUMNS), ()))
    table.require(*["time"] * timed, "event")
    rules = rules or Rules()
    kinds = np.array(table.parsed("event", _kind, None, ""), object)
    outcomes = [text.lower() for text in table.text("outcome")]
    fields: list[dict[str, Any]] = [{"outcome": "" if is_empty(text) else text} for text in outcomes]
    refused, requests = np.array([text == "refused" for text in outcomes], bool), kinds == "request"
    dates = EventDates(table, requests, refused, day or ServiceDay())

    def fill(wanted: Any, read: Any) -> None:
        if len(rows := np.flatnonzero(wanted)):
            for name, values in read(table.subset(rows)).items():
                for row, value in zip(rows, values, strict=True):
                    fields[row][name] = value

    by_class = (kinds == "speeds") & _filled(table, "road_class")
    has_point = np.isin(kinds, (*OF_ROADS, "position")) & ~by_class
    fill(np.isin(kinds, OF_TRIPS), lambda part: {"trip_id": part.ids("trip_id", unique=False)})
    of_vehicles = np.isin(kinds, (*OF_VEHICLES, "assign", "add_vehicle"))
    fill(of_vehicles, lambda part: {"vehicle_id": part.ids("vehicle_id", unique=False)})
    fill(
        np.isin(kinds, TRIP_EDITS) | (kinds == "done"),
        lambda part: {"force": part.booleans("force").tolist()},
    )
    fill(
        kinds == "change",
        lambda part: dates.changes_on_service_day(part, read_changes(part, fleet.rider_types)),
    )
    added, fleet_tables = (
        read_added(table.subset(np.flatnonzero(kinds == "add_vehicle")), fleet, rules)
        if (kinds == "add_vehicle").any()
        else ([], [])
    )
    fill(kinds == "add_vehicle", lambda _: {"cells": added})
    whole_fleet = fleet
    for cells in added:
        with suppress(InputError):  # its faults are among the tables'
            whole_fleet = with_added(whole_fleet, added_vehicles(cells, fleet, rules))
    for written, positions in dates.requests.items():
        wanted = np.isin(np.arange(len(kinds)), positions)
        fill(
            wanted,
            lambda part, written=written: dates.on_service_day(_requests(part, whole_fleet, rules), written),
        )
    for own, name in zip(fields, table.text("vehicle_id"), strict=True):
        if "trip" in own and max(own["trip"].vehicles[0], default=0) >= len(fleet):
            own |= {"trip": replace(own["trip"], vehicles=((),)), "vehicle_id": name}
    # A refused request was a booking, unless it says otherwise. It must not become a taxi in a repeat.
    firm = np.where(_filled(table, "firm"), table.booleans("firm"), refused)
    fill(requests, lambda _: {"firm": firm[requests].tolist()})
    fill(_filled(table, "took_effect"), lambda part: {"took_effect": part.clock("took_effect").tolist()})
    fill(has_point | ((kinds == "breakdown") & (_filled(table, "lon") | _filled(table, "lat"))), _point)
    fill(
        np.isin(kinds, (*OF_ROADS, "delay")),
        lambda part: {"minutes": _numbers(part, "minutes", DAY / MINUTE)},
    )
    fill(
        np.isin(kinds, ("arrival", "done")) & _filled(table, "stop"), lambda part: {"stop": part.text("stop")}
    )
    fill(kinds == "speeds", lambda part: {"factor": _numbers(part, "factor", MAX_FACTOR)})
    fill(by_class, lambda part: {"road_class": part.parsed("road_class", _road_class, "", "")})
    times = dates.times(~np.isin(kinds, ("no_show", ""))) if timed else np.zeros(len(table))
    table.finish(*fleet_tables)
    table.match_remaining(AGENCY_TRIP_COLUMNS)
    unknown = set(table.unknown_headers()).intersection(
        *(each.unknown_headers() for each in fleet_tables[:1])
    )
    if unused := [header for header in table.unknown_headers() if header in unknown - {"", "geometry"}]:
        log.warning("%s: these columns are not used: %s", table.name, ", ".join(unused))
    rows = zip(times.tolist(), kinds, table.text("event_id"), fields, strict=True)
    events = [
        _from_midnight(Event(time, kind, event_id="" if is_empty(key) else key, **own))
        for time, kind, key, own in rows
    ]
    return sorted(events, key=lambda event: event.effective)


def reinstated_in(source: Source) -> set[str]:
    """Return the trips that a table of events reinstates. Its faults are left for `read_events` to report."""
    table = read_events_table(source, _COLUMNS, MAX_EVENTS)
    rows = zip(table.text("event"), table.names("trip_id"), strict=True)
    return {name for kind, name in rows if normalise_name(kind) == "reinstate"}


def _from_midnight(event: Event) -> Event:
    """Move an event of an earlier date to 00:00, with what is left by then of its minutes."""
    if event.time >= 0:
        return event
    return replace(event, time=0.0, minutes=float(np.maximum(event.minutes + event.time / MINUTE, 0)))


def _kind(text: str) -> str:
    if normalise_name(text) not in _KIND_NAMED:
        raise InputError(f"{text[:40]!r} is not one of {', '.join(EVENT_KINDS)}")
    return _KIND_NAMED[normalise_name(text)]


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
    sites = read_sites(table, LocationColumns())
    return {"lon": sites.lon.tolist(), "lat": sites.lat.tolist()}


def _requests(table: Table, fleet: Fleet, rules: Rules) -> list[Trips]:
    trips = read_trips(table, fleet.rider_types, fleet, unique=False, rules=rules)
    for end, sites in (("pickup", trips.pickup.sites), ("dropoff", trips.dropoff.sites)):
        if sites.matrix_id is not None:
            for position in np.flatnonzero(np.isnan(sites.lon + sites.lat)):
                table.fault(position, f"{end}_lon", "a request needs each location's lon and lat")
    return [trips.take([row]) for row in range(len(trips))]
