"""The cheapest plan among listed routes, each priced only as exactly as the answer needs."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ..partition import FleetSize
from ..programme import Programme, dual_bound, solution_of
from .budget import Budget
from .master import master_problem
from .relaxation import Relaxation, Route

CLOSE = 1e-4  # two costs that differ by less are one


class RouteBounds:
    """Lower bounds on routes' costs. Each further test of a route is slower, and gives a tighter bound."""

    def __init__(self, tests: Sequence[Callable[[Route], float]]) -> None:
        self._tests, self.last = tests, len(tests)
        self.known: dict[Route, tuple[float, int]] = {}  # the bound, and how many tests it has been through

    def tighten(self, route: Route) -> tuple[float, int]:
        bound, depth = self.known.get(route, (-np.inf, 0))
        bound = max(bound, self._tests[depth](route))
        self.known[route] = bound, self.last if bound == np.inf else depth + 1
        return self.known[route]

    def final(self, route: Route) -> float:
        while self.known.get(route, (0, 0))[1] < self.last:
            self.tighten(route)
        return self.known[route][0]

    def of_plan(self, relaxation: Relaxation, plan: Sequence[Route]) -> float:
        return sum(map(self.final, plan)) + relaxation.cost_of_rest(plan)


class Pool:
    """Routes by their kind and their set of trips. Each such column costs what its cheapest order may."""

    def __init__(
        self,
        relaxation: Relaxation,
        fleet: FleetSize,
        route_bounds: RouteBounds,
        routes: Mapping[Route, float],
    ) -> None:
        self.relaxation, self.fleet, self.route_bounds = relaxation, fleet, route_bounds
        columns: dict[Any, list[tuple[float, int, Route]]] = defaultdict(list)
        for route, bound in routes.items():
            columns[route.kind, frozenset(route.order)].append(
                (*route_bounds.known.get(route, (bound, 0)), route)
            )
        self._columns = [sorted(orders) for orders in columns.values()]  # each is a heap
        self.bound = -np.inf  # on every plan of these routes that costs less than the ceiling

    def programme(self) -> Programme:
        return master_problem(
            self.relaxation, self.fleet, [orders[0][2] for orders in self._columns], self._costs()
        )

    def cheapest(self, budget: Budget, ceiling: float) -> list[Route] | None:
        """Return the cheapest plan by the last test, or None if it costs ``ceiling`` or more."""
        reduced = self._relax(budget, ceiling)
        ahead = 8
        while self.bound < ceiling - CLOSE:
            highs = self.programme().highs()
            highs.setOptionValue("objective_bound", ceiling)
            highs.setOptionValue("presolve", "off")
            finished, values = budget.run(highs), solution_of(highs)
            if finished and (values is None or highs.getObjectiveValue() >= ceiling - CLOSE):
                break
            self.bound = max(self.bound, min(dual_bound(highs), ceiling))
            if not finished or values is None:
                budget.give_up()
            chosen = np.flatnonzero(self._of_routes(values) > 0.5)
            if not len(self._tighten(chosen, self.route_bounds.last)):
                return [self._columns[column][0][2] for column in chosen]
            # The next choice is likely to be among the columns of least reduced cost.
            self._tighten(np.argsort(reduced, kind="stable")[:ahead], 1)
            ahead *= 2
        self.bound = ceiling
        return None

    def _relax(self, budget: Budget, ceiling: float) -> Floats:
        """Solve the linear programme, drop the columns that it rules out, and return the reduced costs."""
        highs = self.programme().highs(relaxed=True)
        highs.setOptionValue("presolve", "off")
        first = highs.getNumCol() - len(self._columns)
        while True:
            budget.finish(highs)
            self.bound, solution = min(highs.getObjectiveValue(), ceiling), highs.getSolution()
            used = np.flatnonzero(self._of_routes(solution.col_value) > 1e-6)
            if self.bound >= ceiling - CLOSE or not len(changed := self._tighten(used, 1)):
                break
            highs.changeColsCost(len(changed), (first + changed).astype(np.int32), self._costs()[changed])
        reduced = self._of_routes(solution.col_dual)
        kept = np.flatnonzero(reduced < ceiling - self.bound + CLOSE)
        self._columns = [self._columns[column] for column in kept]
        return reduced[kept]

    def _tighten(self, columns: Iterable[int], depth: int) -> Any:
        """Test orders until each column's cheapest has been through ``depth`` tests. Return those changed."""
        changed = [column for column in columns if self._columns[column][0][1] < depth]
        for orders in (self._columns[column] for column in changed):
            while orders[0][1] < depth:
                heapq.heapreplace(orders, (*self.route_bounds.tighten(orders[0][2]), orders[0][2]))
        return np.array(changed, np.int64)

    def _costs(self) -> Floats:
        highest_cost = 2 * (1 + self.relaxation.unserved_cost.sum())
        return np.minimum([orders[0][0] for orders in self._columns], highest_cost)

    def _of_routes(self, values: Any) -> Floats:
        return np.asarray(values)[len(values) - len(self._columns) :]
