"""What a schedule costs its riders and its operator, and the best shift of a block (section 5)."""

import numpy as np

from ....core.arrays import Floats
from ....core.compiled import inner, lean
from ...evaluators.road.model import BREAK, ROUNDING
from ...model.routes import Record, Records

# For each second, or squared second. `deviation` is C1 and C2, and `excess` C3 and C4. `active` is C5 + U C7
# and `slack` C6 + U C8, with the workload U of the rider at hand. `plan` is 1 if the plan's own cost counts.
# Of equally cheap times, the latest is taken if `prefer_late`, and else the earliest.
_RIDERS = ("deviation", "deviation_squared", "excess", "excess_squared")
WEIGHTS = np.dtype([(name, np.float64) for name in (*_RIDERS, "active", "slack", "plan", "prefer_late")])

# The sums over one vehicle's schedule. `plan` is what its route costs by the rules.
ACCOUNT = np.dtype([(name, np.float64) for name in ("disutility", "active", "slack", "plan")])

_FLAT = 1e-12  # a slope below this is rounding


@lean
def route_totals(weights: Record, desired: Floats, steps: Records) -> tuple[float, float, float]:
    """Return a timetable's disutility to its riders (equations 19 to 23), its active time, and its slack.

    ``desired[stop]`` is the time that a rider asked for, and NaN at the other end and at a depot.
    """
    disutility = active = slack = 0.0
    for index in range(1, len(steps)):
        before, step = steps[index - 1], steps[index]
        active += before.leg
        slack += step.start - before.start - before.service - before.leg
        if step.stop == BREAK:
            continue
        active += step.service
        if not np.isnan(desired[step.stop]):
            deviation = abs(step.start - desired[step.stop])
            disutility += (weights.deviation + weights.deviation_squared * deviation) * deviation
        if before.aboard > step.aboard:
            pickup = steps[step.boarded]
            excess = step.start - pickup.start - pickup.service - step.direct
            disutility += (weights.excess + weights.excess_squared * excess) * excess
    return disutility, active, slack


@lean
def best_shift(
    weights: Record, desired: Floats, block: Records, slope: float, delay_cost: float, most: float
) -> float:
    """Return by how much, from 0 to ``most``, the steps of a block are best put off.

    ``slope`` is what a second of that costs in slack, and ``delay_cost`` what it costs at each late stop. The
    cost is convex, and a parabola between kinks, so this walks on from kink to kink while it falls.
    """
    shift = 0.0
    while shift < most:
        rise, bend, reach = slope - 2 * _FLAT * weights.prefer_late, 0.0, most - shift
        for index in range(len(block)):
            step = block[index]
            if not np.isnan(desired[step.stop]):
                past = step.start + shift - desired[step.stop]
                rise += _sign(past) * weights.deviation + 2 * weights.deviation_squared * past
                bend += 2 * weights.deviation_squared
                reach = _up_to_kink(reach, past)
            late = step.start + shift - step.close
            rise += delay_cost * (_sign(late) > 0)
            reach = _up_to_kink(reach, late)
        if rise > -_FLAT:
            return shift
        if bend * reach > -rise:
            return shift - rise / bend
        shift = most if reach == most - shift else shift + reach
    return most


@inner
def _sign(past: float) -> float:
    """Return the side of a kink on which a step further lies."""
    return 1.0 if past > -ROUNDING else -1.0


@inner
def _up_to_kink(reach: float, past: float) -> float:
    return reach if _sign(past) > 0 else min(reach, -past)
