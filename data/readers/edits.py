"""A day's trips and fleet as hand edits leave them. An edit is the row of an event that was applied."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...core.clock import parse_clock
from ...core.errors import InputError
from ..model.fleet import Fleet
from ..model.rules import Rules
from ..model.trips import Trips
from .event_cells import CLEAR, added_vehicles, with_added
from .event_rows import trip_of, trip_row
from .events import read_events
from .trips import PROMISE_COLUMNS, vehicles_by_name

Row = Mapping[str, Any]
SUMMARY_KEY = "edits"  # lists those that a plan was given before its day

_OF_THE_EVENT = ("time", "event", "event_id", "force", "firm", "took_effect", "date", "detail")
_OF_A_PROMISE = ("_time", "_earliest", "_latest", "_lon", "_lat")  # endings of the columns that it rests on


def moves_promise(cells: Row) -> bool:
    return any(column.endswith(_OF_A_PROMISE) or column in PROMISE_COLUMNS for column in cells)


def changed_trip(trip: Trips, cells: Row, fleet: Fleet, rules: Rules) -> Trips:
    """Return one trip with these cells in place of its own, or raise an InputError if that is no trip.

    A new time replaces the earliest and latest times of its end. A new time or place lifts the promise.
    """
    lifted = [*PROMISE_COLUMNS] * moves_promise(cells)
    lifted += [*trip.rider_types] * ("space_type" in cells)
    for end in ("pickup", "dropoff"):
        lifted += [f"{end}_earliest", f"{end}_latest"] * (f"{end}_time" in cells)
        lifted += [f"{end}_address"] * (f"{end}_lon" in cells)
        lifted += [f"{end}_service_min"] * ("service_min" in cells)
    own = {**trip_row(trip, 0, fleet), **trip.details[0]}
    row = {column: cell for column, cell in own.items() if column not in lifted} | dict(cells)
    row = {column: cell for column, cell in row.items() if cell != CLEAR}
    request = pd.DataFrame([row | {"event": "request", "trip_id": trip.ids[0]}], dtype=object)
    try:
        [event] = read_events(request, fleet, rules=rules, timed=False)
    except InputError as error:
        causes = [line.partition(", column ")[2] or line for line in str(error).splitlines()]
        raise InputError("; ".join(causes[len(causes) > 1 :])) from error
    assert event.trip is not None
    return replace(event.trip, by_taxi=trip.by_taxi)


def called_trip(trip: Trips, time: float, rules: Rules) -> Trips:
    """Return a will-call whose rider is ready at ``time``."""
    opens, closes = np.array([time]), np.array([time + rules.will_call_wait])
    pickup = replace(trip.pickup, time=opens, earliest=opens, latest=closes)
    return replace(
        trip, pickup=pickup, will_call=np.array([False]), promised_from=opens, promised_until=closes
    )


def with_spare(fleet: Fleet, row: Row, rules: Rules) -> Fleet:
    """Return the fleet and the vehicles that an event adds. They cannot leave before its time."""
    added = added_vehicles(_cells(row), fleet, rules)
    starts = np.maximum(added.shift_start, _time_of(row))
    return with_added(fleet, replace(added, shift_start=starts))


def with_edits(trips: Trips, fleet: Fleet, rules: Rules, rows: Iterable[Row]) -> tuple[Trips, Fleet]:
    """Apply the edits in order. One is passed over if the tables have it already, or lack what it names."""
    numbers = {name: trip for trip, name in enumerate(trips.ids)}
    edited: dict[str, Trips] = {}
    for row in rows:
        kind, name = row["event"], row.get("trip_id", "")
        if kind == "add_vehicle" and row["vehicle_id"] not in (*fleet.ids, *fleet.models):
            fleet = with_spare(fleet, row, rules)
        elif kind == "delay" and "shift_start" in row:
            starts = parse_clock(row["shift_start"]) * np.isin(fleet.ids, [row["vehicle_id"]])
            fleet = replace(fleet, shift_start=np.maximum(fleet.shift_start, starts))
        elif name in edited or name in numbers:
            trip = edited[name] if name in edited else trips.take([numbers[name]])
            edited[name] = _edited_trip(trip, row, fleet, rules)
        elif kind == "request":
            edited[name] = trip_of({**_cells(row), "trip_id": name}, fleet)
    return with_rows(trips, edited.values()), fleet


def with_rows(trips: Trips, rows: Iterable[Trips]) -> Trips:
    """Return the trips with each of these in place of the one that has its id, or else at the end."""
    joined = trips.join(*rows)
    return joined.take(list({name: row for row, name in enumerate(joined.ids)}.values()))


def stated_edits(summary: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Return the edits that a plan lists. Another program's summary may hold anything under their key."""
    listed = summary.get(SUMMARY_KEY)
    rows = listed if isinstance(listed, list) else []
    return [row for row in rows if isinstance(row, dict) and isinstance(row.get("event"), str)]


def as_edited(trips: Trips, fleet: Fleet, rules: Rules, rows: list[dict[str, Any]]) -> tuple[Trips, Fleet]:
    """Return the tables that a plan with these edits is for. The trips that it cancels are left out."""
    try:
        trips, fleet = with_edits(trips, fleet, rules, rows)
    except (InputError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"summary.json: its {SUMMARY_KEY} do not fit these trips and this fleet: {error}"
        ) from error
    last = {row.get("trip_id"): row["event"] for row in rows}
    gone = tuple(name for name in trips.ids if last.get(name) == "cancel")
    kept = trips.take([trip for trip, name in enumerate(trips.ids) if name not in gone])
    return replace(kept, cancelled=trips.cancelled + gone), fleet


def _edited_trip(trip: Trips, row: Row, fleet: Fleet, rules: Rules) -> Trips:
    kind = row["event"]
    if kind == "change":
        return changed_trip(trip, _cells(row), fleet, rules)
    if kind == "ready":
        return called_trip(trip, _time_of(row), rules)
    if kind == "assign":
        trip = replace(trip, vehicles=(vehicles_by_name(fleet).get(row["vehicle_id"], ()),))
    return replace(trip, by_taxi=np.array([kind == "to_taxi"])) if kind in ("assign", "to_taxi") else trip


def _cells(row: Row) -> dict[str, Any]:
    return {column: cell for column, cell in row.items() if column not in (*_OF_THE_EVENT, "trip_id")}


def _time_of(row: Row) -> float:
    return parse_clock(row.get("took_effect") or row.get("time") or 0)
