"""Each trip's chance of being on time, found by driving its route as printed on many simulated days.

A vehicle leaves its depot as planned and keeps its order of stops. Drives and services scatter as the rules
say. No stop starts before its window or its promise opens, and otherwise the driver does not wait. A trip is
on time if its pickup starts by the end of its promise, and its drop-off ends by its appointment.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ...core.arrays import Floats
from ...data.model.plan import MOST_WEAK, WEAK_CHANCE
from ...data.model.problem import Problem
from ..model.promises import promise_of
from ..model.stops import stop_limits
from .calls import Call

_DAYS = 4000
_SAMPLES = 256  # each drive and each service takes one of so many rows of random numbers
_LATE = 1e-3  # seconds; a plan's times are no more exact than this


class Punctuality(NamedTuple):
    expected_on_time: float  # the mean chance
    weak_share: float  # of the trips, whose chance is below WEAK_CHANCE

    def meets(self, target: float) -> bool:
        return self.expected_on_time >= target and self.weak_share <= MOST_WEAK


def punctuality(chances: Mapping[int, float]) -> Punctuality:
    values = np.array(list(chances.values()) or [1.0])
    return Punctuality(float(values.mean()), float((values < WEAK_CHANCE).mean()))


def on_time_chances(problem: Problem, routes: Mapping[int, Sequence[Call]]) -> dict[int, float]:
    """Return the chance of each trip on these vehicles' routes. A will-call has no promise, and no chance."""
    rules, chances = problem.rules, {}
    drives, services = _factors(rules.day_spread, rules.drive_spread, rules.service_spread)
    for vehicle, calls in routes.items():
        rows = np.random.default_rng(vehicle).permutation(max(len(calls), _SAMPLES)) % _SAMPLES
        time, on_time = np.full(_DAYS, calls[0].departure), {}
        for (before, call), row in zip(pairwise(calls[:-1]), rows, strict=False):
            time += (call.arrival - before.departure) * drives[row]
            service = call.departure - call.start
            if call.kind == "break":
                time = np.maximum(time, min(call.opens, call.start)) + service
            elif call.kind == "pickup":
                opens, closes = promise_of(problem, call.trip, call.start)
                on_time[call.trip] = time <= closes + _LATE
                time = np.maximum(time, max(opens, stop_limits(problem)["open"][call.trip, 0]))
                time += service * services[row]
            else:
                time = np.maximum(time, stop_limits(problem)["open"][call.trip, 1]) + service * services[row]
                in_time = ~(time > problem.trips.dropoff.time[call.trip] + _LATE)
                if not problem.trips.will_call[call.trip]:
                    chances[call.trip] = float((on_time.pop(call.trip) & in_time).mean())
    return chances


@lru_cache(maxsize=2)
def _factors(day_spread: float, drive_spread: float, service_spread: float) -> tuple[Floats, Floats]:
    """Return ``[sample, day]``: by how much a drive, and a service, differs from its planned time."""
    normal = ndtri((np.arange(_DAYS) + 0.5) / _DAYS)  # evenly spread, so that no row is lucky
    drives, services = np.random.default_rng(0).permuted(np.tile(normal, (2, _SAMPLES, 1)), axis=2)
    return np.exp(day_spread * normal + drive_spread * drives), np.exp(
        service_spread * (services - service_spread / 2)
    )
