"""Planning from start to end: tables, a method, exact verification, and reasons for what is left."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..core.arrays import Ints
from ..data.model.plan import PlanRecord
from ..data.model.problem import Problem
from .classic_planner import plan_on_fixed_times
from .evaluators import classic
from .evaluators.road.data import RoadData
from .methods import admit, evaluator_for, method_of
from .model.effort import Effort
from .model.loads import groups_of
from .postprocess.plan_builder import PlanBuilder
from .postprocess.reasons import explain, rule_out
from .postprocess.verification import verify
from .regions import MOST_TRIPS, find_regions
from .starting_plan.first_solution import StartingPlan
from .starting_plan.moves import report_moves


def plan_problem(problem: Problem, effort: Effort, start: PlanRecord | None = None) -> PlanRecord:
    """Plan with the effort's method, starting from what still holds of the routes in ``start``."""
    admit(problem, effort)
    plan = plan_on_fixed_times if evaluator_for(problem) is classic else _plan_on_roads
    return method_of(effort).conclude(plan(problem, effort, start))


def _plan_on_roads(problem: Problem, effort: Effort, start: PlanRecord | None) -> PlanRecord:
    method, builder = method_of(effort), PlanBuilder(problem)
    builder.unserved.update(rule_out(problem))
    trips = np.setdiff1d(np.arange(len(problem.trips)), list(builder.unserved))
    starting = StartingPlan(problem, start, builder.unserved)
    regions = find_regions(problem, trips, starting.orders) if len(trips) else []
    # Idle vehicles pass on to the next region, and so do the trips that a vehicle there might take.
    spare = np.setdiff1d(np.arange(len(problem.fleet)), [vehicle for _, own in regions for vehicle in own])
    waiting = trips[:0]
    facts: dict[str, Any] = {"method": effort.method, "seed": int(effort.seed)}
    for number, region in enumerate(regions):
        data = RoadData(problem, np.union1d(region.trips, waiting), np.union1d(region.vehicles, spare))
        solution = starting.first_solution(data)
        own_effort = effort.share(len(region.trips), len(trips))
        if facts.get("interrupted"):
            own_effort = replace(own_effort, iterations=0)
        facts |= method.module.on_roads(solution, own_effort, method.options)
        with starting.recording_repairs(solution):
            plan = verify(solution, facts.pop("timetables", None))
        builder.enter(data, plan)
        spare, left = data.vehicles[solution.idle()], solution.unserved()
        passed_on = left[:0] if region is regions[-1] else _hopeful(data, left, regions[number + 1].vehicles)
        waiting = data.trips[passed_on]
        for trip, answer in explain(solution, np.setdiff1d(left, passed_on)).items():
            builder.unserved[int(data.trips[trip])] = answer
        del data, solution  # two tables must not be in memory at once
    record = builder.record(facts)
    if start is not None:
        report_moves(starting.moves(), record)
    return record


def _hopeful(data: RoadData, left: Ints, vehicles: Ints) -> Ints:
    """Return those of the trips ``left`` that one of the problem's ``vehicles`` may carry, if not too many."""
    group, allowed = groups_of(data.problem)
    return left[allowed[np.ix_(group[data.trips[left]], vehicles)].any(axis=1)][: MOST_TRIPS // 10]
