"""What happened on a driven day, as the replay lists it and marks it on the map."""

from typing import Any

import numpy as np
import pandas as pd

from ...core.clock import MINUTE, parse_clock
from ...core.errors import InputError
from ..stated import is_number
from ..text import title_of

_COLUMNS = ["time", "event", "trip_id", "vehicle_id", "outcome", "detail"]  # the others may name a rider
_ROUTINE = ("position", "arrival", "done")  # thousands a day, which the moving vehicles show already


def event_table(events: pd.DataFrame | None) -> pd.DataFrame:
    """Return the events in order of time, with ``time`` in seconds. One with no readable time comes first."""
    table = pd.DataFrame(events).reindex(columns=_COLUMNS).astype(object)
    table = table.where(table.notna(), "").astype(str)
    table = table[~table["event"].isin(_ROUTINE)]
    table = table.assign(
        time=table["time"].map(_seconds).astype(float), title=table["event"].map(event_title)
    )
    return table.sort_values("time", kind="stable", na_position="first")


def event_title(kind: str) -> str:
    return "Delay" if kind == "delay" else title_of(kind)  # the rule of that name is "Too late"


def _seconds(time: str) -> float:
    try:
        return round(parse_clock(time))
    except InputError:
        return np.nan


def closures(summary: dict[str, Any]) -> list[dict[str, Any]]:
    """Return where and when roads were closed. Another program's summary may mean something else by it."""
    listed = summary.get("closures")
    return [
        {
            "begins": float(closure["time"]),
            "ends": float(closure["time"] + MINUTE * closure["minutes"]),
            "point": (closure["lon"], closure["lat"]),
        }
        for closure in (listed if isinstance(listed, list) else [])
        if isinstance(closure, dict)
        and all(is_number(closure.get(key)) for key in ("time", "minutes", "lon", "lat"))
    ]


def breakdowns(stops: pd.DataFrame, events: pd.DataFrame) -> list[dict[str, Any]]:
    """Return where and when vehicles broke down, from an `event_table`.

    The time is the event's. The stop begins later if the driver first finished a pickup or a drop-off.
    """
    reports = events[(events["event"] == "breakdown") & (events["outcome"] != "refused")].dropna()
    reported = dict(zip(reports["vehicle_id"], reports["time"], strict=True))
    return [
        {
            "vehicle": str(stop["vehicle_id"]),
            "begins": float(reported.get(stop["vehicle_id"], stop["start_s"])),
            "point": (stop["lon"], stop["lat"]),
        }
        for stop in stops[stops["kind"] == "breakdown"].dropna(subset=["lon", "lat"]).to_dict("records")
    ]
