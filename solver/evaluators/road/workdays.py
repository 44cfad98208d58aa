"""Pricing the pieces of a split shift, whose fixed cost, guarantee and overtime belong to the whole day.

The search prices each route by itself. So between its stages, each piece is given the part of the day's terms
that the other pieces leave, as they are planned then. A plan's final cost is worked out for the whole day.
"""

import numpy as np

from ....core.arrays import Floats
from ....data.model.problem import Problem
from ...model.pay import pay_rates
from ...model.routes import Record
from .model import BREAK
from .solution import Solution


def has_split_shifts(problem: Problem) -> bool:
    return len(problem.fleet.pieces) < len(problem.fleet)


def share_workdays(solution: Solution, hopeful: bool, worked: Floats | None = None) -> None:
    """Set each piece's terms. If ``hopeful``, a day that is idle is priced as if all its pieces went out.

    ``worked`` has each vehicle's paid seconds, where the solution holds only the rest of its route.
    """
    data, problem = solution.data, solution.data.problem
    local = {number: vehicle for vehicle, number in enumerate(data.vehicles.tolist())}
    for numbers in problem.fleet.pieces:
        pieces = [local[number] for number in numbers if number in local]
        if len(pieces) > 1:
            paid = np.array(
                [_paid_seconds(solution, each) if worked is None else worked[each] for each in pieces]
            )
            is_committed = bool(problem.fleet.committed[numbers].any())
            for index, vehicle in enumerate(pieces):
                rates = pay_rates(problem)[numbers[0]]
                _set_terms(data.model.vehicles[vehicle], rates, paid, index, is_committed, hopeful)
    solution.use_terms()


def _set_terms(
    car: Record, rates: Record, paid: Floats, index: int, is_committed: bool, hopeful: bool
) -> None:
    others = paid.sum() - paid[index]
    share = 1 / len(paid) if hopeful and not paid.any() else 1.0
    unused = max(rates["guarantee"] - paid.sum(), 0.0)
    car["fixed_cost"] = 0.0 if others else share * rates["fixed_cost"]
    car["overtime_after"] = max(share * rates["overtime_after"] - others, 0.0)
    if others:  # the guarantee is paid already, and the pieces share what is left of it
        car["guarantee"] = min(paid[index] + unused / len(paid), max(rates["guarantee"] - others, 0.0))
    else:
        car["guarantee"] = share * rates["guarantee"]
    car["paid_anyway"] = car["wage"] * car["guarantee"] if others or is_committed else 0.0


def _paid_seconds(solution: Solution, vehicle: int) -> float:
    if not len(solution.order(vehicle)):
        return 0.0
    steps = solution.timetable(vehicle)
    return float(steps["start"][-1] - steps["start"][0] - steps["service"][steps["stop"] == BREAK].sum())
