"""Finding a vehicle for one trip: at its own time, at times near it, or as soon as can be."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...core.arrays import Ints
from ...core.clock import HOUR, MINUTE
from ...data.model.rules import Rules
from ...solver.evaluators.road.solution import Insertion
from ...solver.evaluators.road.updates import allow_delay, shifted_windows
from .exact_drives import verify_trip
from .routes import OpenRoutes

OFFER_STEP = 15 * MINUTE
_TRIES = 4  # of insertions that exact search may overturn
_MOST_STOPS_ABOARD = 4  # that a trip which is forced onto a route rides through


class Assignment(NamedTuple):
    """Where a trip has been put, what that adds to the day's cost, and when its two stops will start."""

    vehicle: int
    cost: float
    pickup: float
    dropoff: float


def cheapest(routes: OpenRoutes, slot: int, vehicles: Ints, routes_first: bool) -> Insertion | None:
    """Return a trip's cheapest insertion. With ``routes_first``, a new route is only the last resort."""
    solution = routes.solution
    if not routes_first:
        return solution.cheapest(slot, vehicles)
    idle = (solution.routes.totals["size"][vehicles] == 0) & routes.at_depot(vehicles)
    return solution.cheapest(slot, vehicles[~idle]) or solution.cheapest(slot, vehicles[idle])


def assign(
    routes: OpenRoutes, slot: int, routes_first: bool, keep: bool = True, among: list[int] | None = None
) -> Assignment | None:
    """Put a trip where it costs least and exact search bears that out. Unless ``keep``, take it off again."""
    solution, vehicles = (
        routes.solution,
        np.array(routes.day.in_service() if among is None else among, np.int64),
    )
    totals = solution.routes.totals
    for _ in range(_TRIES):
        if (where := cheapest(routes, slot, vehicles, routes_first)) is None:
            return None
        vehicle, order = where.vehicle, solution.order(where.vehicle)
        _, cost, penalty = totals[vehicle].tolist()
        solution.insert(slot, where)
        for _ in range(2 if keep else 1):  # a correction moves the departures after it
            if verify_trip(routes, slot):
                solution.set_order(vehicle, solution.order(vehicle))
        found = None
        if solution.cost(vehicle) < np.inf and totals["penalty"][vehicle] <= penalty + 1e-6:
            steps = solution.timetable(vehicle)
            added = solution.cost(vehicle) - totals["penalty"][vehicle] - (cost - penalty)
            found = Assignment(vehicle, float(added), *steps["start"][steps["stop"] // 2 == slot].tolist())
        if not (found and keep):
            solution.set_order(vehicle, order)
        if found:
            return found
    return None


def furthest_offer(rules: Rules) -> float:
    """Return how far from the time asked for another may be offered. A new stop has rows for no more."""
    return min(rules.max_negotiation, 2 * HOUR)


def offers(
    routes: OpenRoutes, slot: int, routes_first: bool, free: Callable[[float], tuple[float, float]]
) -> Iterator[tuple[float, Assignment]]:
    """Yield the shifts of a trip's times that a vehicle can meet, the nearest first. No route is changed.

    ``free`` gives, for a shift, the times between which the rider is on no other trip.
    """
    pickup, dropoff = routes.table.data.trip_stops[slot]
    closes = float(pickup["close"])
    most = int(furthest_offer(routes.day.rules) // OFFER_STEP)
    nearest_first = sorted(range(-most, most + 1), key=lambda steps: (abs(steps), -steps))
    for shift in OFFER_STEP * np.array(nearest_first):
        with shifted_windows(routes.table.model, slot, shift):
            free_from, free_until = free(shift)
            pickup["open"], dropoff["latest_end"] = (
                max(pickup["open"], free_from),
                min(dropoff["latest_end"], free_until),
            )
            found = assign(routes, slot, routes_first, keep=False)
        # No time is offered whose window is over before a vehicle could come.
        if found and (shift == 0 or closes + shift > routes.day.clock):
            yield float(shift), found


def assign_however_late(routes: OpenRoutes, slot: int, most_minutes: int = 320) -> Assignment | None:
    """Assign a trip that was promised a ride, as little past its own limits as will do."""
    for minutes in (each for each in (0, 10, 20, 40, 80, 160, 320) if each <= most_minutes):
        allow_delay(routes.table.model, slot, minutes * MINUTE, minutes * MINUTE)
        if found := assign(routes, slot, routes_first=False):
            return found
    return None


def assign_at_any_cost(routes: OpenRoutes, slot: int, vehicles: list[int]) -> int | None:
    """Put a trip where it passes the limits by the fewest seconds. Return None if no seats will take it."""
    solution, least, best = routes.solution, (np.inf, np.inf), None
    for vehicle in vehicles:
        order, before = solution.order(vehicle).tolist(), routes.relax(vehicle).seconds
        for pickup in range(len(order) + 1 if len(order) + 2 <= routes.table.data.most_stops else 0):
            for dropoff in range(pickup, min(pickup + _MOST_STOPS_ABOARD, len(order)) + 1):
                trial = [*order[:pickup], 2 * slot, *order[pickup:dropoff], 2 * slot + 1, *order[dropoff:]]
                rank = (
                    routes.relax(vehicle, np.array(trial, np.int32)).seconds - before,
                    solution.cost(vehicle),
                )
                if rank < least:
                    least, best = rank, (vehicle, trial)
        routes.relax(vehicle, np.array(order, np.int32))
    if best is None:
        return None
    routes.relax(best[0], np.array(best[1], np.int32))
    if verify_trip(routes, slot):
        routes.relax(best[0])
    return best[0]
