"""The workers of one search, the threads that they run on, and the best plan that any has found."""

import logging
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from ...core.progress import Advance, stage
from ...core.threads import results_of
from ..evaluators.interface import Task
from ..model.routes import Orders, Routes, copy_of, lay_out, recount
from .annealing import TOLERANCE
from .neighbours import nearest_trips
from .parts import Part, whole
from .settings import Settings
from .timer import Limit, Timer
from .worker import Worker, clear_route, refresh_routes

log = logging.getLogger(__name__)


class Coordinator:
    """Runs the workers of one search and keeps the best plan.

    Only the calling thread uses it. It alone draws the workers' seeds, so that one seed gives one plan.
    """

    best: Routes
    advance: Advance

    def __init__(self, task: Task, settings: Settings, limit: Limit, seed: int, threads: int) -> None:
        self.task, self.settings, self.thread_count = task, settings, threads
        self.workers: list[Worker] = []
        self.timer = Timer(limit, self)
        self.random = np.random.default_rng(seed)
        self.stop = threading.Event()
        self.threads = ThreadPoolExecutor(threads)
        self.neighbours = nearest_trips(task, settings)
        # A search with a time limit cannot be repeated anyway, so only it may depend on the thread count.
        self.parallel_searches = threads if limit.seconds < np.inf else 1
        self._shown = 0.0

    @property
    def iterations(self) -> int:
        return sum(worker.iterations for worker in self.workers)

    def has_time_left(self) -> bool:
        return not self.stop.is_set() and self.timer.progress() < 1

    def new_worker(self, pooling: bool = False) -> Worker:
        return Worker(self.task, self.neighbours, self.settings, self.stop, pooling)

    def assign(self, worker: Worker, routes: Routes, best: Routes, part: Part) -> None:
        worker.take(routes, best, part, int(self.random.integers(2**63)))

    def build(self, orders: Orders) -> Routes:
        """Return the given routes, with every other trip inserted that fits."""
        self.best, worker = self.routes_of(orders), self.new_worker()
        self.assign(worker, copy_of(self.best), copy_of(self.best), whole(self.task))
        with stage("Building a first plan", len(self.task.time)) as advance:
            for count in worker.build():
                advance(count)
        self.offer(worker.best, "insertion")
        return worker.routes

    def routes_of(self, orders: Orders) -> Routes:
        """Return the routes with these stops, having emptied any that breaks a rule."""
        task, model = self.task, self.task.new_model()
        orders = [order if len(order) <= task.most_stops else [] for order in orders]
        routes = lay_out(orders, len(task.time), task.visit, task.most_stops)
        refresh_routes(model, routes, np.arange(len(orders)))
        for vehicle in np.flatnonzero(np.isinf(routes.totals["cost"]) | (routes.totals["penalty"] > 0)):
            clear_route(model, routes, int(vehicle))
        return routes

    def cost_of(self, routes: Routes) -> float:
        return float(routes.totals["cost"].sum() + self.task.unserved_cost[routes.vehicle_of < 0].sum())

    def offer(self, routes: Routes, source: str) -> bool:
        """Keep ``routes`` if they are the cheapest so far, and say whether they were."""
        recount(routes)
        cost = self.cost_of(routes)
        log.debug("After %.2f s, %s gave %.2f.", self.timer.spent().seconds, source, cost)
        better = cost < self.cost_of(self.best) - TOLERANCE
        if better:
            self.best = routes
        return better

    def run(self, jobs: Sequence[Callable[[], Any]], running: Sequence[Worker] = ()) -> list[Any]:
        """Run the jobs side by side, and return their results. Ctrl-C ends them early.

        Meanwhile the progress bar shows the best cost, counting the plans of the ``running`` workers.
        """
        kept = self.cost_of(self.best)

        def show() -> None:
            cost = min([kept, *(worker.state["best_cost"] for worker in running)])
            progress = self.timer.progress()
            self.advance(progress - self._shown, f"best cost {cost:,.2f}")
            self._shown = progress

        return results_of([self.threads.submit(job) for job in jobs], self.stop, show)
