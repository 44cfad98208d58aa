"""The lists from which a scheduler telephones: each rider's promise, and each trip to order a taxi for."""

import pandas as pd

from ..data.model.plan import PlanRecord
from .measures import clock_texts
from .text import run_names

_RIDER = ["trip_id", "rider_id", "rider_name", "phone"]


def promise_list(record: PlanRecord) -> pd.DataFrame:
    """Return a row for each trip with a promise. The changed come first, then the new, each by time."""
    stops, runs = record.stops, run_names(record.stops)
    pickups = stops[stops["kind"] == "pickup"].drop(columns="appointment_s", errors="ignore")
    ends = (
        stops[stops["kind"] == "dropoff"]
        .reindex(columns=["trip_id", "appointment_s"])
        .drop_duplicates("trip_id")
    )
    driven = pickups.merge(ends, "left", "trip_id").replace({"vehicle_id": runs})
    columns = [
        *_RIDER,
        "promised_from_s",
        "promised_until_s",
        "appointment_s",
        "vehicle_id",
        "promise",
        "promise_reason",
        "flag",
    ]
    taxis = record.unserved[record.unserved["outcome"] == "taxi"].assign(vehicle_id="taxi")
    rows = pd.concat(
        [each.reindex(columns=columns).astype(object) for each in (driven, taxis)], ignore_index=True
    )
    rows = rows.assign(
        opens=_numbers(rows, "promised_from_s"), turn=rows["promise"].map({"changed": 0, "new": 1})
    )
    rows = rows.dropna(subset="opens").sort_values(["turn", "opens"], kind="stable")
    clocks = {
        name: clock_texts(_numbers(rows, f"{name}_s"))
        for name in ("promised_from", "promised_until", "appointment")
    }
    texts = rows[columns].where(rows[columns].notna(), "")
    return texts[_RIDER].assign(**clocks).join(texts[columns[-4:]]).reset_index(drop=True)


def taxi_list(record: PlanRecord) -> pd.DataFrame:
    """Return a row for each trip by taxi, by time. A place with no address has its coordinates or id."""
    taxis = record.unserved[record.unserved["outcome"] == "taxi"]
    taxis = taxis.assign(order=_numbers(taxis, "pickup_s")).sort_values("order", kind="stable")
    texts = taxis.astype(object).where(taxis.notna(), "")
    table = texts.reindex(columns=_RIDER, fill_value="")
    for name in ("pickup", "promised_from", "promised_until", "appointment"):
        table[name] = clock_texts(_numbers(taxis, f"{name}_s"))
    for end in ("pickup", "dropoff"):
        lon, lat = (_numbers(taxis, f"{end}_{axis}") for axis in ("lon", "lat"))
        points = ["" if pd.isna(x + y) else f"{y:.5f}, {x:.5f}" for x, y in zip(lon, lat, strict=True)]
        names = texts.reindex(columns=[f"{end}_address", f"{end}_place"], fill_value="").to_numpy().tolist()
        table[f"{end}_address"] = [
            address or point or place for (address, place), point in zip(names, points, strict=True)
        ]
    return table.join(texts.reindex(columns=["party", "will_call", "notes"], fill_value="")).reset_index(
        drop=True
    )


def _numbers(rows: pd.DataFrame, column: str) -> pd.Series:
    return pd.to_numeric(rows.reindex(columns=[column])[column], errors="coerce").astype(float)
