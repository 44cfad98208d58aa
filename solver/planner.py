"""Planning a day from start to end: tables, a method, exact verification, and reasons for what is left."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..core.arrays import Ints
from ..data.model.plan import PlanRecord
from .evaluators.road.data import Problem
from .methods import method_of
from .model.effort import Effort
from .model.stops import Job
from .postprocess.plan_builder import Ledger
from .postprocess.reasons import explain, rule_out
from .postprocess.verification import verify
from .regions import MOST_TRIPS, find_regions
from .starting_plan.first_solution import StartingPlan
from .starting_plan.moves import report_moves


def plan_day(job: Job, effort: Effort, start: PlanRecord | None = None) -> PlanRecord:
    """Plan a day, keeping what still holds of the routes in ``start`` as the method's first plan."""
    method, ledger = method_of(effort), Ledger(job)
    method.admit(job)
    ledger.unserved.update(rule_out(job))
    trips = np.setdiff1d(np.arange(len(job.trips)), list(ledger.unserved))
    starting = StartingPlan(job, start, ledger.unserved)
    regions = find_regions(job, trips, starting.orders) if len(trips) else []
    # Idle vehicles pass on to the next region, and so do the trips that a vehicle there might take.
    spare = np.setdiff1d(np.arange(len(job.fleet)), [vehicle for _, own in regions for vehicle in own])
    waiting = trips[:0]
    facts: dict[str, Any] = {"method": effort.method, "seed": int(effort.seed)}
    for number, region in enumerate(regions):
        problem = Problem(job, np.union1d(region.trips, waiting), np.union1d(region.vehicles, spare))
        draft = starting.first_draft(problem)
        own_effort = effort.share(len(region.trips), len(trips))
        if facts.get("interrupted"):
            own_effort = replace(own_effort, iterations=0)
        facts |= method.module.on_roads(draft, own_effort, method.options)
        with starting.noting_repairs(draft):
            plan = verify(draft, facts.pop("timetables", None))
        ledger.enter(problem, plan)
        spare, left = problem.vehicles[draft.idle()], draft.unserved()
        passed_on = (
            left[:0] if region is regions[-1] else _hopeful(problem, left, regions[number + 1].vehicles)
        )
        waiting = problem.trips[passed_on]
        for trip, answer in explain(draft, np.setdiff1d(left, passed_on)).items():
            ledger.unserved[int(problem.trips[trip])] = answer
        del problem, draft  # two tables must not be in memory at once
    record = ledger.record(facts)
    if start is not None:
        report_moves(starting.moves(), record)
    return method.conclude(record)


def _hopeful(problem: Problem, left: Ints, vehicles: Ints) -> Ints:
    """Return those of the trips ``left`` that one of the job's ``vehicles`` may carry, if not too many."""
    group, allowed = problem.job.groups
    return left[allowed[np.ix_(group[problem.trips[left]], vehicles)].any(axis=1)][: MOST_TRIPS // 10]
