"""An agency's existing schedule beside a plan for the same day."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from .checking import violation_table
from .core.display import card
from .core.errors import InputError
from .core.output import PathLike, whole_folder, write_csv, write_workbook
from .core.threads import thread_count
from .data.model.plan import PlanRecord
from .data.model.problem import Problem
from .data.parsing.table import Source
from .data.readers.rules_file import RulesSource, stated_rules
from .data.readers.schedule import Schedule, read_schedule
from .days import network_of, open_day
from .plans import Plan, record_of
from .report.labels import LABELS, written
from .report.pages.comparison import write_comparison_page
from .report.text import rejected_line, rejected_trips, run_names, saving_line
from .solver.checker.plans import check_plan
from .solver.methods import method_of
from .solver.model.effort import Effort
from .solver.model.shared_times import SharedTimes, Stock
from .solver.planner import plan_problem
from .solver.postprocess.existing.pricing import price_schedule, with_bookings

_SHOWN = (
    "served", "taxi_trips", "vehicles", "cost", "driving_hours", "on_time_share", "ride_to_direct",
    "trips_per_revenue_hour",
)  # fmt: skip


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
        return "\n".join([self._overview().to_string(), *self._verdict().values()])

    def _repr_html_(self) -> str:
        return card("The existing schedule and the plan", self._verdict(), self._overview())

    def save(self, folder: PathLike) -> None:
        """Write ``report.html``, ``comparison.csv`` and ``.xlsx``, ``violations.csv``, and two plan folders.

        Those are ``existing`` and ``plan``. All is written, or nothing.
        """
        tables = {"comparison": self.table.round(4).reset_index(), "violations": self.violations}
        with whole_folder(folder) as solution:
            self.existing.save(solution / "existing")
            self.plan.save(solution / "plan")
            for name, table in tables.items():
                write_csv(table, solution / f"{name}.csv")
            write_workbook(tables, solution / "comparison.xlsx")
            records = record_of(self.existing), record_of(self.plan)
            write_comparison_page(*records, self.table, self.violations, solution / "report.html")

    def _overview(self) -> pd.DataFrame:
        sides = self.table[["existing", "plan"]]
        rows = {LABELS[name].title: sides.loc[name].apply(written, measure=name) for name in _SHOWN}
        return pd.DataFrame(rows).T.rename(columns=str.capitalize)

    def _verdict(self) -> dict[str, str]:
        counts = ", ".join(
            f"{count:,} {rule}" for rule, count in self.violations["rule"].value_counts().items()
        )
        records = record_of(self.existing), record_of(self.plan)
        lines = {
            "Cost": saving_line(*records),
            "Rules": f"The existing schedule {f'breaks rules: {counts}' if counts else 'keeps every rule'}.",
            "Rejected": rejected_line(rejected_trips(records)),
        }
        return {title: line for title, line in lines.items() if line}


def compare(
    network: Any,
    trips: Source,
    fleet: Source,
    schedule: Source,
    plan: Plan | PathLike | None = None,
    *,
    rules: RulesSource = "mta",
    keep_times: bool = False,
    method: str = "lns",
    options: Mapping[str, Any] | None = None,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Comparison:
    """Time and price an existing schedule, list the rules that it breaks, and set a plan beside it.

    The schedule keeps its vehicles and its order of stops, and gets the best times for them.

    Parameters
    ----------
    network, trips, fleet, rules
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
    day = open_day(network, trips, fleet, rules, threads)
    runs = read_schedule(schedule, day.trips, day.fleet)
    # Each round of timing asks for most drives again, and so does the check.
    remembering = replace(day, times=SharedTimes(day.times, Stock()))
    if record is not None:
        _admit(record, remembering)
        record = with_bookings(record, remembering)
    existing, violations = _judge(runs, remembering, keep_times)
    existing.summary["rules"] = stated_rules(rules)
    if record is None:
        record = plan_problem(day, effort)
        record.summary["rules"] = stated_rules(rules)
    return Comparison(
        Plan(existing, network_of(day), threads), Plan(record, network_of(day), threads), violations
    )


def _judge(schedule: Schedule, day: Problem, keep_times: bool) -> tuple[PlanRecord, pd.DataFrame]:
    """Return a schedule as a plan, and the rules that it breaks."""
    priced = price_schedule(day, schedule, keep_times)
    violations = violation_table([*priced.breaches, *check_plan(priced.problem, priced.record)])
    if runs := run_names(priced.record.stops):
        violations["run"] = [runs.get(vehicle, vehicle) for vehicle in violations["vehicle_id"]]
    return priced.record, violations


def _admit(record: PlanRecord, day: Problem) -> None:
    """Refuse a plan that was made for other inputs, since its cost would not compare."""
    if found := check_plan(day, record):
        first = found[0]
        where = f"trip {first.trip_id}: " if first.trip_id else ""
        raise InputError(
            f"the plan does not pass its check on these inputs and rules ({where}{first.detail}). "
            "Give those that it was made with, or leave the plan out and one is made"
        )
