"""The chance that a route's trips are late when it is driven as printed, in one pass over its steps.

The time at which the vehicle reaches each stop is followed by its mean and its variance. Drives and services
add to both. Waiting for a window to open takes some of the variance away, as in Clark (1961), "The greatest
of a finite set of random variables". A logistic curve stands in for the normal one: it is quicker to work
out, and its longer tail is nearer to that of real drives. The search only needs to rank routes by this. The
chances that a plan states come from `postprocess.replay`.
"""

import math

from ....core.compiled import inner
from ...model.promises import promise_opens
from .model import BREAK, CHOSEN, RoadModel

_STEEPNESS = 1.702  # of the logistic curve that is closest to the normal one
_CERTAIN = 4.0  # standard deviations, beyond which nothing is left to chance
_WEAK_RISK, _WEAK_WEIGHT = 0.15, 2.0  # a trip's risk beyond the first counts so many times more


@inner
def lateness_cost(model: RoadModel, count: int) -> float:
    """Return the price of the risk in the timed ``model.steps``."""
    terms, steps = model.terms, model.steps
    mean, variance, total = steps[0].start, 0.0, 0.0
    steps[0].risk = 0.0
    for index in range(1, count - 1):
        step, leg = steps[index], steps[index - 1].leg
        mean, variance = mean + terms.drive_mean * leg, variance + terms.drive_variance * leg * leg
        if step.stop == BREAK:
            mean, variance = _wait_until(step.open, mean, variance)
            mean += step.service
            continue
        stop, scatter = model.stops[step.stop], terms.service_variance * step.service * step.service
        ready, due = stop.ready, stop.due
        if due == CHOSEN:
            ready = promise_opens(step.start, ready, stop.last_start, terms.promise_width)
            due = ready + terms.promise_width
        if step.stop & 1:
            risk = max(steps[step.boarded].risk, _chance_after(due, mean + step.service, variance + scatter))
            total += risk + _WEAK_WEIGHT * max(risk - _WEAK_RISK, 0.0)
        else:
            step.risk = _chance_after(due, mean, variance)
        mean, variance = _wait_until(ready, mean, variance)
        mean, variance = mean + step.service, variance + scatter
    return terms.lateness_cost * total


@inner
def _chance_after(time: float, mean: float, variance: float) -> float:
    gap = time - mean
    if gap * gap >= _CERTAIN * _CERTAIN * variance:
        return 0.0 if gap >= 0 else 1.0
    return 1 / (1 + math.exp(_STEEPNESS * gap / math.sqrt(variance)))


@inner
def _wait_until(time: float, mean: float, variance: float) -> tuple[float, float]:
    """Return the mean and the variance of the later of ``time`` and an arrival."""
    gap = time - mean
    if gap * gap >= _CERTAIN * _CERTAIN * variance:
        return (time, 0.0) if gap > 0 else (mean, variance)
    scale = math.sqrt(variance) / _STEEPNESS
    odds = math.exp(-gap / scale)
    after = odds / (1 + odds)
    return time + scale * math.log1p(odds), variance * after * math.sqrt(after)
