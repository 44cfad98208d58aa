"""A problem with fixed travel times as a task for the search."""

from collections.abc import Sequence

import numpy as np

from ....core.arrays import Flags, Floats
from ....data.model.problem import Problem
from ....data.model.travel_times import FixedTimes
from ....data.model.trips import Window
from ...model.loads import groups_of, loads_of
from ...model.routes import Records
from ...model.stops import depot_windows, stop_limits
from ..interface import Task
from . import evaluator  # noqa: F401 (it registers the model's answers)
from .model import STOP, VEHICLE, VISIT, ClassicModel

# Infinities would turn differences into NaN, so every window ends, and a drive with no route outlasts it.
_END_OF_TIME = 1e13
NO_ROUTE = 10 * _END_OF_TIME
_LONGEST_ROUTE = 20_000  # stops; an offer holds its positions in 16 bits
_MOST_VISITS = 1_000_000  # room for this many is shared among the routes


def classic_task(problem: Problem) -> Task:
    """Return the task whose cost ranks plans as the problem's form does."""
    trips, fleet, times, loads = len(problem.trips), problem.fleet, problem.times, loads_of(problem)
    assert isinstance(times, FixedTimes)
    seconds = np.minimum(times.seconds, NO_ROUTE, order="C")
    metres = np.zeros((1, 1)) if times.lengths is None else np.nan_to_num(times.lengths, posinf=0.0)
    stops, breaks, windows = _stops_and_breaks(problem)
    _add_rides(problem, stops, seconds)
    vehicles = _vehicles(problem, stops)
    dearest_leg = 1 + vehicles["second_cost"].max() * seconds[seconds < NO_ROUTE].max()
    dearest_leg += vehicles["metre_cost"].max() * metres.max()
    if problem.ranks_by_vehicles:
        vehicles["fixed_cost"] = 10 ** np.ceil(np.log10(trips * dearest_leg))
    most_stops, most_breaks = _most_stops(stops, trips, len(fleet)), max(map(len, fleet.breaks))
    drives = (
        seconds,
        seconds if (seconds == seconds.T).all() else seconds.T.copy(),
        np.ascontiguousarray(metres),
    )
    unpacked = np.ascontiguousarray(np.vstack([loads.amounts, loads.capacities[:, 0]])[:, ~loads.is_packed])
    shared = stops, vehicles, *drives, _allowed(problem, stops, seconds), unpacked, windows, breaks
    unserved_cost = 10 * vehicles["fixed_cost"].max() + 100 * dearest_leg
    return Task(
        new_model=lambda: ClassicModel(
            *shared,
            trial=np.zeros(most_stops + 4, VISIT),
            pickup_at=np.zeros(trips + len(fleet), np.int32),
            ready=np.zeros((most_stops + 4, most_breaks + 1)),
        ),
        visit=VISIT,
        most_stops=most_stops,
        unserved_cost=unserved_cost * (1.0 + problem.trips.priority * trips),
        time=_middles(stops, trips),
        kind=_kinds(problem),
        fixed_cost=vehicles["fixed_cost"].copy(),
    )


def windows_of(problem: Problem) -> Floats:
    """Return ``[stop, side]``: the first and the last start that each stop is given, depots included."""
    limits = stop_limits(problem).ravel()
    given = np.column_stack([limits["open"], limits["close"]])
    return np.minimum(np.vstack([given, depot_windows(problem).reshape(-1, 2)]), _END_OF_TIME)


def _stops_and_breaks(problem: Problem) -> tuple[Records, Records, Floats]:
    """Return the records of the stops and of the breaks, and the windows that they point to."""
    trips, count = problem.trips, 2 * len(problem.trips)
    own: list[Sequence[Window]] = [[window] for window in windows_of(problem).tolist()]
    for end, ends in enumerate((trips.pickup, trips.dropoff)):
        own[end:count:2] = [
            several or one for several, one in zip(ends.windows, own[end:count:2], strict=True)
        ]
    all_breaks = [each for breaks in problem.fleet.breaks for each in breaks]
    records, windows = _records([*own, *(each.windows for each in all_breaks)])
    stops, breaks = records[: len(own)], records[len(own) :]
    locations = np.column_stack(
        [np.r_[problem.pickup, problem.depot], np.r_[problem.dropoff, problem.end_depot]]
    )
    stops["location"], breaks["location"] = locations.ravel(), -1
    stops["service"][:count] = stop_limits(problem)["service"].ravel()
    breaks["service"] = [each.seconds for each in all_breaks]
    stops["load"][:count] = (loads_of(problem).load[:, None] * [1, -1]).ravel()
    return stops, breaks, windows


def _records(own_windows: Sequence[Sequence[Window]]) -> tuple[Records, Floats]:
    windows = np.minimum([window for own in own_windows for window in own], _END_OF_TIME)
    records = np.zeros(len(own_windows), STOP)
    counts = np.array(list(map(len, own_windows)))
    records["last_window"] = np.cumsum(counts)
    records["first_window"] = records["last_window"] - counts
    records["open"] = windows[records["first_window"], 0]
    records["close"] = windows[records["last_window"] - 1, 1]
    return records, windows


def _add_rides(problem: Problem, stops: Records, seconds: Floats) -> None:
    """Set the spans, and narrow each end's window to what the other end's allows."""
    count, limits = 2 * len(problem.trips), stop_limits(problem)[:, 0]
    stops["span"] = np.r_[limits["ride_base"] + limits["service"], problem.fleet.max_duration].repeat(2)
    pickups, dropoffs = stops[0:count:2], stops[1:count:2]
    pickups["open"] = np.maximum(pickups["open"], dropoffs["open"] - pickups["span"])
    dropoffs["close"] = np.minimum(dropoffs["close"], pickups["close"] + pickups["span"])
    direct = pickups["service"] + seconds[pickups["location"], dropoffs["location"]]
    pickups["close"] = np.minimum(pickups["close"], dropoffs["close"] - direct)
    dropoffs["open"] = np.maximum(dropoffs["open"], pickups["open"] + direct)


def _vehicles(problem: Problem, stops: Records) -> Records:
    fleet, loads = problem.fleet, loads_of(problem)
    vehicles = np.zeros(len(fleet), VEHICLE)
    for cost in ("fixed_cost", "second_cost", "metre_cost"):
        vehicles[cost] = getattr(fleet, cost)
    vehicles["room"], vehicles["guard"] = loads.room, loads.guard
    vehicles["most_stops"] = np.minimum(fleet.max_stops, len(stops))
    breaks = np.array(list(map(len, fleet.breaks)))
    vehicles["last_break"] = np.cumsum(breaks)
    vehicles["first_break"] = vehicles["last_break"] - breaks
    several_windows = (stops["last_window"] - stops["first_window"] > 1).any()
    vehicles["needs_full_check"] = (breaks > 0) | several_windows | (not loads.is_packed.all())
    vehicles["has_ride_limits"] = np.isfinite(stops["span"]).any()
    return vehicles


def _allowed(problem: Problem, stops: Records, seconds: Floats) -> Flags:
    """Return ``[trip, vehicle]``: whether the vehicle may carry the trip, and can make its own way home."""
    count, groups = 2 * len(problem.trips), groups_of(problem)
    leaves, returns = stops[count::2], stops[count + 1 :: 2]
    empty = seconds[leaves["location"], returns["location"]]
    spans = np.maximum(empty, returns["open"] - leaves["close"])
    gets_home = (leaves["open"] + empty <= returns["close"]) & (spans <= leaves["span"])
    return groups.allowed[groups.of_trip] & gets_home


def _kinds(problem: Problem) -> np.ndarray:
    """Return a number for each vehicle, equal where nothing but their names tells two apart."""
    fleet, numbers = problem.fleet, dict[tuple[object, ...], int]()
    columns = (
        *(
            problem.depot,
            problem.end_depot,
            depot_windows(problem),
            fleet.seats,
            groups_of(problem).allowed.T,
        ),
        *(fleet.max_duration, fleet.max_stops, fleet.fixed_cost, fleet.second_cost, fleet.metre_cost),
    )
    facts = np.hstack([column.reshape(len(fleet), -1) for column in columns])
    keys = zip(map(np.ndarray.tobytes, facts), fleet.skills, fleet.breaks, strict=True)
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys])


def _most_stops(stops: Records, trips: int, vehicles: int) -> int:
    depots = stops[2 * trips :]
    longest = (depots["close"][1::2] - depots["open"][::2]).max()
    by_service = int((np.cumsum(np.sort(stops["service"][: 2 * trips])) <= longest).sum())
    return max(2, min(by_service, max(_MOST_VISITS, 8 * trips) // vehicles, _LONGEST_ROUTE))


def _middles(stops: Records, trips: int) -> Floats:
    """Return the middle of each trip's windows, with open ends cut off where the last window closes."""
    closes = stops["close"][: 2 * trips]
    horizon = max(
        stops["open"][stops["open"] < _END_OF_TIME].max(), closes[closes < _END_OF_TIME / 2].max(initial=0)
    )
    ends = np.clip([stops["open"][: 2 * trips], closes], stops["open"][2 * trips :: 2].min(), horizon)
    return ends.mean(axis=0).reshape(trips, 2).mean(axis=1)
