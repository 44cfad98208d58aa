"""A sweep's report.html."""

import base64
from pathlib import Path

import pandas as pd

from ..sweep_charts import header_of, is_pareto_optimal, overview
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
        trips=table["trips"].iloc[0],
        warning=rejected_line(rejected),
        rejected=rejected.to_dict("records"),
        headers=["Scenario", *map(header_of, shown.columns[1:])],
        rows=list(zip(shown.to_numpy().tolist(), is_pareto_optimal(table), strict=True)),
        spans={
            measure: table[measure].agg(["min", "max"]).tolist()
            for measure in ("operating_cost", "vehicles", "taxi_trips", "on_time_share")
        },
        chart=base64.b64encode(chart.read_bytes()).decode(),
    )
