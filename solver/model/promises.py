"""The window that a rider is told: the trip's own, or one that the planner lays around the planned start."""

import numpy as np

from ...core.arrays import Floats
from ...core.clock import MINUTE
from ...core.compiled import inlined, lean
from ...data.model.problem import Problem
from .per_problem import per_problem
from .stops import has_own_window, stop_limits

_NEVER = 1e7  # seconds
MARK = 5 * MINUTE  # a chosen window opens on a multiple of this


@per_problem
def given_promises(problem: Problem) -> Floats:
    """Return ``[trip, side]``: the promises that the trips fix. NaN leaves the choice to the planner.

    A will-call has none, which is a window that never closes.
    """
    trips, pickups = problem.trips, stop_limits(problem)[:, 0]
    own = np.where(
        has_own_window(trips)[:, None], np.column_stack([pickups["open"], pickups["close"]]), np.nan
    )
    kept = np.column_stack([trips.promised_from, trips.promised_until])
    windows = np.where(np.isnan(kept), own, kept)
    windows[trips.will_call, 0], windows[trips.will_call, 1] = pickups["open"][trips.will_call], np.inf
    return windows


@per_problem
def last_starts(problem: Problem) -> Floats:
    """Return the last start of each pickup from which a direct drive still reaches the drop-off in time."""
    pickup, dropoff = stop_limits(problem).T
    arrival = np.minimum(dropoff["close"], dropoff["close_end"] - dropoff["service"] - dropoff["door"])
    return np.fmin(arrival - problem.direct - pickup["service"] - pickup["door"], _NEVER)


def promise_of(problem: Problem, trip: int, start: float) -> tuple[float, float]:
    """Return the window that a trip is promised, when its pickup is planned to start at ``start``."""
    opens, closes = given_promises(problem)[trip].tolist()
    if not np.isnan(opens):
        return opens, closes
    start, width = round(start, 3), problem.rules.promise_width
    ready = max(stop_limits(problem)["open"][trip, 0], problem.trips.not_before[trip])
    opens = promise_opens(start, float(ready), float(last_starts(problem)[trip]), width)
    return opens, max(opens + width, start)


def taxi_promise(problem: Problem, trip: int) -> tuple[float, float, float]:
    """Return when to order a trip's taxi for, and the window that it is promised. A will-call has none.

    A chosen window is the last from whose end a direct drive keeps the appointment, if the rider is ready.
    """
    trips, (opens, closes) = problem.trips, given_promises(problem)[trip].tolist()
    ready = float(max(stop_limits(problem)["open"][trip, 0], trips.not_before[trip]))
    if trips.will_call[trip]:
        return ready, np.nan, np.nan
    if np.isnan(opens):
        width = problem.rules.promise_width
        last_start = min(last_starts(problem)[trip], stop_limits(problem)["close"][trip, 0])
        latest = (last_start - width) // MARK * MARK if last_start < _NEVER else 0.0
        opens = max(latest, ready // MARK * MARK)
        closes = opens + width
    return min(max(opens, ready), closes), opens, closes


@lean
def promise_opens(start: float, ready: float, last_start: float, width: float) -> float:
    """Return when a chosen window opens, so that it holds the planned ``start``.

    It opens a little before the start, so that a vehicle which is ahead of its plan can keep its lead. It
    opens sooner still if it would run past ``last_start``, from when the appointment is missed. It does not
    open before the rider is ``ready``, by more than the rounding to a mark.
    """
    last_mark = start // MARK * MARK
    opens = min(last_mark - (MARK if width >= 4 * MARK else 0.0), _mark_from(last_start - width))
    return min(max(opens, _mark_from(max(ready, start - width + MARK))), last_mark)


@inlined
def _mark_from(time: float) -> float:
    return -(-time // MARK) * MARK
