"""A problem's stops as the road evaluator's records, with their windows cut to what can be used."""

import numpy as np

from ....core.arrays import Floats
from ....core.clock import DAY, HOUR
from ....core.progress import stage
from ....data.model.problem import Problem
from ...model.loads import groups_of, loads_of
from ...model.per_problem import per_problem
from ...model.promises import given_promises, last_starts
from ...model.routes import Records
from ...model.stops import LIMITS, addresses, stop_limits
from .model import CHOSEN, FAR, STOP

_OVERRUN = 3 * HOUR  # a window with no end closes this long after midnight, or after the last time given
# At other departures a direct drive is taken to stay within these shares of the times that were sampled.
QUICKER, SLOWER = 0.7, 1.15


@per_problem
def given_stops(problem: Problem) -> Records:
    """Return the stops ``[trip, end]`` with the windows that the user and the rules give them."""
    trips = problem.trips
    stops = np.zeros((len(trips), 2), STOP)
    for name in LIMITS.names or ():
        stops[name] = stop_limits(problem)[name].clip(0, FAR)
    stops["location"] = np.column_stack([problem.pickup, problem.dropoff])
    stops["load"] = loads_of(problem).load[:, None] * [1, -1]
    stops["group"] = groups_of(problem).of_trip[:, None]
    stops["owner"] = trips.usual_vehicle[:, None]
    stops["address"][:, 0] = addresses(trips.pickup.sites, problem.pickup)
    stops["address"][:, 1] = addresses(trips.dropoff.sites, problem.dropoff)
    pickup, dropoff = stops.T
    promised_until = given_promises(problem)[:, 1]
    pickup["ready"] = np.where(
        np.isnan(promised_until), np.maximum(pickup["open"], trips.not_before), pickup["open"]
    )
    pickup["due"] = np.where(np.isnan(promised_until), CHOSEN, np.minimum(promised_until, FAR))
    pickup["last_start"] = last_starts(problem)
    dropoff["ready"], dropoff["due"] = dropoff["open"], np.fmin(trips.dropoff.time, FAR)
    return stops


@per_problem
def bounded_stops(problem: Problem) -> Records:
    """Return `given_stops`, with one rider's trips kept apart, and a last pickup where no window ends."""
    stops = given_stops(problem).copy()
    pickup, dropoff = stops.T
    pickup["open"] = np.maximum(pickup["open"], problem.trips.not_before)
    dropoff["latest_end"] = np.minimum(dropoff["latest_end"], problem.trips.done_by)
    is_bound = problem.trips.done_by < FAR
    dropoff["latest"][is_bound] = np.minimum(dropoff["latest"], dropoff["latest_end"] - dropoff["service"])[
        is_bound
    ]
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


def latest_starts(stops: Records) -> Floats:
    """Return the latest start of each of a route's stops, given the door time that their order costs."""
    door = stops["door"] * (stops["address"] != np.roll(stops["address"], 1))
    by_end = np.where(stops["latest_end"] < FAR / 2, stops["latest_end"] - stops["service"] - door, FAR)
    latest: Floats = np.minimum(stops["latest"], by_end)
    latest[[0, -1]] = stops["latest"][[0, -1]]  # the depots
    return latest


def narrow_windows(stops: Records, least: Floats, most: Floats, duration: float) -> None:
    """Cut the windows of ``stops[trip, end]``, given bounds on each direct time and on a route's duration."""
    pickup, dropoff = stops.T
    longest = np.minimum(pickup["ride_base"] + pickup["ride_factor"] * most, min(duration, DAY))
    stops["longest_ride"] = longest[:, None]
    boarding = pickup["service"] + pickup["door"]
    pickup["open"] = np.maximum(pickup["open"], dropoff["open"] - longest - boarding)
    dropoff["latest"] = np.minimum(dropoff["latest"], pickup["latest"] + boarding + longest)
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
