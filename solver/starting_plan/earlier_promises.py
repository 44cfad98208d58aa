"""Carrying promises over from an earlier plan or from a template, and marking those that change."""

import logging
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...core.clock import format_clock
from ...data.model.plan import PROMISE_COLUMNS, PlanRecord
from ...data.model.problem import Problem
from ..model.promises import given_promises

log = logging.getLogger(__name__)

_FACTS = [*PROMISE_COLUMNS, "asked_s", "pickup_lon", "pickup_lat", "dropoff_lon", "dropoff_lat"]
_TEXTS = ["rider_id", "vehicle_id", "promise_reason", "pickup_place", "dropoff_place"]
_ROUNDING = 0.002  # seconds
_CHANGES_SHOWN = 20


class Earlier(NamedTuple):
    """A window that a rider has been told."""

    opens: float
    closes: float
    is_kept: bool  # the plan is held to it. Otherwise the booking or the rules have replaced it
    reason: str = ""  # why it differs from the trip's own window, if it does


def promised_trips(plan: PlanRecord) -> pd.DataFrame:
    """Return a row for each trip that a plan has on a vehicle or a taxi, by its id."""
    ends = [
        plan.stops[plan.stops["kind"] == kind]
        .drop_duplicates("trip_id")
        .set_index("trip_id")
        .rename(columns={name: f"{kind}_{name}" for name in ("lon", "lat", "place")})
        for kind in ("pickup", "dropoff")
    ]
    driven = ends[0].join(ends[1].filter(regex="^dropoff_(lon|lat|place)$"))
    taxis = plan.unserved[plan.unserved["outcome"] == "taxi"].set_index("trip_id")
    rows = pd.concat([each.reindex(columns=[*_FACTS, *_TEXTS]).astype(object) for each in (driven, taxis)])
    rows[_FACTS] = rows[_FACTS].apply(pd.to_numeric, errors="coerce").astype(float)
    rows[_TEXTS] = rows[_TEXTS].where(rows[_TEXTS].notna(), "").astype(str)
    return rows[~rows.index.duplicated()]


def promises_in(plan: PlanRecord, problem: Problem) -> dict[int, Earlier]:
    """Return what a plan of the same day has promised each trip."""
    rows, found = promised_trips(plan).dropna(subset=PROMISE_COLUMNS).to_dict("index"), {}
    for trip, name in enumerate(problem.trips.ids):
        if (row := rows.get(name)) and not problem.trips.will_call[trip]:
            earlier = Earlier(row["promised_from_s"], row["promised_until_s"], False, row["promise_reason"])
            own = given_promises(problem)[trip]
            was_moved = bool(earlier.reason) and abs(row["asked_s"] - problem.asked[trip]) <= _ROUNDING
            is_same = not _differs(earlier, *own)
            holds = is_same or was_moved or np.isnan(own[0])
            found[trip] = earlier._replace(is_kept=bool(holds), reason=earlier.reason * (not is_same))
    return found


def standing_orders(template: PlanRecord, problem: Problem) -> tuple[dict[int, Earlier], dict[int, int]]:
    """Return the window and the vehicle that a template gives each trip with the same rider, places and time.

    Only a window that the planner chose is carried over. Any other follows from the booking.
    """
    usual = {_order_of(row): row for row in promised_trips(template).to_dict("records") if row["rider_id"]}
    vehicles = {name: vehicle for vehicle, name in enumerate(problem.fleet.ids)}
    windows, runs, count = {}, {}, 0
    for trip, order in enumerate(map(_order_of, _bookings(problem))):
        if row := usual.get(order):
            count += 1
            if row["vehicle_id"] in vehicles:
                runs[trip] = vehicles[row["vehicle_id"]]
            if not np.isnan(row["promised_from_s"]):
                is_chosen = bool(np.isnan(given_promises(problem)[trip, 0]))
                windows[trip] = Earlier(row["promised_from_s"], row["promised_until_s"], is_chosen)
    if count:
        log.info("%d trips are standing orders of the template.", count)
    else:
        log.warning(
            "No trip has the same rider_id, places and time as one of the template, so it is not used."
        )
    return windows, runs


def _bookings(problem: Problem) -> Iterator[dict[str, Any]]:
    trips = problem.trips
    for trip, rider in enumerate(trips.rider_ids):
        row = {"rider_id": rider, "asked_s": problem.asked[trip]}
        for end, sites in (("pickup", trips.pickup.sites), ("dropoff", trips.dropoff.sites)):
            row |= {f"{end}_lon": sites.lon[trip], f"{end}_lat": sites.lat[trip]}
            row[f"{end}_place"] = sites.matrix_id[trip] if sites.matrix_id else ""
        yield row


def _order_of(row: dict[Any, Any]) -> tuple[str, ...]:
    places = (
        row[f"{end}_place"] or f"{row[f'{end}_lon']:.5f} {row[f'{end}_lat']:.5f}"
        for end in ("pickup", "dropoff")
    )
    return row["rider_id"], f"{row['asked_s']:.0f}", *places


def with_promises(problem: Problem, earlier: dict[int, Earlier]) -> Problem:
    """Return the problem with each promise that is kept as its pickup's hard window."""
    opens, closes = problem.trips.promised_from.copy(), problem.trips.promised_until.copy()
    for trip, promise in earlier.items():
        if promise.is_kept:
            opens[trip], closes[trip] = promise.opens, promise.closes
    return problem.with_columns(promised_from=opens, promised_until=closes)


def mark_promises(record: PlanRecord, problem: Problem, earlier: dict[int, Earlier], marks_all: bool) -> None:
    """Say in a plan which promises have changed, and why. With ``marks_all``, the others are kept or new."""
    trips, changes, is_any_broken = problem.trips, [], False
    numbers = {name: trip for trip, name in enumerate(trips.ids)}
    for table in (record.stops, record.unserved):
        marks = []
        for name, opens, closes in table.reindex(columns=["trip_id", *PROMISE_COLUMNS]).itertuples(
            index=False
        ):
            told = None if pd.isna(opens) else earlier.get(trip := numbers[name])
            if told is None and not pd.isna(opens) and not np.isnan(trips.promised_from[trip]):
                told = Earlier(trips.promised_from[trip], trips.promised_until[trip], True)
            if told is None or not _differs(told, opens, closes):
                mark = "" if pd.isna(opens) or not marks_all else "kept" if told else "new"
                marks.append((mark, told.reason if told and mark else ""))
            else:
                marks.append(("changed", _reason(problem, trip, told)))
                is_any_broken |= told.is_kept
                changes.append(f"{name} is now {_in_words(opens, closes)}: {marks[-1][1]}.")
        if any(mark for mark, _ in marks):
            table["promise"], table["promise_reason"] = map(list, zip(*marks, strict=True))
    if changes and not (problem.rules.keep_promises or is_any_broken):
        log.info("%d promises differ from the earlier plan's. promises.csv marks them.", len(changes))
    elif changes:
        more = [f"... and {len(changes) - _CHANGES_SHOWN:,} more."] * (len(changes) > _CHANGES_SHOWN)
        listed = "\n  ".join(changes[:_CHANGES_SHOWN] + more)
        log.warning("These promises have changed. promises.csv lists the riders to call:\n  %s", listed)


def _reason(problem: Problem, trip: int, told: Earlier) -> str:
    was = f"it was {_in_words(told.opens, told.closes)}"
    if told.is_kept:
        return f"{was}, which no vehicle could keep"
    if np.isnan(given_promises(problem)[trip, 0]):
        return f"{was}, and these rules do not keep promises"
    return f"{was}, and its booking now gives another window"


def _differs(promise: Earlier, opens: float, closes: float) -> bool:
    return not abs(promise.opens - opens) + abs(promise.closes - closes) <= 2 * _ROUNDING


def _in_words(opens: float, closes: float) -> str:
    return f"{format_clock(opens)} to {format_clock(closes)}"
