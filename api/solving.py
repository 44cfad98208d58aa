"""Planning a day."""

from collections.abc import Mapping
from typing import Any

from .core.errors import InputError
from .core.output import PathLike
from .core.threads import thread_count
from .data.parsing.table import Source
from .data.readers.column_map import ColumnsSource
from .data.readers.rules_file import RulesSource, stated_rules
from .days import open_day, open_instance
from .plans import Plan, record_of
from .solver.methods import method_of
from .solver.model.effort import Effort
from .solver.planner import plan_day, plan_problem
from .solver.problem_builder import network_of


def solve(
    network: Any = None,
    trips: Source | None = None,
    fleet: Source | None = None,
    rules: RulesSource = "mta",
    method: str = "lns",
    seconds: float | None = None,
    seed: int | None = 0,
    *,
    iterations: int | None = None,
    options: Mapping[str, Any] | None = None,
    start: Plan | PathLike | None = None,
    template: Plan | PathLike | None = None,
    date: Any = None,
    columns: ColumnsSource = None,
    instance: PathLike | None = None,
    threads: int | None = None,
) -> Plan:
    """Plan a day: give each trip a vehicle and times, or a taxi and the reason.

    Parameters
    ----------
    network
        A `Network`, anything that `load_network` reads, or a travel-time matrix: a DataArray, a long table,
        or a file that ``roadclock matrix`` wrote. With a matrix, trips name their ``pickup_place`` and
        ``dropoff_place`` in it, and the fleet its ``place``.
    trips, fleet
        Paths, DataFrames or GeoDataFrames.
    rules
        ``"mta"``, ``"ada"``, ``"agency"``, a TOML file, or a dictionary of the same shape.
    method
        ``"lns"`` searches for a cheap plan, and is the one to use. For comparison, ``"hcr"``, ``"hsi"``,
        ``"hpi"``, ``"jaw"``, ``"regret"`` and ``"wong-bell"`` build a plan in one pass, ``"tabu"`` searches,
        and ``"exact"`` proves a lower bound on the cost of a small day.
    seconds, iterations
        Limits on the search. Loading and computing travel times take extra time. With neither, the method
        chooses a limit from the size of the day. Ctrl-C ends the search early and keeps its best plan.
    options
        The method's own settings, by name. The manual's page on methods lists them.
    seed
        Unless ``seconds`` is given, the same seed gives the same plan, on any number of threads.
    start
        A plan or plan folder to go on from. Its routes are kept as far as they fit these trips and vehicles.
        Under ``"agency"``, its promises are kept too.
    template
        The plan of another day. Each standing order keeps its promised window there if it can, and its run if
        that costs little.
    date
        The service day, such as ``"2027-01-04"``. From trips of several days, it chooses those of one.
    columns
        A TOML file, or a dictionary of the same shape, that says what the tables' own headers and codes mean.
    instance
        A Cordeau, Li–Lim or VROOM file, in place of the trips, the fleet and the rules.
    threads
        How many to use. By default, all cores.

    Returns
    -------
    Plan
    """
    effort = Effort(method, seconds, iterations, seed or 0, thread_count(threads), options or {})
    method_of(effort)  # refuses a wrong name before any file is read
    former = None if start is None else record_of(start)
    if instance is not None and trips is None and fleet is None:
        if (template, date, columns) != (None, None, None):
            raise InputError("template, date and columns are for trips and a fleet, and not for an instance")
        problem = open_instance(instance, network, threads)
        return Plan(plan_problem(problem, effort, former), instance=problem)
    if instance is not None or network is None or trips is None or fleet is None:
        raise InputError("solve needs either a network, trips and a fleet, or an instance")
    usual = None if template is None else record_of(template)
    day = open_day(network, trips, fleet, rules, threads, date, columns, former)
    record = plan_day(day, effort, former, usual)
    record.summary["rules"] = stated_rules(rules)
    return Plan(record, network_of(day), threads)
