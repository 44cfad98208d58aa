"""The constant-time tests against trying every pair of positions."""

import numpy as np
import pytest

from roadclock.solver.baselines.framework.conflicts import conflict_table
from roadclock.solver.baselines.framework.method import on_roads
from roadclock.solver.evaluators.road.model import FAR
from roadclock.solver.model.effort import Effort
from tests.solver.days import (
    RUSH_HOURS,
    STEADY,
    Plane,
    day_with_everything,
    plain_day,
    problem_of,
    solution_of,
)


def cheapest_of_all(solution, trip, vehicle):
    order, cost, costs = solution.order(vehicle).tolist(), solution.cost(vehicle), [np.inf]
    for first in range(len(order) + 1):
        for last in range(first, len(order) + 1):
            solution.set_order(
                vehicle, [*order[:first], 2 * trip, *order[first:last], 2 * trip + 1, *order[last:]]
            )
            if solution.is_feasible(vehicle):
                costs.append(solution.cost(vehicle) - cost)
    solution.set_order(vehicle, order)
    return min(costs)


def compare(solution):
    """Take out trips in turn, check their cheapest insertion into each route, and count those that exist."""
    on_roads(solution, Effort("hpi"), None)
    found = 0
    for trip in range(0, len(solution.data.trips), 2):
        if (own := solution.routes.vehicle_of[trip]) >= 0:
            solution.remove(trip)
            solution.remove_until_feasible(own)
        for vehicle in solution.distinct():
            where = solution.cheapest(trip, [vehicle])
            assert (where.cost if where else np.inf) == pytest.approx(
                cheapest_of_all(solution, trip, vehicle)
            )
            found += where is not None
        solution.insert_cheapest(trip, solution.distinct())
    return found


@pytest.mark.parametrize(("factors", "rules"), [(STEADY, "mta"), (RUSH_HOURS, "mta"), (RUSH_HOURS, "ada")])
def test_screening_hides_no_insertion(factors, rules):
    assert compare(solution_of(plain_day(3, 30, factors, rules))) > 40


def test_screening_hides_no_insertion_with_every_feature():
    times = Plane(np.random.default_rng(0).uniform(0, 15, (12, 2)), RUSH_HOURS)
    assert (
        sum(compare(solution_of(problem_of(times, *day_with_everything(seed, 14)))) for seed in range(12))
        > 80
    )


def test_trips_in_conflict_never_share_a_route():
    hard = {"preset": "ada", "windows": {"pickup_after": 5, "dropoff_before": 5}}
    solution = solution_of(plain_day(4, 25, rules=hard, hours=(7, 9)))
    solution.use_terms(max_wait=FAR)
    pairs = np.argwhere(conflict_table(solution.data))
    assert 50 < len(pairs) < 25 * 24
    for one, other in pairs:
        solution.set_order(0, [2 * one, 2 * one + 1])
        assert cheapest_of_all(solution, other, 0) == np.inf
