"""Easing the limits that a route can no longer keep, by just as much as it needs.

The route then stays in the solution, and no change to it can make it any worse. So a limit that is lifted to
find a schedule must be put back before any other code sees the route.
"""

from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats
from ....core.clock import MINUTE
from .model import BREAK, FAR, ROUNDING
from .solution import Solution
from ...model.routes import Record, Records

NOISE = 15.0  # seconds over the limits that are within the table's own error, and not worth a repair
_MARGIN = 0.5  # seconds added to an eased limit
_WIDER_MARGINS = _MARGIN * 4.0 ** np.arange(10)
_LATER_BREAK, _LATEST_BREAK = 10 * MINUTE, 480 * MINUTE


class Strain(NamedTuple):
    """By how many seconds in all a route passes its limits, and where in its order it first does."""

    seconds: float = 0.0
    position: int = 0


def _eased(limit: Floats, value: Floats, margin: float) -> Floats:
    """Return a limit that ``value`` keeps. A margin wider than the usual also eases one that it nears."""
    return np.where(value + (margin - _MARGIN) > limit + ROUNDING / 2, value + margin, limit)


class Easing:
    """Eases the model's limits for one route of a solution. ``limits`` and ``rule`` are the true ones."""

    def __init__(self, solution: Solution, vehicle: int, limits: Records, rule: Record) -> None:
        self.solution, self.vehicle, self.limits, self.rule = solution, vehicle, limits, rule
        self.order, self.stops, self.car = (
            solution.order(vehicle),
            solution.model.stops,
            solution.model.vehicles[vehicle],
        )
        self.numbers = np.append(
            self.order, solution.routes.visits["stop"][vehicle, 0] + 1
        )  # up to the depot
        self.to_come = self.numbers[limits["owner"][self.numbers] < 0]  # all but the pickups already made

    def run(self, until: float) -> Strain:
        """Ease them. A wait that is too long but begins after ``until`` stays the evaluator's penalty."""
        if self.solution.cost(self.vehicle) == np.inf and not self._find_a_schedule():
            return Strain(np.inf)
        steps = self._steps()
        over = self._fit_waits(steps, until) + self._fit_limits(steps, _MARGIN)
        if not self._holds():  # the new limits have moved its departure, to when the roads are slower
            self._lift()
            steps = self._steps() if self._holds() else steps
            for margin in _WIDER_MARGINS:
                self._lift()
                self._fit_limits(steps, margin)
                if self._holds():
                    break
        return Strain(float(over.sum()), int(np.argmax(over >= min(over.max(), NOISE))))

    def _holds(self) -> bool:
        return self.solution.set_order(self.vehicle, self.order) < np.inf

    def _lift(self) -> None:
        self.stops["latest"][self.to_come] = self.stops["ride_base"][self.numbers] = FAR
        self.car["max_duration"] = FAR

    def _find_a_schedule(self) -> bool:
        """Schedule the route with each stop as little late as can be, and rides of any length."""
        stops, car, latest = self.stops, self.car, self.limits["latest"][self.numbers]
        self._lift()
        stops["extra_wait"][self.numbers] = FAR  # so that no stop is put off to spare a wait
        while not self._holds():
            if not car["break_seconds"] or car["break_latest"] > self.rule["break_latest"] + _LATEST_BREAK:
                return False
            car["break_latest"] += _LATER_BREAK
        steps = self._steps()
        soonest = steps["min_start"][steps["stop"] != BREAK][1:]
        stops["latest"][self.numbers] = np.where(soonest > latest, soonest + _MARGIN, latest)
        stops["extra_wait"][self.numbers], car["max_duration"] = 0, self.rule["max_duration"]
        if self._holds():
            return True
        car["max_duration"] = FAR
        if self._holds():
            return True
        self._lift()
        return self._holds()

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
        car, rule, latest = self.car, self.rule, self.limits["latest"][self.numbers]
        left, calls = steps["start"] + steps["service"], steps[steps["stop"] != BREAK][1:]
        over = (calls["start"] - latest).clip(0)
        needed = _eased(latest, calls["start"], margin)
        self.stops["latest"][self.numbers] = np.minimum(self.stops["latest"][self.numbers], needed)

        ends = np.flatnonzero(self.order % 2)
        dropoffs, pickups = calls[ends], self.order[ends] - 1
        own = self.limits[pickups]
        base = dropoffs["start"] - left[dropoffs["boarded"]] - own["ride_factor"] * dropoffs["direct"]
        too_long = (base - own["ride_base"]).clip(0)
        self.stops["ride_base"][pickups] = _eased(own["ride_base"], base, margin)
        self.stops["longest_ride"][pickups] = own["longest_ride"] + too_long
        over[ends] += too_long

        duration = steps["start"][-1] - steps["start"][0]
        car["max_duration"] = _eased(rule["max_duration"], duration, margin)
        over[-1] += max(duration - rule["max_duration"], 0.0) + car["break_latest"] - rule["break_latest"]
        return over

    def _steps(self) -> Records:
        """Return the steps of the schedule that was made last, which is this route's."""
        steps = self.solution.model.steps
        return steps[: int(np.argmax(steps["stop"] == self.numbers[-1])) + 1].copy()
