"""The incremental cost matrix of section 3.2, and the rules that choose the next trip from it."""

import numpy as np

from ....core.arrays import Floats, Ints
from ...evaluators.road.solution import Insertion, Solution
from ...model.routes import OFFER
from .pricing import CELL, ROW, price_route
from .seeds import by_pickup_time


class CostMatrix:
    """What each waiting trip would cost on each route. An insertion changes only its own route's column."""

    def __init__(self, solution: Solution, ceiling: Floats, across_blocks: bool = True) -> None:
        data = solution.data
        self.solution, self.waiting = solution, solution.unserved()
        self.vehicles: list[int] = []  # by column
        self.cells = np.empty((len(data.trips), min(len(data.vehicles), len(data.trips))), CELL)
        self.rows = np.zeros(len(data.trips), ROW)
        self.rows["ceiling"] = ceiling
        self._offers = np.empty(data.most_stops**2 // 2, OFFER)
        self._resumes = np.zeros(0 if across_blocks else data.most_stops + 2)

    def add_new_routes(self) -> None:
        """Give a column to each of the solution's routes that has none."""
        self.waiting = self.solution.unserved()
        for vehicle in np.setdiff1d(self.solution.used(), self.vehicles).tolist():
            self.cells["cost"][:, len(self.vehicles)] = np.inf
            self.vehicles.append(vehicle)
            self._price(len(self.vehicles) - 1)

    def most_regretted(self) -> int | None:
        """Return the trip whose row's differences from its minimum have the largest sum, if any trip fits.

        A route with no position for a trip costs a very large amount. So the trips that fit the fewest
        routes come first, and the rest of the sum decides between them.
        """
        trips = self._fitting()
        if not len(trips):
            return None
        fits = self.rows["fits"][trips]
        trips = trips[fits == fits.min()]
        return int(
            trips[np.argmax(self.rows["total"][trips] - len(self.vehicles) * self.rows["least"][trips])]
        )

    def cheapest(self) -> int | None:
        """Return the trip that adds least to the objective, if any trip fits."""
        trips = self._fitting()
        return int(trips[np.argmin(self.rows["least"][trips])]) if len(trips) else None

    def earliest(self) -> int | None:
        """Return the trip that may be picked up first, if any trip fits."""
        trips = by_pickup_time(self.solution.data, self._fitting())
        return int(trips[0]) if len(trips) else None

    def insert(self, trip: int) -> None:
        """Insert a trip where it costs least."""
        column = int(self.rows["column"][trip])
        cost, pickup, dropoff = self.cells[trip, column].item()
        self.solution.insert(trip, Insertion(cost, self.vehicles[column], pickup, dropoff))
        self.waiting = self.waiting[self.waiting != trip]
        self._price(column)

    def _fitting(self) -> Ints:
        return self.waiting[self.rows["fits"][self.waiting] > 0]

    def _price(self, column: int) -> None:
        solution, table = self.solution, (self.cells, self.rows, column, len(self.vehicles))
        price_route(
            solution.model,
            solution.routes,
            self.vehicles[column],
            self.waiting,
            self._resumes,
            self._offers,
            table,
        )
