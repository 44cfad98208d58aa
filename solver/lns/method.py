"""The search as the method ``lns``."""

from typing import TYPE_CHECKING, Any

from ...data.model.problem import Problem
from ..evaluators.interface import Task
from ..model.effort import Effort
from ..model.features import Feature
from ..model.routes import Orders
from .search import search

if TYPE_CHECKING:
    from ..evaluators.road.solution import Solution

FEATURES = frozenset(Feature)  # the search knows no rule itself, so it supports whatever its evaluator does


def on_roads(solution: "Solution", effort: Effort, options: None) -> dict[str, Any]:
    from .stages import needs_stages, search_in_stages

    if needs_stages(solution.data.problem):
        return search_in_stages(solution, effort)
    outcome = search(solution.data.task(), solution.orders(), **effort.limits)
    solution.set_orders(outcome.orders)
    return {"interrupted": True} if outcome.interrupted else {}


def on_fixed_times(
    problem: Problem, task: Task, orders: Orders, effort: Effort, options: None
) -> tuple[Orders, dict[str, Any]]:
    outcome = search(task, orders, **effort.limits)
    return outcome.orders, {"iterations": outcome.iterations, "interrupted": outcome.interrupted}
