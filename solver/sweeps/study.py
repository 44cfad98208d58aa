"""Planning one day under each scenario of a sweep.

Scenarios of one speed share a cache of travel times, which is worked out before any of them is planned.
"""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, fields, replace

import numpy as np

from ...data.model.plan import PlanRecord
from ...data.model.problem import Problem
from ...data.model.travel_times import TravelTimes
from ...data.readers.rules_file import stated_rules
from ...network.network import Network
from ...tdsp.road_times import RoadTimes
from ..model.effort import Effort
from ..model.fleet_size import pinned_vehicles, with_most_needed
from ..model.matrix_times import MatrixTimes
from ..model.shared_times import SharedTimes, TimeCache, cache_for
from ..planner import plan_day
from ..postprocess.plan_builder import price_routes
from ..problem_builder import network_of
from .scenarios import Scenario, problem_in


@dataclass(frozen=True, eq=False)
class Result:
    record: PlanRecord
    operating_cost: float  # of vehicles, driving, wages and taxis, at the day's prices and not the scenario's


class Study:
    """A day and an effort, in a form that can be sent to another machine."""

    def __init__(self, day: Problem, effort: Effort) -> None:
        self.effort, self._roads = effort, network_of(day)
        self._problem_fields = {
            each.name: getattr(day, each.name) for each in fields(day) if each.name != "times"
        }
        self._last: dict[float, Network] = {}  # one speed's network, since its engine is large
        self._with_all_vehicles: dict[tuple[float, ...], PlanRecord] = {}  # smaller fleets share these
        if self._roads is None:
            assert isinstance(day.times, MatrixTimes)
            self._matrix = day.times
        else:
            sites = (day.trips.pickup.sites, day.trips.dropoff.sites, day.fleet.sites, day.fleet.end_sites)
            first = np.unique(
                np.concatenate([day.pickup, day.dropoff, day.depot, day.end_depot]), return_index=True
            )[1]
            lon, lat = np.hstack([(given.lon, given.lat) for given in sites])[:, first]
            self._locations = self._roads.snap(lon, lat, max_walk=day.rules.max_walk)

    def network_at(self, speed: float) -> Network | None:
        """Return the roads with every base speed multiplied by ``speed``."""
        if self._roads is None or speed == 1:
            return self._roads
        timing = self._roads.timing
        return Network(self._roads.layout, timing._replace(seconds=timing.seconds / speed))

    def validate(self, scenarios: Sequence[Scenario]) -> None:
        """Refuse now a scenario that cannot be made, such as a fleet too small for its pinned trips."""
        if sizes := [int(scenario["fleet"]) for scenario in scenarios if "fleet" in scenario]:
            pinned_vehicles(self._problem(self._times(1, threads=1)), min(sizes))

    def cache(self, scenarios: Sequence[Scenario], threads: int) -> TimeCache:
        """Return the travel times that scenarios of one speed need."""
        problem = self._problem(self._times(speed_of(scenarios[0]), threads))
        return cache_for((problem_in(scenario, problem) for scenario in scenarios), problem.times)

    def plan(self, scenario: Scenario, cache: TimeCache, threads: int) -> Result:
        day = self._problem(SharedTimes(self._times(speed_of(scenario), threads), cache))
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
            self._with_all_vehicles.setdefault(key, plan_day(problem, effort))
        record, size = self._with_all_vehicles[key], int(scenario.get("fleet", len(problem.fleet)))
        if record.summary["vehicles"] <= size:
            return deepcopy(replace(record, summary=record.summary | {"fleet_size": size}))
        # A search from nothing can spend a scarce fleet on the morning, and leave the evening to taxis.
        fewer = with_most_needed(problem, record, size)
        routes = record.stops[record.stops["vehicle_id"].isin(fewer.fleet.ids)]
        # No rider has been told the promises of that plan.
        stops, unserved = (
            each.drop(columns="promised_from_s", errors="ignore") for each in (routes, record.unserved)
        )
        return plan_day(fewer, effort, replace(record, stops=stops, unserved=unserved))

    def _problem(self, times: TravelTimes) -> Problem:
        return Problem(times=times, **self._problem_fields)

    def _times(self, speed: float, threads: int) -> TravelTimes:
        network = self._last.get(speed) or self.network_at(speed)
        if network is None:
            return self._matrix if speed == 1 else self._matrix.at_speed(speed)
        self._last = {speed: network}
        return RoadTimes(network, self._locations, threads)


def speed_of(scenario: Scenario) -> float:
    return scenario.get("speed", 1)


def _operating_cost(record: PlanRecord, problem: Problem) -> float:
    taxis = record.unserved.loc[record.unserved["outcome"] == "taxi", "trip_id"]
    cost = problem.taxi_cost[np.isin(problem.trips.ids, taxis.tolist())].sum()
    routes = {problem.fleet.ids.index(name): route for name, route in record.stops.groupby("vehicle_id")}
    parts = price_routes(routes, problem)
    cost += parts["fixed"] + parts["travel"] + parts["wages"]
    return round(float(cost), 3)
