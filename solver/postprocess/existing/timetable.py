"""The best times for a fixed order of stops with fixed drives, as a linear programme.

The planner's evaluator refuses a route that breaks a rule, and such routes are the point here. Every limit
is soft: the times break the limits by as few seconds as they can, then cost as little as they can, and then
stay as near as they can to the times that the stops had before.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ....core.arrays import Floats
from ....data.model.problem import Problem
from ...evaluators.road.model import FAR
from ...evaluators.road.stops import given_stops

# Weights of a second, where the dearest cost of the rules is 1.
BREACH, NEARNESS = 1e3, 1e-5
MIDNIGHT = -1  # the position of a time that is always 0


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
    from scipy.optimize import linprog
    from scipy.sparse import coo_array

    visits, count = route.visits, len(route.visits)
    charges = [charge for charge in _charges(problem, route) if abs(charge[2]) < FAR and charge[3] > 0]
    # No stop starts before it is reached, and the last starts as it is reached.
    chain = [(at - 1, at, -visits[at - 1].service - visits[at].leg) for at in range(1, count)]
    chain.append((count - 1, count - 2, -chain[-1][2]))
    later, earlier, allowed = np.array([charge[:3] for charge in charges] + chain).T
    weights, rows = np.array([charge[3] for charge in charges]), np.arange(len(later))
    # The variables are the starts, then what each charge is paid on, and last midnight.
    size = count + len(charges) + 1
    columns = np.concatenate([later % size, earlier % size, count + rows[: len(charges)]]).astype(int)
    signs = np.repeat([1.0, -1.0, -1.0], [len(rows), len(rows), len(charges)])
    matrix = coo_array(
        (signs, (np.concatenate([rows, rows, rows[: len(charges)]]), columns)), (len(rows), size)
    )
    bounds = [(visit.not_before, None) for visit in visits] + [(0, None)] * len(charges) + [(0, 0)]
    found = linprog(np.concatenate([np.zeros(count), weights, [0]]), matrix, allowed, bounds=bounds)
    if not found.success:
        raise RuntimeError(f"A route could not be timed, which is a fault in roadclock: {found.message}")
    return Timetable(found.x[:count], float(found.x[count:-1][weights == BREACH].sum()), found.fun)


def _charges(problem: Problem, route: Route) -> Iterator[tuple[int, int, float, float]]:
    """Yield ``a, b, allowed, weight``: a charge on each second of start a − start b over ``allowed``."""
    rules, visits, aboard = problem.rules, route.visits, route.aboard()
    dearest = max(rules.wait_cost, rules.delay_cost, rules.excess_ride_cost) or 1.0
    for at, visit in enumerate(visits):
        yield MIDNIGHT, at, -visit.opens, BREACH
        yield at, MIDNIGHT, visit.closes, rules.delay_cost / dearest
        yield at, MIDNIGHT, visit.latest, BREACH
        yield at, MIDNIGHT, visit.start, NEARNESS
        yield MIDNIGHT, at, -visit.start, NEARNESS
        if at:
            busy = visits[at - 1].service + visit.leg
            yield at, at - 1, busy, rules.wait_cost / dearest
            yield at, at - 1, busy + (rules.max_wait_aboard if aboard[at - 1] else rules.max_wait), BREACH
    for pickup, dropoff in route.rides():
        stop, boarding = given_stops(problem)[visits[pickup].trip, 0], visits[pickup].service
        yield dropoff, pickup, 0.0, rules.excess_ride_cost / dearest
        yield (
            dropoff,
            pickup,
            boarding + stop["ride_base"] + stop["ride_factor"] * visits[dropoff].direct,
            BREACH,
        )
    yield len(visits) - 1, 0, problem.fleet.max_duration[route.vehicle], BREACH
