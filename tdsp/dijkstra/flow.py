"""The flow-speed link model of Sung, Bell, Seong and Park (2000).

A vehicle changes speed in mid-link when the road factor changes, and stands still at factor 0. So leaving
later never arrives earlier (FIFO), which is what lets Dijkstra's algorithm stay exact.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...core.clock import DAY
from ...core.compiled import inlined, lean
from ...network.graph import Profiles


class Flow(NamedTuple):
    """Road factors in the form that kernels read.

    A stretch of road is done once the integral of its factor, from the departure on, reaches its seconds at
    factor 1.
    """

    times: Floats
    inverse_factor: Floats  # [interval, profile]: one over the factor, infinite where closed
    integral: Floats  # [profile, interval]: the integral of the factor from midnight to times[interval]


def flow_of(profiles: Profiles) -> Flow:
    """Integrate the factors, joining neighbouring intervals in which no factor differs."""
    factor = np.asarray(profiles.factor, np.float64)
    changes = np.append(True, (factor[:, 1:] != factor[:, :-1]).any(axis=0))
    times = np.append(profiles.times[:-1][changes], DAY).astype(np.float64)
    factor = factor[:, changes]
    integral = np.zeros((len(factor), len(times)))
    np.cumsum(factor * np.diff(times), axis=1, out=integral[:, 1:])
    with np.errstate(divide="ignore"):
        return Flow(times, np.ascontiguousarray(1 / np.abs(factor.T)), integral)


def step_ratios(flow: Flow) -> Floats:
    """Return ``[interval, profile]``: by what ratio, at least 1, the speed changes as the interval begins."""
    inverse_factor, earlier = flow.inverse_factor, np.roll(flow.inverse_factor, 1, axis=0)
    with np.errstate(invalid="ignore"):
        return np.where(
            inverse_factor == earlier,
            1.0,
            np.maximum(inverse_factor, earlier) / np.minimum(inverse_factor, earlier),
        )


@inlined
def interval_at(times: Floats, clock: float) -> int:
    """Return the interval that holds ``clock``, a time within one day."""
    low, high = 0, len(times) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if times[middle] <= clock:
            low = middle
        else:
            high = middle
    return low


@lean
def arrival(flow: Flow, profile: int, seconds: float, departure: float) -> float:
    """Return when a stretch of ``seconds`` at factor 1 is done, or infinity if it never opens."""
    times, inverse_factor, integral = flow
    if seconds <= 0 or departure == np.inf:
        return departure
    midnight = np.floor(departure / DAY) * DAY
    interval = interval_at(times, departure - midnight)
    finish = departure + seconds * inverse_factor[interval, profile]
    if finish <= midnight + times[interval + 1]:
        return finish
    daily = integral[profile, -1]
    if daily == 0:
        return np.inf
    goal = (
        integral[profile, interval]
        + (departure - midnight - times[interval]) / inverse_factor[interval, profile]
        + seconds
    )
    days = max(np.ceil(goal / daily) - 1, 0.0)
    goal = min(goal - days * daily, daily)
    # The first interval whose end reaches the goal: it is open, and the drive ends in it.
    low, high = 0, len(times) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if integral[profile, middle] < goal or integral[profile, middle] == 0:
            low = middle
        else:
            high = middle
    finish = (
        midnight + days * DAY + times[low] + (goal - integral[profile, low]) * inverse_factor[low, profile]
    )
    return max(finish, departure)
