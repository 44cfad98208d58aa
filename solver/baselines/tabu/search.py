"""The search from start to end: the first plan, the limits, and a large problem in parts."""

import logging
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ....core.arrays import Floats
from ....core.progress import Advance, stage
from ...evaluators.interface import Task
from ...lns.coordinator import Coordinator
from ...lns.parts import Part, split, whole
from ...lns.settings import Settings
from ...lns.timer import Limit, Timer
from ...model.effort import Effort
from ...model.routes import Orders, orders_of
from .graphs import Subproblem, stops_of
from .iterations import iterate
from .model import COLUMNS, LOAD, Graph, SearchState, new_search_state
from .options import Options

log = logging.getLogger(__name__)

ITERATIONS = 10_000  # the paper's, and the default
MOST_WHOLE = 300  # trips; the paper's largest problem has 295
_PART_TRIPS = 150
_PART_ITERATIONS = 200
_ITERATIONS_A_TRIP = 15  # the default where that is more
_DRAW_EVERY = 10  # iterations
_ITERATIONS_BEFORE_DROPPING = (
    1000  # iterations without a plan that serves all, after which trips may be left off
)
_SPARE = 2  # idle vehicles of each kind that a search from a built plan may open


class TabuSearch:
    """Holds the best plan that the shared evaluator has passed, and improves it."""

    advance: Advance

    def __init__(
        self,
        task: Task,
        subproblem_of: Callable[[Part], Subproblem],
        effort: Effort,
        options: Options,
        may_drop: bool,
    ) -> None:
        self.task, self.subproblem_of, self.effort, self.options = task, subproblem_of, effort, options
        self.may_drop = may_drop
        self.coordinator = Coordinator(
            task, Settings(), Limit(0, np.inf), effort.seed, 1
        )  # it builds and prices plans
        self.random = np.random.default_rng(effort.seed)
        self.orders: list[list[int]] = [[] for _ in task.kind]
        self.cost, self.iterations, self.interrupted = np.inf, 0, False
        self._shown = 0.0

    def run(self, start: Orders) -> tuple[Orders, dict[str, Any]]:
        """Return the best feasible plan within the limits, or at Ctrl-C, and facts for the summary."""
        trips, at_random = len(self.task.time), self._starts_at_random(start)
        if not at_random:
            self._complete(start)
        self._compile()
        self.timer = Timer(self._limit(), self)
        try:
            with stage("Tabu search", 1) as self.advance:
                if trips > MOST_WHOLE:
                    self._search_in_parts()
                else:
                    part = self._with_few_idle(whole(self.task), trips if at_random else _SPARE)
                    self._search(part, np.inf, at_random)
        except KeyboardInterrupt:
            self.interrupted = True
        if self.interrupted:
            log.warning("The search was interrupted, and its best plan so far is kept.")
        if self.cost == np.inf:
            log.warning("The tabu search met no feasible plan, so its last one is mended by insertion.")
            self._complete(self.orders)
        facts: dict[str, Any] = {
            "procedure": self.options.procedure,
            "first_plan": "random" if at_random else "insertion",
        }
        facts |= {"interrupted": True} if self.interrupted else {}
        return self.orders, facts | {"iterations": self.iterations}

    def _starts_at_random(self, start: Orders) -> bool:
        """Say whether to start as the paper does. That opens every vehicle, and few ever close again."""
        choice, is_large = self.options.first_plan, len(self.task.time) > MOST_WHOLE
        if choice == "random" and is_large:
            log.warning("Over %d trips, tabu starts from cheapest insertion and not at random.", MOST_WHOLE)
        if is_large or any(len(order) for order in start):
            return False
        return choice == "random" or (choice == "auto" and not (self.task.fixed_cost.any() or self.may_drop))

    def _compile(self) -> None:
        """Call the kernel on no work, so that compiling takes nothing from the time limit."""
        with stage("Preparing the search"):
            subproblem = self.subproblem_of(Part(*np.zeros((2, 1), np.int32)))
            weights = first_weights(subproblem.graph)
            iterate(*subproblem, new_search_state(subproblem.graph, [[]], np.zeros(1), weights), weights, 0)

    def _limit(self) -> Limit:
        iterations, seconds = self.effort.iterations, self.effort.seconds
        if iterations is None and seconds is None:
            iterations = max(ITERATIONS, _ITERATIONS_A_TRIP * len(self.task.time))
        return Limit(np.inf if iterations is None else iterations, np.inf if seconds is None else seconds)

    def _has_time_left(self) -> bool:
        return not self.interrupted and self.timer.progress() < 1

    def _search_in_parts(self) -> None:
        """Split the routes into groups that run near each other, search each in turn, and split again."""
        neighbours, count = self.coordinator.neighbours, round(len(self.task.time) / _PART_TRIPS)
        while self._has_time_left():
            routes = self.coordinator.routes_of(self.orders)
            for trips, vehicles in split(self.task, routes, neighbours, count, self.random):
                left_out = self.random.permutation(trips[routes.vehicle_of[trips] < 0])[_PART_TRIPS:]
                # A small fleet leaves thousands unserved.
                part = Part(np.setdiff1d(trips, left_out), vehicles)
                if self._has_time_left() and len(part.trips):
                    self._search(self._with_few_idle(part, _SPARE), _PART_ITERATIONS, at_random=False)

    def _search(self, part: Part, iterations: float, at_random: bool) -> None:
        """Run the paper's search on a part, and keep its best plan."""
        subproblem, stops = self.subproblem_of(part), stops_of(part, len(self.task.time)).tolist()
        graph, local = subproblem.graph, {stop: number for number, stop in enumerate(stops)}
        graph.terms["procedure"] = int(self.options.procedure[1])
        orders = [[local[stop] for stop in self.orders[vehicle]] for vehicle in part.vehicles]
        weights, prices = first_weights(graph), self.task.unserved_cost[part.trips]
        current = new_search_state(
            graph, self._random_orders(graph) if at_random else orders, prices, weights
        )
        iterate(*subproblem, current, weights, 0)
        try:
            self._iterate(subproblem, current, weights, iterations)
        except KeyboardInterrupt:
            self.interrupted = True
        found, plan = current.state["best_cost"] < np.inf, list(self.orders)
        for number, vehicle in enumerate(part.vehicles):
            order = (
                current.best[number]
                if found
                else [current.sizes[number], *current.visits["stop"][number, 1:]]
            )
            plan[vehicle] = [stops[stop] for stop in order[1 : order[0] + 1]]
        if found:
            self._offer(plan)
        elif at_random:
            self.orders = plan  # for `run` to repair

    def _iterate(
        self, subproblem: Subproblem, current: SearchState, weights: Floats, iterations: float
    ) -> None:
        state, options = current.state, self.options
        state["intra_route_every"] = options.intra_route_every
        most = options.penalty_step, options.diversification, options.tenure * math.log10(len(current.prices))
        while (
            self._has_time_left() and (left := min(iterations - state["iteration"], self.timer.left()[0])) > 0
        ):
            state["step"], state["diversification"], state["tenure"] = self.random.uniform(0, most)
            is_stuck = state["iteration"] >= _ITERATIONS_BEFORE_DROPPING and current.best[
                :, 0
            ].sum() < 2 * len(current.prices)
            state["may_drop"] = self.may_drop or is_stuck
            count = int(min(left, _DRAW_EVERY))
            iterate(*subproblem, current, weights, count)
            self.iterations += count
            cost = self.cost if iterations < np.inf else min(self.cost, state["best_cost"])
            progress = self.timer.progress()
            self.advance(progress - self._shown, f"best cost {cost:,.2f}" if cost < np.inf else "infeasible")
            self._shown = progress

    def _random_orders(self, graph: Graph) -> list[list[int]]:
        """Put each trip at the end of the route of a random vehicle that may carry it."""
        orders: list[list[int]] = [[] for _ in graph.vehicle_records]
        for trip in np.flatnonzero(graph.allowed.any(axis=1)).tolist():
            orders[self.random.choice(np.flatnonzero(graph.allowed[trip]))] += [2 * trip, 2 * trip + 1]
        return orders

    def _with_few_idle(self, part: Part, count: int) -> Part:
        """Return a part with at most ``count`` idle vehicles of each kind."""
        is_idle = np.array([not self.orders[vehicle] for vehicle in part.vehicles])
        kinds = self.task.kind[part.vehicles[is_idle]]  # those of one kind stand together, in rising order
        is_idle[is_idle] = np.arange(len(kinds)) - np.searchsorted(kinds, kinds) >= count
        return Part(part.trips, part.vehicles[~is_idle])

    def _complete(self, orders: Orders) -> None:
        """Empty the routes that break a rule, insert every trip that will go in, and offer that plan."""
        self.coordinator.build(orders)
        self._offer(orders_of(self.coordinator.best))

    def _offer(self, orders: Orders) -> None:
        """Keep a plan if it is the cheapest yet. A route that the shared evaluator refuses is emptied."""
        routes = self.coordinator.routes_of(orders)
        if (cost := self.coordinator.cost_of(routes)) < self.cost:
            self.orders, self.cost = [order.tolist() for order in orders_of(routes)], cost


def first_weights(graph: Graph) -> Floats:
    """Return weights that price a minute of any violation, or one rider too many, as a minute of driving."""
    weights = np.full(COLUMNS, graph.vehicle_records["second_cost"].mean() or 1 / 60)
    weights[:LOAD] = 1
    weights[LOAD] *= 60
    return weights
