"""An agency's existing schedule: which vehicle serves each trip, and in what order.

The table has a row for each stop, or a row for each trip with both of its stops.
"""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...core.clock import DAY
from ...core.errors import InputError, first_few
from ..model.fleet import Fleet
from ..model.trips import Trips
from ..parsing.headers import combined_names, normalise_name
from ..parsing.parse_values import is_empty
from ..parsing.table import Source, Table, read_table
from .trips import MAX_TRIPS, TRIP_ID_NAMES

_ENDS = {"pickup": ("pickup", "pu"), "dropoff": ("dropoff", "do", "drop")}
_SCHEDULED = ("scheduled", "sched", "sch", "planned", "estimated", "est", "eta")
_SEQUENCE = ("sequence", "seq", "order", "stop", "stop_number", "stop_no", "stop_order", "stop_sequence")
_NUMBERED = ("id", "number", "no", "num", "name")
_COLUMNS: dict[str, tuple[str, ...]] = {
    "trip_id": TRIP_ID_NAMES,
    "vehicle_id": ("vehicle", "van", "bus", *combined_names(("vehicle", "van", "bus", "veh"), _NUMBERED)),
    "vehicle_type": ("vehicle_class", "vehicle_model", "model"),
    "run": ("route", "block", *combined_names(("run", "route", "block"), _NUMBERED)),
    "kind": ("activity", "action", "event", "stop_type", "type", "pu_do", "p_d"),
    "sequence": _SEQUENCE,
    "scheduled_time": (
        *combined_names(_SCHEDULED, ("time",)),
        *_SCHEDULED,
        "time",
        "start_s",
        "start",
        "arrival",
    ),
    **{f"{end}_sequence": combined_names(names, _SEQUENCE) for end, names in _ENDS.items()},
    # Where a table has both, `pickup_time` is the time that was asked for, so it comes last.
    **{
        f"scheduled_{end}": (
            *combined_names(_SCHEDULED, (*names, *(f"{name}_time" for name in names))),
            *combined_names(names, ("time",)),
        )
        for end, names in _ENDS.items()
    },
}
_KINDS = {
    **dict.fromkeys(("pickup", "pick", "pu", "p", "board", "on"), "pickup"),
    **dict.fromkeys(("dropoff", "drop", "do", "d", "delivery", "alight", "off"), "dropoff"),
    **dict.fromkeys(("break", "lunch", "meal", "lunchbreak"), "break"),
    **dict.fromkeys(("depot", "depotstart", "depotend", "garage", "pullout", "pullin", "start", "end"), ""),
}
_TAXI = re.compile(r"(taxi|cab)(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Run:
    """One vehicle's day in the schedule."""

    name: str  # as the schedule has it
    model: str  # its row of the fleet
    vehicle: str  # its id in the fleet; empty for any vehicle of that row
    stops: list[tuple[str, int, float]]  # the kind, the trip (-1 at a break), and the time if one is stated
    runs: tuple[str, ...] = ()  # the schedule's names for the runs that it drives, in turn


@dataclass(frozen=True, eq=False)
class Schedule:
    runs: list[Run]
    by_taxi: list[int]


def read_schedule(source: Source, trips: Trips, fleet: Fleet) -> Schedule:
    """Return a schedule, or raise one InputError with every fault that makes it impossible to drive."""
    table = read_table(source, "schedule", _COLUMNS, max_rows=4 * MAX_TRIPS)
    by_trip = not table.has("kind") and any(
        table.has(f"scheduled_{end}") or table.has(f"{end}_sequence") for end in _ENDS
    )
    table.require("trip_id", *([] if table.has("run") else ["vehicle_id"]))
    if not len(table):
        table.fault(None, "", "the table has no rows")
    table.finish()
    stops = _trip_rows(table) if by_trip else _stop_rows(table)
    stops = stops[stops["kind"] != ""]
    stops = stops.assign(trip=_trip_numbers(table, stops, trips))
    stops = stops.join(_vehicles(table, stops, fleet))
    by_taxi, driven = stops[stops["name"] == ""], stops[stops["name"] != ""]
    _check_order(table, driven)
    table.finish()
    driven = _in_order(driven, trips)
    _check_pairs(table, driven, by_taxi)
    table.finish()
    runs = [
        Run(
            name,
            model,
            vehicle,
            list(own[["kind", "trip", "time"]].itertuples(index=False, name=None)),
            tuple(filter(None, own["run"].unique())),
        )
        for (name, model, vehicle), own in driven.groupby(["name", "model", "vehicle"], sort=False)
    ]
    return Schedule(runs, sorted(set(by_taxi["trip"].tolist()) - {-1}))


def _stop_rows(table: Table) -> pd.DataFrame:
    """Return the table's stops. Where it names no kinds, a trip's first stop is its pickup."""
    kinds = table.parsed("kind", _kind, None, "") if table.has("kind") else "either"
    return _stops(table, kinds, "sequence", "scheduled_time")


def _trip_rows(table: Table) -> pd.DataFrame:
    if not all(table.has(f"{end}_sequence") for end in _ENDS):
        table.require(*(f"scheduled_{end}" for end in _ENDS))
    pickups, dropoffs = (_stops(table, end, f"{end}_sequence", f"scheduled_{end}") for end in _ENDS)
    # Within one minute, riders who are aboard get off before others get on.
    pickups["tie"], dropoffs["tie"] = 1, np.where(dropoffs["time"] == pickups["time"], 2, 0)
    return pd.concat([pickups, dropoffs], ignore_index=True)


def _stops(table: Table, kinds: list[str] | str, sequence: str, time: str) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "row": np.arange(len(table)),
            "kind": kinds,
            "id": table.names("trip_id"),
            "sequence": table.numbers(sequence, np.nan),
            "time": table.clock(time, np.nan),
            "tie": 0,
            "order_column": sequence if table.has(sequence) else time if table.has(time) else "",
        }
    )


def _kind(text: str) -> str:
    if normalise_name(text) not in _KINDS:
        raise InputError(f"{text[:60]!r} is not pickup, dropoff, break or depot (or P, D, PU, DO)")
    return _KINDS[normalise_name(text)]


def _trip_numbers(table: Table, stops: pd.DataFrame, trips: Trips) -> list[int]:
    numbers = {name: number for number, name in enumerate(trips.ids)}
    unpadded = {name.lstrip("0"): name for name in trips.ids}
    for row, name in stops.loc[stops["kind"] != "break", ["row", "id"]].itertuples(index=False):
        if name not in numbers:
            hint = f". Has {unpadded[name]!r} lost its zeros?" if name in unpadded else ""
            table.fault(
                row, "trip_id", f"{trips.name} has no trip {name!r}{hint}" if name else "the id is empty"
            )
    return [
        -1 if kind == "break" else numbers.get(name, -1)
        for kind, name in zip(stops["kind"], stops["id"], strict=True)
    ]


def _vehicles(table: Table, stops: pd.DataFrame, fleet: Fleet) -> pd.DataFrame:
    """Return the name, fleet row, vehicle and run of each stop. The name is empty for a taxi."""
    model_of, models = dict(zip(fleet.ids, fleet.models, strict=True)), dict.fromkeys(fleet.models)
    vehicles, runs, types = map(table.names, ("vehicle_id", "run", "vehicle_type"))
    column, found = "vehicle_id" if table.has("vehicle_id") else "run", []
    for stop in stops.itertuples():
        name, run = vehicles[stop.row] or runs[stop.row], runs[stop.row]
        model = types[stop.row] if len(models) > 1 else fleet.models[0]
        if name in model_of:
            found.append((name, model_of[name], name, run))
        elif name in models:
            found.append((run or name, name, "", run))
        elif is_empty(name) or _TAXI.match(name):
            found.append(("", "", "", ""))
            # A blank beside a time may mean the vehicle of the row above, so it is not taken for a taxi.
            if is_empty(name) and (np.isfinite([stop.sequence, stop.time]).any() or not stop.order_column):
                table.fault(stop.row, column, "the vehicle is missing. Name it in every row, or write taxi")
        else:
            found.append((name, model, "", run))
            if model not in models:
                at, unknown = ("vehicle_type", model) if model else (column, name)
                advice = f"Give its row of the fleet ({first_few(models, 4)}) in a column vehicle_type"
                table.fault(stop.row, at, f"{fleet.name} has no vehicle {unknown!r}. {advice}")
    return pd.DataFrame(found, stops.index, ["name", "model", "vehicle", "run"])


def _check_order(table: Table, stops: pd.DataFrame) -> None:
    for stop in stops[stops["order_column"] != ""].itertuples():
        if np.isnan(stop.sequence if "sequence" in stop.order_column else stop.time):
            table.fault(stop.row, stop.order_column, "the value is missing, so the order of stops is unknown")


def _in_order(stops: pd.DataFrame, trips: Trips) -> pd.DataFrame:
    """Put the stops in the order driven. Runs of one vehicle follow each other."""
    given = [
        getattr(end, time) for end in (trips.pickup, trips.dropoff) for time in ("time", "earliest", "latest")
    ]
    asked = pd.Series(
        np.append(np.fmin.reduce(given, axis=0), np.nan)[stops["trip"].to_numpy(int)], stops.index
    )
    runs = [stops["name"], stops["model"], stops["run"]]
    asked = asked.fillna(asked.groupby(runs).transform("median"))
    # 00:20 for a trip that was asked for late in the evening is that night.
    stops = stops.assign(time=stops["time"] + DAY * (asked - stops["time"] > DAY / 2))
    stops["begins"] = stops["time"].fillna(asked).groupby(runs).transform("min")
    stops = stops.sort_values(["begins", "run", "sequence", "time", "tie", "row"], kind="stable")
    by_turn = np.where(stops.duplicated("trip"), "dropoff", "pickup")
    return stops.assign(kind=np.where(stops["kind"] == "either", by_turn, stops["kind"]))


def _check_pairs(table: Table, driven: pd.DataFrame, by_taxi: pd.DataFrame) -> None:
    """Record a fault for each trip that is not picked up once and then dropped off by the same vehicle."""
    taxis, ids = set(by_taxi["trip"]), table.names("trip_id")
    ends: dict[int, list[tuple[int, str, str]]] = {}
    for trip, *end in driven.loc[driven["trip"] >= 0, ["trip", "row", "kind", "name"]].itertuples(
        index=False
    ):
        ends.setdefault(trip, []).append(tuple(end))
    for trip, own in ends.items():
        rows, kinds, names = zip(*own, strict=True)
        if trip in taxis or max(Counter(kinds).values()) > 1:
            cause = "is scheduled more than once"
        elif len(kinds) == 1:
            cause = f"has no {'drop-off' if kinds[0] == 'pickup' else 'pickup'}"
        elif names[0] != names[1]:
            cause = f"has one end on {names[0]} and the other on {names[1]}"
        elif kinds[0] == "dropoff":
            cause = "is dropped off before it is picked up"
        else:
            continue
        table.fault(max(rows), "trip_id", f"trip {ids[rows[0]]!r} {cause}")
