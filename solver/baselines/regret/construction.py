"""One round of the heuristic: seed some routes, then insert trips until none fits."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats, Ints
from ...evaluators.road.solution import Solution
from ...model.routes import Orders
from .matrix import CostMatrix
from .seeds import by_pickup_time, by_time_and_location, decentralisation


class Variant(NamedTuple):
    """Which of the paper's three ideas an algorithm uses."""

    across_blocks: bool
    chooses_seeds: bool
    choose: Callable[[CostMatrix], int | None]  # the trip to insert next


ALGORITHMS = {
    1: Variant(across_blocks=False, chooses_seeds=False, choose=CostMatrix.cheapest),
    2: Variant(across_blocks=True, chooses_seeds=False, choose=CostMatrix.cheapest),
    3: Variant(across_blocks=True, chooses_seeds=True, choose=CostMatrix.cheapest),
    4: Variant(across_blocks=True, chooses_seeds=False, choose=CostMatrix.most_regretted),
    5: Variant(across_blocks=True, chooses_seeds=True, choose=CostMatrix.most_regretted),
}


class Construction:
    """Builds on a solution's routes. No insertion of a trip may cost its ``ceiling`` or more."""

    def __init__(self, solution: Solution, variant: Variant, alpha: float | None, ceiling: Floats) -> None:
        data = solution.data
        self.solution, self.variant, self.ceiling = solution, variant, ceiling
        self._matrix = CostMatrix(solution, ceiling, variant.across_blocks)
        self._seed_order: Callable[[Ints], Ints] = partial(by_pickup_time, data)
        if variant.chooses_seeds:
            index = decentralisation(data)
            gap = (index.std() or np.inf) if alpha is None else 1 - alpha
            self._seed_order = partial(by_time_and_location, data, index=index, gap=gap)
        allowed = data.model.allowed
        self._may_carry = np.bincount(data.trip_stops["group"][:, 0], minlength=len(allowed)) @ allowed

    def run(self, seeds: int) -> int:
        """Start up to ``seeds`` new routes and fill all routes. Return how many trips that has placed."""
        matrix, waiting = self._matrix, len(self.solution.unserved())
        self._seed(seeds)
        matrix.add_new_routes()
        while (trip := self.variant.choose(matrix)) is not None:
            matrix.insert(trip)
        return waiting - len(matrix.waiting)

    def go_back_to(self, orders: Orders) -> None:
        """Replace every route, and forget the prices."""
        for vehicle, order in enumerate(orders):
            self.solution.set_order(vehicle, order)
        self._matrix = CostMatrix(self.solution, self.ceiling, self.variant.across_blocks)

    def could_seed(self) -> Ints:
        """Return the unserved trips that an idle vehicle could serve alone."""
        idle, trips = self._idle_kinds(), self.solution.unserved()
        return trips[[self.solution.cheapest(trip, idle, self.ceiling[trip]) is not None for trip in trips]]

    def _seed(self, count: int) -> None:
        idle = self._idle_kinds()
        for trip in self._seed_order(self.solution.unserved()):
            if count == 0 or not len(idle):
                break
            if self.solution.insert_cheapest(trip, idle, self.ceiling[trip]):
                count, idle = count - 1, self._idle_kinds()

    def _idle_kinds(self) -> Ints:
        """Return an idle vehicle of each kind. Those that may carry more trips come first, and win ties."""
        idle = self.solution.distinct()[len(self.solution.used()) :]
        return idle[np.argsort(-self._may_carry[idle], kind="stable")]
