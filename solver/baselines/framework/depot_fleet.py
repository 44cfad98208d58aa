"""What the three constructions share: one depot's vehicles, and the choice of one for a new route."""

from dataclasses import dataclass

import numpy as np

from ....core.arrays import Flags, Ints
from ...evaluators.road.data import RoadData
from ...evaluators.road.solution import Solution


@dataclass(frozen=True)
class DepotFleet:
    """One depot's part of a solution."""

    solution: Solution
    vehicles: Ints
    conflicts: Flags
    random: np.random.Generator

    def routes(self) -> list[int]:
        """Return this depot's vehicles that are in use."""
        return np.intersect1d(self.vehicles, self.solution.used()).tolist()

    def in_conflict(self, trip: int, vehicle: int) -> bool:
        return bool(self.conflicts[trip, self.solution.order(vehicle) // 2].any())

    def open_route(self, trip: int) -> int | None:
        """Start a route with this trip on one of the depot's idle vehicles; return it, or None."""
        return open_route(
            self.solution, trip, np.intersect1d(self.vehicles, self.solution.idle()), self.random
        )

    def fewest_routes(self, trips: list[int]) -> int:
        """Return how many more routes these trips need at the least, judged by their driving and service."""
        still_out = sum(
            any(self.solution.cheapest(trip, [route]) for trip in trips) for route in self.routes()
        )
        return max(routes_needed(self.solution.data, trips) - still_out, 0)


def routes_needed(data: RoadData, trips: list[int] | Ints) -> int:
    """Return how many routes the trips' own driving and service would fill, from the first to the last."""
    stops = data.trip_stops[trips]
    work = stops["service"].sum() + data.problem.direct[data.trips[trips]].sum()
    return int(np.ceil(work / max(stops["latest"].max() - stops["open"].min(), 1.0)))


def open_route(solution: Solution, trip: int, idle: Ints, random: np.random.Generator) -> int | None:
    """Put a trip on one of the ``idle`` vehicles, drawn at random from those that can take it."""
    capable = idle[solution.model.allowed[solution.data.trip_stops["group"][trip, 0], idle]]
    return next(
        (
            int(vehicle)
            for vehicle in random.permutation(capable)
            if solution.insert_cheapest(trip, [vehicle])
        ),
        None,
    )
