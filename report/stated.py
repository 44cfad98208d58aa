"""The optional parts of a plan's summary. Another program's summary may hold anything under their keys."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..data.readers.fleet import METRES_A_MILE

_PAY_NUMBERS = ("worked_hours", "paid_hours", "overtime_hours", "wages")


def is_number(value: Any) -> bool:
    return isinstance(value, int | float | np.number) and bool(-1e300 < value < 1e300)


def stated_number(summary: Mapping[str, Any], key: str) -> float:
    """Return the number under a key, or NaN."""
    return float(summary[key]) if is_number(summary.get(key)) else np.nan


def distance_units(summary: Mapping[str, Any]) -> dict[str, Any]:
    """Return the ``unit`` in which pages give distances, and how many of it there are ``in_a_km``."""
    in_miles = summary.get("units") == "miles"
    return {"unit": "miles" if in_miles else "km", "in_a_km": 1000 / METRES_A_MILE if in_miles else 1.0}


def pay_table(summary: Mapping[str, Any]) -> pd.DataFrame:
    """Return a row for each driver's day: its ``vehicle_ids``, its hours and its wages."""
    listed = summary.get("pay")
    days = [
        day | {"vehicle_ids": [str(name) for name in day["vehicle_ids"]]}
        for day in (listed if isinstance(listed, list) else [])
        if isinstance(day, dict)
        and isinstance(day.get("vehicle_ids"), list)
        and all(is_number(day.get(key)) for key in _PAY_NUMBERS)
    ]
    table = pd.DataFrame(days, columns=["vehicle_ids", *_PAY_NUMBERS])
    return table.astype(dict.fromkeys(_PAY_NUMBERS, float))
