"""Events as rows of a table, the form in which a journal and a driven day store them."""

import json
import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Floats
from ...core.clock import MINUTE, exact_clock, parse_clock
from ..model.fleet import Fleet
from ..model.rows import Sites
from ..model.trips import TripEnds, Trips
from .events import Event
from .trips import PROMISE_COLUMNS, vehicles_by_name

_ENDS, _TIME_KINDS = ("pickup", "dropoff"), ("time", "earliest", "latest")


def event_row(event: Event, fleet: Fleet) -> dict[str, Any]:
    """Return the filled cells that say what an event is, from which `read_events` would make it again."""
    row: dict[str, Any] = {"time": exact_clock(event.time), "event": event.kind}
    for name in ("trip_id", "vehicle_id", "lon", "lat", "minutes", "factor", "road_class", "event_id"):
        row[name] = getattr(event, name)
    row |= {"force": "yes" if event.force else "", "date": event.other_date, **event.cells}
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
        for time_kind in _TIME_KINDS:
            time = getattr(end, time_kind)[number]
            row[f"{name}_{time_kind}"] = "" if math.isnan(time) else exact_clock(time)
        row[f"{name}_service_min"] = float(end.service[number]) / MINUTE
    row |= dict(zip(trips.rider_types, trips.riders[number].tolist(), strict=True))
    row["max_ride_min"] = float(trips.max_ride[number]) / MINUTE
    row["private"] = "yes" if trips.private[number] else ""
    if pins := trips.vehicles[number]:
        named = vehicles_by_name(fleet)
        names = (each[pins[0]] for each in (fleet.ids, fleet.models, fleet.buses))
        row["vehicle_id"] = next((name for name in names if named.get(name) == pins), fleet.ids[pins[0]])
    if trips.will_call[number]:
        row |= {"expected_time": row["pickup_time"], "pickup_time": "will call"}
    for column in PROMISE_COLUMNS:
        row[column] = "" if math.isnan(time := getattr(trips, column)[number]) else exact_clock(time)
    for column in ("attendants", "companions"):
        row[column] = int(getattr(trips, column)[number]) or ""
    row |= {"rider_id": trips.rider_ids[number], "min_stay_min": float(trips.min_stay[number]) / MINUTE}
    return _filled_cells(row)


def trip_of(row: dict[str, Any], fleet: Fleet) -> Trips:
    """Return the trip of a request's `event_row`. It was accepted once, so it is not validated again."""

    def number(column: str, unit: float = 1.0) -> Floats:
        return np.array([row.get(column, np.nan) * unit])

    def clock(column: str) -> Floats:
        text = row.get("expected_time" if row.get(column) == "will call" else column)
        return np.array([parse_clock(text) if text else np.nan])

    def end(name: str) -> TripEnds:
        time, earliest, latest = (clock(f"{name}_{time_kind}") for time_kind in _TIME_KINDS)
        sites = Sites(number(f"{name}_lon"), number(f"{name}_lat"))
        return TripEnds(sites, time, earliest, latest, number(f"{name}_service_min", MINUTE))

    pins = vehicles_by_name(fleet)[row["vehicle_id"]] if "vehicle_id" in row else ()
    riders = np.array([[row.get(rider_type, 0) for rider_type in fleet.rider_types]], np.int64)
    trip = Trips(
        name="events",
        rider_types=fleet.rider_types,
        ids=(row["trip_id"],),
        pickup=end("pickup"),
        dropoff=end("dropoff"),
        riders=riders,
        max_ride=number("max_ride_min", MINUTE),
        private=np.array(["private" in row]),
        vehicles=(pins,),
        attendants=np.array([row.get("attendants", 0)]),
        companions=np.array([row.get("companions", 0)]),
        will_call=np.array([row.get("pickup_time") == "will call"]),
        promised_from=clock("promised_from"),
        promised_until=clock("promised_until"),
        rider_ids=(row.get("rider_id", ""),),
        min_stay=number("min_stay_min", MINUTE),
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
