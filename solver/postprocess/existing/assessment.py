"""Pricing and checking an existing schedule, and making sure that a plan can be compared with it."""

from dataclasses import replace
from typing import Any, NamedTuple

from ....core.errors import InputError
from ....data.model.plan import PlanRecord
from ....data.model.problem import Problem
from ....data.readers.schedule import Schedule
from ...checker.plans import check_plan
from ...model.shared_times import SharedTimes, TimeCache
from .pricing import price_schedule, with_bookings


class Assessment(NamedTuple):
    existing: PlanRecord  # the schedule, timed and priced
    violations: list[tuple[Any, ...]]  # the rules that the schedule breaks
    plan: PlanRecord | None  # the plan to compare it with, if one was given


def assess(day: Problem, schedule: Schedule, plan: PlanRecord | None, keep_times: bool) -> Assessment:
    """Time, price and check a schedule. A plan that was made for other inputs is refused first."""
    # Each round of timing asks for most drives again, and so does the check.
    day = replace(day, times=SharedTimes(day.times, TimeCache()))
    if plan is not None:
        _require_same_inputs(plan, day)
        plan = with_bookings(plan, day)
    priced = price_schedule(day, schedule, keep_times)
    return Assessment(priced.record, [*priced.breaches, *check_plan(priced.problem, priced.record)], plan)


def _require_same_inputs(plan: PlanRecord, day: Problem) -> None:
    if found := check_plan(day, plan):
        first = found[0]
        where = f"trip {first.trip_id}: " if first.trip_id else ""
        raise InputError(
            f"the plan does not pass its check on these inputs and rules ({where}{first.detail}). "
            "Give those that it was made with, or leave the plan out and one is made"
        )
