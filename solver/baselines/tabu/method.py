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

from ....core.errors import InputError
from ....data.instances.instance import Instance
from ...evaluators.interface import Task
from ...evaluators.road.solution import Solution
from ...model.effort import Effort
from ...model.routes import Orders
from .graphs import instance_ground, road_ground
from .options import Options
from .search import TabuSearch


def admit(data: Any, options: Options) -> None:
    """Refuse an instance with what the eight steps cannot schedule."""
    if not isinstance(data, Instance):
        return
    faults = [f"vehicle {vehicle.id} has a break" for vehicle in data.vehicles if vehicle.breaks]
    calls = (call for request in data.requests for call in (request.pickup, request.dropoff))
    faults += [f"stop {call.id} has several time windows" for call in calls if len(call.windows) > 1]
    if faults:
        raise InputError(
            f"{data.name}: {faults[0]}. In an instance tabu takes no break and one window a stop. Use lns"
        )


def on_instance(
    instance: Instance, task: Task, orders: Orders, effort: Effort, options: Options
) -> tuple[Orders, dict[str, Any]]:
    ground_of = partial(instance_ground, instance, task.new_model(), task.most_stops)
    return TabuSearch(task, ground_of, effort, options, may_drop=instance.form == "vroom").run(orders)


def on_roads(solution: Solution, effort: Effort, options: Options) -> dict[str, Any]:
    search = TabuSearch(
        solution.data.task(), partial(road_ground, solution.data), effort, options, may_drop=True
    )
    orders, facts = search.run(solution.orders())
    for vehicle, order in enumerate(orders):
        solution.set_order(vehicle, order)
    return facts
