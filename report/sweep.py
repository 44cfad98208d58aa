"""The table of a sweep's scenarios, and the files of its folder."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from ..core.output import write_csv, write_workbook
from ..data.model.plan import PlanRecord
from ..data.readers.plan_folder import write_tables
from ..data.readers.rules_file import load_rules, rules_text
from ..solver.sweeps.scenarios import Scenario
from ..solver.sweeps.study import Result
from .pages.sweep import write_sweep_page
from .sweep_charts import sweep_chart
from .text import rejected_trips


def scenario_table(
    scenarios: Sequence[Scenario], results: Sequence[Result], measures: Sequence[pd.Series]
) -> pd.DataFrame:
    """Return a row for each scenario, numbered from 1, with its settings and its plan's measures."""
    rows = [
        {**scenario, "operating_cost": result.operating_cost, **measured}
        for scenario, result, measured in zip(scenarios, results, measures, strict=True)
    ]
    table = pd.DataFrame(rows, index=pd.Index(list(range(1, len(rows) + 1)), name="scenario"))
    table = table.astype(
        dict.fromkeys(["trips", "served", "taxi_trips", "will_call_trips", "vehicles", "peak_vehicles"], int)
    )
    table["rejected_trips"] = (
        table["trips"] - table["served"] - table["taxi_trips"] - table["will_call_trips"]
    )
    return table


def write_sweep_files(
    table: pd.DataFrame, settings: list[str], records: Mapping[int, PlanRecord], folder: Path
) -> None:
    """Write the table, the chart, the report, and each scenario's plan with its rules."""
    write_csv(table.reset_index(), folder / "scenarios.csv")
    write_workbook({"scenarios": table.reset_index()}, folder / "scenarios.xlsx")
    for number, record in records.items():
        plan_folder = folder / "plans" / str(number)
        plan_folder.mkdir(parents=True)
        write_tables(record, plan_folder)
        (plan_folder / "rules.toml").write_text(rules_text(load_rules(record.summary["rules"])), "utf-8")
    chart = folder / "tradeoffs.png"
    sweep_chart(table, settings).savefig(chart, dpi=150)
    method = next(iter(records.values())).summary["method"]
    write_sweep_page(table, settings, method, rejected_trips(records.values()), chart, folder / "report.html")
