"""Planning a problem with fixed travel times, as an instance has, with the classic evaluator."""

import logging

from ..data.instances.solution import instance_record
from ..data.model.plan import PlanRecord
from ..data.model.problem import Problem
from .evaluators.classic.itinerary import itineraries, reason_unserved
from .evaluators.classic.task import classic_task
from .methods import method_of
from .model.effort import Effort
from .starting_plan.instances import instance_moves, instance_orders
from .starting_plan.moves import report_moves

log = logging.getLogger(__name__)


def plan_on_fixed_times(problem: Problem, effort: Effort, start: PlanRecord | None) -> PlanRecord:
    """Search for the best plan, from ``start`` if one is given."""
    method, task = method_of(effort), classic_task(problem)
    first = [[] for _ in problem.fleet.ids] if start is None else instance_orders(problem, start)
    orders, facts = method.module.on_fixed_times(problem, task, first, effort, method.options)
    served = {stop // 2 for order in orders for stop in map(int, order)}
    model = task.new_model()
    reasons = {
        trip: reason_unserved(problem, task, model, trip)
        for trip in range(len(problem.trips))
        if trip not in served
    }
    if reasons and problem.must_serve_all:
        log.warning("%s asks that every request be served, and %d are not.", problem.trips.name, len(reasons))
    about = {"method": effort.method, "seed": int(effort.seed), **facts}
    record = instance_record(problem, itineraries(task, orders), reasons, about)
    if start is not None:
        report_moves(instance_moves(problem, task, start), record)
    return record
