"""Checking a plan against its inputs."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from .core.errors import InputError
from .core.output import PathLike
from .data.parsing.table import Source
from .data.readers.column_map import ColumnsSource
from .data.readers.plan_folder import read_driven_tables
from .data.readers.rules_file import RulesSource
from .days import open_day, open_instance
from .networks import load_network
from .plans import Plan, record_of
from .solver.checker.findings import Violation
from .solver.checker.plans import check_plan
from .solver.model.optional_columns import as_planned


def check(
    network: Any = None,
    trips: Source | None = None,
    fleet: Source | None = None,
    plan: Plan | PathLike | None = None,
    *,
    rules: RulesSource = "mta",
    date: Any = None,
    columns: ColumnsSource = None,
    instance: PathLike | None = None,
    events: Source | None = None,
    true_network: Any = None,
    threads: int | None = None,
) -> pd.DataFrame:
    """Work out a plan's times, loads and costs again by exact search, and list the rules that it breaks.

    Parameters
    ----------
    network, trips, fleet, rules, date, columns
        As for `solve`. The network may be a matrix. By default the date is the plan's.
    plan
        A plan, or a plan folder from roadclock or another program.
    instance
        A Cordeau, Li–Lim or VROOM file, in place of the trips, the fleet and the rules.
    events, true_network
        For a driven day, as they were given to `simulate`. By default its own events are taken.
    threads
        How many to use. By default, all cores.

    Returns
    -------
    pandas.DataFrame
        A row for each violation: ``vehicle_id, sequence, trip_id, rule, detail``. Empty if the plan passes.
    """
    if plan is None:
        raise InputError("check needs a plan or a plan folder")
    record = record_of(plan)
    if instance is not None and trips is None and fleet is None:
        found = check_plan(open_instance(instance, network, threads), record)
    elif instance is None and network is not None and trips is not None and fleet is not None:
        day = open_day(network, trips, fleet, rules, threads, date, columns, record)
        day = as_planned(day, record.summary)
        if events is None and "morning" not in record.summary:
            found = check_plan(day, record)
        else:
            from .dispatch.results.checking import check_driven_day, events_of

            tables = plan._tables if isinstance(plan, Plan) else read_driven_tables(plan)
            name = "events" if isinstance(plan, Plan) else str(Path(plan, "events.csv"))
            happened = events_of(day, record, tables.get("events"), name, events)
            truth = None if true_network is None else load_network(true_network)
            found = check_driven_day(day, record, happened, truth, threads)
    else:
        raise InputError("check needs either a network, trips and a fleet, or an instance")
    return violation_table(found)


def violation_table(found: Sequence[tuple[Any, ...]]) -> pd.DataFrame:
    return pd.DataFrame(found, columns=list(Violation._fields)).astype({"sequence": "Int64"})
