"""The offers of a quote, as a table."""

import numpy as np
import pandas as pd

from ...core.clock import MINUTE, exact_clock, format_clock
from ...data.model.fleet import Fleet
from ...data.model.trips import Trips
from ..replanning.insertion import Assignment

_OFFER_COLUMNS = (
    "pickup_time",
    "dropoff_time",
    "shift_min",
    "vehicle_id",
    "expected_pickup",
    "expected_dropoff",
    "cost",
)


def offer_table(trip: Trips, fleet: Fleet, offers: list[tuple[float, Assignment]]) -> pd.DataFrame:
    """Return a row for each shift of a trip's times, with the vehicle that would then take it."""
    rows = [
        (
            *(_clock(end.time[0] + shift) for end in (trip.pickup, trip.dropoff)),
            shift / MINUTE,
            fleet.ids[assigned.vehicle],
            *map(format_clock, (assigned.pickup, assigned.dropoff)),
            round(assigned.cost, 2),
        )
        for shift, assigned in offers
    ]
    return pd.DataFrame(rows, columns=_OFFER_COLUMNS)


def _clock(time: float) -> str:
    return "" if np.isnan(time) else exact_clock(time)
