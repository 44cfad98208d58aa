"""What the three constructions share: one depot's vehicles, and the choice of one for a new route."""

from dataclasses import dataclass

import numpy as np

from ....core.arrays import Flags, Ints
from ...evaluators.road.data import Problem
from ...evaluators.road.solution import Draft


@dataclass(frozen=True)
class Yard:
    """One depot's part of a draft."""

    draft: Draft
    vehicles: Ints
    conflicts: Flags
    random: np.random.Generator

    def routes(self) -> list[int]:
        """Return this depot's vehicles that are in use."""
        return np.intersect1d(self.vehicles, self.draft.used()).tolist()

    def in_conflict(self, trip: int, vehicle: int) -> bool:
        return bool(self.conflicts[trip, self.draft.order(vehicle) // 2].any())

    def open_route(self, trip: int) -> int | None:
        """Start a route with this trip on one of the depot's idle vehicles; return it, or None."""
        return open_route(self.draft, trip, np.intersect1d(self.vehicles, self.draft.idle()), self.random)

    def fewest_routes(self, trips: list[int]) -> int:
        """Return how many more routes these trips need at the least, judged by their driving and service."""
        still_out = sum(any(self.draft.cheapest(trip, [route]) for trip in trips) for route in self.routes())
        return max(routes_needed(self.draft.problem, trips) - still_out, 0)


def routes_needed(problem: Problem, trips: list[int] | Ints) -> int:
    """Return how many routes the trips' own driving and service would fill, from the first to the last."""
    stops = problem.trip_stops[trips]
    work = stops["service"].sum() + problem.job.direct[problem.trips[trips]].sum()
    return int(np.ceil(work / max(stops["latest"].max() - stops["open"].min(), 1.0)))


def open_route(draft: Draft, trip: int, idle: Ints, random: np.random.Generator) -> int | None:
    """Put a trip on one of the ``idle`` vehicles, drawn at random from those that can take it."""
    able = idle[draft.model.allowed[draft.problem.trip_stops["group"][trip, 0], idle]]
    return next((int(vehicle) for vehicle in random.permutation(able) if draft.place(trip, [vehicle])), None)
