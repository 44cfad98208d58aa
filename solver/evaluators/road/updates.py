"""The changes that a day under way makes to a road model, other than to its vehicles' start states."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ....core.arrays import Flags, Ints
from ....core.clock import HOUR, MINUTE
from ....data.model.fleet import WORK_BEFORE_BREAK
from ....data.model.problem import Problem
from ...model.loads import groups_of, loads_of
from ...model.routes import Record, Records
from .model import CHOSEN, FAR, RoadModel
from .solution import Solution
from .start_states import start_of
from .stops import QUICKER, SLOWER, given_stops, latest_starts
from .table import seconds_from

_LONGEST_RIDE = 6 * HOUR  # of a rider who is collected at once, whatever the rules allow
_DROPOFF_MARGIN = 10 * MINUTE
_SLACK = 0.01  # seconds by which a late stop may move, so that rounding does not rule out its own route


def set_loads(solution: Solution, problem: Problem, numbers: Ints, trips: Ints, seatless: Flags) -> None:
    """Take loads, seats and pins from a problem with more trips, which may pack them in another way.

    The model's trips ``numbers`` are the problem's ``trips``. Those that are ``seatless`` take no seat, and
    so fit any vehicle that their pins allow. The routes are left to be refreshed.
    """
    data, loads, given = solution.data, loads_of(problem), given_stops(problem)
    for name in ("load", "group"):
        data.trip_stops[name][numbers] = given[name][trips]
    data.model.vehicles["room"] = loads.room[data.vehicles]
    layouts = loads.layouts[data.vehicles].ravel()
    allowed = np.ascontiguousarray(groups_of(problem).allowed[:, data.vehicles])
    for number, trip in zip(numbers[seatless], trips[seatless], strict=True):
        data.trip_stops["load"][number], data.trip_stops["group"][number] = 0, len(allowed)
        allowed = np.vstack([allowed, np.isin(data.vehicles, problem.trips.vehicles[trip] or data.vehicles)])
    data.model = data.model._replace(layouts=layouts, allowed=allowed)
    solution.model = solution.model._replace(layouts=layouts, allowed=allowed)
    data.model.terms["guard"] = solution.model.terms["guard"] = loads.guard


def leave_no_sooner(model: RoadModel, vehicles: Ints, time: float) -> None:
    """Keep these vehicles at their depots until ``time`` at least."""
    starts, opens = start_of(model, 0) + 2 * vehicles, model.stops["open"]
    opens[starts] = np.maximum(opens[starts], time)


def leave_however_late(model: RoadModel, vehicle: int) -> None:
    """Let a vehicle that has been held at its depot leave, even if its shift is over."""
    start = model.stops[start_of(model, vehicle)]
    start["latest"] = max(start["latest"], start["open"])


def allow_delay(model: RoadModel, trip: int, pickup: float, dropoff: float) -> None:
    """Let a trip's stops start so many seconds after their latest starts. Less than 0 tightens the limit."""
    model.stops["extra_delay"][2 * trip :][:2] = pickup, dropoff


def set_latest_pickup(model: RoadModel, trip: int, time: float) -> None:
    """Replace the latest start of a trip's pickup, on whichever route the trip may be."""
    model.stops["latest"][2 * trip] = time


def set_promise(pickup: Record, opens: float, closes: float) -> None:
    """Hold a pickup to the window that its rider has been told."""
    pickup["open"], pickup["ready"], pickup["due"] = max(pickup["open"], opens), opens, closes
    pickup["close"], pickup["latest"] = min(pickup["close"], closes), min(pickup["latest"], closes)


@contextmanager
def shifted_windows(model: RoadModel, trip: int, seconds: float) -> Iterator[None]:
    """Move both windows of a trip by ``seconds``, for as long as the block lasts."""
    stops = model.stops[2 * trip :][:2]
    before = stops.copy()
    for side in ("open", "close", "latest", "close_end", "latest_end", "ready", "last_start"):
        stops[side] += seconds
    stops["due"] += seconds * (stops["due"] != CHOSEN)
    try:
        yield
    finally:
        stops[:] = before


def without_more_delay(solution: Solution) -> RoadModel:
    """Return a model for a search, in which no stop may start after its window or later than it now does."""
    stops, routes = solution.model.stops.copy(), solution.routes
    allowed = stops["close"] - stops["latest"]
    for vehicle in solution.used():
        visits = routes.visits[vehicle, : routes.totals["size"][vehicle] + 2]
        over = visits["start"] + _SLACK - latest_starts(stops[visits["stop"]])
        allowed[visits["stop"]] = np.maximum(allowed[visits["stop"]], over)
    stops["extra_delay"] = np.minimum(stops["extra_delay"], allowed)
    return solution.data.new_model()._replace(stops=stops)


def urgent_stops(problem: Problem, direct: float, latest_pickup: float) -> Records:
    """Return the stops of a problem's one trip, which must be picked up by ``latest_pickup``.

    Its drop-off is left a window that can be met, even if the one that was booked is over.
    """
    stops = given_stops(problem)[0].copy()
    pickup, dropoff = stops
    longest = stops["ride_base"] + stops["ride_factor"] * SLOWER * direct
    stops["longest_ride"] = np.minimum(longest, _LONGEST_RIDE)
    soonest = max(dropoff["open"], pickup["open"] + pickup["service"] + QUICKER * direct)
    last = latest_pickup + pickup["longest_ride"] + _DROPOFF_MARGIN
    pickup["latest"], dropoff["latest"] = latest_pickup, np.clip(dropoff["latest"], soonest, last)
    dropoff["open"], dropoff["close"] = soonest, min(dropoff["close"], dropoff["latest"])
    dropoff["latest_end"] = FAR
    return stops


class WayHome(NamedTuple):
    """The times of a vehicle that is out and has no trip left."""

    leaves: float
    breaks: list[tuple[float, float]]  # the start and the end of each, where the vehicle stands
    arrival: float


def way_home(model: RoadModel, vehicle: int) -> WayHome:
    """Time the drive to the depot. A break is taken first if the vehicle would be back too late for it."""
    number, car = start_of(model, vehicle), model.vehicles[vehicle]
    start, home = model.stops[number], int(model.stops["location"][number + 1])
    time, breaks = float(start["open"]), []
    left, for_length = time - car["on_duty"], car["break_after"] < FAR
    for name in ("break", "second_break"):
        seconds, earliest, latest = (
            float(car[f"{name}_{part}"]) for part in ("seconds", "earliest", "latest")
        )
        back_by = max(earliest, left + car["break_after"]) if for_length else latest
        if seconds and time + seconds_from(model, start, home, time) > back_by:
            begins = round(max(time, earliest, min(left + WORK_BEFORE_BREAK, latest) * for_length), 3)
            time = begins + seconds
            breaks.append((begins, time))
    return WayHome(float(start["open"]), breaks, float(time + seconds_from(model, start, home, time)))
