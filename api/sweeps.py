"""Scenario sweeps: one day planned under each combination of some settings."""

from collections.abc import Iterable, Mapping
from contextlib import closing
from typing import TYPE_CHECKING, Any

import pandas as pd

from .core.display import card
from .core.output import PathLike, whole_folder, write_csv, write_workbook
from .core.progress import stage
from .core.threads import thread_count
from .data.parsing.table import Source
from .data.readers.plan_folder import write_tables
from .data.readers.rules_file import RulesSource, load_rules, rules_text
from .days import open_day
from .plans import Plan, record_of
from .report.pages.sweep import write_sweep_page
from .report.text import rejected_line, rejected_trips
from .report.tradeoffs import overview, sweep_chart
from .solver.methods import method_of
from .solver.model.effort import Effort
from .solver.scenarios import list_scenarios
from .study import Study, in_threads, on_cluster, speed_of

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
            write_csv(self.table.reset_index(), draft / "scenarios.csv")
            write_workbook({"scenarios": self.table.reset_index()}, draft / "scenarios.xlsx")
            for number, plan in self.plans.items():
                (place := draft / "plans" / str(number)).mkdir(parents=True)
                write_tables(record_of(plan), place)
                (place / "rules.toml").write_text(rules_text(load_rules(plan.summary["rules"])), "utf-8")
            sweep_chart(self.table, self._settings).savefig(draft / "tradeoffs.png", dpi=150)
            method = next(iter(self.plans.values())).summary["method"]
            chart, page = draft / "tradeoffs.png", draft / "report.html"
            write_sweep_page(self.table, self._settings, method, self._rejected(), chart, page)

    def _rejected(self) -> pd.DataFrame:
        return rejected_trips(map(record_of, self.plans.values()))


def sweep(
    network: Any,
    trips: Source,
    fleet: Source,
    vary: Mapping[str, Iterable[float]],
    *,
    rules: RulesSource = "mta",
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
    network, trips, fleet, rules
        As for `solve`.
    vary
        The values of each setting, such as ``{"max_wd": [10, 20, 30], "costs.vehicle": [100, 200]}``.

        - ``max_wd``: minutes of waiting, and of delay, that a stop may have.
        - ``window``: the windows' width in minutes.
        - ``fleet``: the most vehicles that may be used. A smaller fleet keeps those that the day needs most,
          and a larger one adds to the fleet's rows in proportion.
        - ``speed``: a factor on every road's speed.
        - ``section.key`` of a rules file, such as ``costs.delay`` or ``limits.ride_factor``.
    method, options, seconds, iterations, seed
        As for `solve`. The limits are for each scenario.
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
    study = Study(open_day(network, trips, fleet, rules, threads), effort)
    study.admit(scenarios)
    planning = (
        in_threads(study, scenarios, threads) if client is None else on_cluster(study, scenarios, client)
    )
    results = {}
    with stage(f"Planning {len(scenarios):,} scenarios", len(scenarios)) as advance, closing(planning):
        for number, result in planning:
            results[number] = result
            advance()
    networks = {speed: study.network_at(speed) for speed in map(speed_of, scenarios)}
    plans, rows = {}, []
    for number, scenario in enumerate(scenarios):
        plans[number + 1] = plan = Plan(results[number].record, networks[speed_of(scenario)], threads)
        rows.append({**scenario, "operating_cost": results[number].operating_cost, **plan.measures})
    table = pd.DataFrame(rows, index=pd.Index(list(plans), name="scenario"))
    table = table.astype(dict.fromkeys(["trips", "served", "taxi_trips", "vehicles", "peak_vehicles"], int))
    table["rejected_trips"] = table["trips"] - table["served"] - table["taxi_trips"]
    return Sweep(table, plans, list(scenarios[0]))
