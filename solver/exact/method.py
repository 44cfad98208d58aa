"""The method ``exact``: search for a plan, prove a bound, and keep any better plan met on the way."""

import logging
import math
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import field_validator

from ...core.arrays import Floats
from ...core.errors import InputError
from ...core.progress import stage
from ...data.model.problem import Problem
from ...data.parsing.settings import Number, Settings
from ..evaluators.interface import Task
from ..lns.search import search
from ..model.effort import Effort
from ..model.features import DAY_FEATURES, INSTANCE_FEATURES, Feature
from ..model.routes import Orders
from ..programme import Programme, dual_bound, solution_of
from . import labels, time_indexed
from .budget import Budget, Findings, Stopped
from .flow import flow_programme, plain_bound
from .pool import RouteBounds
from .pricing import Pricer
from .relaxation import Relaxation, Route
from .routes import RouteProof

if TYPE_CHECKING:
    from ..evaluators.road.solution import Solution

log = logging.getLogger(__name__)

FEATURES = (
    DAY_FEATURES
    | INSTANCE_FEATURES
    | {Feature.BREAK_ANYWHERE, Feature.SECOND_BREAK, Feature.SEVERAL_BREAKS, Feature.SEVERAL_WINDOWS}
)
MOST_TRIPS = 250
_SECONDS = 60.0  # if the user gives no limit
_ITERATIONS_A_STEP = 10  # a step of a proof takes longer than an iteration of the search
_FIRST_SEARCH = 20  # iterations of the search before the proof, times the square of the trips
_FEW_TRIPS = 30  # with more, the proof by routes may not end, so the weaker bound is worth strengthening
_RIDE_ARCS = 15_000
_SPARE_ROWS = 3000  # exact searches that may be spent on narrowing the bands
_CUTOFF_MARGIN = 1.0  # of cost, so that the first plan is surely a solution below the cutoff
_RETIMING_SECONDS = 5.0

Tests = Callable[[Budget], Sequence[Callable[[Route], float]]]


class Options(Settings):
    """How the bound is proved."""

    formulation: Literal["routes", "time-indexed", "relaxation"] = "routes"
    # Minutes in an interval of the time-indexed programme and its relaxation.
    step: Annotated[float, Number(0.1, 1440, "minutes")] = 6.0
    mps: str | None = None  # a file to write the programme to

    @field_validator("mps")
    @classmethod
    def _is_no_folder(cls, mps: str | None) -> str | None:
        if mps is not None and Path(mps).expanduser().is_dir():
            raise InputError(f"must name a file, and {mps!r} is a folder")
        return mps


def admit(problem: Problem, options: Options) -> None:
    """Refuse a problem that is far too large."""
    name, count = problem.trips.name, len(problem.trips)
    if count > MOST_TRIPS:
        raise InputError(
            f"{name}: {count:,} trips are far too many for exact, which proves optima for a few dozen "
            f"and takes at most {MOST_TRIPS}. Use lns"
        )
    if count > time_indexed.MOST_TRIPS and options.formulation != "routes":
        raise InputError(
            f"{name}: {count:,} trips are far too many for the formulation {options.formulation}, which "
            f"takes at most {time_indexed.MOST_TRIPS}. Leave that option out"
        )


def on_roads(solution: "Solution", effort: Effort, options: Options) -> dict[str, Any]:
    from ..postprocess.reasons import rule_out
    from .roads import adopt, road_relaxation
    from .timing import least_cost

    data, problem = solution.data, solution.data.problem
    few = len(data.trips) <= labels.MOST_TRIPS
    relaxation = road_relaxation(data, _SPARE_ROWS if few else 0)
    proof = _Proof(relaxation, data.task(), effort, options)
    proof.run(
        solution.orders(),
        lambda budget: [partial(least_cost, relaxation, budget, relaxed=each) for each in (True, False)],
    )
    retiming = Budget(
        max(proof.budget.left(), _RETIMING_SECONDS), 0 if proof.interrupted else proof.budget.steps
    )
    timetables = adopt(solution, relaxation, proof.findings.plans[::-1], retiming)
    no_seat = [trip for trip, why in rule_out(problem).items() if why.outcome == "taxi"]
    return proof.facts(problem.taxi_cost[no_seat].sum()) | {"timetables": timetables}


def on_fixed_times(
    problem: Problem, task: Task, orders: Orders, effort: Effort, options: Options
) -> tuple[Orders, dict[str, Any]]:
    from .instances import RouteCosts, instance_relaxation

    if not len(problem.trips):
        return orders, {}
    relaxation = instance_relaxation(problem, task)
    costs, proof = RouteCosts(task, relaxation), _Proof(relaxation, task, effort, options)
    proof.run(orders, lambda budget: [costs.of_route])
    plan = min(proof.findings.plans, key=costs.of_plan)
    orders = relaxation.orders_of(plan)
    # The search ranks plans by charging for requests left out, and in Li and Lim's form for vehicles.
    surcharges = task.fixed_cost - problem.fleet.fixed_cost
    ranking = relaxation.cost_of_rest(plan) + surcharges[[bool(order) for order in orders]].sum()
    facts = proof.facts(-ranking)
    facts["lower_bound"] = max(facts["lower_bound"], 0.0)
    return [np.array(order, np.int32) for order in orders], facts


def conclude(summary: dict[str, Any]) -> None:
    """Add the gap, now that the plan has its final cost. With no trip to plan, that cost is the least."""
    cost = summary["cost"]["total"]
    summary["lower_bound"] = bound = min(summary.get("lower_bound", cost), cost)
    summary["gap"] = round((cost - bound) / max(abs(cost), abs(bound)), 6) if cost > bound else 0.0
    summary.setdefault("proof", "complete")


class _Proof:
    """One run: the search and the chosen formulation, sharing the user's limit."""

    def __init__(self, relaxation: Relaxation, task: Task, effort: Effort, options: Options) -> None:
        self.relaxation, self.task, self.effort, self.options = relaxation, task, effort, options
        self.ending = "complete"

    @property
    def interrupted(self) -> bool:
        return self.ending == "interrupted"

    def run(self, orders: Orders, tests: Tests) -> None:
        relaxation, effort, options = self.relaxation, self.effort, self.options
        grid = None
        if options.formulation != "routes":
            grid = time_indexed.TimeIndexed(
                relaxation, 60 * options.step, options.formulation == "relaxation"
            )
        programme = grid.programme if grid else flow_programme(relaxation)
        if options.mps:
            programme.save(options.mps)
        pricer = Pricer(relaxation) if not grid and relaxation.trip_count <= labels.MOST_TRIPS else None
        orders = search(self.task, orders, iterations=0, seed=effort.seed, threads=effort.threads).orders
        # No count of steps bounds HiGHS's work on a time-indexed programme, so that always has a clock.
        unlimited = effort.seconds is None and effort.iterations is not None and not grid
        self.budget = Budget(
            math.inf if unlimited else _SECONDS if effort.seconds is None else effort.seconds,
            math.inf if effort.iterations is None else effort.iterations // _ITERATIONS_A_STEP,
        )
        with stage("Proving a bound") as advance:
            self.findings = Findings(plain_bound(relaxation), advance)
            self.findings.plans.append(relaxation.routes_of(orders))
            route_bounds = RouteBounds(tests(self.budget))
            by_routes = RouteProof(pricer, route_bounds, self.budget, self.findings) if pricer else None
            try:
                if grid:
                    self._prove_on_grid(grid, route_bounds)
                else:
                    self._prove_by_routes(programme, by_routes)
            except Stopped as why:
                self.ending = str(why)
            except KeyboardInterrupt:
                self.ending = "interrupted"
        if options.mps and by_routes:
            by_routes.programme().save(options.mps)

    def facts(self, other_costs: float) -> dict[str, Any]:
        if self.interrupted:
            log.warning("The proof was interrupted. Its best plan and its bound so far are kept.")
        bound = math.floor(1000 * (self.findings.bound + other_costs)) / 1000
        return {"lower_bound": bound, "proof": self.ending} | (
            {"interrupted": True} if self.interrupted else {}
        )

    def _prove_on_grid(self, grid: time_indexed.TimeIndexed, route_bounds: RouteBounds) -> None:
        first = self._search(_FIRST_SEARCH * self.relaxation.trip_count**2, 0.2)
        finished, values = self._solve(
            grid.programme, 1.0, route_bounds.of_plan(self.relaxation, first) + _CUTOFF_MARGIN
        )
        if values is not None and (plan := grid.routes(values)) is not None:
            self.findings.plans.append(plan)
        if not finished:
            self.budget.give_up()

    def _prove_by_routes(self, flow: Programme, proof: RouteProof | None) -> None:
        """Get the quick bound, then the strong one. Where that is out of reach, the search has the rest."""
        try:
            plan = self._search(_FIRST_SEARCH * self.relaxation.trip_count**2, 0.2)
            self._solve(flow, 0.5)
            if self.relaxation.trip_count > _FEW_TRIPS:
                self._solve(flow_programme(self.relaxation, _RIDE_ARCS), 0.5 if proof is None else 0.2)
            if proof is None:
                raise Stopped("too_many_routes")
            proof.run(plan)
        except Stopped as why:
            if str(why) == "too_many_routes":
                self._search(None, 1.0)
            raise

    def _solve(
        self, programme: Programme, share: float, cutoff: float = math.inf
    ) -> tuple[bool, Floats | None]:
        """Raise the bound by a programme. Return whether it was solved, and its best solution."""
        highs = programme.highs()
        highs.setOptionValue("objective_bound", cutoff)
        # The search has found a plan, so HiGHS's time goes to the bound.
        highs.setOptionValue("mip_heuristic_effort", 0.0)
        for extra in (
            "heuristic_run_rins",
            "heuristic_run_rens",
            "heuristic_run_root_reduced_cost",
            "allow_restart",
        ):
            highs.setOptionValue(f"mip_{extra}", False)
        finished = self.budget.run(highs, share)
        self.findings.raise_to(min(dual_bound(highs), cutoff))
        return finished, solution_of(highs)

    def _search(self, iterations: int | None, share: float) -> list[Route]:
        """Improve the first of the plans by `lns`, within a share of the time left."""
        budget, effort, plans = self.budget, self.effort, self.findings.plans
        if budget.interrupted:
            budget.give_up()
        limits: dict[str, Any] = effort.limits | {
            "seconds": share * budget.left() if budget.seconds < math.inf else None,
            "iterations": min(
                (each for each in (iterations, effort.iterations) if each is not None), default=None
            ),
        }
        outcome = search(self.task, self.relaxation.orders_of(plans[0]), **limits)
        plans[0] = self.relaxation.routes_of(outcome.orders)
        if outcome.interrupted:
            raise Stopped("interrupted")
        return plans[0]
