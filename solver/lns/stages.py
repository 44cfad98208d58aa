"""Searching a day in stages, between which the price of lateness and the terms of split shifts are set anew.

A plan must reach an on-time share at the least cost. The search gives each trip's risk of being late a price,
so slack goes where it buys most. After each stage the plan is replayed, and the price is raised if the plan
is short of its target, or lowered if it has punctuality to spare. The stages together are one cooling.
"""

import logging
import time
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ...core.arrays import Ints32
from ...core.progress import stage, watched_by
from ...data.model.plan import MOST_WEAK
from ...data.model.problem import Problem
from ..evaluators.road.solution import Solution
from ..evaluators.road.workdays import has_split_shifts, share_workdays
from ..model.effort import Effort
from ..model.stops import stop_limits
from ..postprocess.calls import calls_of
from ..postprocess.replay import on_time_chances, punctuality
from ..postprocess.verification import insert_unserved
from .search import compile_kernels, default_iterations, search
from .settings import Settings

log = logging.getLogger(__name__)

_STAGE_ENDS = (0.15, 0.35, 0.55, 0.72, 0.87, 1.0)  # as shares of the cooling
_LAST_STAGES, _LAST_SHARE = 5, 0.025  # so many short, cold stages follow, each with this share of the effort
_COLD = (0.95, 1.0)
_FIRST_PRICE, _HIGHEST_PRICE = 0.5, 20.0  # of lateness, as multiples of the usual cost of a trip
_USUAL_SHARE = 0.5  # of a plain search's iterations, since each takes longer here
_AIM = 0.94  # of the late trips that the target allows, so that the plan still meets it on exact times
_WEAK_AIM = 0.86  # of the weak trips, many of which lie so near the line that a replay's luck decides


def needs_stages(problem: Problem) -> bool:
    return problem.rules.on_time > 0 or has_split_shifts(problem)


def first_lateness_cost(problem: Problem) -> float:
    """Return the price of a late trip that a search begins with."""
    return _FIRST_PRICE * _usual_trip_cost(problem) if problem.rules.on_time > 0 else 0.0


def search_in_stages(solution: Solution, effort: Effort) -> dict[str, Any]:
    """Improve a solution until it is cheap and meets its on-time target, and return facts for the summary."""
    stages, main_share = _Stages(solution, effort), 1 - _LAST_STAGES * _LAST_SHARE
    coolings = [((begin, end), (end - begin) * main_share) for begin, end in pairwise((0.0, *_STAGE_ENDS))]
    compile_kernels(solution.data.task(), Settings())
    with stage("Searching", 1) as advance, watched_by(None):
        for cooling, share in [*coolings, *[(_COLD, _LAST_SHARE)] * _LAST_STAGES]:
            share_workdays(solution, hopeful=cooling[0] < 0.5)
            stages.search(cooling, share)
            stages.adjust_price(gently=cooling[1] > 0.8)
            advance(share)
    return stages.finish()


class _Stages:
    """The effort that is left, the price of lateness, and the last plan that met the target."""

    def __init__(self, solution: Solution, effort: Effort) -> None:
        self.solution, self.problem = solution, solution.data.problem
        if effort.seconds is None and effort.iterations is None:
            effort = replace(
                effort, iterations=round(_USUAL_SHARE * default_iterations(len(solution.data.trips)))
            )
        self.effort, self.share_left, self.seconds_left = effort, 1.0, effort.seconds
        self.random = np.random.default_rng(effort.seed)
        self.interrupted = False
        self.trip_cost = _usual_trip_cost(self.problem)
        self.price = first_lateness_cost(self.problem)
        self.punctual: tuple[list[Ints32], float] | None = None

    def search(self, cooling: tuple[float, float], share: float) -> None:
        """Run a part of the cooling with a share of the effort. The first stage also builds the plan."""
        solution, effort, is_first = self.solution, self.effort, self.share_left == 1
        iterations = None if effort.iterations is None else round(share * effort.iterations)
        seconds = (
            None if self.seconds_left is None else max(self.seconds_left, 0) * min(share / self.share_left, 1)
        )
        self.share_left -= share
        if self.interrupted or (not is_first and 0 in (iterations, seconds)):
            return
        self._use_price(self.price)
        task, began = solution.data.task(), time.monotonic()
        # A trip's risk must not send it by taxi. Where taxis are cheap, they stay a real choice.
        surcharge = self.price * np.minimum(task.unserved_cost / (10 * self.trip_cost), 2.0)
        outcome = search(
            replace(task, unserved_cost=task.unserved_cost + surcharge),
            solution.orders(),
            seconds=seconds,
            iterations=iterations,
            seed=int(self.random.integers(2**63)),
            threads=effort.threads,
            cooling=cooling,
        )
        if self.seconds_left is not None:
            self.seconds_left -= time.monotonic() - began
        solution.set_orders(outcome.orders)
        self.interrupted = outcome.interrupted

    def adjust_price(self, gently: bool) -> None:
        """Replay the plan, and move the price by how far it is from its target."""
        if not self.price:
            return
        solution, data = self.solution, self.solution.data
        routes = {
            int(data.vehicles[each]): calls_of(data, solution.timetable(each), {}, {})
            for each in solution.used()
        }
        found = punctuality(on_time_chances(self.problem, routes))
        allowed = max(1 - self.problem.rules.on_time, 1e-3)
        excess = max((1 - found.expected_on_time) / allowed / _AIM, found.weak_share / MOST_WEAK / _WEAK_AIM)
        used_price = float(data.model.terms["lateness_cost"])
        log.debug("At a price of %.1f for a late trip: %s", used_price, found)
        if gently and excess <= 1:
            self.punctual = solution.orders(), used_price
        change = (
            max(excess**2, 1.15) if gently and excess > 1 else max(excess ** (1.0 if gently else 1.5), 0.4)
        )
        self.price = min(used_price * min(change, 3.0), _HIGHEST_PRICE * self.trip_cost)

    def finish(self) -> dict[str, Any]:
        """Go back to the last plan that met the target, and seat each trip that only its risk kept off."""
        solution, price = self.solution, float(self.solution.data.model.terms["lateness_cost"])
        if self.punctual is not None:
            orders, price = self.punctual
            solution.set_orders(orders)
        solution.use_terms(lateness_cost=0.0)
        insert_unserved(solution)
        self._use_price(price)
        facts: dict[str, Any] = {"lateness_cost": round(price, 3)} if price else {}
        return facts | ({"interrupted": True} if self.interrupted else {})

    def _use_price(self, price: float) -> None:
        self.solution.data.model.terms["lateness_cost"] = price
        self.solution.use_terms()


def _usual_trip_cost(problem: Problem) -> float:
    """Return roughly what a trip costs: its ride and as much again to reach it, and a part of a vehicle."""
    fleet, limits = problem.fleet, stop_limits(problem)
    seconds = np.nan_to_num(problem.direct) + (limits["service"] + limits["door"]).sum(axis=1)
    cost_a_second = (fleet.second_cost + fleet.wage + 10 * fleet.metre_cost).mean()  # at 10 m/s
    return max(float(2 * seconds.mean() * cost_a_second + fleet.fixed_cost.mean() / 12), 0.01)
