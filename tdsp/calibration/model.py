"""Fitting speeds, delays and factors to the durations of trips whose paths are taken as known.

The unknowns are logarithms of changes to the starting figures, so zero means "as it was". Each has a normal
prior round zero, which is what holds it where the trips say little. The errors in log duration follow
Student's t, under which a trip that took ten times too long pulls less than one that took twice too long.
The most probable values are found by Gauss-Newton steps with the trips weighted anew at each.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from ...core.arrays import Floats
from ...core.clock import DAY
from ...network.graph import Profiles
from ...network.road_types import CLASSES
from ...network.speeds.curves import factors_at
from ...network.speeds.timing import Driving
from ...network.speeds.typical import DELAYS

HOURS = 24
# Prior spreads, as natural logarithms: 0.2 is about 20% either way.
_ALL_TOGETHER = 0.15
_ONE_CLASS = 0.15
_ONE_DELAY = 0.5
_ONE_HOUR = 0.12
_ONE_CLASS_IN_ONE_HOUR = 0.06
_HOURS_ALIKE = 1.0  # changes this many hours apart still go together
# The scatter of single trips is taken as this, with the weight of so many trips, until the trips show theirs.
_USUAL_SCATTER, _USUAL_SCATTER_TRIPS = 0.25, 20
_HANDFUL = 10  # so few trips may share one cause, such as a snowy day, and count for half
_TAILS = 3.0  # degrees of freedom
_LOWEST_FACTOR = 0.05
_FACTOR_STEP = 600.0

_SPEEDS = slice(0, len(CLASSES))
_DELAYS = slice(_SPEEDS.stop, _SPEEDS.stop + len(DELAYS))
_HOURLY = slice(_DELAYS.stop, _DELAYS.stop + len(CLASSES) * HOURS)


class Drives(NamedTuple):
    """What each trip's path is made of, at factor 1 and with the starting figures."""

    running: Floats  # seconds [trip, class]
    delayed: Floats  # seconds [trip, class, kind of delay]
    fixed: Floats  # seconds on ferries
    time_of_day: Floats  # half-way through the drive


def fit_changes(drives: Drives, observed: Floats, curves: Profiles) -> Floats:
    """Return the most probable changes, given each trip's observed seconds."""
    prior = np.linalg.inv(_prior_covariance())
    usual = factors_at(curves, drives.time_of_day).T.clip(_LOWEST_FACTOR)
    hours = _hour_weights(drives.time_of_day)
    trust = len(observed) / (len(observed) + _HANDFUL)
    changes = np.zeros(_HOURLY.stop)
    for _ in range(100):
        predicted, slopes = predict(drives, usual, hours, changes)
        error = np.log(observed) - predicted
        weight = trust * (_TAILS + 1) / (_TAILS * _scatter(error) ** 2 + error**2)
        step = np.linalg.solve(
            (slopes.T * weight) @ slopes + prior, slopes.T @ (weight * error) - prior @ changes
        )
        changes += step / max(1, 2 * np.abs(step).max())
        if np.abs(step).max() < 1e-4:
            break
    return changes


def predict(drives: Drives, usual: Floats, hours: Floats, changes: Floats) -> tuple[Floats, Floats]:
    """Return the logarithm of each trip's seconds, and its slope with respect to each change."""
    factor = usual * np.exp(hours @ changes[_HOURLY].reshape(-1, HOURS).T)
    running = drives.running * np.exp(-changes[_SPEEDS]) / factor
    delayed = drives.delayed * np.exp(changes[_DELAYS]) / factor[:, :, None]
    by_class = running + delayed.sum(axis=2)
    seconds = by_class.sum(axis=1) + drives.fixed
    by_hour = (by_class[:, :, None] * hours[:, None, :]).reshape(len(seconds), -1)
    return np.log(seconds), np.hstack([-running, delayed.sum(axis=1), -by_hour]) / seconds[:, None]


def changed(driving: Driving, curves: Profiles, changes: Floats) -> tuple[Driving, Profiles]:
    """Return the figures that the changes lead to."""
    times = np.union1d(curves.times, np.arange(0, DAY, _FACTOR_STEP))
    middles = (times[:-1] + times[1:]) / 2
    factor = factors_at(curves, middles) * np.exp(
        changes[_HOURLY].reshape(-1, HOURS) @ _hour_weights(middles).T
    )
    speed_scale, delays = (
        driving.speed_scale * np.exp(changes[_SPEEDS]),
        driving.delays * np.exp(changes[_DELAYS]),
    )
    return Driving(driving.base, speed_scale, delays), Profiles(times, factor.round(3))


def _hour_weights(times: Floats) -> Floats:
    """Return ``[time, hour]``: the weights that read between values at the middle of each hour."""
    return np.maximum(0, 1 - _hours_apart(times / 3600, np.linspace(0.5, HOURS - 0.5, HOURS)))


def _hours_apart(some: Floats, others: Floats) -> Floats:
    return np.abs((some[:, None] - others + HOURS / 2) % HOURS - HOURS / 2)


def _scatter(error: Floats) -> float:
    """Return a robust standard deviation."""
    seen = 1.4826 * np.median(np.abs(error - np.median(error)))
    return float(
        np.sqrt(np.average([seen**2, _USUAL_SCATTER**2], weights=[len(error), _USUAL_SCATTER_TRIPS]))
    )


def _prior_covariance() -> Floats:
    # A city that is slower all round has lower speeds and longer delays together.
    slower = np.concatenate([-np.ones(len(CLASSES)), np.ones(len(DELAYS))])
    steady = np.diag(np.where(slower < 0, _ONE_CLASS, _ONE_DELAY) ** 2) + _ALL_TOGETHER**2 * np.outer(
        slower, slower
    )
    hours = np.arange(HOURS, dtype=float)
    alike = 0.9 * np.exp(-((_hours_apart(hours, hours) / _HOURS_ALIKE) ** 2) / 2) + 0.1 * np.eye(HOURS)
    classes = _ONE_HOUR**2 + _ONE_CLASS_IN_ONE_HOUR**2 * np.eye(len(CLASSES))
    return block_diag(steady, np.kron(classes, alike))
