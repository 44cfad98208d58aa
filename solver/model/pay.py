"""What drivers are paid: a wage for the hours worked, a guarantee, and overtime."""

from collections.abc import Mapping

import numpy as np

from ...core.compiled import lean
from ...data.model.problem import Problem
from .per_problem import per_problem
from .routes import Record, Records

# For each second, and in seconds. `overtime_premium` is what overtime earns beyond the wage.
PAY = np.dtype(
    [(name, float) for name in ("wage", "guarantee", "overtime_after", "overtime_premium", "fixed_cost")]
)


@lean
def pay(rates: Record, seconds: float) -> float:
    """Return the pay for so many paid seconds. ``rates`` is any record with the fields of `PAY`."""
    overtime = max(seconds - rates.overtime_after, 0.0)
    return rates.wage * max(rates.guarantee, seconds) + rates.overtime_premium * overtime


@per_problem
def pay_rates(problem: Problem) -> Records:
    """Return, for each vehicle, the rates of its driver's whole day."""
    fleet = problem.fleet
    rates = np.zeros(len(fleet), PAY)
    for name in ("wage", "guarantee", "overtime_after", "fixed_cost"):
        rates[name] = getattr(fleet, name)
    rates["overtime_premium"] = np.nan_to_num(fleet.overtime_wage - fleet.wage)
    for pieces in (pieces for pieces in fleet.pieces if len(pieces) > 1):
        for name in PAY.names or ():
            rates[name][pieces] = rates[name][pieces].max()
        overtime_wage = np.fmax.reduce(fleet.overtime_wage[pieces])
        rates["overtime_premium"][pieces] = np.fmax(overtime_wage - fleet.wage[pieces].max(), 0.0)
    return rates


def workday_costs(problem: Problem, paid_seconds: Mapping[int, float]) -> dict[str, float]:
    """Return the fixed costs and the wages of a day on which these vehicles go out, each for so long."""
    fixed = wages = 0.0
    for pieces in problem.fleet.pieces:
        rates, worked = (
            pay_rates(problem)[pieces[0]],
            [paid_seconds[each] for each in pieces if each in paid_seconds],
        )
        fixed += rates["fixed_cost"] if worked else 0.0
        if (rates["wage"] or rates["overtime_premium"]) and (worked or problem.fleet.committed[pieces].any()):
            wages += pay(rates, float(sum(worked)))
    return {"fixed": fixed, "wages": wages}
