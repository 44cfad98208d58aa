"""Fitting speeds, delays and factors to the durations of trips whose paths are taken as known.

The unknowns are the logarithms of the ratios of the new figures to the starting ones, so zero means no
change. Each has a normal prior centred on zero, which keeps a figure near its start where there are few
trips.

The errors in log duration follow Student's t distribution. That limits the influence of outliers: a trip that
took ten times too long moves the fit less than one that took twice too long. The most probable values are
found by Gauss-Newton steps, and the trips are reweighted at each step.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from ...core.arrays import Floats
from ...core.clock import DAY
from ...network.graph import Profiles
from ...network.road_types import CLASSES
from ...network.speeds.curves import factors_at
from ...network.speeds.timing import SpeedModel
from ...network.speeds.typical import DELAYS

HOURS = 24
# Prior spreads, as natural logarithms: 0.2 is about 20% either way.
_SHARED_SPREAD = 0.15
_CLASS_SPREAD = 0.15
_DELAY_SPREAD = 0.5
_HOUR_SPREAD = 0.12
_CLASS_HOUR_SPREAD = 0.06
_CORRELATION_HOURS = 1.0  # changes this many hours apart are still correlated
# The scatter of single trips is taken as this, with the weight of so many trips, until the trips show theirs.
_USUAL_SCATTER, _USUAL_SCATTER_TRIPS = 0.25, 20
_HALF_WEIGHT_TRIPS = 10  # so few trips may share one cause, such as a snowy day, and count for half
_DEGREES_OF_FREEDOM = 3.0  # of Student's t
_LOWEST_FACTOR = 0.05
_FACTOR_STEP = 600.0

_SPEEDS = slice(0, len(CLASSES))
_DELAYS = slice(_SPEEDS.stop, _SPEEDS.stop + len(DELAYS))
_HOURLY = slice(_DELAYS.stop, _DELAYS.stop + len(CLASSES) * HOURS)


class PathTimes(NamedTuple):
    """What each trip's path is made of, at factor 1 and with the starting figures."""

    running: Floats  # seconds [trip, class]
    delayed: Floats  # seconds [trip, class, kind of delay]
    fixed: Floats  # seconds on ferries
    time_of_day: Floats  # half-way through the drive


def fit_changes(path_times: PathTimes, observed: Floats, curves: Profiles) -> Floats:
    """Return the most probable changes, given each trip's observed seconds."""
    prior = np.linalg.inv(_prior_covariance())
    usual = factors_at(curves, path_times.time_of_day).T.clip(_LOWEST_FACTOR)
    hours = _hour_weights(path_times.time_of_day)
    sample_weight = len(observed) / (len(observed) + _HALF_WEIGHT_TRIPS)
    changes = np.zeros(_HOURLY.stop)
    for _ in range(100):
        predicted, jacobian = predict(path_times, usual, hours, changes)
        error = np.log(observed) - predicted
        weight = (
            sample_weight
            * (_DEGREES_OF_FREEDOM + 1)
            / (_DEGREES_OF_FREEDOM * _scatter(error) ** 2 + error**2)
        )
        step = np.linalg.solve(
            (jacobian.T * weight) @ jacobian + prior, jacobian.T @ (weight * error) - prior @ changes
        )
        changes += step / max(1, 2 * np.abs(step).max())
        if np.abs(step).max() < 1e-4:
            break
    return changes


def predict(path_times: PathTimes, usual: Floats, hours: Floats, changes: Floats) -> tuple[Floats, Floats]:
    """Return the logarithm of each trip's seconds, and its slope with respect to each change."""
    factor = usual * np.exp(hours @ changes[_HOURLY].reshape(-1, HOURS).T)
    running = path_times.running * np.exp(-changes[_SPEEDS]) / factor
    delayed = path_times.delayed * np.exp(changes[_DELAYS]) / factor[:, :, None]
    by_class = running + delayed.sum(axis=2)
    seconds = by_class.sum(axis=1) + path_times.fixed
    by_hour = (by_class[:, :, None] * hours[:, None, :]).reshape(len(seconds), -1)
    return np.log(seconds), np.hstack([-running, delayed.sum(axis=1), -by_hour]) / seconds[:, None]


def changed(speed_model: SpeedModel, curves: Profiles, changes: Floats) -> tuple[SpeedModel, Profiles]:
    """Return the figures that the changes lead to."""
    times = np.union1d(curves.times, np.arange(0, DAY, _FACTOR_STEP))
    middles = (times[:-1] + times[1:]) / 2
    factor = factors_at(curves, middles) * np.exp(
        changes[_HOURLY].reshape(-1, HOURS) @ _hour_weights(middles).T
    )
    speed_scale, delays = (
        speed_model.speed_scale * np.exp(changes[_SPEEDS]),
        speed_model.delays * np.exp(changes[_DELAYS]),
    )
    return SpeedModel(speed_model.base, speed_scale, delays), Profiles(times, factor.round(3))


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
    steady = np.diag(np.where(slower < 0, _CLASS_SPREAD, _DELAY_SPREAD) ** 2) + _SHARED_SPREAD**2 * np.outer(
        slower, slower
    )
    hours = np.arange(HOURS, dtype=float)
    correlation = 0.9 * np.exp(-((_hours_apart(hours, hours) / _CORRELATION_HOURS) ** 2) / 2) + 0.1 * np.eye(
        HOURS
    )
    classes = _HOUR_SPREAD**2 + _CLASS_HOUR_SPREAD**2 * np.eye(len(CLASSES))
    return block_diag(steady, np.kron(classes, correlation))
