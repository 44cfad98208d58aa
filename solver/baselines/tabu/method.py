"""Running the tabu search on an instance or on a day on roads."""

from functools import partial
from typing import Any

from ....data.model.problem import Problem
from ...evaluators.interface import Task
from ...evaluators.road.solution import Solution
from ...model.effort import Effort
from ...model.features import DAY_FEATURES, INSTANCE_FEATURES
from ...model.routes import Orders
from .graphs import instance_subproblem, road_subproblem
from .options import Options
from .search import TabuSearch

FEATURES = (
    DAY_FEATURES | INSTANCE_FEATURES
)  # the eight steps cannot schedule an instance's breaks or several windows


def on_fixed_times(
    problem: Problem, task: Task, orders: Orders, effort: Effort, options: Options
) -> tuple[Orders, dict[str, Any]]:
    subproblem_of = partial(instance_subproblem, problem, task.new_model(), task.most_stops)
    return TabuSearch(task, subproblem_of, effort, options, may_drop=not problem.must_serve_all).run(orders)


def on_roads(solution: Solution, effort: Effort, options: Options) -> dict[str, Any]:
    search = TabuSearch(
        solution.data.task(), partial(road_subproblem, solution.data), effort, options, may_drop=True
    )
    orders, facts = search.run(solution.orders())
    for vehicle, order in enumerate(orders):
        solution.set_order(vehicle, order)
    return facts
