"""A sweep's report.html."""

import base64
from pathlib import Path

import pandas as pd

from ..sweep_charts import header_of, is_about_punctuality, is_pareto_optimal, overview
from ..text import rejected_line
from .rendering import render


def write_sweep_page(
    table: pd.DataFrame, settings: list[str], method: str, rejected: pd.DataFrame, chart: Path, path: Path
) -> None:
    shown = overview(table, settings)
    render(
        "sweep.html",
        path,
        method=method,
        service="the on-time share" if is_about_punctuality(table) else "riders’ time",
        trips=table["trips"].iloc[0],
        warning=rejected_line(rejected),
        rejected=rejected.to_dict("records"),
        headers=["Scenario", *map(header_of, shown.columns[1:])],
        rows=list(zip(shown.to_numpy().tolist(), is_pareto_optimal(table), strict=True)),
        spans={
            measure: table[measure].agg(["min", "max"]).tolist()
            for measure in ("operating_cost", "vehicles", "taxi_trips", "expected_on_time")
        },
        chart=base64.b64encode(chart.read_bytes()).decode(),
    )
