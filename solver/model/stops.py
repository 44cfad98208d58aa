"""The window, service time and ride limit of each stop, from the trip's own columns or else the rules."""

import numpy as np

from ...core.arrays import Floats
from ...data.model.problem import Problem
from ...data.model.trips import TripEnds
from .per_problem import per_problem
from .routes import Records

# Service starts in [open, latest], and is late after `close`. Both stops of a trip hold its ride limit, which
# is `ride_base + ride_factor * direct`. A limit may be infinite.
LIMITS = np.dtype(
    [(name, float) for name in ("open", "close", "latest", "service", "ride_base", "ride_factor")]
)


@per_problem
def stop_limits(problem: Problem) -> Records:
    """Return the limits ``[trip, end]`` of the pickups (end 0) and the drop-offs (end 1)."""
    trips, rules = problem.trips, problem.rules
    stops = np.zeros((len(trips), 2), LIMITS)
    by_type = np.array([rules.service_of(name) for name in trips.rider_types])
    longest = (by_type * (trips.riders > 0)).max(axis=1, initial=0)
    for stop, end, before, after, delay in (
        (stops[:, 0], trips.pickup, rules.pickup_before, rules.pickup_after, rules.max_pickup_delay),
        (stops[:, 1], trips.dropoff, rules.dropoff_before, rules.dropoff_after, rules.max_dropoff_delay),
    ):
        stop["open"], stop["close"] = _window(end, before, after)
        stop["latest"] = stop["close"] + delay
        stop["service"] = np.where(np.isnan(end.service), longest, end.service)
    has_own = ~np.isnan(trips.max_ride)
    stops["ride_base"] = np.where(has_own, trips.max_ride, rules.ride_base)[:, None]
    stops["ride_factor"] = np.where(has_own, 0.0, rules.ride_factor)[:, None]
    return stops


def depot_windows(problem: Problem) -> Floats:
    """Return ``[vehicle, end, side]``: between what times each vehicle leaves (end 0) and returns (end 1)."""
    fleet = problem.fleet
    leaves = fleet.shift_start, np.minimum(fleet.latest_departure, fleet.shift_end)
    returns = np.maximum(fleet.earliest_return, fleet.shift_start), fleet.shift_end
    return np.array([leaves, returns]).transpose(2, 0, 1)


def _window(end: TripEnds, before: float, after: float) -> tuple[Floats, Floats]:
    opens = np.where(np.isnan(end.earliest), np.fmax(end.time - before, 0.0), end.earliest)
    closes = np.where(np.isnan(end.latest), end.time + after, end.latest)
    return opens, np.fmin(closes, np.inf)
