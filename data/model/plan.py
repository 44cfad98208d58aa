"""A plan as plain tables: what the solver fills, the checker reads and a plan folder holds."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ...core.clock import format_clock

STOP_COLUMNS = (
    "vehicle_id", "sequence", "kind", "trip_id", "arrival_s", "start_s", "departure_s", "lon", "lat",
)  # fmt: skip
# Columns that a plan's stops may have as well. Reports leave out what rests on one that is absent.
STOP_NUMBERS = (
    "riders",
    "window_open_s",
    "window_close_s",
    "direct_s",
    "metres",
    "planned_start_s",
    "asked_s",
    "promised_from_s",
    "promised_until_s",
    "appointment_s",
    "on_time_chance",
)
STOP_TEXTS = (
    "party",
    "rider_name",
    "address",
    "phone",
    "notes",
    "depot",
    "rider_id",
    "will_call",
    "promise",
    "promise_reason",
    "driver",
    "bus",
)
PROMISE_COLUMNS = ["promised_from_s", "promised_until_s"]  # of a pickup, and of a trip on no vehicle
UNSERVED_COLUMNS = ("trip_id", "outcome", "cost", "reason")
# What the trips on no vehicle may have as well, for the taxi sheet.
UNSERVED_NUMBERS = (
    "riders", "asked_s", "pickup_s", "promised_from_s", "promised_until_s", "appointment_s",
    "pickup_lon", "pickup_lat", "dropoff_lon", "dropoff_lat",
)  # fmt: skip
UNSERVED_TEXTS = (
    "rider_id", "rider_name", "phone", "party", "will_call", "notes",
    "pickup_address", "pickup_place", "dropoff_address", "dropoff_place", "promise", "promise_reason",
)  # fmt: skip
WEAK_CHANCE, MOST_WEAK = 0.8, 0.05  # at most this share of a reliable plan's trips have a lower chance
KINDS = ("depot_start", "pickup", "dropoff", "break", "depot_end")
COST_PARTS = ("fixed", "travel", "wait", "delay", "excess_ride", "wages", "taxi")


@dataclass(frozen=True, eq=False)
class PlanRecord:
    """The three tables of a plan. ``trip_id`` is an empty string at a depot or a break.

    ``summary`` has ``method, seed, trips, served, vehicles``, and ``cost`` with ``total`` and `COST_PARTS`.
    """

    stops: pd.DataFrame
    unserved: pd.DataFrame
    summary: dict[str, Any]


def plan_record(stops: Any, unserved: Any, summary: Mapping[str, Any]) -> PlanRecord:
    """Put a plan in its standard form: columns in order, times to three decimals, clock columns added.

    ``stops`` and ``unserved`` are anything that makes a DataFrame, with `STOP_COLUMNS` and
    `UNSERVED_COLUMNS`. Further columns and summary keys are kept.
    """
    stops, unserved = _in_order(stops, STOP_COLUMNS), _in_order(unserved, UNSERVED_COLUMNS)
    stops = stops.astype({"sequence": "int64", "lon": "float64", "lat": "float64"})
    for column in stops.columns.intersection(["trip_id", *STOP_TEXTS]):
        stops[column] = stops[column].fillna("")
    for column in stops.columns.intersection(STOP_NUMBERS):
        stops[column] = _as_numbers(stops[column], 3)
    for column in unserved.columns.intersection(UNSERVED_TEXTS):
        unserved[column] = unserved[column].fillna("")
    for column in unserved.columns.intersection(UNSERVED_NUMBERS):
        unserved[column] = _as_numbers(unserved[column], 3 if column.endswith("_s") else 7)
    for moment in ("arrival", "start", "departure"):
        stops[f"{moment}_s"] = stops[f"{moment}_s"].astype("float64").round(3)
        stops[moment] = pd.Series(
            [format_clock(time, seconds=True) for time in stops[f"{moment}_s"]], dtype=str
        )
    stops = stops.reindex(
        columns=list(dict.fromkeys([*STOP_COLUMNS, "arrival", "start", "departure", *stops]))
    )
    unserved["cost"] = unserved["cost"].astype("float64").round(3)
    return PlanRecord(stops, unserved, dict(summary))


def _as_numbers(cells: pd.Series, decimals: int) -> pd.Series:
    """Return a column as numbers, unless another program has used its name for text."""
    numbers = pd.to_numeric(cells, errors="coerce")
    return numbers.round(decimals) if (numbers.notna() | cells.isna() | (cells == "")).all() else cells


def _in_order(rows: Any, columns: tuple[str, ...]) -> pd.DataFrame:
    frame = pd.DataFrame(rows).reset_index(drop=True)
    order = [*columns, *(column for column in frame if column not in columns)]
    return frame[order].copy() if len(frame) else pd.DataFrame(columns=order)
