"""Improvement steps I to III (the dissertation, sections 4.1.2 and 5.2.2).

Each may move a trip to another depot. Step IV, leaving the depot as late as the route allows, is part of
every schedule that the evaluator makes.
"""

import numpy as np

from ....core.arrays import Ints
from ...evaluators.road.solution import Solution
from .depot_fleet import open_route

_SAVING = 1e-6  # the least that is worth a move


def enforce_waits(solution: Solution, random: np.random.Generator) -> None:
    """Step I: take off the trips that are waited for too long, and give each another route or a new one."""
    served = np.flatnonzero(solution.routes.vehicle_of >= 0)
    solution.use_terms()
    for vehicle in solution.used():
        solution.remove_until_feasible(vehicle)
    for trip in np.intersect1d(served, solution.unserved()):
        insert_anywhere(solution, int(trip), random)


def insert_anywhere(solution: Solution, trip: int, random: np.random.Generator) -> None:
    """Insert a trip into the cheapest route, or open one at the nearest depot that has a vehicle for it."""
    if not solution.insert_cheapest(trip, solution.used()):
        data, idle = solution.data, solution.idle()
        away = solution.model.rough_from[2 * (len(data.trips) + idle), data.trip_stops["location"][trip, 0]]
        for seconds in np.unique(away):
            if open_route(solution, trip, idle[away == seconds], random) is not None:
                break


def move_trips(solution: Solution, rate: float, random: np.random.Generator) -> None:
    """Step II: move each trip to the best of a sample of other routes, if that saves cost."""
    for vehicle in solution.used():
        for trip in solution.trips_of(vehicle):
            order, cost = solution.order(vehicle), solution.cost(vehicle)
            saving = cost - solution.remove(trip)
            targets = _sample(solution, vehicle, rate, random)
            if not (
                solution.is_feasible(vehicle) and solution.insert_cheapest(trip, targets, saving - _SAVING)
            ):
                solution.set_order(vehicle, order)


def combine_routes(
    solution: Solution, rate: float, fewest_trips: int, random: np.random.Generator, among: Ints | None = None
) -> None:
    """Step III: merge each route with few trips into the one of a sample of routes that saves most.

    Only the routes of the vehicles ``among`` may go, if that is given.
    """
    for vehicle in solution.used() if among is None else among:
        trips, order = solution.trips_of(vehicle), solution.order(vehicle)
        if len(trips) >= fewest_trips:
            continue
        most, best, own_cost = _SAVING, (vehicle, order), solution.cost(vehicle)
        solution.set_order(vehicle, [])
        for target in _sample(solution, vehicle, rate, random):
            former, cost = solution.order(target), solution.cost(target)
            if all(solution.insert_cheapest(trip, [target]) for trip in trips):
                saving = own_cost + cost - solution.cost(target)
                if saving > most:
                    most, best = saving, (target, solution.order(target))
            solution.set_order(target, former)
        solution.set_order(*best)


def _sample(solution: Solution, vehicle: int, rate: float, random: np.random.Generator) -> Ints:
    others = solution.used()
    others = others[others != vehicle]
    return random.permutation(others)[: int(np.ceil(rate * len(others)))]
