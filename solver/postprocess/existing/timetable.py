"""The best times for a fixed order of stops with fixed drives, as a linear programme.

The road evaluator cannot do this job. It refuses a route that breaks a rule, and an existing schedule often
has such routes. Here every limit is soft, and the times have three aims, in this order:

1. They break the limits by as few seconds as possible.
2. They cost as little as possible.
3. They stay as near as possible to the times that the stops had before.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ....core.arrays import Floats, Ints
from ....data.model.fleet import WORK_BEFORE_BREAK
from ....data.model.problem import Problem
from ...evaluators.road.model import FAR
from ...evaluators.road.stops import given_stops
from ...programme import Term, solution_of
from ...start_times import Bounds, StartTimes

# Weights of a second, where the highest cost of the rules is 1.
BREACH, HURRY, NEARNESS = 1e3, 1e2, 1e-5


@dataclass
class Visit:
    """A stop of a route that is being timed."""

    kind: str
    trip: int  # -1 at a depot or a break
    location: int
    service: float = 0.0
    not_before: float = 0.0  # the one limit that is never broken, since a vehicle can always wait
    opens: float = 0.0
    closes: float = FAR
    latest: float = FAR
    hurry_to: float = FAR  # a start that its rider's next trip calls for, if no limit is broken for it
    start: float = np.nan
    leg: float = 0.0  # seconds of the drive that reaches it
    metres: float = 0.0
    direct: float = np.nan  # at a drop-off

    @property
    def departure(self) -> float:
        return self.start + self.service


@dataclass
class Route:
    vehicle: int
    visits: list[Visit] = field(default_factory=list)
    max_duration: float = np.inf  # beside the fleet's, where a longer route would owe a break

    def rides(self) -> Iterator[tuple[int, int]]:
        """Yield the positions of each trip's pickup and drop-off."""
        boarded = {visit.trip: at for at, visit in enumerate(self.visits) if visit.kind == "pickup"}
        return ((boarded[visit.trip], at) for at, visit in enumerate(self.visits) if visit.kind == "dropoff")

    def aboard(self) -> list[int]:
        """Return how many trips are aboard on leaving each stop."""
        return np.cumsum(
            [(visit.kind == "pickup") - (visit.kind == "dropoff") for visit in self.visits]
        ).tolist()


@dataclass(frozen=True)
class Timetable:
    starts: Floats
    breach: float  # seconds by which limits are broken, in all
    objective: float


def best_times(problem: Problem, route: Route) -> Timetable:
    """Return the route's best start times, with each drive as long as its visit now says."""
    timing = _SoftTiming(problem, route)
    highs = timing.programme.highs()
    highs.run()
    if (values := solution_of(highs)) is None:
        status = highs.modelStatusToString(highs.getModelStatus())
        raise RuntimeError(f"A route could not be timed, which is a fault in roadclock: {status}")
    breach = float(values[np.concatenate(timing.breaches)].sum())
    return Timetable(values[timing.starts], breach, highs.getObjectiveValue())


class _SoftTiming(StartTimes):
    """The programme of one route, in which each limit may be broken at the price `BREACH` a second."""

    def __init__(self, problem: Problem, route: Route) -> None:
        rules, visits, rides = problem.rules, route.visits, list(route.rides())
        service, not_before, opens, closes, latest, former = np.array(
            [
                (visit.service, visit.not_before, visit.opens, visit.closes, visit.latest, visit.start)
                for visit in visits
            ]
        ).T
        legs, directs = np.array([*(visit.leg for visit in visits[1:]), 0.0]), np.zeros(len(visits))
        for pickup, dropoff in rides:
            directs[pickup] = visits[dropoff].direct
        super().__init__(
            service,
            np.where(closes < FAR, closes, np.inf),
            starts=Bounds(lower=not_before),
            legs=Bounds(legs, legs),
            directs=Bounds(directs, directs),
            max_waits=np.r_[np.full(len(visits) - 2, np.inf), 0],  # the last stop starts as it is reached
        )
        wage = problem.fleet.wage[route.vehicle]
        wait_costs = np.where(route.aboard()[:-1], rules.wait_cost, rules.cost_of_empty_wait) + wage
        highest_cost = max(wait_costs.max(), rules.delay_cost, rules.excess_ride_cost) or 1.0
        self.charge_waits_and_delays(wait_costs / highest_cost, rules.delay_cost / highest_cost)
        self._charge_excess(self.starts, 1, np.array([visit.hurry_to for visit in visits]), HURRY)
        self._charge_excess(self.starts, 1, former, NEARNESS)
        self._charge_excess(self.starts, -1, -former, NEARNESS)
        max_waits = np.where(route.aboard()[:-1], rules.max_wait_aboard, rules.max_wait)
        self.breaches = [
            self._charge_excess(self.starts, -1, -opens, BREACH),
            self._charge_excess(self.starts, 1, latest, BREACH),
            self._charge_excess(self.waits, 1, max_waits, BREACH),
        ]
        self.limit_duration(min(problem.fleet.max_duration[route.vehicle], route.max_duration))
        for at, visit in enumerate(visits if problem.fleet.break_after[route.vehicle] >= 0 else ()):
            if visit.kind == "break" and visits[0].start + WORK_BEFORE_BREAK <= visit.latest:
                self.limit((self.starts[[0, at]], [1, -1]), upper=-WORK_BEFORE_BREAK)
        for pickup, dropoff in rides:
            stop = given_stops(problem)[visits[pickup].trip, 0]
            self.limit_ride(pickup, dropoff, stop["ride_base"], stop["ride_factor"])
            self.charge_ride(pickup, dropoff, rules.excess_ride_cost / highest_cost)

    def limit(self, *terms: Term, upper: float) -> None:
        if upper < FAR:
            breach = self.programme.variables("breach")
            self.programme.add_cost((breach, BREACH))
            self.breaches.append(breach)
            super().limit(*terms, (breach, -1), upper=upper)

    def _charge_excess(self, variables: Ints, sign: int, allowed: Floats, weight: float) -> Ints:
        """Charge for each second by which ``sign`` times a variable is over what it is allowed.

        Return the variables that hold those seconds. There is none where ``allowed`` is infinite or unknown.
        """
        limited = np.abs(allowed) < FAR
        rows = np.arange(np.count_nonzero(limited))
        excess = self.programme.variables("excess", rows)
        self.programme.rows(
            len(rows), (rows, variables[limited], sign), (rows, excess, -1), upper=allowed[limited]
        )
        self.programme.add_cost((excess, weight))
        return excess
