"""A comparison's report.html."""

import math
import re
from pathlib import Path

import pandas as pd

from ...data.model.plan import PlanRecord
from ..labels import SERVICE, TRANSIT_DATABASE
from ..text import cost_parts, heading, rejected_line, rejected_trips, saving_line, title_of
from .charts import TimeAxis, bars, day_chart, paired_bars, vehicles_out
from .rendering import render

_USE = ("served", "taxi_trips", "vehicles", "driving_hours", "wait_hours", "cost_per_trip")
_FRACTION = re.compile(r"(\d+\.\d+) s\b")


def write_comparison_page(
    existing: PlanRecord, plan: PlanRecord, table: pd.DataFrame, violations: pd.DataFrame, path: Path
) -> None:
    hours = TimeAxis.around(pd.concat([existing.stops["start_s"], plan.stops["start_s"]]))
    series = [("Existing", "grey", existing), ("Planned", "outline", plan)]
    rules = violations["rule"].map(title_of)
    render(
        "comparison.html",
        path,
        verdict=saving_line(existing, plan),
        warning=rejected_line(rejected_trips([existing, plan])),
        plan_heading=heading(plan),
        table=table.to_dict("index"),
        groups={
            "Vehicles and trips": _USE,
            "Service": SERVICE,
            "National Transit Database": TRANSIT_DATABASE,
        },
        costs=paired_bars(cost_parts(existing), cost_parts(plan)),
        load=day_chart(
            hours, [(title, style, vehicles_out(one.stops, hours)) for title, style, one in series]
        ),
        rules=bars(rules.value_counts().to_dict(), 0),
        missing=int((violations["rule"] == "missing_trip").sum()),
        violations=_for_display(violations.assign(rule=rules)).to_dict("records"),
    )


def _for_display(violations: pd.DataFrame) -> pd.DataFrame:
    """Return violations under the schedule's own names for its runs, and without fractions of a second."""
    shown = violations.astype(object).fillna("")
    return shown.assign(
        vehicle_id=shown.get("run", shown["vehicle_id"]),
        detail=[
            _FRACTION.sub(lambda found: f"{min(math.ceil(float(found[1])), 59)} s", text)
            for text in shown["detail"]
        ],
    )
