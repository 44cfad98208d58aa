"""The parts of HCR, HSI and HPI, each on a case small enough to work by hand."""

import numpy as np
import pytest

from roadclock.solver.baselines import hcr, hpi, hsi
from roadclock.solver.baselines.framework.conflicts import conflict_table
from roadclock.solver.baselines.framework.depot_fleet import DepotFleet
from roadclock.solver.baselines.framework.improvement import combine_routes, enforce_waits, move_trips
from roadclock.solver.baselines.framework.method import on_roads
from roadclock.solver.evaluators.road.model import FAR
from roadclock.solver.model.effort import Effort
from tests.solver.days import Plane, plain_day, problem_of, solution_of, trip, vehicle

LINE = Plane([0, 5, 10, 20, 25, 30])


@pytest.fixture
def random():
    return np.random.default_rng(0)


def yard_of(trips, random):
    solution = solution_of(problem_of(LINE, trips, [vehicle(count=3)]))
    return DepotFleet(solution, np.arange(3), conflict_table(solution.data), random)


def routes_of(solution):
    return sorted(sorted(solution.trips_of(vehicle)) for vehicle in solution.used())


def test_urgency_weighs_length_time_and_remoteness(random):
    depot_fleet = yard_of(
        [trip("A", 1, 2, pickup_time="06:00"), trip("B", 3, 5, pickup_time="12:00")], random
    )
    np.testing.assert_allclose(hcr.urgency(depot_fleet, [0, 1]), [5 / 10 - 6 / 12 + 5 / 20, 1 - 1 + 1])


@pytest.mark.parametrize(("method", "routes"), [(hsi, [[0, 2], [1]]), (hpi, [[0], [1, 2]])])
def test_sequential_fills_the_first_route_and_parallel_the_cheapest(method, routes, random):
    depot_fleet = yard_of([trip(name, *ends, pickup_time=time) for name, ends, time in THREE], random)
    depot_fleet.solution.set_order(0, [0, 1])
    depot_fleet.solution.set_order(1, [2, 3])
    method.construct(depot_fleet, [2])
    assert routes_of(depot_fleet.solution) == routes


THREE = [("near", (1, 2), "08:00"), ("far", (3, 4), "08:05"), ("beyond", (4, 5), "08:30")]


@pytest.mark.parametrize("method", ["hcr", "hsi", "hpi"])
def test_a_trip_starts_from_its_nearest_depot(method):
    trips = [trip("west", 1, 2, pickup_time="08:00"), trip("east", 4, 3, pickup_time="20:00")]
    solution = solution_of(problem_of(LINE, trips, [vehicle("W", 0, count=2), vehicle("E", 5, count=2)]))
    on_roads(solution, Effort(method), None)
    assert (solution.routes.vehicle_of // 2).tolist() == [0, 1]


def test_step_one_splits_a_route_that_waits_too_long(random):
    solution = yard_of(
        [trip("A", 1, 2, pickup_time="08:00"), trip("B", 2, 1, pickup_time="11:00")], random
    ).solution
    solution.use_terms(max_wait=FAR)
    solution.set_order(0, [0, 1, 2, 3])
    assert solution.is_feasible(0)
    enforce_waits(solution, random)
    assert routes_of(solution) == [[0], [1]]


@pytest.mark.parametrize(("rate", "fewest", "routes"), [(1, 2, 1), (0, 2, 2), (1, 1, 2)])
def test_step_three_combines_short_routes_with_a_sample_of_others(rate, fewest, routes, random):
    solution = yard_of(
        [trip(name, *ends, pickup_time=time) for name, ends, time in THREE[1:]], random
    ).solution
    solution.set_order(0, [0, 1])
    solution.set_order(1, [2, 3])
    combine_routes(solution, rate, fewest, random)
    assert len(solution.used()) == routes
    assert not len(solution.unserved())


def test_step_two_saves_more_with_a_larger_sample(random):
    costs = []
    for rate in (0, 0.2, 1):
        solution = solution_of(plain_day(0, 80, rules={"heuristics": {"rate_ins": 0}}))
        on_roads(solution, Effort("hsi"), None)
        move_trips(solution, rate, random)
        assert all(solution.is_feasible(vehicle) for vehicle in solution.used())
        costs.append(solution.routes.totals["cost"].sum())
    assert costs[0] > costs[1] > costs[2]
