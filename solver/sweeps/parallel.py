"""Planning the scenarios of a sweep side by side, in threads or on a Dask cluster."""

import threading
from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing, contextmanager
from functools import partial
from typing import Any

import psutil

from ...core.progress import Advance, stage, watched_by
from ..model.shared_times import TimeCache
from .scenarios import Scenario
from .study import Result, Study, speed_of

Results = Generator[tuple[int, Result], None, None]


def plan_scenarios(study: Study, scenarios: list[Scenario], threads: int, client: Any) -> list[Result]:
    """Return each scenario's result, in order. They are planned on the cluster if there is a ``client``."""
    planning = (
        in_threads(study, scenarios, threads) if client is None else on_cluster(study, scenarios, client)
    )
    results = {}
    with stage(f"Planning {len(scenarios):,} scenarios", len(scenarios)) as advance, closing(planning):
        for number, result in planning:
            results[number] = result
            advance()
    return [results[number] for number in range(len(scenarios))]


def in_threads(study: Study, scenarios: list[Scenario], threads: int) -> Results:
    """Yield each scenario's number and result. As many run at once as cores and memory allow."""
    stop = threading.Event()

    def plan(number: int, cache: TimeCache, own_threads: int) -> tuple[int, Result]:
        with watched_by(partial(_until, stop)):
            return number, study.plan(scenarios[number], cache, own_threads)

    for numbers in _by_speed(scenarios):
        cache = study.cache([scenarios[number] for number in numbers], threads)
        fit_in_memory = (
            psutil.virtual_memory().available // (2 * cache.seconds.nbytes) if len(cache.keys) else 1
        )
        at_once = max(min(threads, len(numbers), fit_in_memory), 1)
        with ThreadPoolExecutor(at_once) as pool:
            try:
                futures = [pool.submit(plan, number, cache, threads // at_once) for number in numbers]
                yield from (future.result() for future in as_completed(futures))
            except BaseException:
                stop.set()
                pool.shutdown(cancel_futures=True)
                raise
        del cache  # two must not be in memory at once


def on_cluster(study: Study, scenarios: list[Scenario], client: Any) -> Results:
    """Yield each scenario's number and result. Dask carries each cache to the workers that need it."""
    import distributed

    from ...tdsp.matrix.cluster import on_every_worker

    with on_every_worker(client, lambda: study) as name:
        running: dict[Any, int] = {}
        for numbers in _by_speed(scenarios):
            cache = client.submit(_cache_on_worker, name, [scenarios[number] for number in numbers])
            running |= {client.submit(_plan_on_worker, name, scenarios[one], cache): one for one in numbers}
        try:
            for future in distributed.as_completed(list(running), loop=client.loop):
                yield running[future], future.result()
        finally:
            if client.status == "running":
                client.cancel(list(running))


def _cache_on_worker(name: str, scenarios: list[Scenario]) -> TimeCache:
    from ...tdsp.matrix.cluster import worker_value

    return worker_value(name).cache(scenarios, threads=1)


def _plan_on_worker(name: str, scenario: Scenario, cache: TimeCache) -> Result:
    from ...tdsp.matrix.cluster import worker_value

    return worker_value(name).plan(scenario, cache, threads=1)


def _by_speed(scenarios: list[Scenario]) -> list[list[int]]:
    groups: dict[float, list[int]] = {}
    for number, scenario in enumerate(scenarios):
        groups.setdefault(speed_of(scenario), []).append(number)
    return list(groups.values())


@contextmanager
def _until(stop: threading.Event, title: str, total: float | None) -> Iterator[Advance]:
    """Watch a stage in silence, and abandon it once ``stop`` is set. Ctrl-C reaches only the main thread."""

    def advance(amount: float = 1, note: str = "") -> None:
        if stop.is_set():
            raise InterruptedError(title)

    advance()
    yield advance
