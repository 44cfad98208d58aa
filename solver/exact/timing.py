"""The cheapest start times of one route, in continuous time, as a small programme.

Each departure is a weighted mean of two neighbouring rows of its band, and the drive lies between the same
means of the band's edges. Binary variables choose the two rows. Without them the programme is linear,
quicker, and still a lower bound.

The road evaluator cannot do this job: it finds a good timetable quickly, and a proof needs the cheapest.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ..evaluators.road.model import BREAK
from ..programme import dual_bound, is_infeasible, solution_of
from ..start_times import Bounds, StartTimes
from .budget import Budget
from .relaxation import SLACK, Relaxation, Route


class Timetable(NamedTuple):
    """The calls of a route from depot to depot, its break among them."""

    cost: float  # without that of its metres
    stops: Ints
    starts: Floats
    legs: Floats  # the drive that leaves each call
    directs: Floats  # at a pickup


@dataclass(frozen=True)
class _Calls:
    """One way to fit the break into a route."""

    stops: Ints
    open: Floats
    close: Floats
    latest: Floats
    service: Floats


def least_cost(relaxation: Relaxation, budget: Budget, route: Route, relaxed: bool) -> float:
    """Return a cost that no schedule of the route is below. It is infinite if there is no schedule."""
    least = np.inf
    for calls in _break_options(relaxation, route):
        timing = _Timing(relaxation, route.kind, calls, at_exact_times=False)
        highs = timing.programme.highs(relaxed)
        highs.setOptionValue("presolve", "off")
        budget.finish(highs)
        if not is_infeasible(highs):
            least = min(
                least, dual_bound(highs) if timing.has_binaries and not relaxed else highs.getObjectiveValue()
            )
    stops = [relaxation.depot(route.kind), *route.order, relaxation.depot(route.kind) + 1]
    return least + relaxation.kinds["metre_cost"][route.kind] * relaxation.metres[stops[:-1], stops[1:]].sum()


def best_timetable(relaxation: Relaxation, budget: Budget, route: Route) -> Timetable | None:
    """Return the cheapest schedule with each drive read between exact searches, if there is one."""
    found = []
    for calls in _break_options(relaxation, route):
        timing = _Timing(relaxation, route.kind, calls, at_exact_times=True)
        highs = timing.programme.highs()
        highs.setOptionValue("presolve", "off")
        budget.finish(highs)
        if (values := solution_of(highs)) is not None:
            times = values[timing.starts] + timing.zero, values[timing.legs], values[timing.directs]
            found.append(Timetable(highs.getObjectiveValue(), calls.stops, *times))
    return min(found, key=lambda timetable: timetable.cost, default=None)


def _break_options(relaxation: Relaxation, route: Route) -> Iterator[_Calls]:
    """Yield the route with its break at each empty moment, after it, and before it, where windows allow."""
    kind, depot = relaxation.kinds[route.kind], relaxation.depot(route.kind)
    stops = np.array([depot, *route.order, depot + 1])
    table = np.array([relaxation.stops[name][stops] for name in ("open", "close", "latest", "service")])
    seconds, earliest, latest = (kind[f"break_{name}"] for name in ("seconds", "earliest", "latest"))
    options = [(stops, table)]
    if seconds:
        back_before, out_after = table.copy(), table.copy()
        back_before[2, -1], out_after[0, 0] = min(table[2, -1], latest), max(table[0, 0], earliest + seconds)
        options = [(stops, back_before), (stops, out_after)] + [
            (
                np.insert(stops, after, BREAK),
                np.insert(table, after, [earliest, latest, latest, seconds], axis=1),
            )
            for after in 1 + np.flatnonzero(aboard_after(stops)[:-1] == 0)
        ]
    for numbers, (opens, closes, latests, service) in options:
        # Carry the windows along the route, so that fewer rows of each band are needed.
        least, most, idle = _steps(relaxation, numbers, service)
        opens, latests = _carried(opens, least), -_carried(-latests[::-1], least[::-1])[::-1]
        opens, latests = _carried(opens[::-1], -(most + idle)[::-1])[::-1], -_carried(-latests, -most - idle)
        if (opens <= latests + SLACK).all():
            yield _Calls(numbers, opens, closes, np.maximum(opens, latests), service)


def aboard_after(stops: Ints) -> Ints:
    """Return how many trips are aboard on leaving each call of a route."""
    change = np.where(stops == BREAK, 0, 1 - 2 * (stops % 2))
    change[[0, -1]] = 0
    return np.cumsum(change)


def _origins(stops: Ints) -> Ints:
    """Return the stop at whose location each call is made."""
    return np.where(stops == BREAK, np.roll(stops, 1), stops)


def _steps(relaxation: Relaxation, stops: Ints, service: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the least and the most seconds from each start to the next arrival, and the longest wait."""
    least, most = (
        service[:-1] + np.where(stops[1:] == BREAK, 0, side[_origins(stops)[:-1], stops[1:]])
        for side in relaxation.extremes
    )
    return least, most, np.where(aboard_after(stops)[:-1], relaxation.max_wait_aboard, relaxation.max_wait)


def _carried(times: Floats, steps: Floats) -> Floats:
    """Raise each time to the one before it plus the step between them."""
    clock = np.r_[0, np.cumsum(steps)]
    return np.maximum.accumulate(times - clock) + clock


class _Timing(StartTimes):
    """The programme of one route. Its times count from `zero`, which keeps their rounding small."""

    def __init__(self, relaxation: Relaxation, kind: int, calls: _Calls, at_exact_times: bool) -> None:
        self.relaxation, self.calls, self.at_exact_times = relaxation, calls, at_exact_times
        self.zero, self.has_binaries = calls.open[1], False
        vehicle, slack = relaxation.kinds[kind], 0 if at_exact_times else SLACK
        drives = np.r_[calls.stops[1:] != BREAK, False]
        super().__init__(
            calls.service,
            np.where(calls.close < calls.latest, calls.close - self.zero, np.inf),
            starts=Bounds(calls.open - self.zero - slack, calls.latest - self.zero + slack),
            legs=Bounds(upper=np.where(drives, np.inf, 0)),
            directs=Bounds(),
            max_waits=_steps(relaxation, calls.stops, calls.service)[2],
        )
        self.limit_duration(vehicle["max_duration"] + slack)
        self.charge_waits_and_delays(relaxation.wait_cost, relaxation.delay_cost)
        self.programme.add_cost((self.legs, vehicle["second_cost"]))
        self.programme.offset = vehicle["fixed_cost"]
        for call in np.flatnonzero(drives).tolist():
            self._add_drive(call)

    def _add_drive(self, call: int) -> None:
        programme, calls, origin = self.programme, self.calls, _origins(self.calls.stops)[call]
        band, service = self.relaxation.bands[origin], calls.service[call]
        low, high = (band.exact, band.exact) if self.at_exact_times else (band.low, band.high)
        boards = call > 0 and calls.stops[call] != BREAK and origin % 2 == 0
        following = calls.stops[call + 1]
        lines = np.array(
            [low[:, following], high[:, following], high[:, origin + 1 if boards else following]]
        )
        times, lines = _breakpoints(
            band.departures, lines, calls.open[call] + service, calls.latest[call] + service
        )
        weights = programme.variables("weight", times)
        programme.row((weights, 1), lower=1, upper=1)
        slack = 0 if self.at_exact_times else SLACK
        programme.row(
            (weights, times - service - self.zero), (self.starts[call], -1), lower=-slack, upper=slack
        )
        programme.row((weights, lines[0]), (self.legs[call], -1), upper=0)
        programme.row((weights, lines[1]), (self.legs[call], -1), lower=0)
        if len(times) > 2:
            self.has_binaries, breakpoints = True, np.arange(len(times))
            chosen = programme.variables("between", breakpoints[1:], upper=1, integer=True)
            programme.row((chosen, 1), lower=1, upper=1)
            beside = (breakpoints[:-1], chosen, -1), (breakpoints[1:], chosen, -1)
            programme.rows(len(times), (breakpoints, weights, 1), *beside, upper=0)
        if boards:
            programme.row((weights, lines[2]), (self.directs[call], -1), lower=0, upper=0)
            self._add_ride(call)

    def _add_ride(self, call: int) -> None:
        programme, stops, cost = self.programme, self.calls.stops, self.relaxation.excess_ride_cost
        stop, direct = self.relaxation.stops[stops[call]], self.directs[call]
        dropoff = stops.tolist().index(stops[call] + 1)
        self.limit_ride(call, dropoff, stop["ride_base"], stop["ride_factor"])
        self.charge_ride(call, dropoff, cost)
        programme.add_cost((direct, -cost))
        programme.offset -= cost * stop["service"]


def _breakpoints(departures: Floats, lines: Floats, first: float, last: float) -> tuple[Floats, Floats]:
    """Cut ``lines[line, departure]`` to a span of departures, and drop the points where no line bends."""
    times = np.r_[first, departures[(departures > first + SLACK) & (departures < last - SLACK)], last]
    lines = np.array([np.interp(times, departures, line) for line in lines])
    slopes = np.diff(lines) / np.diff(times).clip(SLACK)
    bends = np.r_[True, np.abs(np.diff(slopes)).max(axis=0) > 1e-9, True]
    return times[bends], lines[:, bends]
