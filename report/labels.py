"""What pages, charts and workbooks call each measure, and how they write its value."""

import math
from dataclasses import dataclass

from .text import COST_LABELS, percent


@dataclass(frozen=True)
class Label:
    title: str
    form: str = ",.0f"
    better: int = 0  # 1 where more is better, and -1 where less is


LABELS = {
    "trips": Label("Trips"),
    "served": Label("Trips on vehicles", better=1),
    "taxi_trips": Label("Trips by taxi", better=-1),
    "will_call_trips": Label("Will-calls with no time"),
    "vehicles": Label("Vehicles used", better=-1),
    "peak_vehicles": Label("Most vehicles out at once", better=-1),
    "cost": Label("Total cost", better=-1),
    **{f"cost_{part}": Label(f"Cost of {title.lower()}", better=-1) for part, title in COST_LABELS.items()},
    "cost_per_trip": Label("Cost per trip", ",.2f", -1),
    "operating_cost": Label("Operating cost", better=-1),
    "on_time_share": Label("Trips on time", ".1%", 1),
    "on_time_pickups": Label("Pickups on time", ".1%", 1),
    "on_time_dropoffs": Label("Drop-offs on time", ".1%", 1),
    "on_time_promised": Label("On time as promised", ".1%", 1),
    "expected_on_time": Label("Expected on time", ".1%", 1),
    "mean_ride_min": Label("Mean ride, minutes", ",.1f", -1),
    "mean_direct_min": Label("Mean direct drive, minutes", ",.1f"),
    "ride_to_direct": Label("Ride time against direct", ".2f", -1),
    "driving_hours": Label("Hours driven", ",.1f", -1),
    "wait_hours": Label("Hours that vehicles wait", ",.1f", -1),
    "delay_hours": Label("Hours of delay", ",.1f", -1),
    "excess_ride_hours": Label("Hours of excess ride", ",.1f", -1),
    "trips_per_revenue_hour": Label("Trips per revenue hour", ".2f", 1),
    "revenue_hours": Label("Vehicle revenue hours", ",.1f"),
    "revenue_miles": Label("Vehicle revenue miles"),
    "deadhead_hours": Label("Deadhead hours", ",.1f", -1),
    "deadhead_miles": Label("Deadhead miles", better=-1),
    "unlinked_passenger_trips": Label("Unlinked passenger trips"),
    "passenger_miles": Label("Passenger miles"),
    "paid_hours": Label("Hours paid", ",.1f", -1),
    "worked_hours": Label("Hours worked", ",.1f"),
    "unused_guarantee_hours": Label("Hours of guarantee unused", ",.1f", -1),
    "overtime_hours": Label("Hours of overtime", ",.1f", -1),
    "paid_share_with_riders": Label("Paid time with riders", ".1%", 1),
}
SERVICE = (
    "on_time_share", "on_time_pickups", "on_time_dropoffs", "mean_ride_min", "mean_direct_min",
    "ride_to_direct", "trips_per_revenue_hour",
)  # fmt: skip
PROMISES = ("expected_on_time", "on_time_promised")
PAY = (
    "paid_hours", "worked_hours", "unused_guarantee_hours", "overtime_hours", "paid_share_with_riders",
    "cost_wages",
)  # fmt: skip
TRANSIT_DATABASE = (
    "revenue_hours", "revenue_miles", "deadhead_hours", "deadhead_miles", "unlinked_passenger_trips",
    "passenger_miles", "peak_vehicles",
)  # fmt: skip


def format_measure(value: float, measure: str) -> str:
    """Return a measure's value as text. A share is never rounded up to 100%."""
    form = LABELS[measure].form
    if not math.isfinite(value):
        return "–"
    return percent(value) if form.endswith("%") else format(value, form)
