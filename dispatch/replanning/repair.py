"""Repairing routes that events have pushed past their limits (the dissertation, sections 6.2.2 to 6.2.7).

Trips at fault are taken off and put where they add least, on a new route if no other will have them. The
dissertation always has a vehicle to spare. Here a trip that finds none stays where it is, and is late.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from ...core.arrays import Ints, Ints32
from ...core.clock import MINUTE
from ...solver.evaluators.road.relaxation import NOISE, Excess
from .insertion import cheapest
from .lateness import is_later, lateness
from .routes import OpenRoutes

_SINGLES = 5  # of the trips before the first fault, this many are tried alone
_MOST_MOVES = 12  # for one route at one time
_AS_BAD_AS_A_TAXI = 30 * MINUTE  # past the limits

Orders = dict[int, Ints32]


def repair(routes: OpenRoutes, vehicles: Iterable[int], routes_first: bool, may_delay: bool) -> set[int]:
    """Bring these routes within their limits as far as can be, and return the vehicles that were changed.

    Unless ``may_delay``, no move adds lateness, not even what the rules allow.
    """
    changed: set[int] = set()
    for vehicle in vehicles:
        for _ in range(_MOST_MOVES):
            excess = routes.relax(vehicle)
            if not NOISE < excess.seconds < np.inf:
                break
            fleet = np.array(routes.day.in_service(), np.int64)
            idle = fleet[routes.solution.routes.totals["size"][fleet] == 0]
            trials = [
                _try(routes, vehicle, trips, excess, among, routes_first, may_delay)
                for trips in _removal_candidates(routes, vehicle, excess)
                for among in ([fleet] if may_delay else [fleet, idle])
            ]
            if not (
                found := [
                    each for each in trials if each and _pays(routes, each[1], excess.seconds - each[0])
                ]
            ):
                break
            _, _, orders = min(found, key=lambda trial: trial[:2])
            for other, order in orders.items():
                routes.relax(other, order)
            changed |= set(orders)
    return changed


def _pays(routes: OpenRoutes, cost: float, seconds: float) -> bool:
    """Say whether a repair is worth its cost. Where times scatter, small overruns come and go all day."""
    rules = routes.day.rules
    return not rules.on_time or cost <= rules.taxi_cost * seconds / _AS_BAD_AS_A_TAXI


def _removal_candidates(routes: OpenRoutes, vehicle: int, excess: Excess) -> Iterator[list[int]]:
    """Yield sets of trips to take off: single ones near the first fault, then all after it or before it."""
    order = routes.solution.order(vehicle)
    free = [(at, stop // 2) for at, stop in enumerate(order.tolist()) if stop % 2 == 0]
    yield from ([slot] for _, slot in [pair for pair in free if pair[0] <= excess.position][-_SINGLES:])
    # Beyond the dissertation: a trip that must stay does not hold up the later ones.
    if routes.day.rules.on_time:
        yield from ([slot] for _, slot in [pair for pair in free if pair[0] > excess.position][:_SINGLES])
    aboard = np.cumsum([len(routes.trips_aboard(vehicle)), *(1 - 2 * (order[: excess.position] % 2))])
    cut = int(np.flatnonzero(aboard == 0).max(initial=0))  # the last position at which the vehicle is empty
    if len(tail := [slot for at, slot in free if at >= cut]) > 1:
        yield tail
    if len(head := [slot for at, slot in free if at < cut]) > 1 and routes.at_depot([vehicle])[0]:
        yield head


def _try(
    routes: OpenRoutes,
    vehicle: int,
    trips: list[int],
    excess: Excess,
    among: Ints,
    routes_first: bool,
    may_delay: bool,
) -> tuple[float, float, Orders] | None:
    """Move the trips, and move them back. Return the strain that is left, the rise in cost and the orders."""
    solution, order = routes.solution, routes.solution.order(vehicle)
    former, total = {vehicle: order}, solution.routes.totals["cost"].copy()
    left = routes.relax(vehicle, order[np.isin(order // 2, trips, invert=True)]).seconds
    trial, late = None, None
    if left <= NOISE or left < excess.seconds - NOISE:
        for slot in trips:
            routes.reset_trip(slot)
            if (where := cheapest(routes, slot, among, routes_first)) is None:
                break
            former.setdefault(where.vehicle, solution.order(where.vehicle))
            solution.insert(slot, where)
        else:
            rise = sum(solution.cost(other) - total[other] for other in former)
            trial = (left if left > NOISE else 0.0), rise, {other: solution.order(other) for other in former}
            late = None if may_delay else lateness(routes, former)
    for other in reversed(former):
        routes.relax(other, former[other])
    return None if late is not None and is_later(late, lateness(routes, former)) else trial
