"""A synthetic day as an agency would have it: named riders, a group home, will-calls, and paid runs."""

from typing import Any

import numpy as np
import pandas as pd

from . import day
from .case import numbered
from .city import City

TRIPS = 160
# Riders by their numbers, from 0. Rider k has the trips in rows 2k and 2k + 1.
_RESIDENTS = np.arange(60, 68)  # of the group home
_EXPECTED_CALLS, _OTHER_CALLS = np.arange(68, 71), np.arange(71, 73)  # will-calls with a time, and without

_MODELS: dict[str, dict[str, object]] = {
    "lift": {"ambulatory": 8, "wheelchair": 1, "transferable": 0, "layouts": "ambulatory=4 wheelchair=3"},
    "ramp": {"ambulatory": 4, "wheelchair": 1, "transferable": 2},
    "sedan": {"ambulatory": 3, "wheelchair": 0, "transferable": 0},
}
_LUNCH = {"break_min": 30, "break_after_hours": 6}
_SHIFTS: dict[str, dict[str, object]] = {
    "early": {"shift_start": "05:30", "shift_end": "14:30"}
    | {**_LUNCH, "break_earliest": "09:30", "break_latest": "12:00"},
    "day": {"shift_start": "07:30", "shift_end": "17:00"}
    | {**_LUNCH, "break_earliest": "11:00", "break_latest": "13:30"},
    "late": {"shift_start": "12:30", "shift_end": "22:30"}
    | {**_LUNCH, "break_earliest": "16:30", "break_latest": "19:00"},
    "split": {"shift_start": "06:00", "shift_end": "10:30", "shift2_start": "13:30", "shift2_end": "18:30"},
}
_RUNS = {  # the shifts of each depot's vehicles
    "lift": ("early", "early", "day", "split", "late"),
    "ramp": ("early", "day", "late"),
    "sedan": ("early", "split"),
}
_COSTS = {
    "fixed_cost": 40,
    "cost_per_minute": 0.3,
    "wage_per_hour": 24,
    "guarantee_hours": 4,
    "overtime_wage": 36,
}


def trips(city: City) -> pd.DataFrame:
    """Return the trips of riders who go out and come back, with what a driver is told of each."""
    table, rider = day.trips(city, TRIPS), np.arange(TRIPS) // 2
    places = day.landmarks(city).set_index("id")
    _house_together(table, places.loc["day-centre"].tolist())
    names = {(lon, lat): name.replace("-", " ").capitalize() for name, lon, lat in places.itertuples()}
    homes = np.where(np.isin(rider, _RESIDENTS), "Group home", [f"House {k + 1}" for k in rider])
    for end in ("pickup", "dropoff"):
        sites = zip(table[f"{end}_lon"], table[f"{end}_lat"], homes, strict=True)
        table[f"{end}_address"] = [names.get((lon, lat), home) for lon, lat, home in sites]

    table.insert(1, "rider_id", np.array(numbered("R", TRIPS // 2))[rider])
    table.insert(2, "rider_name", [f"Rider {k + 1}" for k in rider])
    table.insert(3, "phone", [f"555-01{k + 1:02}" for k in rider])  # a range that is kept for fiction
    escorts = table["ambulatory"] + table["wheelchair"] + table["transferable"] - 1
    table["ambulatory"] -= escorts
    table["attendants"] = escorts.where(table["ambulatory"] == 0, 0)
    table["companions"] = escorts - table["attendants"]

    table["expected_time"] = table["pickup_time"].where(table.index.isin(2 * _EXPECTED_CALLS + 1), "")
    table.loc[2 * np.append(_EXPECTED_CALLS, _OTHER_CALLS) + 1, "pickup_time"] = "will call"
    return table


def _house_together(table: pd.DataFrame, centre: list[float]) -> None:
    """Move the residents into the home of the first of them, and send all to the centre for the day."""
    out, back = 2 * _RESIDENTS, 2 * _RESIDENTS + 1
    ends = ["pickup_lon", "pickup_lat", "dropoff_lon", "dropoff_lat"]
    home = table[ends].iloc[out[0]].tolist()[:2]
    table.loc[out, ends], table.loc[back, ends] = [*home, *centre], [*centre, *home]
    table.loc[out, "dropoff_time"], table.loc[back, "pickup_time"] = "09:00", "15:00"
    table.loc[np.append(out, back), ["ambulatory", "wheelchair", "transferable", "private"]] = [1, 0, 0, ""]


def runs(city: City) -> pd.DataFrame:
    """Return a row for each run: a driver on a bus for a shift. The late lift vans change depots."""
    depots, rows = day.depots(city), list[dict[Any, object]]()
    for (depot, location), other in zip(depots.iterrows(), depots.index[::-1], strict=True):
        for model, shifts in _RUNS.items():
            for number, shift in enumerate(shifts, 1):
                crew = {"driver": f"Driver {len(rows) + 1}", "bus": str(101 + len(rows))}
                end = {"end_depot": other if (model, shift) == ("lift", "late") else ""}
                run = {"vehicle_id": f"{depot}-{model}-{number}", **crew, "depot": depot, **location, **end}
                rows.append(run | _MODELS[model] | _SHIFTS[shift] | _COSTS)
    return pd.DataFrame(rows).astype(dict.fromkeys(_LUNCH, "Int64"))
