import threading
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest

from roadclock.core.progress import watched_by
from roadclock.solver.evaluators.classic.task import classic_task
from roadclock.solver.lns.neighbours import nearest_trips
from roadclock.solver.lns.parts import split
from roadclock.solver.lns.pool import new_pool
from roadclock.solver.lns.recombination import recombine
from roadclock.solver.lns.search import search
from roadclock.solver.lns.settings import Settings
from roadclock.solver.model.routes import lay_out
from tests.solver.evaluators.classic import generated

SMALL = generated.dial_a_ride(3, trips=40, vehicles=14, horizon=600, fixed_cost=200.0)
LARGE = generated.dial_a_ride(4, trips=620, vehicles=150, horizon=600, fixed_cost=200.0)
THREE_PARTS = Settings(part_trips=200)
both_sizes = pytest.mark.parametrize("instance", [SMALL, LARGE], ids=["whole", "in parts"])


def run(instance, orders=None, **limits):
    orders = orders or [[]] * len(instance.vehicles)
    return search(classic_task(instance.problem), orders, **{"settings": THREE_PARTS} | limits)


def as_lists(outcome):
    return [order.tolist() for order in outcome.orders]


def true_cost(instance, outcome):
    """Return the cost by the slow twin, having seen that no stop is served twice."""
    stops = np.concatenate(outcome.orders)
    assert len(set(stops)) == len(stops)
    left = np.delete(classic_task(instance.problem).unserved_cost, stops // 2).sum()
    return left + sum(map(generated.route_cost, [instance] * 999, instance.vehicles, as_lists(outcome)))


@both_sizes
def test_the_search_improves_on_insertion_and_states_its_true_cost(instance):
    built, searched = run(instance, iterations=0), run(instance, iterations=20_000)
    assert searched.cost < 0.9 * built.cost
    assert searched.cost == pytest.approx(true_cost(instance, searched))
    assert searched.iterations == 20_000


@both_sizes
def test_a_seed_gives_one_plan_on_any_number_of_threads(instance):
    one, two, five = (as_lists(run(instance, iterations=6000, seed=5, threads=count)) for count in (1, 2, 5))
    assert one == two == five
    assert one != as_lists(run(instance, iterations=6000, seed=6))


@both_sizes
@pytest.mark.parametrize("threads", [1, 3])
def test_a_time_limit_ends_the_search(instance, threads):
    outcome = run(instance, seconds=0.5, threads=threads, settings=Settings(max_fruitless=10**9))
    assert outcome.cost == pytest.approx(true_cost(instance, outcome))


def test_the_search_ends_when_it_has_long_found_nothing_better():
    assert 0 < run(generated.dial_a_ride(0, trips=3), iterations=10**12).iterations < 10**6


def test_a_search_in_parts_ends_too_once_it_is_cold_and_fruitless():
    outcome = run(SMALL, iterations=10**12, settings=Settings(most_whole=0, idle_rounds=5))
    assert 10 * 5 * 200 <= outcome.iterations < 10**6  # ten steps of five rounds at the least
    assert outcome.cost < run(SMALL, iterations=0).cost


@both_sizes
def test_a_good_start_is_never_made_worse(instance):
    good = run(instance, iterations=20_000)
    assert run(instance, as_lists(good), iterations=200, seed=1).cost <= good.cost + 1e-6


@both_sizes
def test_ctrl_c_keeps_the_best_plan_which_was_shown(instance):
    notes = []

    @contextmanager
    def impatient(title, total):
        def advance(amount=1, note=""):
            if note:
                notes.append(note)
                if len(notes) == 4:
                    raise KeyboardInterrupt

        yield advance

    with watched_by(impatient):
        outcome = run(instance, iterations=10**9, threads=2)
    assert outcome.interrupted
    assert outcome.cost == pytest.approx(true_cost(instance, outcome))
    assert outcome.cost <= float(notes[3].split()[-1].replace(",", "")) + 0.01


def test_vehicles_open_only_where_their_trips_together_pay_for_them():
    task, nobody = classic_task(SMALL.problem), [[]] * len(SMALL.vehicles)

    def served(price):
        outcome = search(replace(task, unserved_cost=np.full(40, price)), nobody, iterations=5000)
        assert outcome.cost <= 40 * price
        return sum(map(len, outcome.orders)) // 2

    assert served(10.0) == 0
    assert served(190.0) > 30  # less than the fixed cost of a vehicle


def test_a_route_moves_to_a_cheaper_type_of_vehicle():
    instance = generated.dial_a_ride(2, trips=30, vehicles=1, horizon=3000)
    dear = replace(instance.vehicles[0], fixed_cost=5000.0)
    start = as_lists(run(replace(instance, vehicles=(dear,)), iterations=2000))
    both = replace(instance, vehicles=(dear, replace(dear, id="cheap", fixed_cost=4000.0)))
    served = [stop // 2 for stop in start[0]]
    task = classic_task(both.problem)
    task = replace(task, unserved_cost=np.where(np.isin(np.arange(30), served), task.unserved_cost, 0.0))
    outcome = search(task, [*start, []], iterations=3000)
    assert [len(order) > 0 for order in outcome.orders] == [False, True]


def test_parts_share_out_every_trip_and_vehicle():
    task = classic_task(replace(LARGE, vehicles=LARGE.vehicles[:40]).problem)
    orders = search(task, [[]] * 40, iterations=0).orders
    routes = lay_out([*orders[:35], *[[]] * 5], 620, task.visit, task.most_stops)
    parts = split(task, routes, nearest_trips(task, Settings()), 4, np.random.default_rng(0))
    assert sorted(np.concatenate([part.trips for part in parts])) == list(range(620))
    assert sorted(np.concatenate([part.vehicles for part in parts])) == list(range(40))
    for part in parts:
        assert set(routes.vehicle_of[part.trips]) <= {-1, *part.vehicles}
        assert 100 < len(part.trips) < 210


@pytest.mark.parametrize(("vehicles", "expected"), [(3, [[0, 1], [2], [3]]), (2, [[0, 3], [1, 2]])])
def test_set_partitioning_finds_the_cheapest_plan_that_the_fleet_allows(vehicles, expected):
    task = classic_task(generated.dial_a_ride(0, trips=4, vehicles=vehicles).problem)
    pool = new_pool(8, task.most_stops)
    for slot, (trips, cost) in enumerate(
        [([0, 1], 4), ([2], 1), ([3], 1), ([0, 3], 4), ([1, 2], 4), ([0, 1, 2], 8)]
    ):
        pool.entries[slot] = slot, cost, 0, 0, 2 * len(trips)
        pool.stops[slot, : 2 * len(trips)] = [2 * trip + end for trip in trips for end in range(2)]
    given = [np.arange(8, dtype=np.int32)] + [np.zeros(0, np.int32)] * (vehicles - 1)
    orders = recombine(task, [pool], given, np.array([20.0, 0, 0]), np.inf, threading.Event())
    assert sorted((order[::2] // 2).tolist() for order in orders) == expected
