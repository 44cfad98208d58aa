"""The main loop of ADARTW: which rider is inserted next, and when a vehicle is added (section 3)."""

from itertools import islice
from typing import Any

import numpy as np

from ....core.arrays import Flags, Ints
from ....core.progress import stage
from ...evaluators.road.solution import Solution
from ...model.effort import Effort
from ...model.features import DAY_FEATURES
from .options import Options
from .schedules import Offer, Schedules

__all__ = ["Options", "on_roads"]

FEATURES = DAY_FEATURES


def on_roads(solution: Solution, effort: Effort, options: Options) -> dict[str, Any]:
    schedules, kinds = Schedules(solution, options), solution.data.kinds()
    fleet = schedules.work.sizes > 0
    fleet[: options.fleet] = True
    riders = _in_order(solution, options)
    with stage("Inserting riders", len(riders)) as advance:
        queue, candidates = iter(riders), list[int]()
        while candidates := candidates + list(islice(queue, options.candidates - len(candidates))):
            trip, offer = _next_rider(schedules, candidates, _distinct(schedules, kinds, fleet), fleet)
            if offer is None and options.add_vehicles:
                offer = schedules.cheapest(trip, _distinct(schedules, kinds, ~fleet), fleet)
            if offer is not None:
                schedules.accept(offer)
                fleet[offer.vehicle] = True
            candidates.remove(trip)
            advance()
    for vehicle in schedules.timetables:
        solution.set_order(vehicle, schedules.order(vehicle).tolist())
    if not options.add_vehicles:
        solution.model.allowed[:, ~fleet] = False  # so that no later step brings them in either
    # With no weight of the paper's, the evaluator's times for the same routes serve the objective better.
    return {"timetables": schedules.timetables} if options.cost == "paper" or any(options.weights) else {}


def _in_order(solution: Solution, options: Options) -> list[int]:
    trips = solution.unserved()
    pickup, dropoff = solution.data.trip_stops[trips].T
    key = pickup["open"] if options.order == "earliest" else -dropoff["latest"]
    return trips[np.argsort(key, kind="stable")].tolist()


def _next_rider(
    schedules: Schedules, candidates: list[int], vehicles: Ints, fleet: Flags
) -> tuple[int, Offer | None]:
    """Return the first candidate who fits no vehicle, or else the cheapest to insert, and how."""
    offers = []
    for trip in candidates:
        if (offer := schedules.cheapest(trip, vehicles, fleet)) is None:
            return trip, None
        offers.append((trip, offer))
    return min(offers, key=lambda pair: pair[1].cost)


def _distinct(schedules: Schedules, kinds: Ints, among: Flags) -> Ints:
    """Return those of some vehicles that have work, and one idle vehicle of each kind."""
    busy = schedules.work.sizes > 0
    idle = np.flatnonzero(among & ~busy)
    return np.concatenate([np.flatnonzero(among & busy), idle[np.unique(kinds[idle], return_index=True)[1]]])
