"""The search from start to end: what each thread does when, and when to stop.

A small problem is annealed whole, again and again, and set partitioning joins what the annealings found. A
large one is annealed once, in rounds, and each round splits it afresh into parts searched side by side.
"""

import logging
import math
import threading
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...core.arrays import Ints32
from ...core.progress import stage
from ...core.threads import thread_count
from ..evaluators.interface import Task
from ..model.routes import Orders, Routes, copy_of, lay_out, orders_of
from .coordinator import Coordinator
from .neighbours import nearest_trips
from .parts import split, whole
from .recombination import recombine
from .settings import Settings
from .timer import Limit
from .worker import Worker

log = logging.getLogger(__name__)

_SHORTEST_ANNEALING = 2000  # iterations
_FEWEST_ROUNDS = 20
_SKIP = 0.1  # of the cooling
_SMALLEST_PART = 200  # trips


@dataclass(frozen=True)
class Outcome:
    """The best plan found."""

    orders: list[Ints32]  # each vehicle's stops
    cost: float
    iterations: int
    interrupted: bool


def search(
    task: Task,
    orders: Orders,
    *,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    cooling: tuple[float, float] | None = None,
    settings: Settings = Settings(),  # noqa: B008 (it is immutable)
) -> Outcome:
    """Improve a plan by large neighbourhood search.

    Parameters
    ----------
    task
        The problem.
    orders
        Each vehicle's stops at the start. A route that breaks a rule is emptied, and trips on no route are
        inserted first, so all routes may be empty.
    seconds, iterations
        The search ends at either limit, or sooner when it has long found nothing better. Compiling counts
        toward neither. With no limit, the number of iterations depends on the number of trips.
    seed
        Without ``seconds``, one seed gives one plan on any number of threads.
    threads
        All cores if None.
    cooling
        From what share of the cooling to what share this search runs, if it is one stage of a longer one.

    Returns
    -------
    Outcome
        After Ctrl-C, the best plan so far.
    """
    trips = len(task.time)
    if not trips or not len(task.kind):
        return Outcome([np.zeros(0, np.int32) for _ in orders], float(task.unserved_cost.sum()), 0, False)
    if seconds is None and iterations is None:
        iterations = default_iterations(trips)
    limit = Limit(np.inf if iterations is None else iterations, np.inf if seconds is None else seconds)
    compile_kernels(task, settings)
    coordinator = Coordinator(task, settings, limit, seed, thread_count(threads))
    routes = coordinator.build(orders)
    temperature_scale = settings.reheat if sum(map(len, orders)) > trips and cooling is None else 1.0
    try:
        with stage("Searching", 1) as coordinator.advance:
            (_search_whole if trips <= settings.most_whole else _search_in_parts)(
                coordinator, routes, temperature_scale, cooling or (0.0, 1.0)
            )
    except KeyboardInterrupt:
        coordinator.stop.set()
    finally:
        interrupted = coordinator.stop.is_set()
        coordinator.stop.set()
        coordinator.threads.shutdown(cancel_futures=True)
    if interrupted:
        log.warning("The search was interrupted, and its best plan so far is kept.")
    return Outcome(
        orders_of(coordinator.best),
        coordinator.cost_of(coordinator.best),
        coordinator.iterations,
        interrupted,
    )


def default_iterations(trips: int) -> int:
    return min(2000 * trips, 300_000 + 100 * trips)


def compile_kernels(task: Task, settings: Settings) -> None:
    """Call every kernel once, on no work, so that compiling takes nothing from the time limit."""
    with stage("Preparing the search"):
        worker = Worker(
            task, nearest_trips(task, settings, count=1), settings, threading.Event(), pooling=False
        )
        worker.compile(lay_out([[]], len(task.time), task.visit, task.most_stops))


def _search_whole(
    coordinator: Coordinator, routes: Routes, temperature_scale: float, cooling: tuple[float, float]
) -> None:
    """Let each worker anneal a copy of the best plan, hotter each time that none finds a better one.

    Each annealing ends cold, wherever in the cooling it begins.
    """
    task, settings, fruitless = coordinator.task, coordinator.settings, 0
    coordinator.workers = workers = [
        coordinator.new_worker(pooling=True) for _ in range(coordinator.parallel_searches)
    ]
    length = max(round(settings.length * len(task.time) ** 2), _SHORTEST_ANNEALING)
    while coordinator.has_time_left() and fruitless < settings.max_fruitless:
        left, jobs = coordinator.timer.left(), []
        # A little time is held back for set partitioning.
        seconds = left.seconds - min(0.03 * left.seconds, 1.0)
        shares = _shares(min(length * len(workers), left.iterations), len(workers))
        first, last = settings.first_temperature * temperature_scale, settings.last_temperature
        temperatures = first * (last / first) ** cooling[0], last
        for worker, iterations in zip(workers, shares, strict=True):
            coordinator.assign(worker, copy_of(routes), copy_of(routes), whole(task))
            picks = coordinator.random.random(len(task.kind) if cooling[0] < settings.eliminate_until else 0)
            jobs.append(partial(worker.search, Limit(iterations, seconds), *temperatures, picks))
        coordinator.run(jobs, workers)
        improved = [coordinator.offer(worker.best, "annealing") for worker in workers] + [
            _recombine(coordinator)
        ]
        fruitless = 0 if any(improved) else fruitless + 1
        routes, temperature_scale = (
            coordinator.best,
            settings.reheat * settings.temperature_growth ** (fruitless % 6),
        )


def _recombine(coordinator: Coordinator) -> bool:
    seconds = min(coordinator.timer.left().seconds, 0.2 * coordinator.timer.limit.seconds)
    if coordinator.stop.is_set() or seconds < 0.05:
        return False
    pools, best = [worker.pool for worker in coordinator.workers], coordinator.best
    job = partial(
        recombine, coordinator.task, pools, orders_of(best), best.totals["cost"], seconds, coordinator.stop
    )
    [orders] = coordinator.run([job])
    return orders is not None and coordinator.offer(coordinator.routes_of(orders), "set partitioning")


def _search_in_parts(
    coordinator: Coordinator, routes: Routes, temperature_scale: float, cooling: tuple[float, float]
) -> None:
    """Anneal once, in rounds of one temperature each. The workers share ``routes``, each with its own part.

    A hot search seldom beats its best plan, so a long run of fruitless rounds hastens the cooling, and the
    search ends early only once it is cold.
    """
    task, settings, trips = coordinator.task, coordinator.settings, len(coordinator.task.time)
    count = (
        math.ceil(max(1, round(trips / settings.part_trips)) / coordinator.parallel_searches)
        * coordinator.parallel_searches
    )
    coordinator.workers = [
        coordinator.new_worker() for _ in range(max(1, min(count, trips // _SMALLEST_PART)))
    ]
    longest, first_temperature = (
        coordinator.timer.limit.times(1 / _FEWEST_ROUNDS),
        settings.parts_temperature * temperature_scale,
    )
    fruitless, skipped = 0, 0.0
    while coordinator.has_time_left() and (done := coordinator.timer.progress() + skipped) < 1:
        progress = cooling[0] + done * (cooling[1] - cooling[0])
        parts = split(task, routes, coordinator.neighbours, len(coordinator.workers), coordinator.random)
        left, best, jobs = coordinator.timer.left(), copy_of(routes), []
        shares = _shares(min(settings.round_sweeps * trips, left.iterations, longest.iterations), len(parts))
        seconds = min(left.seconds, longest.seconds) / math.ceil(len(parts) / coordinator.thread_count)
        temperature = first_temperature * (settings.parts_last_temperature / first_temperature) ** progress
        eliminations = int(settings.eliminations) if progress < settings.eliminate_until else 0
        for worker, part, iterations in zip(coordinator.workers, parts, shares, strict=False):
            coordinator.assign(worker, routes, best, part)
            picks = coordinator.random.random(eliminations)
            jobs.append(partial(worker.search, Limit(iterations, seconds), temperature, temperature, picks))
        coordinator.run(jobs)
        fruitless = 0 if coordinator.offer(best, "a round") else fruitless + 1
        if fruitless >= settings.idle_rounds:
            fruitless, skipped = 0, skipped + _SKIP


def _shares(iterations: float, count: int) -> list[int]:
    return [(math.ceil(iterations) + index) // count for index in range(count)]
