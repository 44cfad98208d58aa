"""A plan's report.html. It shows no rider's name or address, so that it can be shared."""

from collections.abc import Callable
from math import inf
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...data.model.plan import WEAK_CHANCE, PlanRecord
from ..labels import PAY, PROMISES, SERVICE, TRANSIT_DATABASE
from ..measures import measures_of, minutes_late, paid_days, share_with_riders, stop_table, trip_table
from ..route_shapes import RouteShapes, route_table
from ..stated import distance_units, is_number
from ..text import (
    bound_line,
    cost_parts,
    morning_plan,
    served_share,
    service_day,
    shortfall_line,
    title_of,
    with_run_names,
)
from .charts import TimeAxis, bars, count_in_bands, day_chart, paired_bars, peak_by_slot, vehicles_out
from .events import event_table, event_title
from .map_data import map_data
from .rendering import render

_LONGER = {"5 to 10": 10, "10 to 20": 20, "20 to 30": 30, "Over 30": inf}
_DELAYS = {"On time": 0, "Up to 5": 5, **_LONGER}
_EXCESSES = {"Up to 1": 1, "1 to 5": 5, **_LONGER}
_SHIFTS = {
    "Over 5 sooner": -5,
    "Within 5": 5,
    "5 to 15 later": 15,
    "15 to 30 later": 30,
    "Over 30 later": inf,
}
_WEAKEST = 25  # trips, and runs
_RUN_SETTINGS = ("method", "policy", "rules", "seed")


def write_plan_page(
    record: PlanRecord, shapes: RouteShapes, path: Path, events: pd.DataFrame | None = None
) -> None:
    """Write the page. ``events`` is a driven day's table of them, with each one's outcome."""
    record = with_run_names(record)
    stops, morning = stop_table(record.stops), morning_plan(record)
    trips, hours = trip_table(stops), TimeAxis.around(pd.concat([stops["arrival_s"], stops["departure_s"]]))
    shifts = ((stops["start_s"] - stops["planned_start_s"]) / 60)[stops["kind"] == "pickup"]
    events = event_table(events)
    render(
        "plan.html",
        path,
        title=_title(record),
        service_date=service_day(record),
        unused=_unused_vehicles(record.summary),
        run_settings=_run_settings(record.summary),
        summary=record.summary,
        morning=morning and morning.summary,
        served_share=served_share(record),
        bound=bound_line(record),
        measures=(measures := measures_of(record)),
        service=[*(name for name in PROMISES if np.isfinite(measures[name])), *SERVICE],
        shortfall=shortfall_line(record),
        risk=_risk(trips),
        pay=PAY,
        paid_days=paid_days(stops, record.summary).sort_values("paid_share_with_riders").to_dict("records"),
        has_lists="instance_format" not in record.summary,
        **distance_units(record.summary),
        transit_database=TRANSIT_DATABASE,
        routes=_routes(stops, shapes),
        late_stops=_late_stops(stops),
        costs=paired_bars(cost_parts(morning), cost_parts(record)) if morning else bars(cost_parts(record)),
        load=_load_chart(stops, hours),
        punctuality=_punctuality_chart(stops, hours),
        delays=bars(count_in_bands(trips[["pickup_delay_min", "dropoff_delay_min"]].max(axis=1), _DELAYS), 1),
        excesses=bars(count_in_bands(trips["ride_min"] - trips["direct_min"], _EXCESSES)),
        shifts=bars(count_in_bands(shifts, _SHIFTS), 2),
        outcomes=bars(
            {
                "On a vehicle": record.summary["served"],
                **_counts(record.unserved["outcome"].value_counts().to_dict()),
            },
            1,
        ),
        unserved=record.unserved.assign(outcome=record.unserved["outcome"].map(title_of))
        .astype(object)
        .fillna("")
        .to_dict("records"),
        events=events.to_dict("records"),
        event_counts=_counts(record.summary.get("events"), event_title),
        breaches=_counts(record.summary.get("breaches")),
        credit=shapes.credit,
        data=map_data(stops, shapes, record.summary, events)
        | {"hours": vars(hours), "driven": bool(morning)},
    )


def _title(record: PlanRecord) -> str:
    if morning_plan(record):
        return "The day as driven"
    return "Existing schedule" if record.summary.get("method") == "existing" else "Service plan"


def _unused_vehicles(summary: dict[str, Any]) -> int | None:
    """Return how many of the fleet never leave their depot, or None if the plan does not state its fleet."""
    size = summary.get("fleet_size")
    return max(int(size - summary["vehicles"]), 0) if size is not None and is_number(size) else None


def _routes(stops: pd.DataFrame, shapes: RouteShapes) -> list[dict[Any, Any]]:
    routes, by_vehicle = route_table(stops, shapes), stops["vehicle_id"]
    return routes.assign(
        leaves_s=routes["vehicle_id"].map(stops["departure_s"].groupby(by_vehicle).first()),
        with_riders=routes["vehicle_id"].map(share_with_riders(stops)),
        minutes_late=routes["vehicle_id"].map(minutes_late(stops).groupby(by_vehicle).sum()),
    ).to_dict("records")


def _late_stops(stops: pd.DataFrame) -> list[dict[Any, Any]]:
    """Return the stops that start after their windows close, the longest delay first."""
    late = stops[stops["delay"] > 0].sort_values("delay", ascending=False, kind="stable")
    return late.assign(title=late["kind"].map(title_of), minutes_late=minutes_late(late)).to_dict("records")


def _risk(trips: pd.DataFrame) -> dict[str, Any] | None:
    """Return the trips and the runs that are most likely to be late, if the plan states their chances."""
    trips = trips.dropna(subset="on_time_chance").sort_values("on_time_chance", kind="stable")
    if trips.empty:
        return None
    chances = trips.groupby("vehicle_id")["on_time_chance"]
    runs = chances.agg(chance="mean", trips="size", weak=lambda own: (own < WEAK_CHANCE).sum())
    return {
        "trips": trips.head(_WEAKEST).to_dict("records"),
        "runs": runs.sort_values("chance", kind="stable").head(_WEAKEST).reset_index().to_dict("records"),
        "weak": int(runs["weak"].sum()),
        "below": WEAK_CHANCE,
    }


def _run_settings(summary: dict[str, Any]) -> str:
    facts = {key: summary.get(key) for key in _RUN_SETTINGS}
    if isinstance(facts["rules"], dict):
        facts["rules"] = "of its own"
    return " · ".join(f"{key} {fact}" for key, fact in facts.items() if fact not in (None, "existing"))


def _load_chart(stops: pd.DataFrame, hours: TimeAxis) -> dict[str, Any]:
    legs = stops.assign(until=stops.groupby("vehicle_id")["start_s"].shift(-1)).dropna(subset="until")
    aboard, carrying = (
        peak_by_slot(legs["start_s"], legs["until"], hours, weights)
        for weights in (legs["aboard"].to_numpy(), legs["aboard"].clip(upper=1).to_numpy())
    )
    series = [
        ("Vehicles out", "pale", vehicles_out(stops, hours)),
        ("Vehicles with riders", "strong", carrying),
        ("Riders aboard" if stops["riders"].notna().any() else "Trips aboard", "line", aboard),
    ]
    return day_chart(hours, series)


def _punctuality_chart(stops: pd.DataFrame, hours: TimeAxis) -> dict[str, Any] | None:
    timed = stops[stops["delay"].notna() & stops["kind"].isin(["pickup", "dropoff"])]
    every, late = (
        np.histogram(rows["start_s"].to_numpy(float), hours.edges(2))[0]
        for rows in (timed, timed[timed["delay"] > 0])
    )
    return day_chart(hours, [("On time", "pale", every), ("Late", "alert", late)]) if len(timed) else None


def _counts(counts: Any, title: Callable[[str], str] = title_of) -> dict[str, float]:
    """Return a summary's counts by their titles. Another program's summary may hold anything there."""
    listed = counts.items() if isinstance(counts, dict) else ()
    return {title(code): count for code, count in listed if is_number(count)}
