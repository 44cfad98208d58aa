"""Paper for the street: manifests.html, with a new sheet for each vehicle, and taxis.html."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...core.clock import format_clock
from ...data.model.plan import STOP_TEXTS, PlanRecord
from ..measures import BOARDINGS, stop_table
from ..route_shapes import RouteShapes, route_table, street_names
from ..stated import distance_units
from ..text import service_day, title_of, with_run_names
from .rendering import render

_WALKING = (" ambulatory", " attendant", " companion")


def write_manifests(record: PlanRecord, shapes: RouteShapes, path: Path) -> None:
    record = with_run_names(record)
    stops = stop_table(record.stops)
    texts = stops.reindex(columns=[*STOP_TEXTS, "place"]).astype(object).fillna("")
    appointments = stops["appointment_s"].groupby(stops["trip_id"]).transform("max")
    stops = stops.assign(**texts, street=street_names(stops, shapes), appointment_s=appointments)
    lines = [_manifest_line(stop) for stop in stops.to_dict("records")]
    own = stops.groupby("vehicle_id", sort=False).indices
    routes = [
        route | _heading([lines[row] for row in own[route["vehicle_id"]]])
        for route in route_table(record.stops, shapes).to_dict("records")
    ]
    render("manifests.html", path, routes=routes, date=service_day(record), **distance_units(record.summary))


def write_taxi_sheet(record: PlanRecord, taxis: pd.DataFrame, path: Path) -> None:
    render("taxis.html", path, trips=taxis.to_dict("records"), date=service_day(record))


def _heading(lines: list[dict[str, Any]]) -> dict[str, Any]:
    """Return a route's lines, with what its driver must know before leaving."""
    pickups = [line for line in lines if line["kind"] in BOARDINGS]
    needs = Counter(need.partition(" ")[2] for line in pickups for need in line["needs"])
    return {"lines": lines, "needs": needs} | {fact: lines[0][fact] for fact in ("depot", "driver", "bus")}


def _manifest_line(stop: dict[str, Any]) -> dict[str, Any]:
    """Return a stop as the manifest shows it. Its address or street comes before its coordinates."""
    start, has_coordinates = format_clock(stop["start_s"]), np.isfinite(stop["lon"] + stop["lat"])
    coordinates = f"{stop['lat']:.5f}, {stop['lon']:.5f}" if has_coordinates else ""
    is_rider_stop = stop["kind"] != "break"
    name = stop["address"] or stop["street"] or stop["place"]
    where = [stop["depot"], name, coordinates] if is_rider_stop else []
    party = [riders for riders in str(stop["party"]).split(" + ") if riders]
    return stop | {
        "time": start,
        "time_notes": _time_notes(stop),
        "action": title_of(stop["kind"]),
        "where": [text for text in where if text != ""],
        "walking": [riders for riders in party if riders.endswith(_WALKING)],
        "needs": [riders for riders in party if not riders.endswith(_WALKING)],
        "window": _window_of(stop),
        "appointment": format_clock(stop["appointment_s"]),
    }


def _window_of(stop: dict[str, Any]) -> str:
    """Return the promise at a pickup. Any other stop has its window, which an appointment closes."""
    if not pd.isna(stop["promised_until_s"]):
        return _window(stop["promised_from_s"], stop["promised_until_s"])
    is_appointment = stop["kind"] == "dropoff" and not pd.isna(stop["appointment_s"])
    return _window(stop["window_open_s"], np.nan if is_appointment else stop["window_close_s"])


def _time_notes(stop: dict[str, Any]) -> list[str]:
    time_notes = []
    if stop["start_s"] - stop["arrival_s"] >= 60:
        time_notes.append(f"arrive {format_clock(stop['arrival_s'])}")
    if stop["kind"] == "break":
        time_notes.append(f"until {format_clock(stop['departure_s'])}")
    if stop["delay"] > 0:
        time_notes.append(f"{np.ceil(stop['delay'] / 60):.0f} min late")
    return time_notes


def _window(opens: float, closes: float) -> str:
    if pd.isna(opens):
        return "" if pd.isna(closes) else f"by {format_clock(closes)}"
    return (
        f"from {format_clock(opens)}" if pd.isna(closes) else f"{format_clock(opens)}–{format_clock(closes)}"
    )
