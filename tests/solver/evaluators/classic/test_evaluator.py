import math

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from roadclock.solver.evaluators.classic.task import classic_task
from roadclock.solver.evaluators.interface import insertion_cost, route_cost, screen
from roadclock.solver.lns.worker import refresh_routes
from roadclock.solver.model.routes import OFFER, lay_out
from tests.solver.evaluators.classic import generated

seeds = st.integers(0, 10**6)


@numba.njit(_nrt=False)
def offers_for(model, routes, vehicle, trip, bound, offers):
    return screen(model, routes, vehicle, trip, bound, offers, 0)


@numba.njit(_nrt=False)
def costs_of(model, routes, vehicle, trip, pickup, dropoff, stops):
    rise = insertion_cost(model, routes, vehicle, trip, pickup, dropoff, np.inf)
    return rise, route_cost(model, vehicle, stops, len(stops), np.inf)


def growing_route(instance, seed):
    """Grow a route at random. Yield it, the next trip, and the true rise of each insertion."""
    task, random, order = classic_task(instance.problem), np.random.default_rng(seed), []
    model, number, vehicle = task.new_model(), len(instance.vehicles) - 1, instance.vehicles[-1]
    for trip in range(len(instance.requests)):
        routes = lay_out([[]] * number + [order], len(task.time), task.visit, task.most_stops)
        refresh_routes(model, routes, np.array([number]))
        cost = generated.route_cost(instance, vehicle, order)
        assert routes.totals["cost"][number] == pytest.approx(cost)
        ways = {(i, j): new for i, j, new in generated.insertions(order, trip)}
        rises = {way: generated.route_cost(instance, vehicle, new) - cost for way, new in ways.items()}
        yield model, routes, number, order, trip, ways, rises
        if feasible := [way for way, rise in rises.items() if rise < math.inf]:
            order = ways[feasible[random.integers(len(feasible))]]


def screened(model, routes, vehicle, trip, bound=math.inf):
    offers = np.zeros(1000, OFFER)
    count = offers_for(model, routes, vehicle, trip, bound, offers)
    return {(pickup, dropoff): estimate for estimate, _, pickup, dropoff in offers[:count].tolist()}


@given(seeds)
def test_earliest_and_latest_starts_are_those_of_shortest_paths(seed):
    instance = generated.dial_a_ride(seed, trips=10)
    for _, routes, number, order, *_ in growing_route(instance, seed):
        earliest, latest = generated.start_ranges(instance, instance.vehicles[number], order)
        visits = routes.visits[number, : len(order) + 2]
        assert visits["start"] == pytest.approx(earliest)
        assert visits["latest"] == pytest.approx(latest)


@pytest.mark.parametrize("make", [generated.dial_a_ride, generated.shipments])
@given(seed=seeds)
def test_no_feasible_insertion_is_screened_out_and_prices_are_exact(make, seed):
    for model, routes, number, _, trip, ways, rises in growing_route(make(seed, trips=7), seed):
        offers = screened(model, routes, number, trip)
        for way, rise in rises.items():
            assert rise == math.inf or offers[way] == pytest.approx(rise)
            priced, whole = costs_of(model, routes, number, trip, *way, np.array(ways[way], np.int32))
            assert whole - routes.totals["cost"][number] == pytest.approx(rise)
            assert way not in offers or priced == pytest.approx(rise)


@given(seeds, st.sampled_from([40.5, math.inf]))
def test_without_ride_limits_the_constant_time_tests_are_exact(seed, bound):
    instance = generated.dial_a_ride(seed, trips=10, has_ride_limits=False)
    for model, routes, number, _, trip, _, rises in growing_route(instance, seed):
        expected = {way: rise for way, rise in rises.items() if rise < bound}
        assert screened(model, routes, number, trip, bound) == pytest.approx(expected)


def test_with_ride_limits_few_infeasible_insertions_pass_the_constant_time_tests():
    passed = [
        rises[way] < math.inf
        for seed in range(20)
        for model, routes, number, _, trip, _, rises in growing_route(generated.dial_a_ride(seed, 10), seed)
        for way in screened(model, routes, number, trip)
    ]
    assert len(passed) > 200
    assert np.mean(passed) > 0.9
