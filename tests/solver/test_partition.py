"""Both forms of set partitioning choose the plan that trying every choice finds."""

from itertools import combinations

import numpy as np
import pytest

from roadclock.solver.partition import Column, FleetSize, partition_any_trips, partition_keeping_served

TRIPS, VEHICLES = 6, np.array([2, 1])


def random_columns(random):
    return [
        Column(random.permutation(TRIPS)[: random.integers(1, 4)].tolist(), number % 2, random.uniform(5, 30))
        for number in range(12)
    ]


def cheapest_by_trying_all(columns, unserved_cost, required, fleet):
    costs = []
    for size in range(fleet.fewest, fleet.most + 1):
        for plan in combinations(columns, size):
            trips = [trip for column in plan for trip in column.trips]
            used = np.bincount([column.kind for column in plan], minlength=2)
            if len(set(trips)) == len(trips) and set(required) <= set(trips) and (used <= VEHICLES).all():
                costs.append(sum(column.cost for column in plan) + np.delete(unserved_cost, trips).sum())
    return min(costs)


def optimum(programme):
    highs = programme.highs()
    highs.run()
    return highs.getObjectiveValue()


@pytest.mark.parametrize("seed", range(5))
def test_served_trips_stay_served(seed):
    random = np.random.default_rng(seed)
    columns, unserved_cost = random_columns(random), random.uniform(0, 15, TRIPS)
    served = np.isin(range(TRIPS), columns[0].trips)
    found = optimum(partition_keeping_served(columns, VEHICLES, unserved_cost, served))
    expected = cheapest_by_trying_all(columns, unserved_cost, columns[0].trips, FleetSize(1, 3))
    assert found + unserved_cost[~served].sum() == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("fleet", [FleetSize(1, 1), FleetSize(2, 3)])
def test_any_trip_may_go_unserved_within_the_fleet_size(seed, fleet):
    random = np.random.default_rng(seed)
    columns, unserved_cost = random_columns(random), random.uniform(10, 25, TRIPS)
    found = optimum(partition_any_trips(columns, VEHICLES, unserved_cost, fleet))
    assert found == pytest.approx(cheapest_by_trying_all(columns, unserved_cost, [], fleet))
