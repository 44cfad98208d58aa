"""Improvement steps I to III (the dissertation, sections 4.1.2 and 5.2.2).

Each may move a trip to another depot. Step IV, leaving the depot as late as the route allows, is part of
every schedule that the evaluator makes.
"""

import numpy as np

from ....core.arrays import Ints
from ...evaluators.road.solution import Draft
from .depot_fleet import open_route

_SAVING = 1e-6  # the least that is worth a move


def enforce_waits(draft: Draft, random: np.random.Generator) -> None:
    """Step I: take off the trips that are waited for too long, and give each another route or a new one."""
    served = np.flatnonzero(draft.routes.vehicle_of >= 0)
    draft.use_terms()
    for vehicle in draft.used():
        draft.salvage(vehicle)
    for trip in np.intersect1d(served, draft.unserved()):
        place_anywhere(draft, int(trip), random)


def place_anywhere(draft: Draft, trip: int, random: np.random.Generator) -> None:
    """Insert a trip into the cheapest route, or open one at the nearest depot that has a vehicle for it."""
    if not draft.place(trip, draft.used()):
        problem, idle = draft.problem, draft.idle()
        away = draft.model.rough_from[2 * (len(problem.trips) + idle), problem.trip_stops["place"][trip, 0]]
        for seconds in np.unique(away):
            if open_route(draft, trip, idle[away == seconds], random) is not None:
                break


def move_trips(draft: Draft, rate: float, random: np.random.Generator) -> None:
    """Step II: move each trip to the best of a sample of other routes, if that saves cost."""
    for vehicle in draft.used():
        for trip in draft.trips_of(vehicle):
            order, cost = draft.order(vehicle), draft.cost(vehicle)
            saving = cost - draft.remove(trip)
            targets = _sample(draft, vehicle, rate, random)
            if not (draft.is_sound(vehicle) and draft.place(trip, targets, saving - _SAVING)):
                draft.set_order(vehicle, order)


def combine_routes(
    draft: Draft, rate: float, fewest_trips: int, random: np.random.Generator, among: Ints | None = None
) -> None:
    """Step III: merge each route with few trips into the one of a sample of routes that saves most.

    Only the routes of the vehicles ``among`` may go, if that is given.
    """
    for vehicle in draft.used() if among is None else among:
        trips, order = draft.trips_of(vehicle), draft.order(vehicle)
        if len(trips) >= fewest_trips:
            continue
        most, best, own_cost = _SAVING, (vehicle, order), draft.cost(vehicle)
        draft.set_order(vehicle, [])
        for target in _sample(draft, vehicle, rate, random):
            former, cost = draft.order(target), draft.cost(target)
            if all(draft.place(trip, [target]) for trip in trips):
                saving = own_cost + cost - draft.cost(target)
                if saving > most:
                    most, best = saving, (target, draft.order(target))
            draft.set_order(target, former)
        draft.set_order(*best)


def _sample(draft: Draft, vehicle: int, rate: float, random: np.random.Generator) -> Ints:
    others = draft.used()
    others = others[others != vehicle]
    return random.permutation(others)[: int(np.ceil(rate * len(others)))]
