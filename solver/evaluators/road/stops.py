"""A problem's stops as the road evaluator's records, with their windows cut to what can be used."""

import numpy as np

from ....core.arrays import Floats
from ....core.clock import DAY, HOUR
from ....core.progress import stage
from ....data.model.problem import Problem
from ...model.loads import groups_of, loads_of
from ...model.per_problem import per_problem
from ...model.routes import Records
from ...model.stops import LIMITS, stop_limits
from .model import FAR, STOP

_OVERRUN = 3 * HOUR  # a window with no end closes this long after midnight, or after the last time given
# At other departures a direct drive is taken to stay within these shares of the times that were sampled.
QUICKER, SLOWER = 0.7, 1.15


@per_problem
def given_stops(problem: Problem) -> Records:
    """Return the stops ``[trip, end]`` with the windows that the user and the rules give them."""
    stops = np.zeros((len(problem.trips), 2), STOP)
    for name in LIMITS.names or ():
        stops[name] = stop_limits(problem)[name].clip(0, FAR)
    stops["location"] = np.column_stack([problem.pickup, problem.dropoff])
    stops["load"] = loads_of(problem).load[:, None] * [1, -1]
    stops["group"] = groups_of(problem).of_trip[:, None]
    return stops


@per_problem
def bounded_stops(problem: Problem) -> Records:
    """Return `given_stops`, with a last pickup for each trip whose windows have no end."""
    stops = given_stops(problem).copy()
    last_time = np.concatenate([problem.asked, stops["open"].ravel(), stops["close"][stops["close"] < FAR]])
    endless = stops["latest"].min(axis=1) >= FAR
    stops["latest"][endless, 0] = last_time.max(initial=DAY) + _OVERRUN
    return stops


@per_problem
def narrowed_stops(problem: Problem) -> Records:
    """Return `bounded_stops`, each window cut to what the other end and the ride limit leave of it."""
    stops = bounded_stops(problem).copy()
    with stage("Direct times at other departures"):
        least, most = _direct_range(problem)
    narrow_windows(stops, QUICKER * least, SLOWER * most, problem.fleet.max_duration.max(initial=0))
    return stops


def narrow_windows(stops: Records, least: Floats, most: Floats, duration: float) -> None:
    """Cut the windows of ``stops[trip, end]``, given bounds on each direct time and on a route's duration."""
    pickup, dropoff = stops.T
    longest = np.minimum(pickup["ride_base"] + pickup["ride_factor"] * most, min(duration, DAY))
    stops["longest_ride"] = longest[:, None]
    pickup["open"] = np.maximum(pickup["open"], dropoff["open"] - longest - pickup["service"])
    dropoff["latest"] = np.minimum(dropoff["latest"], pickup["latest"] + pickup["service"] + longest)
    dropoff["open"] = np.maximum(dropoff["open"], pickup["open"] + pickup["service"] + least)
    pickup["latest"] = np.minimum(pickup["latest"], dropoff["latest"] - least - pickup["service"])
    stops["close"] = np.minimum(stops["close"], stops["latest"])


def _direct_range(problem: Problem) -> tuple[Floats, Floats]:
    """Return the least and most direct time met at the time asked for and at the far end of the windows."""
    least, most = np.nan_to_num(problem.direct), np.nan_to_num(problem.direct)
    pickup, dropoff = given_stops(problem).T
    unsure = np.flatnonzero(~np.isnan(problem.direct) & (problem.times.interval() < DAY))
    for _ in range(3):
        soonest = np.maximum(pickup["open"], dropoff["open"] - most)
        last = np.minimum(pickup["latest"], dropoff["latest"] - least)
        far_end = np.where((soonest < problem.asked) | (last >= FAR / 2), soonest, last)[unsure].clip(0)
        direct = problem.times.legs(problem.pickup[unsure], far_end, problem.dropoff[unsure])[0]
        surprising = direct > 1.3 * most[unsure]
        least[unsure], most[unsure] = np.fmin(least[unsure], direct), np.fmax(most[unsure], direct)
        unsure = unsure[surprising]
    return least, most
