"""The summary of an existing schedule beside a plan."""

import pandas as pd

from ..data.model.plan import PlanRecord
from .labels import LABELS, format_measure
from .text import rejected_line, rejected_trips, run_names, saving_line

_SHOWN = (
    "served", "taxi_trips", "vehicles", "cost", "driving_hours", "on_time_share", "expected_on_time",
    "ride_to_direct", "trips_per_revenue_hour",
)  # fmt: skip


def overview(table: pd.DataFrame) -> pd.DataFrame:
    """Return the main measures of both sides, as text."""
    sides = table[["existing", "plan"]]
    rows = {LABELS[name].title: sides.loc[name].apply(format_measure, measure=name) for name in _SHOWN}
    return pd.DataFrame(rows).T.rename(columns=str.capitalize)


def verdict(existing: PlanRecord, plan: PlanRecord, violations: pd.DataFrame) -> dict[str, str]:
    """Return a sentence each on the cost, the broken rules and any rejected trips, by its title."""
    counts = ", ".join(f"{count:,} {rule}" for rule, count in violations["rule"].value_counts().items())
    lines = {
        "Cost": saving_line(existing, plan),
        "Rules": f"The existing schedule {f'breaks rules: {counts}' if counts else 'keeps every rule'}.",
        "Rejected": rejected_line(rejected_trips((existing, plan))),
    }
    return {title: line for title, line in lines.items() if line}


def with_run_names(violations: pd.DataFrame, existing: PlanRecord) -> pd.DataFrame:
    """Add the column ``run``, if the schedule has its own names for its runs."""
    if runs := run_names(existing.stops):
        return violations.assign(run=[runs.get(vehicle, vehicle) for vehicle in violations["vehicle_id"]])
    return violations
