"""Checking a plan's legs against exact search, and repairing the plan where the table was too far off.

The table is interpolated between its rows, which can be wrong near a closure or a sudden change of speed. If
a drive is only a little off, the table is corrected. If the time jumps between two rows, no interpolation is
right, so the stop's window is narrowed until its departure avoids that gap. The routes are then scheduled
again, and trips that no longer fit are inserted elsewhere.
"""

import logging
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Flags, Floats, Ints
from ...core.progress import stage
from ..evaluators.road.model import BREAK
from ..evaluators.road.solution import Solution
from ..evaluators.road.table import Gap, correct, gap_around
from ..model.routes import Records

log = logging.getLogger(__name__)

# A leg may be out by the larger of the first two, and legs on average by the third. Each keeps a small
# margin to what the checker allows.
_SAFE_SECONDS, _SAFE_SHARE, _SAFE_MEAN = 44.0, 0.029, 2.8
_CORRECTIONS = 2  # of the drives from one stop, before its window is narrowed instead
_MOST_TRIES = 30  # after these, the trip beside the drive is given up


@dataclass(frozen=True)
class Drives:
    """The legs of all routes in order, then the direct drive of each trip."""

    origin: Ints  # stop numbers
    destination: Ints
    departure: Floats
    stated: Floats
    is_leg: Flags
    seconds: Floats  # by exact search
    metres: Floats


@dataclass(frozen=True)
class Verified:
    """A plan whose times hold."""

    timetables: dict[int, Records]  # the steps of each vehicle in use
    drives: Drives


def verify(solution: Solution, chosen: Mapping[int, Records] | None = None) -> Verified:
    """Insert each unserved trip that fits for less than its taxi, and check all legs by exact search.

    A timetable that the method has ``chosen`` for a vehicle stands until its route changes or needs repair.
    """
    exact: dict[tuple[int, float, int], tuple[float, float]] = {}
    repairs, original_stops = _Repairs(solution, chosen or {}), solution.model.stops.copy()
    with stage("Checking the legs against exact search"):
        while True:
            insert_unserved(solution, repairs.given_up)
            timetables = {vehicle: repairs.timetable(vehicle) for vehicle in solution.used().tolist()}
            drives = _drives_of(solution, timetables, exact)
            wrong = np.flatnonzero(_beyond_tolerance(drives))
            log.debug("%d of %d drives are too far from exact search", len(wrong), len(drives.stated))
            if not len(wrong):
                solution.model.stops[:] = original_stops  # so that the reasons speak of the true windows
                return Verified(timetables, drives)
            repairs.make(drives, wrong[np.argsort(drives.departure[wrong], kind="stable")], timetables)


class _Repairs:
    """What has been done about drives that were out. Each stop gets a bounded number of repairs."""

    def __init__(self, solution: Solution, chosen: Mapping[int, Records]) -> None:
        self.solution, self.chosen = solution, dict(chosen)
        self.tries = Counter[int]()  # by stop
        self.given_up: set[int] = set()

    def timetable(self, vehicle: int) -> Records:
        if (steps := self.chosen.get(vehicle)) is not None:
            calls = steps["stop"][steps["stop"] != BREAK]
            if np.array_equal(calls[1:-1], self.solution.order(vehicle)):
                return steps
        return self.solution.timetable(vehicle)

    def make(self, drives: Drives, wrong: Ints, timetables: dict[int, Records]) -> None:
        solution, moved = self.solution, set()
        for index in wrong:
            origin, destination = int(drives.origin[index]), int(drives.destination[index])
            trip = min(origin, destination) // 2  # of two stops, a depot has the higher number
            vehicle = int(solution.routes.vehicle_of[trip])
            if vehicle < 0 or vehicle in moved:
                continue  # its departure has just changed, so the next round looks at it afresh
            self.chosen.pop(vehicle, None)
            self.tries[origin] += 1
            location, departure = solution.model.stops["location"][destination], drives.departure[index]
            [step] = timetables[vehicle][timetables[vehicle]["stop"] == origin]
            gap = gap_around(solution.model, origin, location, departure)
            can_exclude = gap is not None and step["start"] + step["service"] == departure  # no break follows
            if self.tries[origin] > _MOST_TRIES:
                self.given_up.add(trip)
                solution.remove(trip)
                moved.add(vehicle)
            elif gap and can_exclude and (gap.is_jump or self.tries[origin] > _CORRECTIONS):
                self._exclude_gap(vehicle, origin, gap)
                moved.add(vehicle)
            else:
                correct(solution.model, origin, location, departure, drives.seconds[index])
        solution.use_terms()
        for vehicle in solution.used():
            solution.remove_until_feasible(vehicle)

    def _exclude_gap(self, vehicle: int, number: int, gap: Gap) -> None:
        """Cut a stop's window so that it is left before the gap or after it, whichever suits its route."""
        solution, stop = self.solution, self.solution.model.stops[number]
        opens, closes, latest = stop["open"], stop["close"], stop["latest"]
        sides = [
            (opens, min(latest, gap.begins - stop["service"])),
            (max(opens, gap.ends - stop["service"]), latest),
        ]

        def try_side(side: tuple[float, float]) -> tuple[float, float]:
            stop["open"], stop["latest"], stop["close"] = *side, min(closes, side[1])
            cost = solution.set_order(vehicle, solution.order(vehicle))
            return cost if solution.is_feasible(vehicle) else np.inf, side[0] - side[1]

        try_side(min(sides, key=try_side))


def insert_unserved(solution: Solution, given_up: Collection[int] = ()) -> None:
    """Insert trips until none fits, since each insertion can bring another trip within reach."""
    taxi_cost, changed = solution.data.taxi_cost, True
    while changed:
        changed, vehicles = False, solution.distinct()
        for trip in solution.unserved():
            if trip not in given_up and solution.insert_cheapest(trip, vehicles, taxi_cost[trip]):
                changed, vehicles = True, solution.distinct()


def _drives_of(
    solution: Solution,
    timetables: dict[int, Records],
    exact: dict[tuple[int, float, int], tuple[float, float]],
) -> Drives:
    """List the drives, and search exactly for those that ``exact`` does not hold yet."""
    legs, rides = [np.zeros((4, 0))], []
    for steps in timetables.values():
        stop, leaving = steps["stop"], steps["start"] + steps["service"]
        calls = np.flatnonzero(stop != BREAK)
        driving = calls[1:] - 1  # the step that each leg leaves from, which may be a break
        legs.append(np.array([stop[calls[:-1]], stop[calls[1:]], leaving[driving], steps["leg"][driving]]))
        ends = steps[np.diff(steps["aboard"], prepend=0) < 0]
        rides.append(np.array([ends["stop"] - 1, ends["stop"], leaving[ends["boarded"]], ends["direct"]]))
    origin, destination, departure, stated = np.hstack(legs + rides)
    is_leg = np.arange(len(stated)) < sum(leg.shape[1] for leg in legs)
    origin, destination = origin.astype(np.int64), destination.astype(np.int64)
    locations = solution.data.locations[solution.model.stops["location"]]
    # A plan states its times to the millisecond, and one millisecond can decide whether a road is still open.
    keys = list(
        zip(
            locations[origin].tolist(),
            departure.round(3).tolist(),
            locations[destination].tolist(),
            strict=True,
        )
    )
    if new := sorted(set(keys) - exact.keys()):
        found = solution.data.problem.times.legs(*(np.array(column) for column in zip(*new, strict=True)))
        exact.update(zip(new, zip(*found, strict=True), strict=True))
    seconds, metres = np.array([exact[key] for key in keys]).reshape(-1, 2).T
    return Drives(origin, destination, departure, stated, is_leg, seconds, metres)


def _beyond_tolerance(drives: Drives) -> Flags:
    """Mark the drives beyond their tolerance, and the worst other legs if their mean is too high."""
    error = np.abs(drives.stated - drives.seconds)
    wrong = ~(error <= np.maximum(_SAFE_SECONDS, _SAFE_SHARE * drives.seconds))
    rest = np.flatnonzero(drives.is_leg & ~wrong)
    if len(rest) and error[rest].mean() > _SAFE_MEAN:
        rest = rest[np.argsort(error[rest], kind="stable")]
        wrong[rest[np.cumsum(error[rest]) > 0.8 * _SAFE_MEAN * len(rest)]] = True
    return wrong
