"""Scenario sweeps: one day planned under each combination of some settings."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from .core.display import card
from .core.output import PathLike, whole_folder
from .core.progress import stage
from .core.threads import thread_count
from .data.parsing.table import Source
from .data.readers.column_map import ColumnsSource
from .data.readers.rules_file import RulesSource
from .days import open_day
from .plans import Plan, record_of
from .report.sweep import scenario_table, write_sweep_files
from .report.sweep_charts import overview, sweep_chart
from .report.text import rejected_line, rejected_trips
from .solver.methods import method_of
from .solver.model.effort import Effort
from .solver.sweeps.parallel import plan_scenarios
from .solver.sweeps.scenarios import list_scenarios
from .solver.sweeps.study import Study, speed_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Sweep:
    """The plans of a sweep. `roadclock.sweep` makes one. Print it for a summary.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each scenario, numbered from 1: its settings, its ``operating_cost`` (vehicles, driving and
        taxis at the rules' own prices), its plan's measures, and its ``rejected_trips``. Those
        are the trips that no car can drive.
    plans : dict
        Each scenario's `Plan`, by its number.
    """

    def __init__(self, table: pd.DataFrame, plans: dict[int, Plan], settings: list[str]) -> None:
        self.table, self.plans, self._settings = table, plans, settings

    def __repr__(self) -> str:
        shown = overview(self.table, self._settings).to_string(index=False)
        return "\n".join(filter(None, [shown, rejected_line(self._rejected())]))

    def _repr_html_(self) -> str:
        shown = overview(self.table, self._settings).set_index("scenario")
        facts = {"Rejected": line} if (line := rejected_line(self._rejected())) else {}
        return card(f"{len(shown):,} scenarios", facts, shown, hint="See .table, .plans and .plot()")

    def plot(self) -> "Figure":
        """Draw cost against service for all scenarios, and what each setting does to them."""
        from matplotlib import pyplot

        return sweep_chart(self.table, self._settings, pyplot.figure())

    def save(self, folder: PathLike) -> None:
        """Write ``report.html``, ``tradeoffs.png``, ``scenarios.csv`` and ``.xlsx``, and ``plans/<number>``.

        Each of those holds a plan's three tables, which `roadclock.load_plan` opens, and its ``rules.toml``.
        """
        with stage("Writing the sweep"), whole_folder(folder) as draft:
            records = {number: record_of(plan) for number, plan in self.plans.items()}
            write_sweep_files(self.table, self._settings, records, draft)

    def _rejected(self) -> pd.DataFrame:
        return rejected_trips(map(record_of, self.plans.values()))


def sweep(
    network: Any,
    trips: Source,
    fleet: Source,
    vary: Mapping[str, Iterable[float]],
    *,
    rules: RulesSource = "mta",
    date: Any = None,
    columns: ColumnsSource = None,
    method: str = "lns",
    options: Mapping[str, Any] | None = None,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    client: Any = None,
) -> Sweep:
    """Plan a day under every combination of some settings. Scenarios of one speed share their travel times.

    Parameters
    ----------
    network, trips, fleet, rules, date, columns
        As for `solve`.
    vary
        The values of each setting, such as ``{"max_wd": [10, 20, 30], "costs.vehicle": [100, 200]}``.

        - ``max_wd``: minutes of waiting, and of delay, that a stop may have.
        - ``window``: the windows' width in minutes.
        - ``fleet``: the most vehicles that may be used. A smaller fleet keeps those that the day needs most,
          and a larger one adds to the fleet's rows in proportion.
        - ``speed``: a factor on every road's speed.
        - ``section.key`` of a rules file, such as ``costs.delay`` or ``reliability.on_time``.
    method, options, seconds, iterations, seed
        As for `solve`. Each scenario gets the whole of ``seconds`` or ``iterations``.
    threads
        How many to use. By default, all cores.
    client
        A ``dask.distributed.Client``, to plan on its cluster.

    Returns
    -------
    Sweep
        With ``table``, ``plans``, ``plot()`` and ``save(folder)``.
    """
    scenarios, threads = list_scenarios(vary), thread_count(threads)
    effort = Effort(method, seconds, iterations, seed, threads, options or {})
    method_of(effort)  # refuses a wrong name before any file is read
    study = Study(open_day(network, trips, fleet, rules, threads, date, columns), effort)
    study.validate(scenarios)
    results = plan_scenarios(study, scenarios, threads, client)
    networks = {speed: study.network_at(speed) for speed in map(speed_of, scenarios)}
    plans = {
        number: Plan(result.record, networks[speed_of(scenario)], threads)
        for number, (scenario, result) in enumerate(zip(scenarios, results, strict=True), start=1)
    }
    table = scenario_table(scenarios, results, [plan.measures for plan in plans.values()])
    return Sweep(table, plans, list(scenarios[0]))
