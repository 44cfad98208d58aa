"""The default formulation: set partitioning over routes, by column generation and then by listing.

1. Column generation solves the linear programme over all routes, at their labels' costs. If it uses a
   fraction of a vehicle, plans are split into those with fewer vehicles and those with more.
2. A plan that beats a target has only routes of small reduced cost. All of those are listed, and the cheapest
   plan of them is found with exact start times. The target rises in steps to the cost of the best plan known.
"""

import logging
import math
from dataclasses import dataclass

import numpy as np

from ..partition import FleetSize
from ..programme import Programme
from .budget import Budget, Findings
from .master import Duals, duals_of, master_problem
from .pool import CLOSE, Pool, RouteBounds
from .pricing import Pricer
from .relaxation import Relaxation, Route

log = logging.getLogger(__name__)

_NEW_ROUTES = 60  # a round, from all kinds together
_TARGETS = (1 / 16, 1 / 8, 1 / 4, 1 / 2, 1.0)  # shares of the gap that column generation leaves
_SMALL = 0.002  # of the cost: a step that is not worth a listing of its own


@dataclass
class _Branch:
    """The plans with a number of vehicles in some range."""

    fleet: FleetSize
    bound: float
    duals: Duals | None = None
    least: float = 0.0  # no route has a lower reduced cost; never above 0

    def relaxed(self) -> float:
        assert self.duals
        return self.duals.value + self.fleet.most * self.least


class RouteProof:
    """Raises ``findings.bound`` until it meets the cheapest plan, or the budget raises `Stopped`."""

    def __init__(self, pricer: Pricer, route_bounds: RouteBounds, budget: Budget, findings: Findings) -> None:
        self.relaxation: Relaxation = pricer.relaxation
        self.pricer, self.route_bounds, self.budget, self.findings = pricer, route_bounds, budget, findings
        most = min(self.relaxation.trip_count, int(self.relaxation.kinds["count"].sum()))
        self.branches = [_Branch(FleetSize(0, most), findings.bound)]
        self.columns: dict[Route, float] = {}
        self.listed: dict[Route, float] = {}
        self.ceiling = self.relaxation.cost_of_rest([])  # what the best plan known costs here

    def run(self, plan: list[Route]) -> None:
        """Prove the least cost, starting from a good plan."""
        self.ceiling = min(self.ceiling, self.route_bounds.of_plan(self.relaxation, plan))
        self.columns = {route: cost for route in plan if (cost := self.route_bounds.final(route)) < np.inf}
        [root] = self.branches
        used = self._generate(root)
        if root.bound < self.ceiling - CLOSE and abs(used - round(used)) > 1e-4:
            halves = FleetSize(0, math.floor(used)), FleetSize(math.ceil(used), root.fleet.most)
            self.branches = [_Branch(half, root.bound) for half in halves]
            for branch in self.branches:
                self._generate(branch)
        floor = min(branch.bound for branch in self.branches)
        gap = self.ceiling - floor
        for share in (share for share in _TARGETS if share == 1 or share * gap > _SMALL * self.ceiling):
            for branch in self.branches:
                self._list(branch, floor + share * (self.ceiling - floor))

    def programme(self) -> Programme:
        """Return set partitioning over the routes met so far, each at the best bound known on its cost."""
        costs = (
            self.columns | self.listed | {route: cost for route, (cost, _) in self.route_bounds.known.items()}
        )
        costs = {route: cost for route, cost in costs.items() if cost < np.inf}
        fleet = FleetSize(0, self.branches[-1].fleet.most)
        return master_problem(self.relaxation, fleet, list(costs), np.array(list(costs.values())))

    def _raise(self, branch: _Branch, bound: float) -> None:
        branch.bound = max(branch.bound, bound)
        self.findings.raise_to(min(self.ceiling, *(each.bound for each in self.branches)))

    def _generate(self, branch: _Branch) -> float:
        """Solve a branch's linear programme, or stop once it is too costly. Return its vehicle count."""
        relaxation, kinds, heuristic = self.relaxation, range(len(self.relaxation.kinds)), True
        while True:
            costs = np.array(list(self.columns.values()))
            highs = master_problem(relaxation, branch.fleet, list(self.columns), costs).highs(relaxed=True)
            # Central duals move less from one round to the next than those of a vertex.
            highs.setOptionValue("solver", "ipm")
            highs.setOptionValue("run_crossover", "off")
            highs.setOptionValue("presolve", "off")
            self.budget.finish(highs)
            solution = highs.getSolution()
            duals = duals_of(relaxation, branch.fleet, np.array(solution.row_dual))
            found: dict[Route, float] = {}
            most = max(_NEW_ROUTES // len(kinds), 10)
            for kind in kinds:
                found |= self.pricer.cheapest(
                    self.budget, kind, duals.trip_dual, duals.kind_dual[kind], most, heuristic
                )
            reduced = {
                route: cost - duals.trip_dual[route.trips].sum() - duals.kind_dual[route.kind]
                for route, cost in found.items()
            }
            new = {route: cost for route, cost in found.items() if reduced[route] < -CLOSE}
            new = {
                route: cost for route, cost in new.items() if cost < self.columns.get(route, np.inf) - 1e-9
            }
            if not heuristic:
                branch.duals, branch.least = duals, min([0.0, *reduced.values()])
                self._raise(branch, branch.relaxed())
                log.debug("%s: %d routes bound it at %.3f", branch.fleet, len(self.columns), branch.bound)
                if not new or branch.bound >= self.ceiling - CLOSE:
                    return solution.col_value[0]
            self.columns |= new
            heuristic = bool(new)

    def _list(self, branch: _Branch, target: float) -> None:
        """Find the branch's cheapest plan below ``target``, or show that it has none."""
        target = min(target, self.ceiling)
        if branch.bound >= target - CLOSE:
            return
        assert branch.duals
        routes: dict[Route, float] = {}
        for kind, start in enumerate(branch.duals.kind_dual):
            routes |= self.pricer.all_within(
                self.budget, kind, branch.duals.trip_dual, start + branch.least, target - branch.relaxed()
            )
        self.listed = routes
        pool = Pool(self.relaxation, branch.fleet, self.route_bounds, routes)
        log.debug("%s: %d routes might beat %.3f", branch.fleet, len(routes), target)
        try:
            if (plan := pool.cheapest(self.budget, target)) is not None:
                self.findings.plans.append(plan)
                self.ceiling = self.route_bounds.of_plan(self.relaxation, plan)
        finally:
            self._raise(branch, pool.bound)
