"""An agency's existing schedule beside a plan for the same day."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from .checking import violation_table
from .core.display import card
from .core.output import PathLike, whole_folder, write_csv, write_workbook
from .core.threads import thread_count
from .data.parsing.table import Source
from .data.readers.column_map import ColumnsSource
from .data.readers.rules_file import RulesSource, stated_rules
from .data.readers.schedule import read_schedule
from .days import open_day
from .plans import Plan, record_of
from .report.comparison import overview, verdict, with_run_names
from .report.pages.comparison import write_comparison_page
from .solver.methods import method_of
from .solver.model.effort import Effort
from .solver.planner import plan_day
from .solver.postprocess.existing.assessment import assess
from .solver.problem_builder import network_of


class Comparison:
    """An existing schedule and a plan, under one model. `roadclock.compare` makes one.

    Attributes
    ----------
    existing, plan : Plan
        The schedule as it was timed and priced, and the plan beside it.
    table : pandas.DataFrame
        A row for each measure, with the columns ``existing``, ``plan`` and ``change``.
    violations : pandas.DataFrame
        The rules that the schedule breaks, as `roadclock.check` lists them. Where the schedule has its own
        names for its runs, the column ``run`` gives them.
    """

    def __init__(self, existing: Plan, plan: Plan, violations: pd.DataFrame) -> None:
        self.existing, self.plan, self.violations = existing, plan, violations
        table = pd.DataFrame({"existing": existing.measures, "plan": plan.measures}).rename_axis("measure")
        self.table = table.assign(change=table["plan"] - table["existing"])

    def __repr__(self) -> str:
        return "\n".join([overview(self.table).to_string(), *self._verdict().values()])

    def _repr_html_(self) -> str:
        return card("The existing schedule and the plan", self._verdict(), overview(self.table))

    def save(self, folder: PathLike) -> None:
        """Write ``report.html``, ``comparison.csv`` and ``.xlsx``, ``violations.csv``, and two plan folders.

        Those are ``existing`` and ``plan``. Either everything is written, or nothing is.
        """
        tables = {"comparison": self.table.round(4).reset_index(), "violations": self.violations}
        with whole_folder(folder) as draft:
            self.existing.save(draft / "existing")
            self.plan.save(draft / "plan")
            for name, table in tables.items():
                write_csv(table, draft / f"{name}.csv")
            write_workbook(tables, draft / "comparison.xlsx")
            records = record_of(self.existing), record_of(self.plan)
            write_comparison_page(*records, self.table, self.violations, draft / "report.html")

    def _verdict(self) -> dict[str, str]:
        return verdict(record_of(self.existing), record_of(self.plan), self.violations)


def compare(
    network: Any,
    trips: Source,
    fleet: Source,
    schedule: Source,
    plan: Plan | PathLike | None = None,
    *,
    rules: RulesSource = "mta",
    date: Any = None,
    columns: ColumnsSource = None,
    keep_times: bool = False,
    method: str = "lns",
    options: Mapping[str, Any] | None = None,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Comparison:
    """Time and price an existing schedule, list the rules that it breaks, and compare it with a plan.

    The schedule keeps its vehicles and its order of stops, and gets the best times for them. So the result is
    no report of what really happened.

    Parameters
    ----------
    network, trips, fleet, rules, date, columns
        As for `solve`.
    schedule
        A table with a row for each stop (``vehicle_id, trip_id, kind``, in order or with a ``sequence`` or a
        ``time``), or for each trip (``vehicle_id, trip_id, pickup_time, dropoff_time``).
    plan
        A plan or plan folder for the same inputs. Without one, the day is planned now.
    keep_times
        Start no pickup before the time that the schedule states, even if sooner would be better.
    method, options, seconds, iterations, seed, threads
        As for `solve`.

    Returns
    -------
    Comparison
        With ``table``, ``violations``, ``existing``, ``plan`` and ``save(folder)``.

    Raises
    ------
    InputError
        If the schedule cannot be driven: it names an unknown trip, say, or drops one off before its pickup.
    """
    effort = Effort(method, seconds, iterations, seed, thread_count(threads), options or {})
    method_of(effort)  # refuses a wrong name before any file is read
    record = None if plan is None else record_of(plan)
    day = open_day(network, trips, fleet, rules, threads, date, columns, record)
    runs = read_schedule(schedule, day.trips, day.fleet)
    existing, found, record = assess(day, runs, record, keep_times)
    violations = with_run_names(violation_table(found), existing)
    existing.summary["rules"] = stated_rules(rules)
    if record is None:
        record = plan_day(day, effort)
        record.summary["rules"] = stated_rules(rules)
    return Comparison(
        Plan(existing, network_of(day), threads), Plan(record, network_of(day), threads), violations
    )
