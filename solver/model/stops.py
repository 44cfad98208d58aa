"""The window, service time and ride limit of each stop, from the trip's own columns or else the rules."""

import numpy as np

from ...core.arrays import Flags, Floats, Ints
from ...data.model.problem import Problem
from ...data.model.rows import Sites
from ...data.model.trips import TripEnds, Trips
from .per_problem import per_problem
from .routes import Records

# Service starts in [open, latest], and is late after `close`. It takes `service`, and `door` more where the
# stop before was at another address. Where the window closes on the end of the service, that is late after
# `close_end` and comes by `latest_end`. Both stops of a trip hold its ride limit, which is
# `ride_base + ride_factor * direct`. A limit may be infinite.
LIMITS = np.dtype(
    [
        (name, float)
        for name in (
            "open",
            "close",
            "latest",
            "service",
            "door",
            "close_end",
            "latest_end",
            "ride_base",
            "ride_factor",
        )
    ]
)


@per_problem
def stop_limits(problem: Problem) -> Records:
    """Return the limits ``[trip, end]`` of the pickups (end 0) and the drop-offs (end 1)."""
    trips, rules = problem.trips, problem.rules
    stops = np.zeros((len(trips), 2), LIMITS)
    pickup, dropoff = stops.T
    by_type = np.array([rules.service_of(name) for name in trips.rider_types])
    longest = (by_type * (trips.riders > 0)).max(axis=1, initial=0)
    for stop, end in ((pickup, trips.pickup), (dropoff, trips.dropoff)):
        stop["service"] = np.where(np.isnan(end.service), longest, end.service)
        stop["door"] = np.where(np.isnan(end.service), rules.door_time, 0.0)
    stops["close_end"] = stops["latest_end"] = np.inf
    _set_pickup_windows(pickup, problem)
    _set_dropoff_windows(dropoff, problem)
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


def addresses(sites: Sites, locations: Ints) -> Ints:
    """Return a number for each site, equal where two share a door: by matrix id, or else by coordinates."""
    if sites.matrix_id is not None and np.isnan(sites.lon).all():
        return locations
    lon, lat = (np.rint(1e6 * np.nan_to_num(degrees)).astype(np.int64) for degrees in (sites.lon, sites.lat))
    return np.where(np.isnan(sites.lon), locations, (lon + 2**30 << 31) + lat)


def has_own_window(trips: Trips) -> Flags:
    """Say which trips state a whole pickup window, which is then their promise unless they give one."""
    return ~np.isnan(trips.pickup.time) | ~np.isnan(trips.pickup.earliest + trips.pickup.latest)


def bounds_beside_promise(trips: Trips) -> tuple[Floats, Floats]:
    """Return the earliest and latest pickups that still hold under a promise. It replaces a whole window."""
    earliest, latest = (
        np.where(has_own_window(trips), np.nan, each) for each in (trips.pickup.earliest, trips.pickup.latest)
    )
    return np.fmax(earliest, 0.0), np.fmin(latest, np.inf)


def _set_pickup_windows(stops: Records, problem: Problem) -> None:
    trips, rules = problem.trips, problem.rules
    before = np.where(trips.will_call, 0.0, rules.pickup_before)
    after = np.where(trips.will_call, rules.will_call_wait, rules.pickup_after)
    opens, closes = _window(trips.pickup, before, after)
    is_kept = ~np.isnan(trips.promised_from)
    earliest, latest = bounds_beside_promise(trips)
    stops["open"] = np.where(is_kept, np.maximum(trips.promised_from, earliest), opens)
    stops["close"] = np.where(is_kept, np.minimum(trips.promised_until, latest), closes)
    stops["latest"] = np.fmin(stops["close"] + rules.max_pickup_delay, trips.promised_until)


def _set_dropoff_windows(stops: Records, problem: Problem) -> None:
    ends, rules = problem.trips.dropoff, problem.rules
    stops["open"], stops["close"] = _window(ends, rules.dropoff_before, rules.dropoff_after)
    if rules.end_by_appointment:
        stops["close_end"] = np.where(np.isnan(ends.latest), stops["close"], np.inf)
        stops["latest_end"] = stops["close_end"] + rules.max_dropoff_delay
        stops["close"] = np.minimum(stops["close"], stops["close_end"] - stops["service"])
    stops["latest"] = stops["close"] + rules.max_dropoff_delay


def _window(end: TripEnds, before: Floats | float, after: Floats | float) -> tuple[Floats, Floats]:
    opens = np.where(np.isnan(end.earliest), np.fmax(end.time - before, 0.0), end.earliest)
    closes = np.where(np.isnan(end.latest), end.time + after, end.latest)
    return opens, np.fmin(closes, np.inf)
