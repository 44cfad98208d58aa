"""The tabu search of Cordeau and Laporte (2003), for instances and for days on roads.

J.-F. Cordeau and G. Laporte, "A tabu search heuristic for the static multi-vehicle dial-a-ride problem",
Transportation Research Part B 37, 579–594. Each iteration moves one trip to another vehicle, through plans
that may break limits at a price that adjusts itself.

Where it departs from the paper, or the paper is silent (docs/methods.md says more):

- The count in the diversification penalty is divided by the iteration, which makes it a frequency.
- The penalty weights are bounded. Aspiration asks for a feasible plan.
- Where vehicles cost something to open, or the problem is large, it starts from cheapest insertion.
- A problem larger than the paper's is searched one group of routes at a time.
- On roads the shared evaluator times a route, waiting has a weight of its own, and the taxi is a vehicle.
"""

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
