"""Planning from start to end: tables, a method, exact verification, and reasons for what is left."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.arrays import Floats, Ints
from ..data.model.plan import MOST_WEAK, WEAK_CHANCE, PlanRecord
from ..data.model.problem import Problem
from ..data.readers.edits import SUMMARY_KEY, stated_edits
from .classic_planner import plan_on_fixed_times
from .evaluators import classic
from .evaluators.road.data import RoadData
from .methods import admit, evaluator_for, method_of
from .model.effort import Effort
from .model.links import link_riders
from .model.loads import groups_of
from .postprocess.new_windows import (
    move_promises,
    promises_behind_clashes,
    with_possible_promises,
    with_shifted_promises,
)
from .postprocess.plan_builder import PlanBuilder
from .postprocess.reasons import Unserved, explain, rule_out
from .postprocess.verification import verify
from .regions import MOST_TRIPS, find_regions
from .starting_plan.earlier_promises import mark_promises, promises_in, standing_orders, with_promises
from .starting_plan.first_solution import StartingPlan
from .starting_plan.moves import Move, report_moves

log = logging.getLogger(__name__)


def plan_day(
    day: Problem, effort: Effort, start: PlanRecord | None = None, template: PlanRecord | None = None
) -> PlanRecord:
    """Plan a day whose riders may have been told their times already, and mark the promises that change."""
    if start and "on_time_target" in start.summary and not (day.rules.on_time or day.rules.keep_promises):
        log.warning("The starting plan had an on-time target. These rules have none, and keep no promise.")
    earlier, runs = standing_orders(template, day) if template else ({}, {})
    for trip, promise in (promises_in(start, day) if start else {}).items():
        earlier[trip] = promise._replace(is_kept=promise.is_kept and day.rules.keep_promises)
    problem = with_possible_promises(with_promises(day, earlier))
    rejected = (
        set() if start is None else set(start.unserved["trip_id"][start.unserved["outcome"] == "rejected"])
    )
    clashes = link_riders(problem, ()).clashes.keys() - link_riders(day, ()).clashes.keys()
    if clashes := {trip for trip in clashes if day.trips.ids[trip] not in rejected}:
        problem = with_shifted_promises(problem, promises_behind_clashes(problem, day, clashes))
    usual = np.array([runs.get(trip, -1) for trip in range(len(day.trips))])
    problem = problem.with_columns(usual_vehicle=usual)
    record = plan_problem(problem, effort, start)
    # A taxi for the trip before may yet bring a clash, which is no cause to reject a trip that could move.
    while lifted := promises_behind_clashes(problem, day, _new_clashes(record, day, rejected)):
        problem = with_shifted_promises(problem, lifted)
        record = plan_problem(problem, effort, start)
    mark_promises(record, day, earlier, marks_all=bool(earlier))
    if edits := stated_edits(start.summary if start else {}):
        record.summary[SUMMARY_KEY] = edits
    return record


def _new_clashes(record: PlanRecord, day: Problem, known: set[str]) -> list[int]:
    names = set(record.unserved["trip_id"][record.unserved["cause"] == "rider_clash"]) - known
    return [trip for trip, name in enumerate(day.trips.ids) if name in names]


def plan_problem(problem: Problem, effort: Effort, start: PlanRecord | None = None) -> PlanRecord:
    """Plan with the effort's method, starting from what still holds of the routes in ``start``."""
    problem = admit(problem, effort)
    plan = plan_on_fixed_times if evaluator_for(problem) is classic else _plan_on_roads
    return method_of(effort).conclude(plan(problem, effort, start))


def _plan_on_roads(problem: Problem, effort: Effort, start: PlanRecord | None) -> PlanRecord:
    """Plan a day. If a taxi or a moved promise changes which of a rider's trips can follow, plan on."""
    left_out, record, moves = rule_out(problem), None, list[Move]()
    while True:
        by_taxi = [trip for trip, why in left_out.items() if why.outcome == "taxi"]
        links = link_riders(
            problem, left_out.keys() - by_taxi, by_taxi, _planned_times(problem, record or start)
        )
        clashes = {trip: Unserved("rider_clash", reason) for trip, reason in links.clashes.items()}
        earlier, builder = record, PlanBuilder(links.problem)
        builder.unserved.update(left_out | clashes)
        record, found = _plan_regions(builder, effort.share(1, 10) if earlier else effort, earlier or start)
        moves = moves if earlier else found
        promised = builder.problem.trips
        has_moved = not np.array_equal(promised.promised_from, problem.trips.promised_from, equal_nan=True)
        problem = problem.with_columns(
            promised_from=promised.promised_from, promised_until=promised.promised_until
        )
        unserved = builder.unserved
        late = {first: unserved[first] for first, second in links.needs_vehicle if first in unserved}
        if not (late.keys() - left_out.keys() or (has_moved and clashes and not earlier)):
            if start is not None:
                report_moves(moves, record)
            _warn_if_unreliable(record.summary)
            return record
        left_out |= late


def _planned_times(problem: Problem, plan: PlanRecord | None) -> Floats | None:
    """Return ``[trip, side]``: when each trip starts and ends in a plan, or NaN."""
    if plan is None:
        return None
    stops, sides = plan.stops, (("pickup", "start_s"), ("dropoff", "departure_s"))
    times = [stops[stops["kind"] == kind].groupby("trip_id")[column].first() for kind, column in sides]
    return np.column_stack([each.reindex(list(problem.trips.ids)).to_numpy(float) for each in times])


def _warn_if_unreliable(summary: Mapping[str, Any]) -> None:
    if not summary.get("meets_target", True):
        log.warning(
            "The plan is short of its on-time target. %.1f%% of trips are expected on time, and %g%% must "
            "be. %.2f%% have a chance below %g%%, and %g%% may. More vehicles, wider windows or a longer "
            "search would help.",
            *(100 * summary[key] for key in ("expected_on_time", "on_time_target", "weak_share")),
            100 * WEAK_CHANCE,
            100 * MOST_WEAK,
        )


def _plan_regions(
    builder: PlanBuilder, effort: Effort, start: PlanRecord | None
) -> tuple[PlanRecord, list[Move]]:
    """Plan the trips that the builder does not have as unserved, by regions. Say which left ``start`` too."""
    problem, method = builder.problem, method_of(effort)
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
        shifts = move_promises(solution, starting.taxis)
        with starting.recording_repairs(solution):
            plan = verify(solution, facts.pop("timetables", None))
        seated = set(data.trips[solution.routes.vehicle_of >= 0].tolist())
        shifts = {trip: shift for trip, shift in shifts.items() if trip in seated}
        builder.problem = with_shifted_promises(builder.problem, shifts)
        builder.enter(data, plan)
        if data.model.terms["lateness_cost"]:  # a reason gives true costs
            data.model.terms["lateness_cost"] = 0.0
            solution.use_terms()
        spare, left = data.vehicles[solution.idle()], solution.unserved()
        passed_on = left[:0] if region is regions[-1] else _hopeful(data, left, regions[number + 1].vehicles)
        waiting = data.trips[passed_on]
        for trip, answer in explain(solution, np.setdiff1d(left, passed_on)).items():
            builder.unserved[int(data.trips[trip])] = answer
        del data, solution  # two tables must not be in memory at once
    return builder.record(facts), starting.moves()


def _hopeful(data: RoadData, left: Ints, vehicles: Ints) -> Ints:
    """Return those of the trips ``left`` that one of these ``vehicles`` may carry, if not too many."""
    group, allowed = groups_of(data.problem)
    return left[allowed[np.ix_(group[data.trips[left]], vehicles)].any(axis=1)][: MOST_TRIPS // 10]
