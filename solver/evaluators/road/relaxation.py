"""Giving a route that can no longer keep the problem's limits its own, relaxed no more than it needs.

The route then stays in the solution, and no change to it can make it any worse. So a limit that is lifted to
find a schedule must be put back before any other code sees the route.
"""

from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats, Ints32
from ....core.clock import MINUTE
from ...model.routes import Records
from .model import BREAK, FAR, ROUNDING
from .solution import Solution
from .start_states import reset_route_limits, start_of
from .stops import latest_starts

NOISE = 15.0  # seconds over the limits that are within the table's own error, and not worth a repair
_MARGIN = 0.5  # seconds added to a relaxed limit
_WIDER_MARGINS = _MARGIN * 4.0 ** np.arange(10)
_BREAK_DELAY_STEP, _MOST_BREAK_DELAY = 10 * MINUTE, 480 * MINUTE


class Excess(NamedTuple):
    """The seconds in all by which a route passes the problem's limits, and where it first does."""

    seconds: float = 0.0
    position: int = 0


def set_relaxed_order(solution: Solution, vehicle: int, order: Ints32, until: float) -> Excess:
    """Give a vehicle an order of stops, and relax its route's limits as far as that order needs.

    A wait that is too long but begins after ``until`` is not allowed for, and stays the evaluator's penalty.
    """
    reset_route_limits(solution.model, vehicle, order)
    solution.set_order(vehicle, order)
    return Excess() if solution.is_feasible(vehicle) else RouteRelaxation(solution, vehicle).run(until)


def _extra(limit: Floats, value: Floats, margin: float) -> Floats:
    """Return what a limit needs for ``value`` to keep it. A wider margin also adds to one that it nears."""
    return np.where(value + (margin - _MARGIN) > limit + ROUNDING / 2, value + margin - limit, 0.0)


class RouteRelaxation:
    """Finds the limits of one route of a solution, which has none of its own to begin with."""

    def __init__(self, solution: Solution, vehicle: int) -> None:
        self.solution, self.vehicle, self.order = solution, vehicle, solution.order(vehicle)
        self.stops, self.car = solution.model.stops, solution.model.vehicles[vehicle]
        self.numbers = np.append(self.order, start_of(solution.model, vehicle) + 1)  # up to the depot
        self.latest = latest_starts(self.stops[np.append(self.numbers[-1] - 1, self.numbers)])[1:]
        self.dropoffs = np.flatnonzero(self.order % 2)  # positions in the order
        self.pickups = self.order[self.dropoffs] - 1  # their stops, which may have been made already

    def run(self, until: float) -> Excess:
        if self.solution.cost(self.vehicle) == np.inf and not self._find_a_schedule():
            return Excess(np.inf)
        steps = self._steps()
        over = self._fit_waits(steps, until) + self._fit_limits(steps, _MARGIN)
        if not self._has_schedule():  # the new limits have moved its departure, to when the roads are slower
            self._lift_limits()
            steps = self._steps() if self._has_schedule() else steps
            for margin in _WIDER_MARGINS:
                self._lift_limits()
                self._fit_limits(steps, margin)
                if self._has_schedule():
                    break
        return Excess(float(over.sum()), int(np.argmax(over >= min(over.max(), NOISE))))

    def _has_schedule(self) -> bool:
        return self.solution.set_order(self.vehicle, self.order) < np.inf

    def _lift_limits(self) -> None:
        self.stops["extra_delay"][self.numbers] = FAR - self.latest
        self.stops["extra_ride"][self.pickups] = self.car["extra_duration"] = FAR

    def _find_a_schedule(self) -> bool:
        """Schedule the route with each stop as little late as can be, and rides of any length."""
        stops, car = self.stops, self.car
        self._lift_limits()
        stops["extra_wait"][self.numbers] = FAR  # so that no stop is put off to spare a wait
        while not self._has_schedule():
            if not car["break_seconds"] or car["extra_break_delay"] > _MOST_BREAK_DELAY:
                return False
            car["extra_break_delay"] += _BREAK_DELAY_STEP
        steps = self._steps()
        delay = steps["min_start"][steps["stop"] != BREAK][1:] - self.latest
        stops["extra_delay"][self.numbers] = np.where(delay > 0, delay + _MARGIN, 0.0)
        stops["extra_wait"][self.numbers] = car["extra_duration"] = 0.0
        if self._has_schedule():
            return True
        car["extra_duration"] = FAR
        if self._has_schedule():
            return True
        self._lift_limits()
        return self._has_schedule()

    def _fit_waits(self, steps: Records, until: float) -> Floats:
        """Set the limits on waits by a schedule, and return each stop's excess."""
        left, rows = steps["start"] + steps["service"], np.flatnonzero(steps["stop"] != BREAK)[1:]
        calls = steps[rows]
        overwait = (calls["start"] - (left + steps["leg"])[rows - 1] - calls["max_wait"]).clip(0)
        overwait[(overwait > NOISE) & (calls["start"] - overwait > until)] = 0
        self.stops["extra_wait"][self.numbers] = np.where(overwait > 1e-6, overwait + _MARGIN, 0)
        return overwait

    def _fit_limits(self, steps: Records, margin: float) -> Floats:
        """Set the limits on starts, rides and duration by a schedule, and return each stop's excess."""
        stops, car = self.stops, self.car
        left, calls = steps["start"] + steps["service"], steps[steps["stop"] != BREAK][1:]
        over = (calls["start"] - self.latest).clip(0)
        needed = _extra(self.latest, calls["start"], margin)
        stops["extra_delay"][self.numbers] = np.minimum(stops["extra_delay"][self.numbers], needed)

        dropoffs, pickups = calls[self.dropoffs], stops[self.pickups]
        ride = dropoffs["start"] - np.where(pickups["is_made"], pickups["left_at"], left[dropoffs["boarded"]])
        limit = pickups["ride_base"] + pickups["ride_factor"] * dropoffs["direct"]
        stops["extra_ride"][self.pickups] = _extra(limit, ride, margin)
        over[self.dropoffs] += (ride - limit).clip(0)

        duration = car["on_duty"] + steps["start"][-1] - steps["start"][0]
        car["extra_duration"] = _extra(car["max_duration"], duration, margin)
        over[-1] += max(duration - car["max_duration"], 0.0) + car["extra_break_delay"]
        return over

    def _steps(self) -> Records:
        """Return the steps of the schedule that was made last, which is this route's."""
        steps = self.solution.model.steps
        return steps[: int(np.argmax(steps["stop"] == self.numbers[-1])) + 1].copy()
