"""The schedule evaluator against a linear programme, and against a grid search when times vary."""

import numpy as np
import pytest
from scipy.optimize import linprog

from roadclock.solver.evaluators.road.stops import given_stops
from tests.solver.days import RUSH_HOURS, Plane, plain_day, problem_of, solution_of, trip, vehicle


def random_orders(solution, random, count):
    """Yield orders of a few trips that are roughly by time, so that many can be driven and many cannot."""
    for _ in range(count):
        trips = np.sort(random.choice(len(solution.data.trips), random.integers(1, 6), replace=False))
        pickup = solution.data.time[trips] + random.normal(0, 600, len(trips))
        times = np.concatenate([pickup, pickup + random.uniform(1, 1500, len(trips))])
        yield np.concatenate([2 * trips, 2 * trips + 1])[np.argsort(times)]


def optimum(solution, order):
    """Return the least cost of vehicle 0's route by linear programming, from the rules as they are given."""
    problem, rules = solution.data.problem, solution.data.problem.rules
    stops = given_stops(problem)[solution.data.trips].ravel()[order]
    aboard = np.append(0, np.cumsum(1 - 2 * (order % 2)))
    if aboard.max() > 4:
        return np.inf
    places, service = [problem.depot[0], *stops["location"], problem.depot[0]], [0, *stops["service"]]
    size = len(places)
    start, delay = np.split(np.eye(2 * size), 2)
    limits = [(start[-1] - start[0], rules.max_duration)]
    weights, constant = rules.delay_cost * delay.sum(axis=0), rules.fixed_cost
    for at in range(size - 1):
        leg = problem.times.free[places[at], places[at + 1]]
        gap, least = start[at + 1] - start[at], service[at] + leg
        limits += [(-gap, -least), (gap, least + (rules.max_wait_aboard if aboard[at] else rules.max_wait))]
        weights += rules.wait_cost * gap
        constant += rules.second_cost * leg - rules.wait_cost * least
    for at, stop in enumerate(stops, start=1):
        limits += [
            (-start[at], -stop["open"]),
            (start[at], stop["latest"]),
            (start[at] - delay[at], stop["close"]),
        ]
        if order[at - 1] % 2:
            pickup = 1 + list(order).index(order[at - 1] - 1)
            direct, span = problem.times.free[places[pickup], places[at]], start[at] - start[pickup]
            limits.append((span, service[pickup] + rules.ride_base + rules.ride_factor * direct))
            weights += rules.excess_ride_cost * span
            constant -= rules.excess_ride_cost * (service[pickup] + direct)
    result = linprog(weights, *map(np.array, zip(*limits, strict=True)))
    return result.fun + constant if result.success else np.inf


def cost_of(solution, order):
    cost = solution.set_order(0, order)
    return cost if solution.is_feasible(0) else np.inf


def against_optimum(rules):
    solution = solution_of(plain_day(1, 14, rules=rules, hours=(7, 10)))
    orders = list(random_orders(solution, np.random.default_rng(0), 250))
    found, best = np.array([(cost_of(solution, order), optimum(solution, order)) for order in orders]).T
    assert 40 < np.isfinite(best).sum() < 220
    return found, best


@pytest.mark.parametrize(
    "rules",
    [
        {},
        {"costs": {"wait": 1.7, "delay": 0.3}},
        {"costs": {"wait": 0.1, "delay": 2}, "limits": {"wait": 10}},
        {"limits": {"duration": 130, "pickup_delay": 5}},
    ],
)
def test_fixed_times_and_no_waiting_aboard_give_the_optimum(rules):
    found, best = against_optimum(rules)
    np.testing.assert_allclose(found, best, atol=0.01)


@pytest.mark.parametrize("rules", ["ada", {"limits": {"wait_aboard": 10}}])
def test_waiting_aboard_comes_close_to_the_optimum(rules):
    found, best = against_optimum(rules)
    assert (found >= best - 0.01).all()
    assert (found <= best + 0.01)[np.isfinite(best)].mean() > 0.9
    assert np.isfinite(found).sum() >= 0.98 * np.isfinite(best).sum()


def best_on_grid(solution, order):
    """Return the least cost over every start of each block on a 20 s grid, by dynamic programming."""
    problem, rules = solution.data.problem, solution.data.problem.rules
    stops = given_stops(problem)[solution.data.trips].ravel()[order]
    if np.cumsum(1 - 2 * (order % 2)).max() > 4:
        return np.inf
    grid = np.arange(5.5 * 3600, 11.5 * 3600, 20.0)
    time, cost, place, boarded = grid, np.full(len(grid), rules.fixed_cost), problem.depot[0], {}
    for number, stop in zip(order, stops, strict=True):
        leg = problem.times.legs(place, time, stop["location"])[0]
        time, cost, place = time + leg, cost + rules.second_cost * leg, stop["location"]
        if not boarded and number != order[0]:
            time, cost = time[np.isfinite(cost)], cost[np.isfinite(cost)]
            wait = grid[:, None] - time
            costs = np.where((wait >= 0) & (wait <= rules.max_wait), cost + rules.wait_cost * wait, np.inf)
            time, cost = grid, costs.min(axis=1, initial=np.inf)
        cost = cost + rules.delay_cost * (time - stop["close"]).clip(0)
        cost[(time < stop["open"]) | (time > stop["latest"])] = np.inf
        if number % 2:
            origin, left = boarded.pop(number - 1)
            direct = problem.times.legs(origin, left, place)[0]
            cost += rules.excess_ride_cost * (time - left - direct)
            cost[time - left > rules.ride_base + rules.ride_factor * direct] = np.inf
        else:
            boarded[number] = (place, time + stop["service"])
        time = time + stop["service"]
    return (cost + rules.second_cost * problem.times.legs(place, time, problem.depot[0])[0]).min()


def test_rush_hour_schedules_are_about_as_cheap_as_a_grid_search():
    solution = solution_of(plain_day(2, 14, RUSH_HOURS, hours=(7, 10)))
    orders = list(random_orders(solution, np.random.default_rng(0), 150))
    found, best = np.array([(cost_of(solution, order), best_on_grid(solution, order)) for order in orders]).T
    both = np.isfinite(found) & np.isfinite(best)
    assert both.sum() > 40
    assert (np.isfinite(found) != np.isfinite(best)).sum() <= 3
    assert np.abs(found[both] / best[both] - 1).mean() < 0.01
    assert (found[both] > best[both] - 1).all()


def test_a_wait_over_the_limit_is_a_penalty_and_not_a_plan():
    trips = [trip("A", 0, 1, pickup_time="07:00"), trip("B", 1, 0, pickup_time="10:00")]
    solution = solution_of(problem_of(Plane([0, 10]), trips, [vehicle()]))
    assert solution.set_order(0, [0, 1, 2, 3]) < np.inf
    assert not solution.is_feasible(0)
    solution.remove_until_feasible(0)
    assert solution.is_feasible(0)
    assert len(solution.order(0)) == 2


def test_the_final_timetable_leaves_when_the_roads_are_quicker():
    factors = np.where(np.arange(24) < 9, 0.8, 1.0)
    solution = solution_of(
        problem_of(Plane([0, 10], factors), [trip("A", 0, 1, pickup_time="08:35")], [vehicle()])
    )
    solution.set_order(0, [0, 1])
    assert solution.timetable(0)["leg"][:-1].sum() == pytest.approx(1200, abs=1)
