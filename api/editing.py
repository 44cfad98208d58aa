"""Editing a plan by hand, before its day."""

import logging
from typing import Any

import pandas as pd

from .core.output import PathLike
from .data.parsing.table import Source
from .data.readers.column_map import ColumnsSource
from .data.readers.event_rows import events_frame
from .data.readers.events import read_events, reinstated_in
from .data.readers.rules_file import RulesSource, stated_rules
from .days import open_day
from .dispatch.dispatcher import LiveDispatcher
from .dispatch.opening import new_day, rules_for, settle_date
from .dispatch.plan_edits import edited_plan, without_undone_cancellations
from .dispatch.settings import Settings
from .plans import Plan, record_of

log = logging.getLogger(__name__)


def edit_plan(
    network: Any,
    trips: Source,
    fleet: Source,
    plan: Plan | PathLike,
    events: Source,
    *,
    rules: RulesSource | None = None,
    date: Any = None,
    columns: ColumnsSource = None,
    threads: int | None = None,
) -> tuple[Plan, pd.DataFrame]:
    """Apply a scheduler's edits to a plan before its day, and retime the runs that they touch.

    The new plan lists its edits. So it is checked, dispatched and planned further with the same tables.

    Parameters
    ----------
    network, trips, fleet, plan, rules, date, columns, threads
        As for `Dispatcher`.
    events
        A table of events, which needs no times: ``assign``, ``change``, ``to_taxi``, ``request``, ``cancel``,
        ``reinstate``, ``add_vehicle`` and ``delay``. They are applied in its order.

    Returns
    -------
    tuple of Plan and pandas.DataFrame
        The edited plan, and each event with its ``outcome`` and ``detail``. A refused one changes nothing.
    """
    before = without_undone_cancellations(record_of(plan), reinstated_in(events))
    rules = rules_for(before, rules)
    roads, day = new_day(open_day(network, trips, fleet, rules, None, date, columns, before), before)
    edits = read_events(events, day.fleet, settle_date(day, before), day.rules, timed=False)
    record, answers = edited_plan(LiveDispatcher(roads, day, before, Settings(), threads), before, edits)
    record.summary["rules"] = stated_rules(rules)
    if count := sum(answer["outcome"] == "refused" for answer in answers):
        log.warning("%d of the %d edits were refused, and changed nothing.", count, len(answers))
    return Plan(record, roads, threads), events_frame(answers, ("outcome", "detail")).drop(columns="time")
