"""Planning one day under many scenarios, in threads or on a Dask cluster.

Scenarios of one speed share a stock of travel times, which is worked out before any of them is planned.
"""

import threading
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

import numpy as np
import psutil

from .core.progress import Advance, watched_by
from .data.model.plan import PlanRecord
from .data.model.problem import Problem
from .data.model.travel_times import TravelTimes
from .data.readers.rules_file import stated_rules
from .days import network_of
from .network.network import Network
from .solver.model.effort import Effort
from .solver.model.fleet_size import pinned_vehicles, with_most_needed
from .solver.model.matrix_times import MatrixTimes
from .solver.model.shared_times import SharedTimes, Stock, stock_for
from .solver.planner import plan_problem
from .solver.postprocess.plan_builder import price
from .solver.scenarios import Scenario, problem_in
from .tdsp.road_times import RoadTimes


@dataclass(frozen=True, eq=False)
class Result:
    record: PlanRecord
    operating_cost: float  # of vehicles, driving and taxis, at the day's own prices and not the scenario's


Results = Generator[tuple[int, Result], None, None]


class Study:
    """A day and an effort, in a form that can be sent to another machine."""

    def __init__(self, day: Problem, effort: Effort) -> None:
        self.effort, self._roads = effort, network_of(day)
        self._terms = {each.name: getattr(day, each.name) for each in fields(day) if each.name != "times"}
        self._last: dict[float, Network] = {}  # one speed's network, since its engine is large
        self._with_all_vehicles: dict[tuple[float, ...], PlanRecord] = {}  # smaller fleets share these
        if self._roads is None:
            assert isinstance(day.times, MatrixTimes)
            self._matrix = day.times
        else:
            sites = (day.trips.pickup.sites, day.trips.dropoff.sites, day.fleet.sites)
            first = np.unique(np.concatenate([day.pickup, day.dropoff, day.depot]), return_index=True)[1]
            lon, lat = np.hstack([(given.lon, given.lat) for given in sites])[:, first]
            self._places = self._roads.snap(lon, lat, max_walk=day.rules.max_walk)

    def network_at(self, speed: float) -> Network | None:
        """Return the roads with every base speed multiplied by ``speed``."""
        if self._roads is None or speed == 1:
            return self._roads
        timing = self._roads.timing
        return Network(self._roads.layout, timing._replace(seconds=timing.seconds / speed))

    def admit(self, scenarios: Sequence[Scenario]) -> None:
        """Refuse now a scenario that cannot be made, such as a fleet too small for its pinned trips."""
        if sizes := [int(scenario["fleet"]) for scenario in scenarios if "fleet" in scenario]:
            pinned_vehicles(self._problem(self._times(1, threads=1)), min(sizes))

    def stock(self, scenarios: Sequence[Scenario], threads: int) -> Stock:
        """Return the travel times that scenarios of one speed need."""
        problem = self._problem(self._times(speed_of(scenarios[0]), threads))
        return stock_for((problem_in(scenario, problem) for scenario in scenarios), problem.times)

    def plan(self, scenario: Scenario, stock: Stock, threads: int) -> Result:
        day = self._problem(SharedTimes(self._times(speed_of(scenario), threads), stock))
        problem = problem_in(scenario, day)
        record = self._within_fleet(scenario, problem, replace(self.effort, threads=threads))
        record.summary["rules"] = stated_rules(problem.rules)
        record.summary["scenario"] = {
            name: "inf" if value == np.inf else value for name, value in scenario.items()
        }
        unpriced = {name: value for name, value in scenario.items() if not name.startswith("costs.")}
        return Result(record, _operating_cost(record, problem_in(unpriced, day)))

    def _within_fleet(self, scenario: Scenario, problem: Problem, effort: Effort) -> PlanRecord:
        """Plan with all the vehicles. If that takes too many, go on from the routes of those most needed."""
        key = tuple({**scenario, "fleet": len(problem.fleet)}.values())
        if key not in self._with_all_vehicles:
            self._with_all_vehicles.setdefault(key, plan_problem(problem, effort))
        record, size = self._with_all_vehicles[key], int(scenario.get("fleet", len(problem.fleet)))
        if record.summary["vehicles"] <= size:
            return deepcopy(replace(record, summary=record.summary | {"fleet_size": size}))
        # A search from nothing can spend a scarce fleet on the morning, and leave the evening to taxis.
        fewer = with_most_needed(problem, record, size)
        routes = record.stops[record.stops["vehicle_id"].isin(fewer.fleet.ids)]
        return plan_problem(fewer, effort, replace(record, stops=routes))

    def _problem(self, times: TravelTimes) -> Problem:
        return Problem(times=times, **self._terms)

    def _times(self, speed: float, threads: int) -> TravelTimes:
        network = self._last.get(speed) or self.network_at(speed)
        if network is None:
            return self._matrix if speed == 1 else self._matrix.at_speed(speed)
        self._last = {speed: network}
        return RoadTimes(network, self._places, threads)


def speed_of(scenario: Scenario) -> float:
    return scenario.get("speed", 1)


def in_threads(study: Study, scenarios: list[Scenario], threads: int) -> Results:
    """Yield each scenario's number and result. As many run at once as cores and memory allow."""
    stop = threading.Event()

    def plan(number: int, stock: Stock, own_threads: int) -> tuple[int, Result]:
        with watched_by(partial(_until, stop)):
            return number, study.plan(scenarios[number], stock, own_threads)

    for numbers in _by_speed(scenarios):
        stock = study.stock([scenarios[number] for number in numbers], threads)
        room = psutil.virtual_memory().available // (2 * stock.seconds.nbytes) if len(stock.keys) else 1
        at_once = max(min(threads, len(numbers), room), 1)
        with ThreadPoolExecutor(at_once) as pool:
            try:
                futures = [pool.submit(plan, number, stock, threads // at_once) for number in numbers]
                yield from (future.result() for future in as_completed(futures))
            except BaseException:
                stop.set()
                pool.shutdown(cancel_futures=True)
                raise
        del stock  # two must not be in memory at once


def on_cluster(study: Study, scenarios: list[Scenario], client: Any) -> Results:
    """Yield each scenario's number and result. Dask carries each stock to the workers that need it."""
    import distributed

    from .tdsp.matrix.cluster import on_every_worker

    with on_every_worker(client, lambda: study) as name:
        running: dict[Any, int] = {}
        for numbers in _by_speed(scenarios):
            stock = client.submit(_stock_there, name, [scenarios[number] for number in numbers])
            running |= {client.submit(_plan_there, name, scenarios[one], stock): one for one in numbers}
        try:
            for future in distributed.as_completed(list(running), loop=client.loop):
                yield running[future], future.result()
        finally:
            if client.status == "running":
                client.cancel(list(running))


def _stock_there(name: str, scenarios: list[Scenario]) -> Stock:
    from .tdsp.matrix.cluster import resident

    return resident(name).stock(scenarios, threads=1)


def _plan_there(name: str, scenario: Scenario, stock: Stock) -> Result:
    from .tdsp.matrix.cluster import resident

    return resident(name).plan(scenario, stock, threads=1)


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


def _operating_cost(record: PlanRecord, problem: Problem) -> float:
    taxis = record.unserved.loc[record.unserved["outcome"] == "taxi", "trip_id"]
    cost = problem.taxi_cost[np.isin(problem.trips.ids, taxis.tolist())].sum()
    for vehicle, route in record.stops.groupby("vehicle_id"):
        parts = price(route, problem, problem.fleet.ids.index(vehicle))
        cost += parts["fixed"] + parts["travel"]
    return round(float(cost), 3)
