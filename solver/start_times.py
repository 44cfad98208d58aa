"""The linear programme over the start times of one route, whose order of stops is fixed.

The exact method uses it with drives that depend on their departures, and with limits that must hold. The
timing of an existing schedule uses it with fixed drives, and with limits that may be broken at a price. The
search uses neither, because its evaluators must time a route in microseconds.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats
from .programme import Programme, Term


class Bounds(NamedTuple):
    lower: ArrayLike = 0.0
    upper: ArrayLike = np.inf


class StartTimes:
    """The variables of a route's timetable, and the rows that tie each start to the one before.

    For each call there is its start, the drive that leaves it, the direct drive of the trip that boards
    there, and its delay after ``closes``. Between two calls there is a wait.
    """

    def __init__(
        self,
        service: Floats,
        closes: Floats,
        *,
        starts: Bounds,
        legs: Bounds,
        directs: Bounds,
        max_waits: Floats,
    ) -> None:
        self.programme, self.service = Programme(), service
        programme, calls = self.programme, np.arange(len(service))
        self.starts = programme.variables("start", calls, lower=starts.lower, upper=starts.upper)
        self.legs = programme.variables("leg", calls, lower=legs.lower, upper=legs.upper)
        self.directs = programme.variables("direct", calls, lower=directs.lower, upper=directs.upper)
        self.waits = programme.variables("wait", calls[1:], upper=max_waits)
        self.delays = programme.variables("delay", calls)
        # Each start is the one before it, plus that stop's service, the drive and the wait.
        gaps = calls[:-1]
        programme.rows(
            len(gaps),
            (gaps, self.starts[1:], 1),
            (gaps, self.starts[:-1], -1),
            (gaps, self.legs[:-1], -1),
            (gaps, self.waits, -1),
            lower=service[:-1],
            upper=service[:-1],
        )
        programme.rows(len(calls), (calls, self.starts, 1), (calls, self.delays, -1), upper=closes)

    def limit(self, *terms: Term, upper: float) -> None:
        """Keep the sum of the terms within a limit of the rules."""
        self.programme.row(*terms, upper=upper)

    def limit_duration(self, seconds: float) -> None:
        self.limit((self.starts[[0, -1]], [-1, 1]), upper=seconds)

    def limit_ride(self, pickup: int, dropoff: int, base: float, factor: float) -> None:
        """Keep the ride between two calls within ``base`` plus ``factor`` times its direct drive."""
        ride = self.starts[[pickup, dropoff]], [-1, 1]
        self.limit(ride, (self.directs[pickup], -factor), upper=base + self.service[pickup])

    def charge_waits_and_delays(self, wait_cost: float | Floats, delay_cost: float) -> None:
        self.programme.add_cost((self.waits, wait_cost), (self.delays, delay_cost))

    def charge_ride(self, pickup: int, dropoff: int, cost: float) -> None:
        """Charge for each second from the start of the pickup to the start of the drop-off."""
        self.programme.add_cost((self.starts[[pickup, dropoff]], [-cost, cost]))
